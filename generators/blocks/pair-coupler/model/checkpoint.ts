/** The checkpoint: the state that both cores agreed on, by the privileged specification's rules for machine mode. */

import { decode } from "../../../../firmware/decode.js";
import { WORDS } from "../params.js";
import type { RECORD } from "../ports.js";

export type Retired = Readonly<Record<(typeof RECORD)[number], number>>;

const [MSTATUS, MIE, MTVEC, MSCRATCH, MEPC, MCAUSE, MTVAL] = [
  0x300, 0x304, 0x305, 0x340, 0x341, 0x342, 0x343,
];
const [ENABLED, WAS_ENABLED, LINES, INTERRUPT] = [0x8, 0x80, 0x888, 0x8000_0000];
/** The field MPP of mstatus, and the reserved value that stands for its reset value. */
const [MODE, MODE_AT_RESET] = [0x1800, 0x1000];
const TRACKED: Readonly<Record<number, number>> = {
  [MSTATUS]: ENABLED | WAS_ENABLED | MODE,
  [MIE]: LINES,
};
/** Each line's cause, in the order of their priority. */
const PRIORITY = [
  { line: 4, cause: 11 },
  { line: 1, cause: 3 },
];
const [TIMER, ECALL] = [7, 11];

export class Checkpoint {
  /** A CSR was changed in a way that the checkpoint does not track. */
  isIncomplete = false;
  /** The instruction at mepc raised the exception that mcause and mtval describe. */
  canRepeat = false;
  private pc = 0;
  private mstatus = MODE_AT_RESET;
  private mie = 0;
  private mcause = 3;
  private readonly wordCsrs = new Map<number, number>();
  private hasMtvec = false;
  private followsTrap = false;
  /** Whether mcause and mtval can be worked out, and whether a rollback has destroyed them. */
  private trapCause: { known: boolean; lost: boolean } = { known: false, lost: false };
  private areCountersLost = false;

  /** In place of x0, `registers` has the rs1 of the latest instruction that trapped. */
  constructor(readonly registers: number[] = new Array(32).fill(0)) {}

  private isInterrupted({ intr }: Retired): boolean {
    return intr === 1 && !this.followsTrap;
  }

  /** Whether the instruction accesses a CSR that a rollback has destroyed. */
  usesLostCsr(row: Retired): boolean {
    const { op, imm: csr } = decode(row.insn);
    if (row.trap || !op.startsWith("csr")) return false;
    if ([0xb, 0xc].includes(csr >> 8)) return this.areCountersLost;
    return [MCAUSE, MTVAL].includes(csr) && this.trapCause.lost && !this.isInterrupted(row);
  }

  private enterTrap(cause: number, known: boolean): void {
    this.wordCsrs.set(MEPC, this.pc);
    this.mstatus = MODE | (this.mstatus & ENABLED ? WAS_ENABLED : 0);
    this.canRepeat = !known;
    [this.mcause, this.trapCause] = [cause, { known, lost: false }];
  }

  private write(row: Retired): void {
    const { op, rs1, imm: csr } = decode(row.insn);
    const replaces = op.startsWith("csrrw");
    if (!replaces && rs1 === 0) return;
    const operand = op.endsWith("i") ? rs1 : row.rs1_rdata;
    const next = (old: number): number =>
      replaces ? operand : op.startsWith("csrrs") ? old | operand : old & ~operand;
    this.hasMtvec ||= csr === MTVEC;
    if (csr in TRACKED && operand & ~TRACKED[csr]) this.isIncomplete = true;
    if ([MEPC, MCAUSE, MTVAL].includes(csr)) this.canRepeat = false;
    if (csr === MSTATUS) this.mstatus = next(this.mstatus) & TRACKED[csr];
    else if (csr === MIE) this.mie = next(this.mie) & TRACKED[csr];
    else if (csr === MCAUSE || csr === MTVAL) this.trapCause.known = false;
    else if (replaces && [MTVEC, MSCRATCH, MEPC].includes(csr)) this.wordCsrs.set(csr, operand);
    else this.isIncomplete = true;
  }

  commit(row: Retired, lines: number): void {
    const { op } = decode(row.insn);
    if (this.isInterrupted(row)) {
      const taken = PRIORITY.find(({ line, cause }) => lines & line && this.mie & (1 << cause));
      this.enterTrap(INTERRUPT + (taken?.cause ?? TIMER), true);
      this.isIncomplete ||= row.trap === 1;
    }
    if (row.trap) this.enterTrap(ECALL, op === "ecall");
    else if (op === "mret") this.mstatus = WAS_ENABLED | (this.mstatus & WAS_ENABLED ? ENABLED : 0);
    else if (op.startsWith("csr")) this.write(row);
    if (row.trap ? this.isInterrupted(row) : op === "mret") this.canRepeat = false;
    if (row.trap) this.registers[0] = row.rs1_rdata;
    else if (row.rd_addr !== 0) this.registers[row.rd_addr] = row.rd_wdata;
    [this.pc, this.followsTrap] = [row.pc_wdata, row.trap === 1];
  }

  rollBack(): void {
    this.trapCause.lost ||= !this.trapCause.known;
    this.areCountersLost = true;
  }

  /** The recovery routine has made the cores raise the latest exception again. */
  regainTrapCause(): void {
    this.trapCause.lost = false;
  }

  read(index: number, restoring: boolean): number {
    if (index < 32) return index && this.registers[index];
    const word = 32 + (index % 8);
    if (word === WORDS.pc) return this.pc & ~1;
    if (word === WORDS.mepc) return (this.wordCsrs.get(MEPC) ?? 0) & ~1;
    if (word === WORDS.mtvec) return this.wordCsrs.get(MTVEC) ?? 0;
    if (word === WORDS.mscratch) return this.wordCsrs.get(MSCRATCH) ?? 0;
    if (word % 2 === WORDS.operand % 2) return this.registers[0];
    const flags =
      Number(restoring) +
      2 * Number(this.isIncomplete) +
      4 * Number(this.hasMtvec) +
      16 * Number(this.canRepeat);
    const mstatus = ((this.mstatus & MODE) << 1) | (this.mstatus & ~MODE);
    const cause = (this.mcause & INTERRUPT) | ((this.mcause & 15) << 8);
    return cause | (this.mie << 16) | mstatus | flags;
  }
}
