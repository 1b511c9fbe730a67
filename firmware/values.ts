/** What a register can hold, as far as it matters to where a jump leads. */

import { type Instruction, isCall, RA, SP, T0 } from "./decode.js";
import {
  A0,
  A1,
  type Dialect,
  listedRegisters,
  movedRegisters,
  writtenBy,
  type ZcmpOp,
  zcmpOp,
} from "./extensions.js";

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
  /** The stack pointer that the routine was entered with, plus a fixed amount. */
  | { readonly kind: "stack" }
  /** A constant that was made by a shift, as the size of a frame may be. It is no address. */
  | { readonly kind: "size" }
  /** A constant plus something unknown. */
  | { readonly kind: "indexed"; readonly base: number }
  /** An entry of the table, plus `base`. */
  | { readonly kind: "entry"; readonly table: Table; readonly base: number }
  /** Loaded or passed in. If it is a code address, the program took that address somewhere. */
  | { readonly kind: "pointer" }
  | { readonly kind: "computed" };

export const UNSET: Value = { kind: "unset" };
export const LINK: Value = { kind: "link" };
export const STACK: Value = { kind: "stack" };
const SIZE: Value = { kind: "size" };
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
  if (value.kind === "entry") return value.base === 0;
  return value.kind !== "indexed" && value !== COMPUTED && value !== SIZE;
}

/** Whether the value is the same in every run. */
export function isFixed(value: Value): boolean {
  return value.kind === "constant" || value === SIZE;
}

/** What a register holds where two paths join. */
export function meet(a: Value, b: Value): Value {
  if (b === UNSET || isSame(a, b)) return a;
  if (a === UNSET) return b;
  return isPlain(a) && isPlain(b) ? POINTER : COMPUTED;
}

function plus(value: Value, addend: number): Value {
  if (addend === 0) return value === UNSET ? POINTER : value;
  if (value === STACK) return STACK;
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

/** Zbs's bseti, with which compilers make a power of two. */
function isBitSet({ word }: Instruction): boolean {
  return (word & 0xfe00707f) === 0x28001013;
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
  if ((op === "add" || op === "sub") && a === STACK && isFixed(b)) return STACK;
  if ((op === "add" || isShiftAndAdd(instruction)) && b === STACK && isFixed(a)) return STACK;
  if ((op === "slli" || isBitSet(instruction)) && a.kind === "constant") return SIZE;
  if (op === "add" && a.kind === "constant") return plus(b, a.value);
  if (op === "add" && b.kind === "constant") return plus(a, b.value);
  if (isShiftAndAdd(instruction) && b.kind === "constant") return plus(COMPUTED, b.value);
  if (op === "ori" && a.kind === "constant") return constant(a.value | imm);
  if (op === "andi" && a.kind === "constant") return constant(a.value & imm);
  // An atomic operation loads, and the handler of an ecall may return a pointer.
  return (instruction.word & 0x7f) === 0x2f || instruction.flow === "environment"
    ? POINTER
    : COMPUTED;
}

const CALLER_SAVED = [RA, T0, 6, 7, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31];

function executeZcmp(op: ZcmpOp, word: number, file: Value[]): void {
  const [first, second] = movedRegisters(word);
  if (op === "mvsa01") [file[first], file[second]] = [plus(file[A0], 0), plus(file[A1], 0)];
  else if (op === "mva01s") [file[A0], file[A1]] = [plus(file[first], 0), plus(file[second], 0)];
  else {
    if (file[SP] !== STACK) file[SP] = COMPUTED;
    for (const register of op === "push" ? [] : listedRegisters(word)) file[register] = POINTER;
    if (op === "popretz") file[A0] = constant(0);
  }
}

/**
 * Changes `file` as the instruction does. A call includes all that the calling convention lets its
 * callee do. A call through t0 has no convention, and is for `callHelper`.
 */
export function execute(
  address: number,
  instruction: Instruction,
  file: Value[],
  dialect: Dialect,
): void {
  const zcmp = dialect.zcmp ? zcmpOp(instruction.word) : undefined;
  if (zcmp) executeZcmp(zcmp, instruction.word, file);
  else if (isCall(instruction)) {
    // libgcc keeps a link in t0 across a call.
    for (const register of CALLER_SAVED) if (file[register] !== LINK) file[register] = UNSET;
    [file[A0], file[A1], file[RA]] = [POINTER, POINTER, UNSET];
  } else {
    const result = resultOf(address, instruction, file);
    for (const register of writtenBy(instruction, dialect)) file[register] = result;
  }
}
