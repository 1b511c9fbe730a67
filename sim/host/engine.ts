/** What the host gives a check engine: the core's pipeline, its data bus, entropy, and a user's module. */

import { parse } from "node:path";
import { encodingOf } from "../../base/document.js";
import { InputError, quoted } from "../../base/errors.js";
import { readInput } from "../../base/inputs.js";
import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import { CLOCK, type Port } from "../../generators/contract/ports.js";
import { declared, zeros } from "../../generators/contract/verilog.js";

const LARGEST_EXTENSION = 2 ** 22;

/** The outputs of `host_core` that show its pipeline, with their widths. */
export const TAPS = {
  ...{ fetch_valid: 1, fetch_pc: 32, fetch_insn: 32, execute_valid: 1, operand: 32 },
  ...{ execute_result: 32, execute_load: 1, execute_store: 1, head_valid: 1, commit: 1, flush: 1 },
};

function widthOf({ ports }: Instance, name: string): number | undefined {
  return ports.find((port) => port.name === name)?.width;
}

export function isEngine(instance: Instance): boolean {
  return widthOf(instance, "mem_valid_o") !== undefined;
}

/** A Verilog file, whose module has the file's name. */
export function readExtension(path: string, blocks: readonly Instance[]): TextFile {
  const { name } = parse(path);
  if (!blocks.some((block) => widthOf(block, "ext_enabled_o")))
    throw new InputError("--extension needs an attached rse that has extension: true.");
  if (!/^[a-z_]\w*$/i.test(name))
    throw new InputError(`${path}: its module must have its name, and ${quoted(name)} is none.`);
  const bytes = readInput(path, LARGEST_EXTENSION);
  return { path: `${name}.v`, text: new TextDecoder(encodingOf(bytes)).decode(bytes) };
}

/** The net for an engine's input, on core `c`. */
export function engineSource({ name, width }: Port, c: number): string | undefined {
  const stem = name.slice(0, -2).replace(/^operand_(?=valid|tag)/, "execute_");
  // The core loads as it commits, which is too late for a queue.
  if (stem.startsWith("load_")) return zeros(width);
  if (stem === "entropy_valid") return "1'b1";
  if (stem === "mem_rdata" || stem === "mem_error") return `${stem.replace("mem", "dbus")}${c}`;
  const isOwn = stem in TAPS || /^(\w+_tag|squash|mem_ready|entropy)$/.test(stem);
  return isOwn ? `${stem}${c}` : undefined;
}

/** The user's module has the engine's `ext_` ports, turned round and without the prefix. */
function extensionView({ ports }: Instance, u: string, c: number, { path }: TextFile): object {
  const own = ports.filter(({ name }) => name.startsWith("ext_"));
  return {
    module: parse(path).name,
    wires: own.filter(({ direction }) => direction === "input").map(declared),
    connections: [
      ...[CLOCK, "rst_ni"].map((name) => ({ name, net: name })),
      ...own.map(({ name, direction }) => ({
        name: `${name.slice(4, -2)}_${direction === "input" ? "o" : "i"}`,
        net: `${u}_${name}`,
      })),
      { name: "mem_rdata_i", net: `dbus_rdata${c}` },
    ],
  };
}

export function engineView(instance: Instance, u: string, c: number, extension?: TextFile): object {
  return {
    u,
    depth: widthOf(instance, "squash_i"),
    tagBits: widthOf(instance, "head_tag_i"),
    entropy: widthOf(instance, "entropy_i") !== undefined,
    extension: extension && extensionView(instance, u, c, extension),
  };
}
