/** A user's module as a block sees it. A block has no access to files or tools, so it is handed a reader. */

import type { Port, ResetStyle } from "./ports.js";
import type { Snapshot } from "./snapshot.js";

/** A port, spelt so that another module can declare it. Its `width` is that under the defaults. */
export interface Signal extends Port {
  /** Its SystemVerilog type, if it is no plain wire. */
  readonly type?: string;
  /** What stands between the type and the name, as "signed [W-1:0]". */
  readonly shape: string;
  /** Its width under any parameters, as an expression that may be a term of a sum. */
  readonly size: string;
  /** The type that bits must be cast to before they are assigned to it, or to its elements. */
  readonly cast?: string;
  /** For an unpacked array. `suffix` follows the name, and lacks the dimensions that a type holds. */
  readonly array?: { readonly dimensions: number; readonly suffix: string };
}

export interface Constant {
  readonly keyword: "parameter" | "localparam" | "typedef";
  readonly name: string;
  /** What stands before its name, and what follows it, as "integer" and " = 8". */
  readonly shape: string;
  readonly suffix: string;
  /** Whether an instance of the module is to be given its value. */
  readonly isForwarded: boolean;
}

/** All that another module must declare to have the same parameters and ports. */
export interface Outline {
  readonly isSystemVerilog: boolean;
  /** What the module imports, and what is imported before it, each as "pkg::*". */
  readonly imports: readonly string[];
  readonly fileImports: readonly string[];
  /** Every parameter, and the localparams and types that they or the ports need, in their order. */
  readonly constants: readonly Constant[];
  /** The constant functions that those, and the ports' sizes, call. */
  readonly functions: readonly { readonly name: string; readonly lines: readonly string[] }[];
  readonly ports: readonly Signal[];
}

export interface Clocking {
  readonly clock: string;
  readonly clockEdge: "rising" | "falling";
  /** Absent if the module has no reset. */
  readonly resetPort?: string;
  readonly reset: ResetStyle;
  /** Whether the reset's level is only what a flag or a name says, since no use of it was seen. */
  readonly isLevelAssumed: boolean;
}

export interface UserModule extends Outline, Clocking {
  readonly name: string;
  readonly timescale?: string;
  /** The modules that the design defines or instantiates. */
  readonly neighbours: readonly string[];
  readonly snapshot: Snapshot;
}

/** The value of `resetPort` that says that a module has no reset. */
export const NO_RESET = "none";

/** A design, and what the user says of its clock and its reset. */
export interface ModuleRequest extends Partial<Omit<Clocking, "isLevelAssumed">> {
  readonly files: readonly string[];
  readonly top?: string;
  readonly defines: Readonly<Record<string, string>>;
  readonly includes: readonly string[];
  readonly libraries: readonly string[];
  readonly parameters: Readonly<Record<string, string>>;
}

export type Reader = (request: ModuleRequest, warn: (message: string) => void) => UserModule;
