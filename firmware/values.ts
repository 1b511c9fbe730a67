/** What a register can hold, as far as it matters to where a jump leads. */

import { type Instruction, isCall, RA, T0 } from "./decode.js";

/** A table in memory, whose index is not known. */
export interface Table {
  readonly address: number;
  readonly size: number;
  readonly signed: boolean;
}

export type Value =
  /** Nothing reads it on this path. */
  | { readonly kind: "unset" }
  | { readonly kind: "constant"; readonly value: number }
  /** The address that the routine returns to. */
  | { readonly kind: "link" }
  /** A constant plus something unknown. */
  | { readonly kind: "indexed"; readonly base: number }
  /** An entry of the table, plus `base`. */
  | { readonly kind: "entry"; readonly table: Table; readonly base: number }
  /** Loaded or passed in. If it is a code address, the program took that address somewhere. */
  | { readonly kind: "pointer" }
  | { readonly kind: "computed" };

export const UNSET: Value = { kind: "unset" };
export const LINK: Value = { kind: "link" };
export const POINTER: Value = { kind: "pointer" };
export const COMPUTED: Value = { kind: "computed" };

export function constant(value: number): Value {
  return { kind: "constant", value: value >>> 0 };
}

function isSame(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (a.kind === "constant" && b.kind === "constant") return a.value === b.value;
  if (a.kind === "indexed" && b.kind === "indexed") return a.base === b.base;
  if (a.kind !== "entry" || b.kind !== "entry") return false;
  return a.base === b.base && a.table.address === b.table.address && a.table.size === b.table.size;
}

/** Whether the value was not produced by arithmetic. */
export function isPlain(value: Value): boolean {
  return value.kind === "entry" ? value.base === 0 : !["indexed", "computed"].includes(value.kind);
}

/** What a register holds where two paths join. */
export function meet(a: Value, b: Value): Value {
  if (b === UNSET || isSame(a, b)) return a;
  if (a === UNSET) return b;
  return isPlain(a) && isPlain(b) ? POINTER : COMPUTED;
}

function plus(value: Value, addend: number): Value {
  if (addend === 0) return value === UNSET ? POINTER : value;
  if (value.kind === "constant") return constant(value.value + addend);
  if (value.kind === "entry") return { ...value, base: (value.base + addend) >>> 0 };
  return { kind: "indexed", base: ((value.kind === "indexed" ? value.base : 0) + addend) >>> 0 };
}

const LOAD_SIZES: Readonly<Partial<Record<string, number>>> = {
  lb: 1,
  lbu: 1,
  lh: 2,
  lhu: 2,
  lw: 4,
};

/** Zba's sh1add, sh2add and sh3add, with which compilers index tables. */
function isShiftAndAdd({ word }: Instruction): boolean {
  return (word & 0xfe00107f) === 0x20000033;
}

/** What the instruction at `address` writes to its `rd`. */
export function resultOf(address: number, instruction: Instruction, file: readonly Value[]): Value {
  const { op, imm } = instruction;
  const [a, b] = [file[instruction.rs1], file[instruction.rs2]];
  const size = LOAD_SIZES[op];
  if (size !== undefined) {
    if (a.kind !== "indexed" && a.kind !== "entry") return POINTER;
    const table = { address: (a.base + imm) >>> 0, size, signed: !op.endsWith("u") };
    return a.base === 0 ? POINTER : { kind: "entry", table, base: 0 };
  }
  if (op === "lui") return constant(imm);
  if (op === "auipc") return constant(address + imm);
  if (op === "jal" || op === "jalr") return constant(address + instruction.length);
  if (op === "addi") return plus(a, imm);
  if (op === "add" && a.kind === "constant") return plus(b, a.value);
  if (op === "add" && b.kind === "constant") return plus(a, b.value);
  if (isShiftAndAdd(instruction) && b.kind === "constant") return plus(COMPUTED, b.value);
  if (op === "ori" && a.kind === "constant") return constant(a.value | imm);
  if (op === "andi" && a.kind === "constant") return constant(a.value & imm);
  // An atomic operation loads.
  return (instruction.word & 0x7f) === 0x2f ? POINTER : COMPUTED;
}

const RESULTS = [10, 11];
const CALLER_SAVED = [RA, T0, 6, 7, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];

/** Changes `file` as the instruction does. A call includes all that its callee may do. */
export function execute(address: number, instruction: Instruction, file: Value[]): void {
  if (!isCall(instruction)) {
    if (instruction.rd !== 0) file[instruction.rd] = resultOf(address, instruction, file);
    return;
  }
  // Helpers that are called through t0 keep the registers, and libgcc keeps a link in t0.
  if (instruction.rd === T0) file[T0] = UNSET;
  else {
    for (const register of CALLER_SAVED) if (file[register] !== LINK) file[register] = UNSET;
    for (const register of RESULTS) file[register] = POINTER;
    file[RA] = UNSET;
  }
}
