/** Says why Yosys cannot size a user's design, with the user's paths and a way out. */

import { InputError, quoted } from "../../base/errors.js";
import { ABSENT } from "../../sources/memory-files.js";
import { inUsersPaths, type Snapshot } from "../../sources/snapshot.js";
import type { DeviceName } from "../devices.js";
import type { Netlist } from "../netlist.js";
import type { Yosys } from "../yosys.js";
import type { Misread } from "./misreads.js";

const MOST_LINES_SHOWN = 12;

export interface Context {
  readonly snapshot: Snapshot;
  readonly yosys: Yosys;
  readonly hasSlang: boolean;
  readonly device: DeviceName;
  /** The names of the device's primitives. */
  readonly primitives: readonly string[];
}

/** A library may still have it, in a file of another name or under a name that a macro builds. */
export class MissingModule extends InputError {
  constructor(
    readonly module: string,
    device: DeviceName,
  ) {
    super(
      `The module ${quoted(module)} is in none of the files, and is no primitive of ${device}.\n` +
        "Name the file that defines it, or its folder with --library.",
    );
  }
}

/** One way of reading the design failed. Another may work. */
export class Refusal {
  constructor(
    /** Whether the parser may not know a construct that the design uses. */
    readonly isOfLanguage: boolean,
    readonly message: string,
    /** The snapshot's name of the file with the first error. */
    readonly path?: string,
  ) {}
}

function shortVersion({ version, source }: Yosys): string {
  const number = /\d+\.\d+/.exec(version)?.[0];
  return `${source === "embedded" ? "The embedded Yosys" : "Yosys"} ${number}`;
}

function newerYosys({ hasSlang }: Context): string {
  if (hasSlang) return "";
  return "\nIt has no read_slang, which reads all of SystemVerilog. Yosys 0.69 has: put it on PATH.";
}

export function misreadRefusal(context: Context, { place, construct }: Misread): Refusal {
  const where = inUsersPaths(context.snapshot, place);
  const cause = `${shortVersion(context.yosys)} can misread ${construct}, and give a wrong count.`;
  return new Refusal(true, `${where}: ${cause}${newerYosys(context)}`);
}

/** The lines of `read_slang`'s errors, each with the source line and the marker under it. */
function slangErrors(log: string): string[] {
  return log.match(/^(?:\S+: )?(?:fatal )?error: .*(?:\n.*\n[ ~]*\^[~^ ]*$)?/gm) ?? [];
}

function nameIn(text: string, ...patterns: RegExp[]): string | undefined {
  return patterns.map((pattern) => pattern.exec(text)?.[1]).find(Boolean);
}

function emptyModule(name: string): string {
  return `The module ${quoted(name)} is empty or a black box, so its size is unknown. Name the file that has its logic.`;
}

/** The errors that no other way of reading would mend. It throws for a missing module. */
function designFault({ snapshot, device }: Context, text: string): string | undefined {
  const module = nameIn(text, /Module `\\(\S+)' referenced in/, /unknown module '(\S+)'/);
  if (module) throw new MissingModule(module, device);
  const given = Object.keys(snapshot.parameters);
  const parameter = nameIn(
    text,
    /Can't find object for defparam `(\S+)`/,
    /parameter '(\S+)' does not exist/,
    /does not have a parameter named '(\S+)'/,
  );
  if (parameter && given.includes(parameter))
    return `${snapshot.top} has no parameter ${quoted(parameter)}.`;
  const isLocal = /:0: .* in defparam contains|^0-holder\.v:.* a value to a localparam/m.test(text);
  if (isLocal && given.length > 0)
    return `${given.join(" or ")} is a localparam of ${snapshot.top}, and cannot be set.`;
  if (/No top module found/.test(text)) return emptyModule(snapshot.top);
  const memory = nameIn(
    text,
    /Can not open file `(.*)` for \\?\$readmem/,
    /failed to open file '(.*)'/,
  );
  if (memory !== undefined) {
    return (
      `Cannot find the memory file ${quoted(memory.replace(ABSENT, ""))}.\n` +
      "Give $readmemh its path as one string, from the current folder or from the source file's."
    );
  }
  return undefined;
}

function adviceOn(context: Context, text: string, isLanguage: boolean): string {
  if (/Can't open include file|No such file or directory/.test(text))
    return "\nName its folder with --includes.";
  if (/unknown (class or )?(package|interface)/.test(text))
    return "\nName the file that defines it, or its folder with --library.";
  return isLanguage ? newerYosys(context) : "";
}

/** From the log of a reading that failed. Undefined if Yosys gave no reason, as when it crashes. */
export function refusalOf(context: Context, log: string): Refusal | undefined {
  const { snapshot, yosys } = context;
  const fromSlang = log.includes("Build failed") ? slangErrors(log) : [];
  const own = log.match(/^(?:\S+: )?ERROR: .*/gm)?.slice(-1) ?? [];
  const text = (fromSlang.length > 0 ? fromSlang : own).join("\n");
  if (text === "") return undefined;
  const fault = designFault(context, text);
  if (fault) throw new InputError(fault);
  const lines = text.split("\n").slice(0, MOST_LINES_SHOWN).join("\n");
  const shown = inUsersPaths(snapshot, lines).replace(/^0-holder\.v:[\d:]+/gm, `${snapshot.top}:`);
  const isLanguage =
    fromSlang.length === 0 &&
    (/syntax error|SystemVerilog/.test(text) || log.includes("Parsing SystemVerilog input"));
  return new Refusal(
    isLanguage,
    `${shortVersion(yosys)} cannot read the design:\n${shown}${adviceOn(context, text, isLanguage)}`,
    /^(?:\.\/)?([^\s:]+):/.exec(text)?.[1],
  );
}

/** A module with outputs and no body stands for logic whose size is unknown. */
export function checkNoBlackBox({ snapshot, primitives }: Context, { modules }: Netlist): void {
  const types = Object.values(modules).flatMap(({ cells }) =>
    Object.values(cells).map((c) => c.type),
  );
  const name = [snapshot.top, ...new Set(types)].find(
    (type) =>
      modules[type]?.attributes.blackbox !== undefined &&
      !primitives.includes(type) &&
      Object.values(modules[type].ports).some(({ direction }) => direction !== "input"),
  );
  if (name === undefined) return;
  const place = inUsersPaths(
    snapshot,
    modules[name].attributes.src?.replace(/(:\d+)\..*/, "$1") ?? "",
  );
  throw new InputError(`${place}: ${emptyModule(name)}`);
}
