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
  /** Verilog: for `ro`, what it shows; for `w1c`, what sets it, which wins over any clear. */
  readonly source?: string;
  /** Verilog: when a register of this one field reads as all ones, whatever its source. */
  readonly full?: string;
  /** Verilog: when hardware returns it to 0. */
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

/** What a field is called outside its register. */
export function idOf(register: Register, { name }: Field): string {
  return `${register.name}_${name}`;
}

export function maskOf({ lsb, width }: Field): bigint {
  return ones(width) << BigInt(lsb);
}

export function resetValueOf({ fields }: Register): bigint {
  return fields.reduce((value, { reset, lsb }) => value | (reset << BigInt(lsb)), 0n);
}

export function isWritable({ fields }: Register): boolean {
  return fields.some(({ access }) => access !== "ro");
}

/** A flip-flop vector, which the template declares from this alone. */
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

/**
 * Registers of a few bits have a multiplexer of their own. The other bits are cleared for them at
 * the flip-flops, which takes no LUT for each.
 */
function readsView({ addressWidth, registers }: RegisterMap): object {
  const widthOf = ({ fields }: Register): number => Math.max(...fields.map((f) => f.lsb + f.width));
  const low = Math.max(1, ...registers.map(widthOf).filter((width) => width <= 8));
  const arms = (some: readonly Register[], width: number): { address: string; value: string }[] =>
    some.map((register) => ({
      address: literal(addressWidth, register.offset),
      value: readValue(register, width),
    }));
  const wide = registers.filter((register) => widthOf(register) > low);
  // Among the wide ones, only as many address bits are looked at as tell them apart.
  const selectBits = bitLength(Math.max(4, ...wide.map(({ offset }) => offset)));
  const choices = wide.map((register, i) => ({
    label: i === wide.length - 1 ? "default" : literal(selectBits, register.offset),
    value: readValue(register, 32),
    full: register.fields[0].full ?? "1'b0",
  }));
  const addresses = arms(wide, 32)
    .map(({ address }) => address)
    .join(", ");
  const narrow = arms(
    registers.filter((register) => !wide.includes(register)),
    low,
  );
  return { low, high: 32 - low, selectBits, choices, addresses, narrow };
}

/**
 * For the partials `registers-head` and `registers-tail`. Between them a block has, for each stored
 * field, `ID_q` and its next value `ID_d`, and for each pulse `ID`.
 */
export function registersView({ addressWidth, registers }: RegisterMap): {
  view: object;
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
    const top = Math.max(...lanes);
    return { name: register.name, address: addressOf(register), top, lockedBy: register.lockedBy };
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
