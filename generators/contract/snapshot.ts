/** A copy of a user's design, under plain names in one folder. sources/snapshot.ts makes it. */

import type { TextFile } from "../../base/text-file.js";

/**
 * - `source` is compiled, in the snapshot's order.
 * - `library` is MODULE.v or MODULE.sv, and is read only if that module is missing.
 * - `library file` may have many modules, which count only if they are instantiated.
 * - `include` is named by an `include in another file.
 * - `other` is C++ or a control file, for Verilator.
 */
export type Role = "source" | "library" | "library file" | "include" | "other";

export interface SnapshotFile extends TextFile {
  readonly role: Role;
}

/** It holds no path of the user's, apart from `origins` and `warnings`. */
export interface Snapshot {
  readonly top: string;
  readonly files: readonly SnapshotFile[];
  readonly defines: Readonly<Record<string, string>>;
  /** Those of a VHDL top are applied already. */
  readonly parameters: Readonly<Record<string, string>>;
  /** For Verilator. */
  readonly flags: readonly string[];
  readonly isVhdlTop: boolean;
  /** Whether an `include takes its file's name from a macro. */
  readonly includesByMacro: boolean;
  /** The user's path of each file. */
  readonly origins: Readonly<Record<string, string>>;
  readonly warnings: readonly string[];
}
