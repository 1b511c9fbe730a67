/** Writes GHDL's combinational cells as Verilog expressions. */

import { constantOf, literal, sliceBits } from "./constants.js";
import {
  BUFFERS,
  bufferedNet,
  type Cell,
  input,
  isConcatenation,
  type Net,
  output,
  partsOf,
  refusal,
} from "./netlist.js";
import { type Names, rangeOf, select, type Wire, wireOf } from "./wires.js";

/** How many operators may nest in one expression. */
const DEEPEST = 3;
/** The parsers of the simulators limit how long a chain of `?:` can be. */
const LONGEST_CHAIN = 64;

const table = (entries: Record<string, string>): Map<string, string> =>
  new Map(Object.entries(entries));
const OPERATORS = table({ and: "&", or: "|", xor: "^", add: "+", sub: "-", umul: "*", smul: "*" });
const INVERTED = table({ nand: "&", nor: "|", xnor: "^" });
const UNARY = table({ not: "~", neg: "-", red_and: "&", red_or: "|", red_xor: "^" });
const DIVISIONS = table({ udiv: "/", umod: "%", sdiv: "/", srem: "%" });
const COMPARISONS = table({ eq: "==", ne: "!=", lt: "<", le: "<=", gt: ">", ge: ">=" });

export function unknownCell({ kind, place }: Cell): Error {
  if (kind === "mdff" || kind === "midff")
    return refusal(place, "cedgen cannot translate a register that has several clock edges.");
  if (kind === "dlatch") return refusal(place, "This is a latch. cedgen reads no VHDL latches.");
  return refusal(place, `GHDL makes a "${kind}" cell of this, which cedgen cannot translate.`);
}

/**
 * Every expression is unsigned and exactly as wide as its net, so that it means the same in any
 * other expression. A signed operation is in braces, which keeps it from becoming unsigned.
 */
export class Logic {
  readonly declared: { range: string; name: string }[] = [];
  readonly assignments: { target: string; value: string }[] = [];
  private readonly wires = new Map<Net, Wire>();
  private readonly pending: Net[] = [];
  private unnamed = 0;

  constructor(private readonly names: Names) {}

  /** Says that the net is a port, a register or an instance's output, which is driven elsewhere. */
  bind(net: Net, wire: Wire): void {
    this.wires.set(net, wire);
  }

  declare(wire: Wire): Wire {
    this.declared.push({ range: rangeOf(wire), name: wire.name });
    return wire;
  }

  /** Gives the net a wire, which `finish` assigns. */
  define(net: Net, wire: Wire): Wire {
    this.bind(net, this.declare(wire));
    this.pending.push(net);
    return wire;
  }

  finish(): void {
    for (const net of this.pending)
      this.assignments.push({ target: this.value(net), value: this.cell(net, 0) });
  }

  /** An expression that needs no brackets as an operand. */
  value(net: Net, depth = 0): string {
    return this.slice(net, 0, net.width, depth);
  }

  /** An expression for the whole right side of an assignment. */
  whole(net: Net): string {
    return this.isInline(net, 0) ? this.cell(net, 1) : this.value(net);
  }

  /** The net as a name or a bit of a vector, which an event control needs. */
  signal(net: Net): string {
    return net.driver.kind === "extract" && constantOf(net) === undefined
      ? this.value(net, DEEPEST)
      : select(this.wire(net), 0, 1);
  }

  /** The net as a memory's address. Icarus would not let a sum or a difference wrap around there. */
  index(net: Net): string {
    return this.value(net, DEEPEST);
  }

  /** An expression of `width` bits, for a net of any width. */
  resized(net: Net, width: number, depth = 0): string {
    if (net.width >= width) return this.slice(net, 0, width, depth);
    return net.width === 0 ? `${width}'h0` : `{${width - net.width}'h0, ${this.value(net, depth)}}`;
  }

  isInline(net: Net, depth: number): boolean {
    if (this.wires.has(net) || net.readers.length > 1 || depth >= DEEPEST) return false;
    const { kind, inputs } = net.driver;
    return kind !== "extract" && inputs.length <= 4 && constantOf(net) === undefined;
  }

  private fresh(width: number): Wire {
    return wireOf(this.names.fresh([++this.unnamed]), width);
  }

  private temporary(width: number, value: string): Wire {
    const wire = this.declare(this.fresh(width));
    this.assignments.push({ target: wire.name, value });
    return wire;
  }

  private wire(net: Net): Wire {
    return this.wires.get(net) ?? this.define(net, this.fresh(net.width));
  }

  private slice(net: Net, offset: number, width: number, depth: number): string {
    const { driver } = net;
    if (width === 0 || offset + width > net.width)
      throw refusal(driver.place, "cedgen cannot translate this empty or out-of-range slice.");
    const known = this.wires.get(net);
    if (known) return select(known, offset, width);
    const bits = constantOf(net);
    if (bits !== undefined) return literal(sliceBits(bits, offset, width));
    if (driver.kind === "extract")
      return this.slice(input(driver, 0), offset + (driver.parameters[0] ?? 0), width, depth);
    if (isConcatenation(driver)) {
      const part = partsOf(driver).find((each) => each.offset <= offset);
      if (part && offset + width <= part.offset + part.net.width)
        return this.slice(part.net, offset - part.offset, width, depth);
    }
    if (width < net.width || !this.isInline(net, depth))
      return select(this.wire(net), offset, width);
    const text = this.cell(net, depth + 1);
    return isConcatenation(driver) || /^[\w[\]:']+$/.test(text) ? text : `(${text})`;
  }

  private cell(net: Net, depth: number): string {
    const { driver: cell, width } = net;
    const { kind } = cell;
    const bits = BUFFERS.includes(kind) && bufferedNet(cell) ? undefined : constantOf(net);
    if (bits !== undefined) return literal(bits);
    const any = (index: number): string => this.value(input(cell, index), depth);
    const same = (index: number): string => this.operand(cell, index, width, depth);
    const sign = (index: number): string => {
      const operand = input(cell, index);
      return select(this.wire(operand), operand.width - 1, 1);
    };

    if (BUFFERS.includes(kind)) return this.whole(bufferedNet(cell) ?? input(cell, 0));
    if (isConcatenation(cell)) {
      const parts = partsOf(cell).map((part) => this.value(part.net, depth));
      return `{${parts.join(parts.length > 4 ? ",\n    " : ", ")}}`;
    }
    if (OPERATORS.has(kind)) return `${same(0)} ${OPERATORS.get(kind)} ${same(1)}`;
    if (INVERTED.has(kind)) return `~(${same(0)} ${INVERTED.get(kind)} ${same(1)})`;
    if (UNARY.has(kind)) {
      if (input(cell, 0).width === 0) return kind === "red_and" ? "1'b1" : "1'b0";
      return `${UNARY.get(kind)}${any(0)}`;
    }
    if (DIVISIONS.has(kind)) {
      return kind.startsWith("u")
        ? `${same(0)} ${DIVISIONS.get(kind)} ${same(1)}`
        : `{$signed(${same(0)}) ${DIVISIONS.get(kind)} $signed(${same(1)})}`;
    }
    if (/^(eq|ne|[us][lg][te])$/.test(kind)) return this.comparison(cell, kind.slice(-2), depth);

    switch (kind) {
      case "umin":
      case "smin":
      case "umax":
      case "smax":
        return `${this.comparison(cell, kind.endsWith("min") ? "lt" : "gt", DEEPEST)} ? ${same(0)} : ${same(1)}`;
      case "abs":
        return `${sign(0)} ? -${same(0)} : ${same(0)}`;
      case "smod": {
        // Verilog's % takes the sign of the dividend, and VHDL's mod that of the divisor.
        const differ = `${sign(0)} != ${sign(1)}`;
        const { name } = this.temporary(width, `$signed(${same(0)}) % $signed(${same(1)})`);
        return `(|${name}) && ${differ} ? ${name} + ${same(1)} : ${name}`;
      }
      case "lsl":
      case "lsr":
      case "asr":
      case "rol":
      case "ror":
        return this.shift(cell, depth);
      case "extract":
        return this.slice(input(cell, 0), cell.parameters[0] ?? 0, width, depth);
      case "utrunc":
      case "strunc":
      case "uextend":
        return this.resized(input(cell, 0), width, depth);
      case "sextend":
        if (input(cell, 0).width === 0) return `${width}'h0`;
        return `{{${width - input(cell, 0).width}{${sign(0)}}}, ${any(0)}}`;
      case "mux2":
        return `${any(0)} ? ${same(2)} : ${same(1)}`;
      case "pmux":
        return this.oneHotMux(cell);
      case "tri":
        return `${this.operand(cell, 0, 1, depth)} ? ${same(1)} : ${width}'bz`;
      case "dyn_extract":
        return this.indexed(cell);
      case "dyn_insert":
      case "dyn_insert_en":
        return this.inserted(cell);
      default:
        throw unknownCell(cell);
    }
  }

  private operand(cell: Cell, index: number, width: number, depth: number): string {
    const net = input(cell, index);
    if (net.width === width) return this.value(net, depth);
    throw refusal(cell.place, `GHDL gave a "${cell.kind}" cell an operand of an unexpected width.`);
  }

  private comparison(cell: Cell, relation: string, depth: number): string {
    const { width } = input(cell, 0);
    if (width === 0) return ["eq", "le", "ge"].includes(relation) ? "1'b1" : "1'b0";
    // In VHDL no 0 or 1 equals an 'X', 'Z' or '-', while in Verilog the result would be unknown.
    const unknown = [0, 1].some((index) => /[xz]/.test(constantOf(input(cell, index)) ?? ""));
    if (unknown && cell.kind === relation) return relation === "ne" ? "1'b1" : "1'b0";
    const [a, b] = [0, 1].map((index) => this.operand(cell, index, width, depth));
    const operator = COMPARISONS.get(relation);
    return cell.kind.startsWith("s")
      ? `$signed(${a}) ${operator} $signed(${b})`
      : `${a} ${operator} ${b}`;
  }

  private shift(cell: Cell, depth: number): string {
    const { width } = output(cell);
    const rotates = cell.kind.startsWith("ro");
    const value = this.operand(cell, 0, width, rotates ? DEEPEST : depth);
    const count = input(cell, 1);
    if (count.width === 0) return value;
    const amount = this.resized(count, rotates ? 32 : count.width, depth);
    if (cell.kind === "asr") return `{$signed(${value}) >>> ${amount}}`;
    const [forward, back] = cell.kind.endsWith("l") ? ["<<", ">>"] : [">>", "<<"];
    if (!rotates) return `${value} ${forward} ${amount}`;
    const { name } = this.temporary(32, `${amount} % 32'd${width}`);
    return `(${value} ${forward} ${name}) | (${value} ${back} (32'd${width} - ${name}))`;
  }

  /** Input 1 is the default, and input 2 + n belongs to bit n of the selector. */
  private oneHotMux(cell: Cell): string {
    const { width } = output(cell);
    const selector = input(cell, 0);
    let text = this.operand(cell, 1, width, 1);
    for (let bit = selector.width - 1; bit >= 0; bit--) {
      const condition = this.slice(selector, bit, 1, 1);
      text = `${condition} ? ${this.operand(cell, 2 + bit, width, 2)} :\n    ${text}`;
      if (bit > 0 && bit % LONGEST_CHAIN === 0) text = this.temporary(width, text).name;
    }
    return text;
  }

  /** The 32-bit position of the lowest bit that a variable index selects. */
  private position(cell: Cell, pin: number): string {
    const terms = ({ driver }: Net): string[] => {
      if (driver.kind === "addidx") return [0, 1].flatMap((index) => terms(input(driver, index)));
      if (driver.kind !== "memidx") throw unknownCell(driver);
      const [step] = driver.parameters;
      return [this.resized(input(driver, 0), 32, 1) + (step === 1 ? "" : ` * 32'd${step}`)];
    };
    const [offset] = cell.parameters;
    return [...terms(input(cell, pin)), ...(offset ? [`32'd${offset}`] : [])].join(" + ");
  }

  private indexed(cell: Cell): string {
    const { width } = output(cell);
    const source = input(cell, 0);
    if (source.width === width) return this.value(source);
    const wire = this.wire(source);
    const plain = wire.width === source.width && wire.ends?.[1] === 0;
    const { name } = plain ? wire : this.temporary(source.width, this.value(source));
    return `${name}[${this.position(cell, 1)} +: ${width}]`;
  }

  private inserted(cell: Cell): string {
    const { width } = output(cell);
    const data = input(cell, 1);
    const old = this.operand(cell, 0, width, DEEPEST);
    const { name } = this.temporary(32, this.position(cell, 2));
    const ones = `{${data.width}{1'b1}}`;
    const mask = data.width === width ? ones : `{${width - data.width}'h0, ${ones}}`;
    const text = `(${old} & ~(${mask} << ${name})) | (${this.resized(data, width, 2)} << ${name})`;
    return cell.kind === "dyn_insert" ? text : `${this.operand(cell, 3, 1, 2)} ? ${text} : ${old}`;
  }
}
