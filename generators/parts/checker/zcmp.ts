/** Zcmp's instructions as the RISC-V manual gives them, for the stimuli and the oracles. */

import type { Retirement } from "../../../firmware/retirement.js";
import type { Form } from "./encodings.js";

const [RA, SP, A0] = [1, 2, 10];
/** s0 to s11 */
export const SAVED = [8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
/** With 0 in the register list and the stack adjustment, or in both register fields. */
export const ZCMP = {
  ...{ push: 0xb802, pop: 0xba02, popretz: 0xbc02, popret: 0xbe02 },
  ...{ mvsa01: 0xac22, mva01s: 0xac62 },
};

/** Whether the word is in Zcmp's part of the encodings, which has reserved words too. */
export function isZcmp(word: number): boolean {
  return word % 4 === 2 && (word >>> 13) % 8 === 5;
}

/** The registers that a word, or an interrupt that stops a pop, may write with no report. */
export function hiddenRegisters(word: number, stopsPop = false): number[] {
  if (stopsPop) return [RA, ...SAVED, ...hiddenRegisters(word)];
  if (!isZcmp(word) || (word & 0xff03) === ZCMP.push) return [];
  if ((word & 0xfc63) === ZCMP.mva01s) return [A0];
  if ((word & 0xfc63) === ZCMP.mvsa01) return [SAVED[(word >>> 7) % 8]];
  const list = (word >>> 4) % 16;
  const popped = [RA, ...SAVED.slice(0, list === 15 ? 12 : Math.max(0, list - 4))];
  const kind = word & 0xff03;
  if (kind === ZCMP.pop || kind === ZCMP.popret) return popped;
  return kind === ZCMP.popretz ? [...popped, A0] : [RA, A0, ...SAVED];
}

/** Whether a retirement has the form of a micro-operation that another follows. */
export function looksLikeMicroOp(row: Retirement, form?: Form): boolean {
  if (!form || row.trap || (row.pc_rdata >>> 1) % 4 !== (row.pc_wdata >>> 1) % 4) return false;
  if (form.name === "lw" || form.name === "sw") return form.rs1 === SP;
  return form.name === "addi" && form.rd !== 0 && (form.rs1 === SP || row.insn >>> 20 === 0);
}
