/** Writes GHDL's flip-flops and memories as the `always` blocks of a module. */

import { constantOf, literal, sliceBits } from "./constants.js";
import { type Logic, unknownCell } from "./logic.js";
import { type Cell, input, type Net, output, refusal } from "./netlist.js";
import { repeats, wholeOf } from "./segments.js";
import { endsOf, type Shape, startOf } from "./shapes.js";
import { rangeOf, type Wire, wireOf } from "./wires.js";

export interface ProcessView {
  readonly events: string;
  readonly statements: readonly StatementView[];
}

interface StatementView {
  /** Whether it is the `else` of the statement before it. */
  readonly otherwise: boolean;
  readonly condition: string | undefined;
  readonly target: string;
  readonly value: string;
}

export interface MemoryView {
  readonly name: string;
  readonly range: string;
  readonly first: number;
  readonly last: number;
  /** The initial value of most words, with the name of the loop's counter. */
  readonly fill: { readonly counter: string; readonly value: string } | undefined;
  /** The words that start at another value. */
  readonly words: readonly { readonly index: number; readonly value: string }[];
  readonly initialised: boolean;
}

export interface Register {
  readonly net: Net;
  readonly wire: Wire;
}

export const FLIP_FLOPS = ["dff", "idff", "adff", "iadff"];
export const MEMORY_PORTS = ["mem_rd", "mem_rd_sync", "mem_wr_sync"];
const LONGEST_ELSE_CHAIN = 8;

/** The net that holds the cell's state, if the cell is a register. */
export function storedNet(cell: Cell): Net | undefined {
  if (FLIP_FLOPS.includes(cell.kind)) return output(cell);
  return cell.kind === "mem_rd_sync" ? output(cell, 1) : undefined;
}

export function initialNet(cell: Cell): Net | undefined {
  const hasOne = ["idff", "iadff", "isignal", "memory_init"].includes(cell.kind);
  return hasOne ? input(cell, cell.inputs.length - 1) : undefined;
}

export function initialBits(cell: Cell): string | undefined {
  const net = initialNet(cell);
  if (!net) return undefined;
  const bits = constantOf(initialNet(net.driver) ?? net);
  if (bits === undefined) throw refusal(cell.place, "This initial value is not a constant.");
  return bits;
}

function clockEvent(logic: Logic, { driver }: Net): string {
  if (driver.kind !== "posedge" && driver.kind !== "negedge")
    throw refusal(driver.place, "GHDL gave a register a clock that is not an edge.");
  return `${driver.kind} ${logic.signal(input(driver, 0))}`;
}

/** A condition without the inversions around it, and the level at which it holds. */
function activeLevel(condition: Net): { net: Net; high: boolean } {
  const { driver } = condition;
  const compared = driver.kind === "eq" ? constantOf(input(driver, 1)) : undefined;
  if (driver.kind !== "not" && compared !== "0" && compared !== "1")
    return { net: condition, high: true };
  const { net, high } = activeLevel(input(driver, 0));
  return { net, high: compared === "1" ? high : !high };
}

export function flipFlopProcess(logic: Logic, { net, wire }: Register): ProcessView {
  const cell = net.driver;
  const events = [clockEvent(logic, input(cell, 0))];
  const statements: StatementView[] = [];
  const add = (condition: string | undefined, value: string): void => {
    statements.push({ otherwise: statements.length > 0, condition, target: wire.name, value });
  };

  if (cell.kind.endsWith("adff")) {
    const bits = constantOf(input(cell, 3));
    if (bits === undefined) {
      throw refusal(
        cell.place,
        `${wire.name} is set asynchronously to a value that is not constant, which a Verilog register cannot follow.`,
      );
    }
    const reset = activeLevel(input(cell, 2));
    const name = logic.signal(reset.net);
    events.push(`${reset.high ? "posedge" : "negedge"} ${name}`);
    add(reset.high ? name : `!${name}`, literal(bits));
  }

  // The outermost multiplexers become `if`s, so that a synchronous reset or an enable looks like one.
  let next = input(cell, 1);
  while (next.driver.kind === "mux2" && logic.isInline(next, 0)) {
    if (statements.length >= LONGEST_ELSE_CHAIN) break;
    const { net: condition, high } = activeLevel(input(next.driver, 0));
    const test = high ? logic.whole(condition) : `!${logic.value(condition)}`;
    add(test, logic.whole(input(next.driver, 2)));
    next = input(next.driver, 1);
  }
  if (statements.length === 0 || !repeats(wholeOf(next), net)) add(undefined, logic.whole(next));
  return { events: events.join(" or "), statements };
}

/** A memory's ports, in the order in which they act. */
export function portsOf(memory: Cell): Cell[] {
  const ports: Cell[] = [];
  for (let net = output(memory); ; ) {
    const [port, another] = net.readers;
    if (!port || port === memory) return ports;
    if (another || !MEMORY_PORTS.includes(port.kind)) throw unknownCell(another ?? port);
    ports.push(port);
    net = output(port);
  }
}

function commonest(words: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  return [...counts].reduce((best, each) => (each[1] > best[1] ? each : best))[0];
}

export function memoryOf(
  logic: Logic,
  cell: Cell,
  declared: { readonly name: string; readonly shape: Shape; readonly counter: () => string },
): { memory: MemoryView; processes: ProcessView[] } {
  const { name, shape } = declared;
  const ports = portsOf(cell);
  const dataOf = (port: Cell): Net =>
    port.kind === "mem_wr_sync" ? input(port, 4) : output(port, 1);
  const [width, otherWidth] = new Set(ports.map((port) => dataOf(port).width));
  if (!width || otherWidth !== undefined)
    throw refusal(cell.place, `cedgen cannot translate ${name}, whose ports differ in width.`);

  const depth = output(cell).width / width;
  const bits = initialBits(cell) ?? startOf(shape, depth * width);
  const values = Array.from({ length: depth }, (_, word) => sliceBits(bits, word * width, width));

  // The words get their declared indices. GHDL counts them from the right end of the range, so it
  // subtracts the index of an ascending range from a constant, unless all words start alike.
  const ends = endsOf(shape.bounds, depth);
  const [left, right] = ends && Math.min(...ends) >= 0 ? ends : [depth - 1, 0];
  const first = Math.min(left, right);
  const minuend = ({ driver }: Net): string | undefined =>
    driver.kind === "sub" ? constantOf(input(driver, 0)) : undefined;
  const mirrored =
    left < right && (new Set(values).size > 1 || ports.every((port) => minuend(input(port, 1))));
  if (mirrored) values.reverse();
  const wordAt = (address: Net): string => {
    if (address.width === 0) return `${name}[${first}]`;
    if (first === 0 && !mirrored) return `${name}[${logic.index(address)}]`;
    if (first === 0 && minuend(address) === right.toString(2))
      return `${name}[${logic.index(input(address.driver, 1))}]`;
    return `${name}[32'd${mirrored ? `${right} -` : `${first} +`} ${logic.resized(address, 32)}]`;
  };

  const blocks = new Map<string, StatementView[]>();
  const writes: Cell[] = [];
  for (const port of ports) {
    const events = port.kind === "mem_rd" ? undefined : clockEvent(logic, input(port, 2));
    const address = input(port, 1);
    let [target, value] = [wordAt(address), logic.value(dataOf(port))];
    if (port.kind === "mem_wr_sync") writes.push(port);
    else {
      [target, value] = [value, target];
      // A read that follows a write of the same clock sees the new word, as it does in a variable.
      for (const write of writes) {
        if (events !== undefined && events !== clockEvent(logic, input(write, 2))) continue;
        const hit = `${logic.resized(input(write, 1), 32)} == ${logic.resized(address, 32)}`;
        value = `${logic.value(input(write, 3))} && ${hit} ? ${logic.value(dataOf(write))} : ${value}`;
      }
    }
    if (events === undefined) logic.assignments.push({ target, value });
    else {
      const enable = input(port, 3);
      const condition = constantOf(enable) === "1" ? undefined : logic.whole(enable);
      const statement = { otherwise: false, condition, target, value };
      blocks.set(events, [...(blocks.get(events) ?? []), statement]);
    }
  }

  const usual = commonest(values);
  const fill = /[01]/.test(usual)
    ? { counter: declared.counter(), value: literal(usual) }
    : undefined;
  const words = values.flatMap((word, index) =>
    word === usual ? [] : [{ index: first + index, value: literal(word) }],
  );
  const range = rangeOf(wireOf(name, width, shape.element));
  const initialised = fill !== undefined || words.length > 0;
  return {
    memory: { name, range, first, last: first + depth - 1, fill, words, initialised },
    processes: [...blocks].map(([events, statements]) => ({ events, statements })),
  };
}
