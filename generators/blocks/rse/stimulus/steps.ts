/** The instructions of a stimulus's program. */

import { encodeCheck, type Operation, operationsOf, UNITS, type Unit } from "../check.js";

/** An instruction of the program, with its operand and its memory access. */
export interface Step {
  readonly pc: number;
  readonly insn: number;
  readonly operand?: number;
  readonly access?: { readonly address: number; readonly stores: boolean };
  /** The checker memory has a copy for this address. */
  readonly hasCopy?: boolean;
  /** Bits that are wrong in each fetch, until the instruction has failed a check. */
  readonly flip?: number;
  /**
   * It never commits. It is squashed when it fails or has been the head for this many cycles, as by
   * a trap, and is not fetched again.
   */
  readonly trapsAfter?: number;
  /** It sends its fields no sooner than this many cycles after its fetch. */
  readonly latency?: number;
  /** It traps as soon as it is the oldest, even if it has not sent its fields. */
  readonly trapsEarly?: boolean;
  /** The core breaks its rules, and commits it anyway. */
  readonly ignores?: "the verdict" | "the wait";
}

/** A program yields `undefined` for a cycle in which the core fetches nothing. */
export type Steps = Generator<Step | undefined, void>;

/** The address that the page handler's READ stores to, and a PC outside the checked code. */
export const [MAILBOX, UNCHECKED_PC] = [0x100, 0x200];
export const NOP: Step = { pc: UNCHECKED_PC, insn: 0x13 };
/** The imitated extension fails this instruction, and its TEST. */
export const REJECTED: Step = { ...NOP, flip: 1 << 20 };

/** A CHECK by its numbers, which need not belong to any module or operation. */
export function rawCheck(module: number, operation: number, operand = 0, blocking = true): Step {
  const insn = encodeCheck({ module, operation, blocking }, 10);
  return { pc: UNCHECKED_PC, insn, operand: operand >>> 0 };
}

export function checkStep(unit: Unit, name: Operation, operand = 0, blocking = true): Step {
  const module = UNITS.indexOf(unit);
  return rawCheck(module, operationsOf(module).indexOf(name), operand, blocking);
}

export function switchStep(name: "enable" | "disable", units: readonly Unit[]): Step {
  const mask = units.reduce((sum, unit) => sum | (1 << UNITS.indexOf(unit)), 0);
  return checkStep("frame", name, mask);
}

export function fetchedWord({ insn, flip = 0 }: Step): number {
  return (insn ^ flip) >>> 0;
}
