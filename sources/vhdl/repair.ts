/** Deals with the places where the netlist of GHDL 2.0 is not the circuit that the VHDL describes. */

import { InputError } from "../../base/errors.js";
import { constantOf } from "./constants.js";
import type { Format } from "./ghdl.js";
import {
  type Cell,
  input,
  isConcatenation,
  type Net,
  type Netlist,
  type NetlistModule,
  output,
  partsOf,
  refusal,
} from "./netlist.js";
import { repeats, type Segment, traced, wholeOf } from "./segments.js";
import { FLIP_FLOPS, MEMORY_PORTS } from "./storage.js";

function isEdge({ kind }: Cell): boolean {
  return kind === "posedge" || kind === "negedge";
}

function connect(cell: Cell, nets: readonly Net[]): void {
  for (const { net } of cell.inputs.splice(0)) net?.readers.splice(net.readers.indexOf(cell), 1);
  for (const net of nets) {
    cell.inputs.push({ name: [], net });
    net.readers.push(cell);
  }
}

/** Turns `mux` into a register if it is `reset ? value : edge ? next : itself`. */
function repairRegister(cells: Cell[], mux: Cell): void {
  const net = output(mux);
  const add = (kind: string, width: number, inputs: Net[], parameters: number[] = []): Net => {
    const cell: Cell = { ...mux, kind, parameters, inputs: [], outputs: [] };
    cell.outputs.push({ name: [], net: { width, driver: cell, readers: [] } });
    connect(cell, inputs);
    cells.push(cell);
    return output(cell);
  };
  for (const side of [1, 2]) {
    const [clocked, another] = traced([wholeOf(input(mux, side))]);
    const inner = clocked?.net.driver;
    if (!clocked || another || inner?.kind !== "mux2" || !isEdge(input(inner, 0).driver)) continue;
    const value = input(mux, 3 - side);
    const holds = repeats(wholeOf(value), net);
    if (!repeats({ ...clocked, net: input(inner, 1) }, net)) return;
    if (!holds && constantOf(value) === undefined) return;
    const reset = side === 1 ? input(mux, 0) : add("not", 1, [input(mux, 0)]);
    const next = add("extract", net.width, [input(inner, 2)], [clocked.offset]);
    const data = holds ? [add("mux2", net.width, [reset, next, net])] : [next, reset, value];
    connect(mux, [input(inner, 0), ...data]);
    mux.kind = holds ? "dff" : "adff";
    return;
  }
}

/** Whether the cell's value is used, other than by wiring and multiplexers that lead nowhere. */
function isUsed(cell: Cell, seen = new Set<Cell>()): boolean {
  if (!["extract", "mux2"].includes(cell.kind) && !isConcatenation(cell)) return true;
  if (seen.has(cell)) return false;
  seen.add(cell);
  return output(cell).readers.some((reader) => isUsed(reader, seen));
}

/** A clock edge that is used as a value, because GHDL did not see the register that it clocks. */
function looseEdge({ cells }: NetlistModule): Cell | undefined {
  const clocked = [...FLIP_FLOPS, ...MEMORY_PORTS, "mdff", "midff"];
  return cells
    .filter(isEdge)
    .find((edge) => output(edge).readers.some((it) => !clocked.includes(it.kind) && isUsed(it)));
}

/** GHDL misses the registers of a signal of which an asynchronous reset sets only a part. */
function repairRegisters(module: NetlistModule): void {
  const muxes = (): Cell[] => module.cells.filter(({ kind }) => kind === "mux2");
  if (looseEdge(module)) for (const mux of muxes()) repairRegister(module.cells, mux);

  // Bits that only the reset assigns become a register that holds, as they would be in Verilog.
  for (const mux of muxes()) {
    const [reset, held, value] = [input(mux, 0), input(mux, 1), input(mux, 2)];
    const sibling = reset.readers.find((it) => it.kind.endsWith("adff") && input(it, 2) === reset);
    if (!sibling || constantOf(value) === undefined || !repeats(wholeOf(held), output(mux)))
      continue;
    connect(mux, [input(sibling, 0), held, reset, value]);
    mux.kind = "adff";
  }
}

/** GHDL drives the unassigned bits of a signal with 'Z', though they keep their initial value. */
function repairUnassignedBits({ cells }: NetlistModule): void {
  for (const signal of cells.filter(({ kind }) => kind === "isignal")) {
    const joined = signal.inputs[0]?.net?.driver;
    if (!joined || !isConcatenation(joined)) continue;
    for (const { net, offset } of partsOf(joined)) {
      if (net.driver.kind !== "const_Z" || net.readers.length > 1) continue;
      connect(net.driver, [input(signal, 1)]);
      net.driver.kind = "extract";
      net.driver.parameters = [offset];
    }
  }
}

/** GHDL concatenates the indices of a memory's dimensions, which is right only for powers of two. */
function hasDoubtfulMemory({ cells }: NetlistModule): boolean {
  return cells.some((cell) => {
    if (cell.kind !== "mem_rd" && cell.kind !== "mem_rd_sync") return false;
    const depth = output(cell).width / output(cell, 1).width;
    return isConcatenation(input(cell, 1).driver) && !Number.isInteger(Math.log2(depth));
  });
}

function signalsOf({ cells }: NetlistModule): Cell[] {
  return cells.filter(({ kind }) => kind === "signal" || kind === "isignal");
}

/** The bits of a signal that nothing but the constant 'X' drives. */
function unknownBits(signal: Cell, stops: ReadonlySet<Cell>): Segment[] {
  const source = signal.inputs[0]?.net;
  let end = 0;
  return traced(source ? [wholeOf(source)] : [], stops).flatMap(({ net, width }) => {
    end += width;
    return net.driver.kind === "const_X"
      ? [{ net: output(signal), offset: end - width, width }]
      : [];
  });
}

/**
 * GHDL replaces a latch by 'X', and says nothing, if the latch is read only further down the file.
 * `uninferred` gives the module as it is before GHDL looks for registers and latches.
 */
function refuseDroppedLatches(
  module: NetlistModule,
  uninferred: () => NetlistModule | undefined,
): void {
  const signals = signalsOf(module);
  const stops = new Set(signals);
  const key = ({ name, place }: Cell): string =>
    `${name.filter((part) => typeof part === "string")} ${place.line}`;
  for (const signal of signals) {
    const unknown = unknownBits(signal, stops);
    if (unknown.length === 0) continue;
    const before = uninferred();
    const earlier = before ? signalsOf(before) : [];
    const alike = earlier.filter((each) => key(each) === key(signal));
    const same = alike.find(({ name }) => `${name}` === `${signal.name}`);
    const isUndriven = (twin: Cell): boolean =>
      traced(unknown.map((bits) => ({ ...bits, net: output(twin) }))).every(
        ({ net }) => constantOf(net) !== undefined,
      );
    if (alike.length > 0 && (same ? [same] : alike).every(isUndriven)) continue;
    throw refusal(
      signal.place,
      `${signal.name.at(-1)} keeps its value with no clock edge, so it is a latch. cedgen reads no VHDL latches: assign it in every branch.`,
    );
  }
}

/** The netlist with its registers repaired, and with no memories where GHDL gets one wrong. */
function repairedNetlist(read: (format: Format) => Netlist): Netlist {
  const repaired = (format: Format): Netlist => {
    const netlist = read(format);
    netlist.forEach(repairRegisters);
    netlist.forEach(repairUnassignedBits);
    return netlist;
  };
  let netlist: Netlist;
  try {
    netlist = repaired("netlist");
  } catch (error) {
    if (!(error instanceof InputError && error.message.includes("GHDL crashed"))) throw error;
    return repaired("withoutMemories");
  }
  const doubtful = netlist.map((module) => hasDoubtfulMemory(module) || !!looseEdge(module));
  if (!doubtful.includes(true)) return netlist;
  const [root, ...others] = repaired("withoutMemories");
  const better = (plain: NetlistModule, index: number): NetlistModule =>
    !doubtful[index] && netlist[index]?.name === plain.name ? netlist[index] : plain;
  return [better(root, 0), ...others.map((module, index) => better(module, index + 1))];
}

export function soundNetlist(read: (format: Format) => Netlist): Netlist {
  const netlist = repairedNetlist(read);
  let uninferred: Netlist | undefined;
  for (const module of netlist) {
    const edge = looseEdge(module);
    if (edge) {
      throw refusal(
        edge.place,
        "GHDL found no register for this clock edge. Write it as `if reset then ... elsif rising_edge(clock) then ... end if`, with constants as the reset values.",
      );
    }
    refuseDroppedLatches(module, () => {
      uninferred ??= read("uninferred");
      return uninferred.find(({ name }) => name === module.name);
    });
  }
  return netlist;
}
