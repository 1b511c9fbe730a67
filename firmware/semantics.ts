/** What RV32IM instructions compute, after the RISC-V manual. */

import { type Instruction, isTaken, type Op } from "./decode.js";

type Arithmetic = (a: number, b: number) => number;

function highWord(a: number, b: number): number {
  return Number(BigInt.asUintN(32, (BigInt(a) * BigInt(b)) >> 32n));
}

/** On signed operands. */
const ARITHMETIC: Partial<Record<Op, Arithmetic>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  sll: (a, b) => a << b,
  srl: (a, b) => a >>> b,
  sra: (a, b) => a >> b,
  slt: (a, b) => Number(a < b),
  sltu: (a, b) => Number(a >>> 0 < b >>> 0),
  xor: (a, b) => a ^ b,
  or: (a, b) => a | b,
  and: (a, b) => a & b,
  mul: Math.imul,
  mulh: highWord,
  mulhsu: (a, b) => highWord(a, b >>> 0),
  mulhu: (a, b) => highWord(a >>> 0, b >>> 0),
  div: (a, b) => (b === 0 ? -1 : Math.trunc(a / b)),
  divu: (a, b) => (b === 0 ? -1 : Math.trunc((a >>> 0) / (b >>> 0))),
  rem: (a, b) => (b === 0 ? a : a % b),
  remu: (a, b) => (b === 0 ? a : (a >>> 0) % (b >>> 0)),
};

const WITH_IMMEDIATE: Partial<Record<Op, Op>> = {
  ...{ addi: "add", slli: "sll", srli: "srl", srai: "sra", slti: "slt", sltiu: "sltu" },
  ...{ xori: "xor", ori: "or", andi: "and" },
};

/** The bytes that a load or a store moves. */
export const SIZES: Partial<Record<Op, number>> = {
  lb: 1,
  lbu: 1,
  sb: 1,
  lh: 2,
  lhu: 2,
  sh: 2,
  lw: 4,
  sw: 4,
};

export function isStore(op: Op): boolean {
  return op === "sb" || op === "sh" || op === "sw";
}

const PRODUCTS = new Set(Object.keys(ARITHMETIC).filter((op) => /^(mul|div|rem)/.test(op)));

export function isProduct(op: Op): boolean {
  return PRODUCTS.has(op);
}

const COMPUTED = new Map(
  ([...Object.keys(ARITHMETIC), ...Object.keys(WITH_IMMEDIATE)] as Op[]).map((op) => [
    op,
    { arithmetic: ARITHMETIC[WITH_IMMEDIATE[op] ?? op], hasImmediate: op in WITH_IMMEDIATE },
  ]),
);

/** The value for rd, if it follows from the address and the operands alone. */
export function resultOf(
  { op, imm, length }: Instruction,
  pc: number,
  a: number,
  b: number,
): number | undefined {
  const { arithmetic, hasImmediate } = COMPUTED.get(op) ?? {};
  if (arithmetic) return arithmetic(a | 0, hasImmediate ? imm : b | 0) >>> 0;
  if (op === "lui" || op === "auipc") return (imm + (op === "lui" ? 0 : pc)) >>> 0;
  return op === "jal" || op === "jalr" ? (pc + length) >>> 0 : undefined;
}

/** The next address, unless the instruction traps or returns from a trap. */
export function nextOf(
  { op, flow, imm, length }: Instruction,
  pc: number,
  a: number,
  b: number,
): number {
  const jumps = op === "jal" || (flow === "branch" && isTaken(op, a, b));
  return ((op === "jalr" ? a + imm : pc + (jumps ? imm : length)) & ~1) >>> 0;
}

/** What a load makes of `data`, whose lowest bytes it reads. */
export function loaded(op: Op, data: number): number {
  const spare = 32 - 8 * (SIZES[op] ?? 4);
  return (op.endsWith("u") ? (data << spare) >>> spare : (data << spare) >> spare) >>> 0;
}
