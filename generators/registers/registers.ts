/** The register model. RTL, bus behaviour, C header, datasheet, SVD and IP-XACT all come from it. */

import { bitLength, indices, ones } from "../../base/math/bits.js";
import { literal, range, zeros } from "../contract/verilog.js";

/** `w1c` is cleared by writing 1. `pulse` acts when 1 is written, and reads as 0. */
export type Access = "rw" | "ro" | "w1c" | "pulse";

export interface Field {
  readonly name: string;
  readonly lsb: number;
  readonly width: number;
  readonly access: Access;
  readonly reset: bigint;
  readonly description: string;
  /** Verilog: the value of an `ro` field, or the condition that sets a `w1c` field. Set wins over clear. */
  readonly source?: string;
  /** Verilog: a condition that makes the register read as all ones. Only for a register's sole field. */
  readonly full?: string;
  /** Verilog: the condition on which hardware clears the field. */
  readonly clear?: string;
}

export interface Register {
  readonly name: string;
  readonly offset: number;
  readonly description: string;
  readonly fields: readonly Field[];
  /** While this field is set, a write is refused with an error. */
  readonly lockedBy?: string;
}

/** 32-bit registers. An unmapped address is an error; a write to a read-only field is ignored. */
export interface RegisterMap {
  readonly addressWidth: number;
  readonly registers: readonly Register[];
}

export function field(
  name: string,
  access: Access,
  description: string,
  rest: Partial<Field> = {},
): Field {
  return { name, access, description, lsb: 0, width: 1, reset: 0n, ...rest };
}

/** A field's name in the RTL and in C: `REGISTER_FIELD`. */
export function idOf(register: Register, { name }: Field): string {
  return `${register.name}_${name}`;
}

export function maskOf({ lsb, width }: Field): bigint {
  return ones(width) << BigInt(lsb);
}

/** Whether only software changes the field. */
export function isPlain({ access, source, clear }: Field): boolean {
  return access === "rw" && source === undefined && clear === undefined;
}

export function resetValueOf({ fields }: Register): bigint {
  return fields.reduce((value, { reset, lsb }) => value | (reset << BigInt(lsb)), 0n);
}

export function isWritable({ fields }: Register): boolean {
  return fields.some(({ access }) => access !== "ro");
}

/** A vector of flip-flops, which `registers-head` declares. */
export interface Flop {
  readonly name: string;
  readonly width: number;
}

function bits(name: string, low: number, end: number): string {
  return end - low > 1 ? `${name}[${end - 1}:${low}]` : `${name}[${low}]`;
}

/** The field after this cycle's write, a byte lane at a time. */
function writtenValue(register: Register, entry: Field): string {
  const { lsb, width, access } = entry;
  const parts = indices(4).flatMap((lane) => {
    const [low, end] = [Math.max(lsb, 8 * lane), Math.min(lsb + width, 8 * lane + 8)];
    if (low >= end) return [];
    const [strobe, data] = [`${register.name}_write[${lane}]`, bits("bus_wdata", low, end)];
    const stored = `${idOf(register, entry)}_q`;
    const old = end - low === width ? stored : bits(stored, low - lsb, end - lsb);
    if (access === "pulse") return `${strobe} ? ${data} : ${zeros(end - low)}`;
    return `${strobe} ? ${access === "w1c" ? `${old} & ~${data}` : data} : ${old}`;
  });
  return parts.length === 1 ? parts[0] : `{${parts.reverse().join(", ")}}`;
}

function nextValue(register: Register, entry: Field): string {
  const written = writtenValue(register, entry);
  const kept = entry.clear ? `${entry.clear} ? ${zeros(entry.width)} : ${written}` : written;
  return entry.source ? `${entry.source} | (${kept})` : kept;
}

function readValue(register: Register, width: number): string {
  const parts: string[] = [];
  let next = 0;
  for (const entry of register.fields.filter(({ access }) => access !== "pulse")) {
    if (entry.lsb > next) parts.push(zeros(entry.lsb - next));
    parts.push(entry.access === "ro" ? String(entry.source) : `${idOf(register, entry)}_q`);
    next = entry.lsb + entry.width;
  }
  if (next < width) parts.push(zeros(width - next));
  return parts.length === 1 ? parts[0] : `{${parts.reverse().join(", ")}}`;
}

/** One arm of the multiplexer of the wide registers. */
interface WideRead {
  readonly name: string;
  readonly label: string;
  readonly value: string;
  readonly allOnes: string;
}

/** One arm of the address decoder, for a narrow register. */
interface NarrowRead {
  readonly name: string;
  readonly address: string;
  readonly value: string;
}

/**
 * The read path. Narrow registers, of up to 8 bits, have a multiplexer of their own. When one is
 * read, the upper bits of the read data are cleared by their flip-flops' reset, which takes no LUTs.
 */
interface ReadsView {
  /** The width of the widest narrow register. */
  readonly lowBits: number;
  readonly highBits: number;
  /** The low address bits that tell the wide registers apart. */
  readonly selectBits: number;
  readonly wide: readonly WideRead[];
  readonly wideAddresses: string;
  readonly narrow: readonly NarrowRead[];
}

interface WritableRegister {
  readonly name: string;
  readonly address: string;
  /** The highest byte lane that holds a field. */
  readonly topLane: number;
  readonly lockedBy: string | undefined;
}

interface WritableField {
  readonly id: string;
  readonly width: number;
  readonly range: string;
  readonly isPulse: boolean;
  /** Verilog: a pulse's value in this cycle, or a stored field's value in the next. */
  readonly next: string;
  readonly reset: string;
}

/**
 * For the partials `registers-head` and `registers-tail`. Between them a block's template can use
 * `ID_q` and its next value `ID_d` for each stored field, and `ID` for each pulse field.
 */
export interface RegistersView {
  readonly addressWidth: number;
  /** The range of the address bits that select a word. */
  readonly wordBits: string;
  readonly writable: readonly WritableRegister[];
  readonly stored: readonly WritableField[];
  readonly pulses: readonly WritableField[];
  readonly reads: ReadsView;
}

function readsView({ addressWidth, registers }: RegisterMap): ReadsView {
  const widthOf = ({ fields }: Register): number => Math.max(...fields.map((f) => f.lsb + f.width));
  const lowBits = Math.max(1, ...registers.map(widthOf).filter((width) => width <= 8));
  const wide = registers.filter((register) => widthOf(register) > lowBits);
  const narrow = registers.filter((register) => !wide.includes(register));
  const selectBits = bitLength(Math.max(4, ...wide.map(({ offset }) => offset)));
  return {
    ...{ lowBits, highBits: 32 - lowBits, selectBits },
    wide: wide.map((register, i) => ({
      name: register.name.toUpperCase(),
      label: i === wide.length - 1 ? "default" : literal(selectBits, register.offset),
      value: readValue(register, 32),
      allOnes: register.fields[0].full ?? "1'b0",
    })),
    wideAddresses: wide.map(({ offset }) => literal(addressWidth, offset)).join(", "),
    narrow: narrow.map((register) => ({
      name: register.name.toUpperCase(),
      address: literal(addressWidth, register.offset),
      value: readValue(register, lowBits),
    })),
  };
}

/** The view of a register map, and the flip-flops that its partials need declared. */
export function registersView({ addressWidth, registers }: RegisterMap): {
  view: RegistersView;
  flops: Flop[];
} {
  const addressOf = ({ offset }: Register): string => literal(addressWidth, offset);
  const fields = registers.flatMap((register) =>
    register.fields
      .filter(({ access }) => access !== "ro")
      .map((entry) => ({
        id: idOf(register, entry),
        width: entry.width,
        range: entry.width > 1 ? `${range(entry.width)} ` : "",
        isPulse: entry.access === "pulse",
        next: nextValue(register, entry),
        reset: literal(entry.width, entry.reset),
      })),
  );
  const stored = fields.filter(({ isPulse }) => !isPulse);
  const writable = registers.filter(isWritable).map((register) => {
    const lanes = register.fields.flatMap(({ lsb, width }) => (lsb + width - 1) >> 3);
    const { name, lockedBy } = register;
    return { name, address: addressOf(register), topLane: Math.max(...lanes), lockedBy };
  });
  const view = {
    addressWidth,
    wordBits: `[${addressWidth - 1}:2]`,
    writable,
    stored,
    pulses: fields.filter(({ isPulse }) => isPulse),
    reads: readsView({ addressWidth, registers }),
  };
  const flops = stored.map(({ id, width }) => ({ name: `${id}_q`, width }));
  return { view, flops: [...flops, { name: "bus_rdata_q", width: 32 }] };
}
