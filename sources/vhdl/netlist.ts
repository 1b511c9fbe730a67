/** Parses the netlist that `ghdl --synth --out=dump` prints. */

import { InputError, quoted, ToolError } from "../../base/errors.js";
import type { SourceFile } from "./library.js";

export interface Place {
  readonly path: string;
  readonly line: number;
}

export interface Net {
  readonly width: number;
  readonly driver: Cell;
  readonly readers: Cell[];
}

/** A part of a name is an identifier, or a number that GHDL made up. */
export type Name = readonly (string | number)[];

export interface Pin {
  /** The port, followed by the field if the port is a record. */
  readonly name: Name;
  net: Net | undefined;
}

export interface Cell {
  /** A kind of GHDL's such as "mux2", "instance" for an entity or component, or "ports". */
  kind: string;
  /** For an instance, the name of its module. */
  readonly module: string;
  readonly name: Name;
  /** Where GHDL gives none, the place of the entity. */
  readonly place: Place;
  parameters: readonly number[];
  readonly inputs: Pin[];
  readonly outputs: Pin[];
}

export interface NetlistModule {
  readonly name: string;
  readonly generics: { readonly name: string; readonly type: string }[];
  /** The first cell is the module's ports: it drives the inputs. An unbound component has none. */
  readonly cells: Cell[];
}

/** The root comes first. */
export type Netlist = readonly [NetlistModule, ...NetlistModule[]];

export function refusal({ path, line }: Place, reason: string): InputError {
  return new InputError(`${path}:${line}: ${reason}`);
}

function unknownFormat(line: string): ToolError {
  return new ToolError(
    `cedgen does not understand this line of GHDL's netlist: ${quoted(line)}. It is tested with GHDL 2.0.`,
  );
}

function nameOf(text: string): Name {
  return (text.match(/\\\\[^\\]*\\|[^.]+/g) ?? []).map((part) =>
    /^%?\d+$/.test(part) ? Number(part.replace("%", "")) : part.replace(/^[\\$]/, ""),
  );
}

/** `placeOf` says where a module's entity is declared. */
export function parseNetlist(
  dump: string,
  files: readonly SourceFile[],
  placeOf: (module: string) => Place,
): Netlist {
  const paths = new Map(files.map(({ copy, path }) => [copy.path, path]));
  const modules: NetlistModule[] = [];
  const nets = new Map<string, Net>();
  const links: { cell: Cell; pin: Pin; id: string; line: string }[] = [];
  let module: NetlistModule | undefined;
  let place: Place | undefined;

  for (const line of dump.split(/\r?\n/).map((each) => each.trim())) {
    const match = (pattern: RegExp): string[] => {
      const groups = pattern.exec(line);
      if (!groups) throw unknownFormat(line);
      return groups.slice(1);
    };
    const [keyword] = line.split(" ", 1);
    const cell = module?.cells.at(-1);
    if (keyword === "module") {
      const [sign, name = ""] = match(/^module \{m\d+\} ([\\$])(.+)$/);
      module = sign === "$" ? undefined : { name, generics: [], cells: [] };
      if (module) modules.push(module);
    } else if (!module || line === "" || keyword === "connect" || keyword === "attribute") {
      // GHDL's own cell kinds, the list of readers and attributes add nothing.
    } else if (keyword === "#") {
      const [copy = "", number] = match(/^# (.*):(\d+):\d+$/);
      const path = paths.get(copy);
      place = path === undefined ? undefined : { path, line: Number(number) };
    } else if (keyword === "parameter") {
      const [name = "", type = ""] = match(/^parameter \\(.+): (?:pval\.)?(\S+)$/);
      module.generics.push({ name, type });
    } else if (keyword === "instance") {
      const [name = "", sign, type = ""] = match(/^instance (.+)\{i\d+\}: ([\\$])(.+)$/);
      if (sign === "$" && type === "top") {
        module = undefined;
        continue;
      }
      if (!cell || !place) place = module.cells[0]?.place ?? placeOf(module.name);
      const kind = !cell ? "ports" : sign === "$" ? type : "instance";
      const pins = { parameters: [], inputs: [], outputs: [] };
      module.cells.push({ kind, module: type, name: nameOf(name), place, ...pins });
      place = undefined;
    } else if (!cell) {
      match(/^(?:input|output|inout) .*;$/);
    } else if (keyword === "parameters") {
      const words = line.split(" ").slice(1);
      cell.parameters = words.map((word) => Number(word.replace(/.*=/, "")));
      if (cell.kind !== "instance" && cell.parameters.some(Number.isNaN)) throw unknownFormat(line);
    } else if (keyword === "input") {
      const [name = "", id] = match(/^input (.+)\{p\d+\} <-(?: .+\{n(\d+)w\d+\})?$/);
      const pin = { name: nameOf(name).slice(cell.name.length), net: undefined };
      cell.inputs.push(pin);
      if (id !== undefined) links.push({ cell, pin, id, line });
    } else {
      const [list = ""] = match(/^outputs((?: .+\{n\d+w\d+\})?)$/);
      for (const [, name = "", id = "", width] of list.matchAll(/ (.+?)\{n(\d+)w(\d+)\}/g)) {
        const net = { width: Number(width), driver: cell, readers: [] };
        nets.set(id, net);
        cell.outputs.push({ name: nameOf(name).slice(cell.name.length), net });
      }
    }
  }

  for (const { cell, pin, id, line } of links) {
    pin.net = nets.get(id);
    if (!pin.net) throw unknownFormat(line);
    pin.net.readers.push(cell);
  }
  const [root, ...others] = modules;
  if (!root?.cells[0]) throw unknownFormat(dump);
  return [root, ...others];
}

function netOf(cell: Cell, pin: Pin | undefined): Net {
  if (pin?.net) return pin.net;
  throw refusal(cell.place, `GHDL left a pin of a "${cell.kind}" cell unconnected.`);
}

export function input(cell: Cell, index: number): Net {
  return netOf(cell, cell.inputs[index]);
}

export function output(cell: Cell, index = 0): Net {
  return netOf(cell, cell.outputs[index]);
}

/** The kinds whose output is their first input, or else their initial value. */
export const BUFFERS = ["signal", "isignal", "output", "ioutput", "port", "nop", "enable"];

export function bufferedNet(cell: Cell): Net | undefined {
  return cell.inputs[0]?.net ?? cell.inputs[1]?.net;
}

/** The inputs of a concatenation, most significant first, each with the offset of its lowest bit. */
export function partsOf(cell: Cell): { net: Net; offset: number }[] {
  let offset = output(cell).width;
  return cell.inputs
    .map((_, index) => {
      const net = input(cell, index);
      offset -= net.width;
      return { net, offset };
    })
    .filter(({ net }) => net.width > 0);
}

export function isConcatenation({ kind }: Cell): boolean {
  return /^concat[234n]$/.test(kind);
}
