/**
 * What the analysis must know of instructions beyond RV32IMC: which of them transfer control, and
 * which integer registers they write. Some encodings mean different things in different programs.
 */

import { decode, type Instruction, RA, SP } from "./decode.js";

/** Settles the encodings that have more than one meaning. */
export interface Dialect {
  /** The encodings of c.fsdsp are those of Zcmp. */
  readonly zcmp: boolean;
  /** PicoRV32's retirq returns from an interrupt. */
  readonly retirq: boolean;
  /** Floating-point encodings write floating-point registers, and not integer ones as in Zfinx. */
  readonly floatRegisters: boolean;
}

export type ZcmpOp = "push" | "pop" | "popretz" | "popret" | "mvsa01" | "mva01s";

export const RETIRQ = 0x0400000b;
export const [A0, A1] = [10, 11];

/** s0 to s11 */
const SAVED = [8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
const STACK_OPS = ["push", "pop", "popretz", "popret"] as const;
const CUSTOM_OPCODES = [0x0b, 0x2b, 0x5b, 0x7b];
const FLOAT_OPCODES = [0x43, 0x47, 0x4b, 0x4f, 0x53];

/** The Zcmp instruction that has this encoding, if any. */
export function zcmpOp(word: number): ZcmpOp | undefined {
  if ((word & 0xf903) === 0xb802 && (word & 0xc0) !== 0) return STACK_OPS[(word >>> 9) & 3];
  if ((word & 0xfc23) === 0xac22) return word & 0x40 ? "mva01s" : "mvsa01";
  return undefined;
}

/** The two saved registers that cm.mvsa01 or cm.mva01s names. */
export function movedRegisters(word: number): [number, number] {
  return [SAVED[(word >>> 7) & 7], SAVED[(word >>> 2) & 7]];
}

/** The registers that cm.push stores, or that a pop loads. */
export function listedRegisters(word: number): number[] {
  const list = (word >>> 4) & 15;
  return [RA, ...SAVED.slice(0, list === 15 ? SAVED.length : list - 4)];
}

/** As `decode`, but cm.popret and cm.popretz are jumps to `ra`, and retirq is like mret. */
export function decodeIn(dialect: Pick<Dialect, "zcmp" | "retirq">, word: number): Instruction {
  const instruction = decode(word);
  if (instruction.op !== "other") return instruction;
  if (dialect.retirq && instruction.word === RETIRQ) return { ...instruction, flow: "resume" };
  const returns = dialect.zcmp && zcmpOp(word)?.startsWith("popret");
  return returns ? { ...instruction, flow: "indirect", rs1: RA } : instruction;
}

function writtenByZcmp(op: ZcmpOp, word: number): number[] {
  if (op === "mvsa01") return movedRegisters(word);
  if (op === "mva01s") return [A0, A1];
  return op === "push" ? [SP] : [SP, ...listedRegisters(word), ...(op === "popretz" ? [A0] : [])];
}

function writtenByOther({ word, length, rd }: Instruction, dialect: Dialect): number[] {
  const zcmp = dialect.zcmp ? zcmpOp(word) : undefined;
  if (zcmp) return writtenByZcmp(zcmp, word);
  const [opcode, field] = [word & 0x7f, (word >>> 7) & 31];
  const pair = (first: number): number[] => [first, first | 1];
  if (length === 2) {
    // Without floating-point registers, c.flw and c.flwsp are Zclsd's loads of a pair.
    if (dialect.floatRegisters || (word & 0xe001) !== 0x6000) return [rd];
    return pair(word & 2 ? field : 8 + ((word >>> 2) & 7));
  }
  if (CUSTOM_OPCODES.includes(opcode)) return [field];
  if (FLOAT_OPCODES.includes(opcode) && !dialect.floatRegisters) return pair(field);
  // Zilsd's ld and Zacas's amocas.d.
  const loadsPair = (opcode === 0x03 || opcode === 0x2f) && ((word >>> 12) & 7) === 3;
  return loadsPair ? pair(field) : [rd];
}

/**
 * Every integer register that the instruction may write. A custom instruction is taken to write the
 * register in its `rd` field, and the handler of an ecall or ebreak to return results in a0 and a1.
 */
export function writtenBy(instruction: Instruction, dialect: Dialect): number[] {
  if (instruction.flow === "environment") return [A0, A1];
  const written =
    instruction.op === "other" ? writtenByOther(instruction, dialect) : [instruction.rd];
  return written.filter((register) => register !== 0);
}
