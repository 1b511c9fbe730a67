/**
 * Counts, for each quirk, the rows of a trace that show it and those that could have shown it and do
 * not. It shares no logic with the front end, which is told the quirks and does not look for them.
 */

import { decode, type Instruction } from "../../firmware/decode.js";
import { emptyRetirement, NO_RETIREMENT, type Retirement } from "../../firmware/retirement.js";
import { QUIRK_NAMES, type Quirk } from "../../generators/parts/cores/quirks.js";

export class Tally {
  /** Rows that show the quirk, and the first of them. */
  shown = 0;
  firstShown?: Retirement;
  /** Rows that could have shown it, and follow RVFI. */
  regular = 0;
  firstRegular?: Retirement;

  add(row: Retirement, shows: boolean): void {
    if (shows && this.shown++ === 0) this.firstShown = { ...row };
    if (!shows && this.regular++ === 0) this.firstRegular = { ...row };
  }
}

/** A `plain` instruction is one of RV32I that accesses no memory and raises no exception itself. */
type Kind = "plain" | "narrow load" | "word load" | "store";

function each(kind: Kind, ops: string): [string, Kind][] {
  return ops.split(" ").map((op) => [op, kind]);
}

const KINDS = new Map([
  ...each("plain", "add sub sll slt sltu xor srl sra or and lui auipc"),
  ...each("plain", "addi slli slti sltiu xori srli srai ori andi"),
  ...each("narrow load", "lb lbu lh lhu"),
  ...each("word load", "lw"),
  ...each("store", "sb sh sw"),
]);

const MRET = 0x30200073;
/** Handlers that are nested deeper are forgotten, the outermost first. */
const DEEPEST = 64;

function isRetirq(word: number): boolean {
  return (word & 0x7f) === 0x0b && word >>> 25 === 2;
}

/** cm.push, or one of the three kinds of cm.pop. */
function isPushOrPop(word: number): boolean {
  return (word & 0xf903) === 0xb802;
}

/** How a handler was entered, if that looks like a quirk. It counts only once the handler returns. */
interface Entry {
  readonly quirk?: "interrupt-as-trap" | "silent-interrupts";
  readonly row: Retirement;
}

export class QuirkEvidence {
  readonly tallies = Object.fromEntries(QUIRK_NAMES.map((name) => [name, new Tally()])) as Readonly<
    Record<Quirk, Tally>
  >;
  private previous: Retirement = NO_RETIREMENT;
  private previousInstruction?: Instruction;
  private readonly handlers: Entry[] = [];

  /** Keeps only copies of the rows, so the caller may overwrite them. */
  add(rows: readonly Retirement[]): void {
    for (const row of rows) {
      const instruction = decode(row.insn);
      if (this.previousInstruction) this.addStep(this.previous, this.previousInstruction, row);
      if (instruction.length === 2)
        this.tallies["junk-above-compressed"].add(row, row.insn > 0xffff);
      if (!row.trap) this.addCompleted(row, instruction);
      this.previous = row;
      this.previousInstruction = instruction;
    }
    this.previous = Object.assign(emptyRetirement(), this.previous);
  }

  private addCompleted(row: Retirement, { op, word }: Instruction): void {
    const { tallies } = this;
    const kind = KINDS.get(op);
    if (kind === "plain") {
      tallies["rmask-without-load"].add(row, row.mem_rmask !== 0);
    } else if (kind) {
      const mask = kind === "store" ? row.mem_wmask : row.mem_rmask;
      const isAligned = (row.mem_addr & 3) === 0;
      if (mask === 0) return;
      if (kind === "narrow load") tallies["whole-word-reads"].add(row, mask === 15);
      // Both conventions report an access to a word's first byte alike.
      if (!isAligned || (mask & 1) === 0) tallies["byte-addresses"].add(row, !isAligned);
    } else if (isPushOrPop(word)) {
      tallies["zcmp-micro-ops"].add(row, false);
      tallies["zcmp-hidden-effects"].add(row, row.mem_rmask === 0 && row.mem_wmask === 0);
    } else if (word === MRET || isRetirq(word)) {
      tallies.retirq.add(row, word !== MRET);
      this.leaveHandler();
    }
  }

  /** Looks at how the core got from `before` to `row`. */
  private addStep(before: Retirement, instruction: Instruction, row: Retirement): void {
    const { tallies } = this;
    const { op, word, flow } = instruction;
    const continues = row.pc_rdata === before.pc_wdata;
    if (before.trap) {
      tallies["no-intr-after-trap"].add(row, !row.intr);
      tallies["wrong-trap-next-pc"].add(before, !continues);
      if (flow === "environment") tallies["exception-as-interrupt"].add(before, false);
      const isDisplaced = KINDS.get(op) === "plain";
      this.enterHandler({ row: before, quirk: isDisplaced ? "interrupt-as-trap" : undefined });
    } else if (row.intr) {
      if (flow === "environment" || op === "illegal") {
        tallies["exception-as-interrupt"].add(before, true);
      } else {
        tallies["interrupt-as-trap"].add(row, false);
        tallies["silent-interrupts"].add(row, false);
      }
      this.enterHandler({ row });
    } else if (word === MRET) {
      tallies["wrong-trap-next-pc"].add(before, !continues);
    } else if (!continues) {
      if (!isRetirq(word))
        this.enterHandler({ row, quirk: flow === "environment" ? undefined : "silent-interrupts" });
    } else if (row.pc_rdata === before.pc_rdata && row.insn !== before.insn && KINDS.has(op)) {
      tallies["zcmp-micro-ops"].add(before, true);
      tallies["zcmp-hidden-effects"].add(before, false);
    }
  }

  private enterHandler(entry: Entry): void {
    if (this.handlers.push({ ...entry, row: { ...entry.row } }) > DEEPEST) this.handlers.shift();
  }

  /** A corrupted PC or trap flag has no return to match it, and so is not taken for an interrupt. */
  private leaveHandler(): void {
    const entry = this.handlers.pop();
    if (!entry?.quirk) return;
    for (const quirk of ["interrupt-as-trap", "silent-interrupts"] as const)
      this.tallies[quirk].add(entry.row, quirk === entry.quirk);
  }
}
