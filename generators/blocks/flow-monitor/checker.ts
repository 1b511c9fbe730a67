/** The monitor's checks, one retirement at a time. It reads the stored table, and computes signatures bit by bit. */

import { indices, parityOf } from "../../../base/math/bits.js";
import { sparsestPrimitive } from "../../../base/math/polynomial.js";
import { type Instruction, isCall, isTaken, targetOf } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { CAUSE_NAMES, type Cause } from "./causes.js";
import type { FlowParams } from "./params.js";
import { InstructionReader, mayBeSkipped } from "./reader.js";
import { TARGET_RULES } from "./table.js";
import type { Slot, TableMemory } from "./table-memory.js";

/** What the instructions so far require of the next one. A trap saves it, and mret restores it. */
interface Context {
  readonly expected: number;
  /** The signature so far, or why there is none. */
  readonly signature: number | "block start" | "skipped";
  /** Set after an indirect jump: where that jump may lead. */
  readonly targetRule?: number;
  /** Whether another PC than the expected one is a resynchronisation, and not an alarm. */
  readonly anyPcAllowed: boolean;
}

/** Every context is made here, so that all have one shape and are fast to read. */
function contextOf(
  expected: number,
  signature: Context["signature"],
  anyPcAllowed: boolean,
  targetRule?: number,
): Context {
  return { expected, signature, targetRule, anyPcAllowed };
}

function allowingAnyPc({ expected, signature, targetRule }: Context): Context {
  return contextOf(expected, signature, true, targetRule);
}

/** The latest instruction that trapped, for as long as its handler may return to it. */
interface Retry {
  /** What held before the instruction. */
  readonly context: Context;
  /** Whether the handler must return to it or, with `maySkip`, to the instruction after it. */
  readonly isFixed: boolean;
  readonly maySkip: boolean;
}

export interface Outcome {
  readonly cause?: Cause;
  readonly resynchronised: boolean;
  /** A whole signature was compared, and no interrupted block waits. */
  readonly compared?: boolean;
  readonly notes: readonly string[];
}

/** The situations that a verification run must cover, if the program allows them. */
export const EVENTS = {
  checked: "a block with the right signature",
  labelled: "an indirect jump to a target of its own",
  returned: "a return to a return site",
  unknownTarget: "a jump that may lead anywhere",
  interrupted: "a trap in the middle of a block",
  resumed: "a block resumed after mret",
  retried: "an instruction that runs again after its trap",
  microOps: "a Zcmp instruction that retires as micro-operations",
  chained: "a trap straight after mret",
  trapOverflow: "more nested traps than are kept",
  elsewhere: "a resynchronisation after mret",
  matched: "a return that the shadow stack expected",
  overflow: "more calls than the shadow stack keeps",
};

/** The remainder of `value`·x^`count` plus the top `count` bits of `word`. */
function shiftIn(value: number, word: number, count: number, width: number, poly: number): number {
  let remainder = value;
  for (let bit = count - 1; bit >= 0; bit--) {
    const carries = (remainder >>> (width - 1)) & 1;
    remainder = ((remainder << 1) | ((word >>> bit) & 1)) ^ (carries ? poly : 0);
  }
  return (remainder << (32 - width)) >>> (32 - width);
}

/** A function that is linear over GF(2), as a table for each byte of its argument. */
function tabulated(linear: (value: number) => number): (value: number) => number {
  const table = Int32Array.from(indices(1024), (i) => linear((i % 256) << (8 * (i >> 8))));
  return (v) =>
    table[v & 255] ^
    table[256 + ((v >>> 8) & 255)] ^
    table[512 + ((v >>> 16) & 255)] ^
    table[768 + (v >>> 24)];
}

/** The signature after one more word. */
function signatureStep({ width, compactor }: FlowParams): (sum: number, word: number) => number {
  const poly = Number(BigInt.asUintN(width, sparsestPrimitive(width)));
  const [sumShifts, wordShifts] = compactor === "misr" ? [1, 0] : [32, width];
  const ofSum = tabulated((sum) => shiftIn(sum, 0, sumShifts, width, poly));
  const ofWord = tabulated((word) =>
    shiftIn(shiftIn(0, word, 32, width, poly), 0, wordShifts, width, poly),
  );
  return (sum, word) => (ofSum(sum) ^ ofWord(word)) >>> 0;
}

const NONE: readonly never[] = [];

export class Checker {
  /** Undefined after the monitor has lost track of the PC. */
  private context?: Context;
  private trapStack: Context[] = [];
  private calls: number[] = [];
  private retry?: Retry;
  /** Whether `context` came from the trap stack. */
  private afterMret = false;
  /** What the previous instruction did. */
  private previous: "trapped" | "left a handler" | "other" = "other";
  private afterException = false;
  /** The previous instruction trapped, and a handler must follow. */
  private awaitsHandler = false;
  private compared = false;
  /** Instructions since the last end of a block. */
  private blockLength = 0;
  private raised: readonly Cause[] = NONE;
  private notes: readonly string[] = NONE;
  readonly reader: InstructionReader;
  private readonly sign: (signature: number, word: number) => number;

  constructor(
    private readonly params: FlowParams,
    private readonly table: TableMemory,
  ) {
    this.sign = signatureStep(params);
    this.reader = new InstructionReader(params);
    this.context = contextOf(params.graph.image.elf.entry, "block start", true);
  }

  /** An independent copy of the checker in its current state. */
  fork(): Checker {
    const stacks = { trapStack: [...this.trapStack], calls: [...this.calls] };
    return Object.assign(Object.create(Checker.prototype), this, stacks, {
      reader: this.reader.fork(),
    });
  }

  /** Drops all state, after an instruction that could not be checked. */
  loseSync(): void {
    [this.context, this.afterMret, this.blockLength] = [undefined, false, 0];
    this.flushStacks();
  }

  private flushStacks(): void {
    [this.trapStack, this.calls, this.retry] = [[], [], undefined];
  }

  /** Compares only the address bits that vary within the table's windows, as the hardware does. */
  private sameAddress(a: number, b: number): boolean {
    return ((a ^ b) & ~1) << (32 - this.params.layout.addressBits) === 0;
  }

  private note(situation: string): void {
    this.notes = this.notes.length === 0 ? [situation] : [...this.notes, situation];
  }

  private require(holds: boolean, cause: Cause, note?: string): void {
    if (!holds) this.raised = [...this.raised, cause];
    else if (note) this.note(note);
  }

  step(row: Retirement): Outcome {
    return this.reader.read(row) ? this.judge(row) : { resynchronised: false, notes: [] };
  }

  /** Checks the row that `reader` has just read. */
  judge(row: Retirement): Outcome {
    this.raised = NONE;
    this.notes = NONE;
    if (this.reader.instruction.length === 2 && (row.insn & 3) === 3) this.note(EVENTS.microOps);
    const slot = this.table.lookUp(row.pc_rdata);
    if (typeof slot === "string") {
      this.loseSync();
      return { cause: slot, resynchronised: false, notes: [] };
    }
    const resynchronised = this.check(row, this.reader.instruction, slot);
    const cause =
      this.raised.length > 0 ? CAUSE_NAMES.find((name) => this.raised.includes(name)) : undefined;
    return { cause, resynchronised, compared: this.compared, notes: this.notes };
  }

  /** Returns whether the monitor resynchronised. */
  private check(row: Retirement, instruction: Instruction, slot: Slot): boolean {
    const { params, reader } = this;
    const pc = row.pc_rdata;
    const retry = this.previous === "left a handler" ? this.retry : undefined;
    const retries = retry !== undefined && this.sameAddress(pc, retry.context.expected);
    const context = retries ? retry.context : this.context;
    const mustRetry = retry?.isFixed === true && !retries;
    const atExpectedPc =
      context !== undefined &&
      !this.awaitsHandler &&
      this.sameAddress(pc, context.expected) &&
      !(mustRetry && !retry.maySkip);
    const atTrapEntry = slot.endsBlock && slot.trapEntry;
    const entersHandler =
      !atExpectedPc && atTrapEntry && (!params.rules.marksHandlers || reader.startsHandler);
    const unexpectedPc = !atExpectedPc && !entersHandler;
    const anyPcAllowed = !mustRetry && (context?.anyPcAllowed ?? true);
    this.require(slot.parityOk, "table");
    this.require(!unexpectedPc || anyPcAllowed, this.afterMret ? "return" : "break");
    this.require(parityOf(reader.word) === slot.parity || reader.isWordUnknown, "instruction");
    if (atExpectedPc && context.targetRule !== undefined)
      this.checkTarget(context.targetRule, slot);
    this.checkLength(slot);
    const next = this.checkNextPc(row, instruction);
    if (this.afterMret && atExpectedPc && typeof context.signature === "number")
      this.note(EVENTS.resumed);
    if (retries) this.note(EVENTS.retried);
    if (this.afterMret && unexpectedPc && anyPcAllowed) this.note(EVENTS.elsewhere);

    const atUnknownTarget = atExpectedPc && context.targetRule === TARGET_RULES.anywhere;
    const soFar =
      unexpectedPc || atUnknownTarget
        ? "skipped"
        : entersHandler
          ? "block start"
          : context?.signature;
    const entry = (pc >>> 1) & (-1 >>> (32 - params.width));
    const start = typeof soFar === "number" && !atTrapEntry ? soFar : entry;
    const signature =
      soFar === "skipped" || reader.isWordUnknown ? "skipped" : this.sign(start, reader.word);
    const targetRule = slot.endsBlock
      ? this.checkSignature(signature, instruction, slot)
      : undefined;

    const isWhole =
      slot.endsBlock &&
      signature !== "skipped" &&
      !row.trap &&
      instruction.flow !== "indirect" &&
      instruction.flow !== "resume";
    this.compared = isWhole && !entersHandler && this.trapStack.length === 0;

    const flow = row.trap ? "next" : instruction.flow;
    const maySwitchTask =
      (flow === "indirect" || flow === "resume") && targetRule === TARGET_RULES.anywhere;
    const unmatched =
      params.shadowStack && !row.trap && this.updateShadowStack(row, instruction, targetRule);
    if (flow === "resume") {
      this.restoreContext(entersHandler, targetRule !== TARGET_RULES.return);
    } else {
      if (entersHandler && context) this.saveContext(context);
      const pending = flow === "indirect" ? targetRule : undefined;
      this.context = contextOf(next, slot.endsBlock ? "block start" : signature, false, pending);
      this.afterMret = false;
    }
    this.afterException = row.trap === 1 || instruction.flow === "environment";
    this.awaitsHandler =
      row.trap === 1 && params.rules.requiresHandlers && instruction.flow !== "environment";
    if (unexpectedPc || maySwitchTask) this.flushStacks();
    // A handler starts after the trap, or after the handler before it. Anything else ends the retry.
    if (entersHandler === (this.previous === "other")) this.retry = undefined;
    if (row.trap) this.openRetry(pc, soFar === "skipped" ? soFar : start, instruction);
    this.previous = row.trap ? "trapped" : flow === "resume" ? "left a handler" : "other";
    return (unexpectedPc && anyPcAllowed) || atUnknownTarget || unmatched;
  }

  private openRetry(pc: number, signature: Context["signature"], instruction: Instruction): void {
    const isFixed = this.params.rules.fixesTrapReturns && instruction.flow !== "environment";
    const context = contextOf(pc, signature, false);
    this.retry = { context, isFixed, maySkip: !isFixed || mayBeSkipped(instruction) };
  }

  private checkTarget(targetRule: number, { returnSite, label }: Slot): void {
    if (targetRule === TARGET_RULES.anywhere) this.note(EVENTS.unknownTarget);
    else if (targetRule === TARGET_RULES.return)
      this.require(returnSite, "target", EVENTS.returned);
    else this.require(label === targetRule, "target", EVENTS.labelled);
  }

  private checkLength({ endsBlock }: Slot): void {
    this.blockLength = endsBlock ? 0 : this.blockLength + 1;
    this.require(this.blockLength < this.params.maxLength, "length");
    this.blockLength %= this.params.maxLength;
  }

  /** Returns the next expected PC. After an exception, that is the following instruction's. */
  private checkNextPc(row: Retirement, instruction: Instruction): number {
    const { flow, op, length } = instruction;
    const following = row.pc_rdata + length;
    const target = targetOf(row.pc_rdata, instruction);
    this.require(!row.trap || flow === "environment" || this.params.exceptions === "any", "trap");
    if (row.trap || flow === "environment" || flow === "resume") return following;
    if (flow === "indirect") return row.pc_wdata;

    const fallsThrough = flow !== "jump" && this.sameAddress(row.pc_wdata, following);
    const jumps = target !== undefined && this.sameAddress(row.pc_wdata, target);
    this.require(fallsThrough || jumps, "jump");
    if (flow === "branch" && this.params.branchDirection && op !== "illegal") {
      const taken = isTaken(op, row.rs1_rdata, length === 2 ? 0 : row.rs2_rdata);
      this.require(taken ? jumps : fallsThrough, "direction");
    }
    return target === undefined ? following : row.pc_wdata;
  }

  /** Returns the target rule, which the table XORs into the reference signature. */
  private checkSignature(signature: number | "skipped", { flow }: Instruction, slot: Slot): number {
    if (signature === "skipped") return TARGET_RULES.anywhere;
    const difference = (signature ^ slot.signature) >>> 0;
    const ruleCount =
      flow === "indirect" || flow === "resume" ? 1 << this.params.layout.labelBits : 1;
    this.require(difference < ruleCount, "signature", EVENTS.checked);
    return difference % ruleCount;
  }

  /** Returns whether this is a return that finds the shadow stack empty. */
  private updateShadowStack(
    row: Retirement,
    instruction: Instruction,
    targetRule?: number,
  ): boolean {
    if (isCall(instruction)) {
      if (this.calls.push(row.pc_rdata + instruction.length) <= this.params.stackDepth)
        return false;
      this.calls.shift();
      this.note(EVENTS.overflow);
    } else if (instruction.flow === "indirect" && targetRule === TARGET_RULES.return) {
      const site = this.calls.pop();
      if (site === undefined) return true;
      this.require(this.sameAddress(row.pc_wdata, site), "return", EVENTS.matched);
    }
    return false;
  }

  private saveContext(context: Context): void {
    if (typeof context.signature === "number") this.note(EVENTS.interrupted);
    if (this.afterMret) this.note(EVENTS.chained);
    // An exception's handler may retry, skip or go elsewhere.
    const saved = this.afterException ? allowingAnyPc(context) : context;
    if (this.trapStack.push(saved) <= this.params.nesting) return;
    this.trapStack.shift();
    this.note(EVENTS.trapOverflow);
  }

  /** `onlyMret` is set for a handler that consists of a single mret. */
  private restoreContext(onlyMret: boolean, maySwitchTask: boolean): void {
    const context = onlyMret ? this.context : this.trapStack.pop();
    const anyPcAllowed = onlyMret || maySwitchTask || !this.params.shadowStack;
    this.context = context && anyPcAllowed ? allowingAnyPc(context) : context;
    if (anyPcAllowed && this.retry) this.retry = { ...this.retry, isFixed: false };
    if (!onlyMret) this.afterMret = context !== undefined;
  }
}
