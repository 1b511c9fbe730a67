/** What RV32IM instructions compute, after the RISC-V manual. */

import { type Instruction, isTaken, type Op } from "./decode.js";

function highWord(a: number, b: number): number {
  return Number(BigInt.asUintN(32, (BigInt(a) * BigInt(b)) >> 32n));
}

/** On signed operands. */
function productOf(op: Op, a: number, b: number): number {
  switch (op) {
    case "mul":
      return Math.imul(a, b);
    case "mulh":
      return highWord(a, b);
    case "mulhsu":
      return highWord(a, b >>> 0);
    case "mulhu":
      return highWord(a >>> 0, b >>> 0);
    case "div":
      return b === 0 ? -1 : Math.trunc(a / b);
    case "divu":
      return b === 0 ? -1 : Math.trunc((a >>> 0) / (b >>> 0));
    case "rem":
      return b === 0 ? a : a % b;
    default:
      return b === 0 ? a : (a >>> 0) % (b >>> 0);
  }
}

/** On signed operands. Only the low 32 bits of the value count. */
function computed(
  { op, imm, length }: Instruction,
  pc: number,
  a: number,
  b: number,
): number | undefined {
  switch (op) {
    case "addi":
      return a + imm;
    case "add":
      return a + b;
    case "sub":
      return a - b;
    case "slli":
      return a << imm;
    case "sll":
      return a << b;
    case "srli":
      return a >>> imm;
    case "srl":
      return a >>> b;
    case "srai":
      return a >> imm;
    case "sra":
      return a >> b;
    case "slti":
      return Number(a < imm);
    case "slt":
      return Number(a < b);
    case "sltiu":
      return Number(a >>> 0 < imm >>> 0);
    case "sltu":
      return Number(a >>> 0 < b >>> 0);
    case "xori":
      return a ^ imm;
    case "xor":
      return a ^ b;
    case "ori":
      return a | imm;
    case "or":
      return a | b;
    case "andi":
      return a & imm;
    case "and":
      return a & b;
    case "lui":
      return imm;
    case "auipc":
      return pc + imm;
    case "jal":
    case "jalr":
      return pc + length;
    default:
      return isProduct(op) ? productOf(op, a, b) : undefined;
  }
}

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

/** As `SIZES`, and several times faster for a model that asks about every instruction. */
export function sizeOf(op: Op): number | undefined {
  if (op === "lw" || op === "sw") return 4;
  if (op === "lh" || op === "lhu" || op === "sh") return 2;
  return op === "lb" || op === "lbu" || op === "sb" ? 1 : undefined;
}

export function isStore(op: Op): boolean {
  return op === "sb" || op === "sh" || op === "sw";
}

export function isProduct(op: Op): boolean {
  const multiplies = op === "mul" || op === "mulh" || op === "mulhsu" || op === "mulhu";
  return multiplies || op === "div" || op === "divu" || op === "rem" || op === "remu";
}

/** The value for rd, if it follows from the address and the operands alone. */
export function resultOf(
  instruction: Instruction,
  pc: number,
  a: number,
  b: number,
): number | undefined {
  const value = computed(instruction, pc, a | 0, b | 0);
  return value === undefined ? undefined : value >>> 0;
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
  const spare = 32 - 8 * (sizeOf(op) ?? 4);
  return (
    (op === "lbu" || op === "lhu" ? (data << spare) >>> spare : (data << spare) >> spare) >>> 0
  );
}
