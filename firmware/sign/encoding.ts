/**
 * The HINTs that carry signatures. RISC-V reserves both for custom use. A reference (`slti x0`)
 * holds the expected signature. A justifier (`sltiu x0`) adjusts the signature so that paths agree
 * where they merge.
 */

import { choice } from "../../base/params.js";

export const SCHEMES = ["derived", "assigned"] as const;

export type Scheme = (typeof SCHEMES)[number];

export const schemeParam = choice(
  SCHEMES,
  "derived computes signatures from the instructions; assigned gives each basic block a fixed code",
);

/** The monitor's default for the most instructions between two checks. */
export const USUAL_LENGTH = 64;

/** What a reference does besides comparing. The value is in its rs1 field, and matches the RTL. */
export const KINDS = {
  check: 0,
  /** Stop checking: unsigned code follows. */
  leave: 1,
  /** If checking has stopped, expect one more `back`. */
  deeper: 2,
  call: 3,
  back: 4,
  /** Start checking here, whatever the signature was. */
  start: 8,
  /** Its rs1, which is a6, holds the task that the next mret resumes. */
  task: 16,
  /** Save the interrupted code's signature, and start checking. */
  enter: 24,
  /** The same, after a jump from a table of vectors. */
  vectored: 25,
} as const;

export type Kind = keyof typeof KINDS;

export const SIGNATURE_BITS = 12;
/** x^12 + x^6 + x^4 + x + 1, which is primitive. */
export const POLY = 0x053;
export const CODE_BITS = 8;

/** PicoRV32's return from an interrupt handler. It is signed and checked as an mret is. */
export const RETIRQ = 0x0400000b;

const [SLTI, SLTIU] = [0x2013, 0x3013];

export function isHint(word: number): boolean {
  return (word & 0x7fff) === SLTI || (word & 0x7fff) === SLTIU;
}

/**
 * `value` is the signature so far, or the block's code. No single bit flip can turn a check into a
 * `leave`.
 */
export function reference(scheme: Scheme, kind: number, value: number): number {
  const form =
    scheme === "derived"
      ? SLTI | ((value ^ (kind & KINDS.leave)) << 20)
      : SLTIU | (value << 23) | (1 << 31);
  return (form | (kind << 15)) >>> 0;
}

/** The kind of a reference. */
export function kindOf(scheme: Scheme, word: number): number | undefined {
  const isOne = scheme === "derived" ? !(word & 0x1000) : word & 0x1000 && word >>> 31;
  return isHint(word) && isOne ? (word >>> 15) & 31 : undefined;
}

/** `digest` is five bits of the signature so far, so a justifier checks too. */
export function justifier(digest: number, value: number): number {
  return (SLTIU | (digest << 15) | (value << 20)) >>> 0;
}

/** Li and Gaudiot's SIC, or for a block with several predecessors SIJC. */
export function blockCheck(merges: boolean, step: number, code: number): number {
  return (SLTI | (step << 15) | (code << 23) | (Number(merges) << 31)) >>> 0;
}

/** Their SIJ. */
export function edgeJustifiers(notTaken: number, taken: number): number {
  return SLTIU | (notTaken << 15) | (taken << 23);
}
