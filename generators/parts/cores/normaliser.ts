/**
 * The model of normal-port.ts: what a retirement means, whichever core reported it. A block's model
 * keeps one `PortNormaliser`, passes it every retirement in order, and reads its fields:
 *
 *     const port = new PortNormaliser(quirksOf(params));
 *     port.accept(row);
 *     if (port.leavesHandler && !row.trap) ...
 *
 * The fields describe the latest row, and are overwritten by the next. Nothing is allocated.
 */

import { indices } from "../../../base/math/bits.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { Quirks } from "./quirks.js";

const [ECALL, EBREAK, C_EBREAK, WFI] = [0x00000073, 0x00100073, 0x9002, 0x10500073];
/** PicoRV32's instructions, with only their opcode and funct7. */
const [RETIRQ, WAITIRQ] = [0x0400000b, 0x0800000b];
const [RA, SP, A0] = [1, 2, 10];
/** s0 to s11 */
const SAVED = [8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
/** The registers that a pop loads, as a bit mask, for each value of its list field. */
const POPPED = Array.from({ length: 16 }, (_, list) =>
  SAVED.slice(0, list === 15 ? 12 : Math.max(0, list - 4)).reduce(
    (mask, register) => mask | (1 << register),
    1 << RA,
  ),
);
/** Integer and floating-point loads, atomics, and the four custom opcodes. */
const READING_OPCODES = [0x03, 0x07, 0x2f, 0x0b, 0x2b, 0x5b, 0x7b];
const OPCODE_READS = indices(128).map((opcode) => READING_OPCODES.includes(opcode));

/** Whether an instruction of any standard extension but Zcmp, or a custom one, can read memory. */
export function mayReadMemory(insn: number): boolean {
  const quadrant = insn & 3;
  if (quadrant === 3) return OPCODE_READS[insn & 0x7f];
  const funct3 = (insn >>> 13) & 7;
  return (quadrant !== 1 && funct3 >= 1 && funct3 <= 3) || (insn & 0xf803) === 0x8000;
}

/** A lw or sw on the stack, an addi from sp, or a move. */
function hasMicroOpForm(insn: number): boolean {
  const kind = insn & 0x707f;
  const usesSp = ((insn >>> 15) & 31) === SP;
  if (kind === 0x2003 || kind === 0x2023) return usesSp;
  return kind === 0x0013 && (insn & 0xf80) !== 0 && (usesSp || insn >>> 20 === 0);
}

/** The registers that a Zcmp instruction may write before the one that it reports. */
function earlierWrites(insn: number): number {
  if ((insn & 0x1000) === 0) return 1 << (insn & 0x40 ? A0 : SAVED[(insn >>> 7) & 7]);
  const kind = (insn >>> 9) & 3;
  if (kind === 0) return 0;
  return POPPED[(insn >>> 4) & 15] | (kind === 2 ? 1 << A0 : 0);
}

export class PortNormaliser {
  /** The instruction, with 0 above a compressed one. */
  insn = 0;
  /** It traps, whether or not the core raised `trap`. */
  takesTrap = false;
  /** Its `trap` may stand for an interrupt, after which it runs again. */
  trapMayBeInterrupt = false;
  /** It is the first of a handler. With `silent-interrupts`, an interrupt's is not found. */
  entersHandler = false;
  /** It is mret, another mode's return, or retirq. It may still have trapped. */
  leavesHandler = false;
  /** It is wfi or waitirq. */
  waitsForInterrupt = false;
  /** The core continues at `pc_wdata`, unless an interrupt comes. */
  nextPcIsValid = true;
  /** `mem_rmask`, or 0 if the instruction reads no memory. */
  readMask = 0;
  /** It is a micro-operation of a Zcmp instruction, and not the last. */
  microOpFollows = false;
  /** It is any micro-operation, or the first instruction of a handler that interrupts them. */
  isMicroOp = false;
  /** It is a micro-operation other than the first. */
  microOpContinues = false;
  /** Bit n: register n may have changed, in this instruction or just before it, with no report. */
  hiddenWrites = 0;

  private isAfterTrap = false;
  private usesZcmp = false;
  private readonly hasJunk: boolean;
  private readonly hasExceptionAsInterrupt: boolean;
  private readonly hasInterruptAsTrap: boolean;
  private readonly hasRetirq: boolean;
  private readonly hasWrongNextPc: boolean;
  private readonly hasFalseReads: boolean;
  private readonly hasMicroOps: boolean;
  private readonly hasHiddenWrites: boolean;

  constructor(quirks: Quirks) {
    this.hasJunk = quirks.has("junk-above-compressed");
    this.hasExceptionAsInterrupt = quirks.has("exception-as-interrupt");
    this.hasInterruptAsTrap = quirks.has("interrupt-as-trap");
    this.hasRetirq = quirks.has("retirq");
    this.hasWrongNextPc = quirks.has("wrong-trap-next-pc");
    this.hasFalseReads = quirks.has("rmask-without-load");
    this.hasMicroOps = quirks.has("zcmp-micro-ops");
    this.hasHiddenWrites = quirks.has("zcmp-hidden-effects");
  }

  accept(row: Retirement): void {
    const word = (row.insn & 3) === 3 ? row.insn : row.insn & 0xffff;
    this.insn = this.hasJunk ? word : row.insn;
    this.readMask = this.hasFalseReads && !mayReadMemory(word) ? 0 : row.mem_rmask;
    this.acceptControl(row, word);
    this.acceptZcmp(row, word);
  }

  private acceptControl(row: Retirement, word: number): void {
    const isTrap = row.trap !== 0;
    const isPrivileged = (word & 0x707f) === 0x73;
    const custom = this.hasRetirq ? word & 0xfe00007f : 0;
    const alwaysTraps = word === 0 || word === ECALL || word === EBREAK || word === C_EBREAK;
    this.takesTrap = isTrap || (this.hasExceptionAsInterrupt && alwaysTraps);
    this.trapMayBeInterrupt = isTrap && this.hasInterruptAsTrap;
    this.entersHandler = row.intr !== 0 || this.isAfterTrap;
    this.isAfterTrap = isTrap;
    this.leavesHandler = (isPrivileged && ((word >>> 21) & 31) === 1) || custom === RETIRQ;
    this.waitsForInterrupt = word === WFI || custom === WAITIRQ;
    const jumpsByCsr = word === C_EBREAK || (isPrivileged && ((word >>> 22) & 15) === 0);
    this.nextPcIsValid = !(this.hasWrongNextPc && (isTrap || jumpsByCsr));
  }

  private acceptZcmp(row: Retirement, word: number): void {
    const isAfterMicroOp = this.microOpFollows;
    const keepsPc = ((row.pc_wdata ^ row.pc_rdata) & 6) === 0;
    this.microOpFollows = this.hasMicroOps && keepsPc && row.trap === 0 && hasMicroOpForm(word);
    this.isMicroOp = this.microOpFollows || isAfterMicroOp;
    this.microOpContinues = isAfterMicroOp && row.intr === 0;

    this.hiddenWrites = this.usesZcmp && row.intr !== 0 ? POPPED[15] : 0;
    if (this.hasHiddenWrites && (word & 0xe003) === 0xa002) {
      this.hiddenWrites |= earlierWrites(word);
      this.usesZcmp = true;
    }
  }
}
