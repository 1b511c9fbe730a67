/** The one way in to a user's design: from its file names to what Verilator makes of them. */

import { type Netlist, type NetlistOptions, netlistOf } from "./netlist/netlist.js";
import { type Snapshot, type SnapshotOptions, snapshotOf } from "./snapshot.js";
import type { SourceSpec } from "./spec.js";
import { hasUnpackedStruct, PACK_STRUCTS } from "./tree/keywords.js";
import { CompileError, isOldVerilator, type Tree, treeOf } from "./verilator.js";

export interface UserDesign {
  /** As Verilator accepted it. */
  readonly snapshot: Snapshot;
  readonly tree: Tree;
  readonly netlist: Netlist;
}

const OLD_KEYWORDS = '`begin_keywords "1364-2005" ';

/** Marks these files as Verilog-2005, in which `logic`, `bit` and `do` are names. Lines keep their numbers. */
function asVerilog2005(snapshot: Snapshot, paths: ReadonlySet<string>): Snapshot {
  const files = snapshot.files.map((file) =>
    paths.has(snapshot.origins[file.path]) && file.role !== "include"
      ? { ...file, text: `${OLD_KEYWORDS}${file.text}\n\`end_keywords\n` }
      : file,
  );
  return { ...snapshot, files };
}

/**
 * Old Verilators make C++ that does not compile from many uses of an unpacked struct, so they are told
 * to pack such structs. That changes no behaviour, and fails if a struct holds an unpacked array.
 */
function withTree(snapshot: Snapshot): Pick<UserDesign, "snapshot" | "tree"> {
  const tree = treeOf(snapshot);
  if (!isOldVerilator() || !hasUnpackedStruct(tree.preprocessed)) return { snapshot, tree };
  const packed = { ...snapshot, flags: [...snapshot.flags, PACK_STRUCTS] };
  try {
    return { snapshot: packed, tree: treeOf(packed) };
  } catch (error) {
    if (error instanceof CompileError) return { snapshot, tree };
    throw error;
  }
}

/**
 * Verilator reads every file as SystemVerilog. A `.v` file that it cannot parse so is read again as
 * Verilog-2005. A module that it misses is looked for in the libraries, as a macro may build its name.
 * `adapt` changes each snapshot before Verilator gets it.
 */
export function accepted(
  spec: SourceSpec,
  options: SnapshotOptions,
  adapt = (snapshot: Snapshot): Snapshot => snapshot,
): Pick<UserDesign, "snapshot" | "tree"> {
  const modules = new Set(options.modules);
  const firstErrors = new Map<string, CompileError>();
  for (let plain = snapshotOf(spec, options); ; ) {
    const snapshot = adapt(asVerilog2005(plain, new Set(firstErrors.keys())));
    try {
      return withTree(snapshot);
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      const [, path] =
        /^%Error[\w-]*: (?:\.\/)?(\S+\.v):.*(?:syntax error|SystemVerilog keyword)/im.exec(
          error.log,
        ) ?? [];
      const origin = snapshot.origins[path];
      if (firstErrors.has(origin)) throw firstErrors.get(origin);
      if (origin) {
        firstErrors.set(origin, error);
        continue;
      }
      for (const [, name] of error.log.matchAll(/file containing \w+: '(\w+)'/g)) modules.add(name);
      const larger = snapshotOf(spec, { ...options, modules: [...modules] });
      if (larger.files.length === plain.files.length) throw error;
      plain = larger;
    }
  }
}

/** Needs Verilator, and GHDL for VHDL. */
export function elaborate(
  spec: SourceSpec,
  options: SnapshotOptions & NetlistOptions = {},
): UserDesign {
  const { snapshot, tree } = accepted(spec, options);
  const warnings = [...snapshot.warnings, ...tree.warnings];
  return { snapshot: { ...snapshot, warnings }, tree, netlist: netlistOf(tree, options) };
}
