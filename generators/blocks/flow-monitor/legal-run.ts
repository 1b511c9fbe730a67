/**
 * Judges retirements by the program's control-flow graph: it holds the real instruction words, calls
 * and traps, and knows nothing of the monitor's table, parities or signatures.
 */

import { bitLength, parityOf } from "../../../base/math/bits.js";
import { type Instruction, isCall, isTaken, targetOf } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { Cause } from "./causes.js";
import type { FlowParams } from "./params.js";
import { type InstructionReader, mayBeSkipped } from "./reader.js";

/** An error that the monitor promises to report, with one of these causes. */
export interface PromisedAlarm {
  readonly claim: "wrongWord" | "wrongPc" | "trap" | "noHandler";
  readonly causes: readonly Cause[];
}

/** What the monitor's outputs must show for one retirement. */
export interface Verdict {
  /** The run is a legal one, up to and including this retirement. */
  readonly isLegal: boolean;
  /** The monitor could predict every PC so far. */
  readonly isPredictable?: boolean;
  /** The alarm must have been raised by now, for the run's first error. */
  readonly due?: PromisedAlarm;
  /** Whether passed_o must pulse. Undefined if either is allowed. */
  readonly passes?: boolean;
}

/** Where the running code stands. A trap suspends it. */
interface Place {
  readonly pc?: number;
  /** What it means if another PC than `pc` or a handler's comes next. */
  readonly elsewhere: "error" | "legal" | "unspecified";
  /** The address of an instruction that raised an exception, which the handler may retry. */
  readonly faulted?: number;
  /** Where alone that handler may return: to retry the instruction, or also to the one after it. */
  readonly fixedTo?: "retry" | "retry or skip";
  readonly awaitsHandler?: boolean;
  /** Only a handler may come next. After ecall and ebreak, a debugger may stand in for it. */
  readonly needsHandler?: boolean;
  /** The monitor has seen the current block from its start, and so promises all its checks. */
  readonly isTracked: boolean;
  /** The current block had a wrong word, which its end must reveal. */
  readonly isDamaged?: boolean;
  /** The core reported `pc` as the next PC, and the program does not allow it. */
  readonly isWrong?: boolean;
}

/** A stack of which the monitor promises to know only the newest `kept` entries. */
class History<Entry> {
  entries: Entry[] = [];
  kept = 0;

  constructor(private readonly capacity: number) {}

  push(entry: Entry): void {
    this.entries.push(entry);
    this.kept = Math.min(this.capacity, this.kept + 1);
  }

  pop(): [entry: Entry | undefined, isKept: boolean] {
    const isKept = this.kept > 0;
    this.kept -= Number(isKept);
    return [this.entries.pop(), isKept];
  }
}

const UNSPECIFIED: Verdict = { isLegal: false };

function error(claim: PromisedAlarm["claim"], ...causes: Cause[]): Verdict {
  return { isLegal: false, due: { claim, causes }, passes: false };
}

/** What a run needs to know of the program, computed once. */
export class Program {
  readonly starts: ReadonlySet<number>;
  /** For each instruction, the address of the last one of its block. */
  readonly lastOf = new Map<number, number>();
  /** All that any indirect jump, other than a return, may lead to. */
  readonly targets: ReadonlySet<number>;

  constructor(readonly params: FlowParams) {
    const { checked, graph } = params;
    this.starts = new Set(checked.map(({ start }) => start));
    for (const { start, last, instructions } of checked) {
      let address = start;
      for (const { length } of instructions) {
        this.lastOf.set(address, last);
        address += length;
      }
    }
    const listed = [...graph.exits.values()].flatMap((exit) =>
      exit.kind === "listed" ? exit.targets : [],
    );
    this.targets = new Set([...listed, ...graph.pointers]);
  }

  covers(pc: number): boolean {
    return pc % 2 === 0 && this.params.layout.windows.some((w) => pc >= w.start && pc < w.end);
  }
}

function isComputed({ flow }: Instruction): boolean {
  return flow === "indirect" || flow === "resume";
}

/** One run from reset, up to the alarm for its first error. */
export class LegalRun {
  private readonly params: FlowParams;
  private readonly calls: History<number>;
  private readonly suspended: History<Place>;
  private place: Place;
  /** The address of the latest instruction that trapped, until another trap comes or it is resumed. */
  private retryable?: number;
  private isOver = false;
  private isLegal = true;
  private isPredictable: boolean;
  /** These two are about the latest retirement. */
  private passes?: boolean;
  private isHandlerStart = false;

  constructor(private readonly program: Program) {
    this.params = program.params;
    const { stackDepth, nesting, graph, armed } = this.params;
    [this.calls, this.suspended] = [new History(stackDepth), new History(nesting)];
    this.place = { pc: graph.image.elf.entry, elsewhere: "legal", isTracked: armed };
    this.isPredictable = armed;
  }

  /** `reader` has read the row. */
  step(row: Retirement, reader: InstructionReader): Verdict {
    if (this.isOver) return UNSPECIFIED;
    const isReadable = !reader.isWordUnknown && reader.word === reader.instruction.word;
    const ending = isReadable
      ? (this.arrive(row, reader.startsHandler) ?? this.execute(row, reader.instruction))
      : UNSPECIFIED;
    this.isOver = ending !== undefined;
    return (
      ending ?? { isLegal: this.isLegal, isPredictable: this.isPredictable, passes: this.passes }
    );
  }

  /** The monitor may resynchronise here, and so forget the open calls and traps. */
  private loseTrack(): void {
    this.place = { ...this.place, isTracked: false };
    [this.calls.kept, this.suspended.kept, this.isPredictable] = [0, 0, false];
    this.retryable = undefined;
  }

  /** The program itself leaves its open calls and traps behind. */
  private abandon(): void {
    this.loseTrack();
    [this.calls.entries, this.suspended.entries] = [[], []];
  }

  /** Judges the PC. Returns a verdict only if it ends the run. */
  private arrive({ pc_rdata: pc, intr }: Retirement, isMarked: boolean): Verdict | undefined {
    const { place, params } = this;
    if (place.isWrong)
      return pc === place.pc
        ? error("wrongPc", "jump", "range", "target", "return", "instruction")
        : UNSPECIFIED;
    const isEntry = params.graph.traps.has(pc);
    if (isEntry && !place.awaitsHandler && pc === place.faulted) return UNSPECIFIED;
    this.isHandlerStart = isEntry && pc !== place.pc && (isMarked || !params.rules.marksHandlers);
    if (this.isHandlerStart) {
      if (!place.awaitsHandler) this.retryable = undefined;
      this.suspended.push({ ...place, awaitsHandler: false, needsHandler: false });
      if (!place.isTracked) this.loseTrack();
      this.place = { pc, elsewhere: "error", isTracked: true };
      return undefined;
    }
    if (place.needsHandler && !isEntry && this.isLegal) return error("noHandler", "break", "range");
    if (place.awaitsHandler || (isEntry && intr === 1)) return UNSPECIFIED;
    const isRetryable = place.faulted !== undefined && place.faulted === this.retryable;
    if (place.faulted !== undefined) this.retryable = undefined;
    if (pc === place.faulted) {
      if (!isRetryable) this.loseTrack();
      return undefined;
    }
    if (pc === place.pc && place.fixedTo !== "retry") return undefined;
    if (place.fixedTo && !(isRetryable && !isEntry)) return UNSPECIFIED;
    if (!this.isLegal || place.elsewhere === "unspecified") return UNSPECIFIED;
    if (!this.program.covers(pc)) return error("wrongPc", "range");
    if (place.elsewhere === "error" || place.fixedTo)
      return error("wrongPc", "break", "return", "instruction", "jump", "signature");
    this.abandon();
    return undefined;
  }

  /** Judges the instruction and where it leads. Returns a verdict only if it ends the run. */
  private execute(row: Retirement, found: Instruction): Verdict | undefined {
    const { graph, exceptions, rules } = this.params;
    const pc = row.pc_rdata;
    const instruction = graph.at(pc);
    if (!instruction) return UNSPECIFIED;
    const ending = this.compareWord(pc, found, instruction);
    if (ending) return ending;

    const { isTracked, isDamaged } = this.place;
    const isLast = this.program.lastOf.get(pc) === pc;
    const isException = row.trap === 1 || instruction.flow === "environment";
    // A wrong word that traps may be fetched again correctly.
    if (isDamaged && (!isTracked || (isException && found.word !== instruction.word)))
      return UNSPECIFIED;
    if (isDamaged && isLast) return error("wrongWord", "signature", "jump");
    if (row.trap && instruction.flow !== "environment" && exceptions === "ecall")
      return this.isLegal ? error("trap", "trap") : UNSPECIFIED;

    const endsWhole = isLast && !isComputed(instruction);
    const isOutermost = this.suspended.entries.length === 0;
    if (!endsWhole || this.suspended.kept > 0) this.passes = false;
    else this.passes = (this.isLegal && isTracked && isOutermost && !isException) || undefined;

    if (isException) {
      const following = pc + instruction.length;
      const isFixed = rules.fixesTrapReturns && instruction.flow !== "environment";
      this.retryable = row.trap ? pc : undefined;
      this.place = {
        fixedTo: isFixed ? (mayBeSkipped(instruction) ? "retry or skip" : "retry") : undefined,
        isDamaged,
        pc: following,
        elsewhere: "legal",
        faulted: pc,
        awaitsHandler: true,
        needsHandler: rules.requiresHandlers && instruction.flow !== "environment",
        isTracked,
      };
      return undefined;
    }
    if (instruction.flow === "resume") return this.resume(pc);
    const allowed = this.judgeNextPc(row, instruction);
    if (typeof allowed === "object") return allowed;
    if (isCall(instruction)) this.calls.push(pc + instruction.length);
    if (!this.place.isTracked) this.loseTrack();
    this.place = {
      ...{ pc: row.pc_wdata, elsewhere: "error", isDamaged, isWrong: !allowed },
      isTracked: this.place.isTracked || endsWhole,
    };
    if (!allowed && !this.isLegal) return UNSPECIFIED;
    if (!allowed) [this.isLegal, this.passes] = [false, undefined];
    return undefined;
  }

  private compareWord(pc: number, found: Instruction, right: Instruction): Verdict | undefined {
    const difference = (found.word ^ right.word) >>> 0;
    if (difference === 0) return undefined;
    if (!this.isLegal || found.length !== right.length) return UNSPECIFIED;
    if (parityOf(difference)) return error("wrongWord", "instruction");
    const span = bitLength(difference / ((difference & -difference) >>> 0));
    const last = this.params.graph.at(this.program.lastOf.get(pc) as number) as Instruction;
    const keepsFlow = found.flow === "next" && right.flow === "next";
    if (span > this.params.width || !keepsFlow || isComputed(last)) return UNSPECIFIED;
    [this.place, this.isLegal] = [{ ...this.place, isDamaged: true }, false];
    return undefined;
  }

  /** Whether the program allows the reported next PC, or a verdict if that ends the run. */
  private judgeNextPc(row: Retirement, instruction: Instruction): boolean | Verdict {
    const { pc_rdata: pc, pc_wdata: next } = row;
    const { flow, op, length } = instruction;
    const [following, target] = [(pc + length) >>> 0, targetOf(pc, instruction)];
    if (flow === "indirect") return this.judgeIndirect(pc, next);
    if (flow !== "branch") return next === (target ?? following);
    if (next !== following && next !== target) return false;
    if (!this.params.branchDirection || op === "illegal") return true;
    const isRight =
      next === (isTaken(op, row.rs1_rdata, length === 2 ? 0 : row.rs2_rdata) ? target : following);
    return isRight || (this.isLegal ? error("wrongPc", "direction") : UNSPECIFIED);
  }

  private judgeIndirect(pc: number, next: number): boolean | Verdict {
    const { graph, shadowStack } = this.params;
    const { isTracked } = this.place;
    const exit = graph.exits.get(pc);
    const isRuledOut = (allowed: ReadonlySet<number>): boolean =>
      isTracked && this.program.starts.has(next) && !allowed.has(next);
    if (exit?.kind === "listed") {
      if (exit.targets.includes(next) || (exit.pointers && graph.pointers.includes(next)))
        return true;
      return isRuledOut(this.program.targets) ? false : UNSPECIFIED;
    }
    if (exit?.kind !== "return") {
      this.abandon();
      return true;
    }
    const [site, isKept] = this.calls.pop();
    this.isPredictable &&= isKept;
    if (site === undefined ? graph.returnSites.has(next) : next === site) return true;
    return (shadowStack && isKept && isTracked) || isRuledOut(graph.returnSites)
      ? false
      : UNSPECIFIED;
  }

  private resume(pc: number): undefined {
    const { graph, shadowStack } = this.params;
    const [place, isKept] = this.suspended.pop();
    if (!place || graph.exits.get(pc)?.kind !== "return") {
      this.abandon();
      this.place = { elsewhere: "legal", isTracked: false };
      return;
    }
    const isKnown = isKept && this.place.isTracked;
    const isFree = !shadowStack || this.isHandlerStart || place.elsewhere === "legal";
    const strict = isKnown ? place.elsewhere : "unspecified";
    const fixedTo = this.isHandlerStart ? undefined : place.fixedTo;
    this.place = { ...place, fixedTo, elsewhere: isFree ? "legal" : strict };
    if (!isKnown || (place.faulted !== undefined && place.faulted !== this.retryable))
      this.loseTrack();
  }
}
