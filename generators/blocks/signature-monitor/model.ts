/** The monitor's cycle model: traps, tasks, unsigned code, the length limit, the time-out and the alarm. */

import { bitLength } from "../../../base/math/bits.js";
import { decode } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { isHint, KINDS, kindOf } from "../../../firmware/sign/encoding.js";
import type { AlarmState, Model, TraceModel, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import { PortNormaliser } from "../../parts/cores/normaliser.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { CAUSES, type Cause, MOST_CALLS, type SignatureParams } from "./params.js";
import { loadsTag, type Tracker, trackerFor } from "./trackers.js";

/** What a trap saves. In unsigned code the signature has no meaning, and `calls` takes its low bits. */
interface Context {
  readonly state: number;
  readonly isUnchecked: boolean;
  readonly calls: number;
}

const BLANK: Context = { state: 0, isUnchecked: false, calls: 0 };

const CAUSE_NAMES = Object.keys(CAUSES);

/** What the checks make of one cycle. `cause` is the most urgent. */
interface Verdict {
  readonly cause?: Cause;
  readonly passed: boolean;
}

export class SignatureChecker {
  current: Context = { ...BLANK, isUnchecked: true };
  /** The number of trap handlers that have not yet returned. */
  level = 0;
  /** Instructions since a HINT. */
  runLength = 0;
  notes: string[] = [];
  private task = 0;
  /** The context that an mret would restore. The RAM read it in the previous cycle. */
  private saved = BLANK;
  private hasJustResumed = false;
  private readonly track: Tracker;
  private readonly port: PortNormaliser;
  /** The entries of the RAM for each task. */
  private readonly levels: number;

  constructor(
    private readonly params: SignatureParams,
    readonly contexts = new Map<number, Context>(),
  ) {
    this.track = trackerFor(params);
    this.port = new PortNormaliser(quirksOf(params));
    this.levels = 2 ** bitLength(params.nesting);
  }

  /** Whether the instruction returns from a trap handler. */
  resumes(row: Retirement): boolean {
    this.port.accept(row);
    return this.port.leavesHandler && !row.trap;
  }

  /** Whether an mret in the next cycle would read an entry of the RAM that has been written. */
  get hasSavedContext(): boolean {
    return this.saved !== BLANK;
  }

  /** Advances one cycle, in which `row` is checked. */
  step(row?: Retirement): Verdict {
    const { levels } = this;
    const isResume = row !== undefined && this.resumes(row);
    const level = isResume ? Math.max(0, this.level - 1) : this.level;
    const below = this.contexts.get(this.task * levels + ((level + levels - 1) % levels));
    this.notes = isResume && this.hasJustResumed && this.level > 0 ? ["two mrets in a row"] : [];
    this.hasJustResumed = isResume;
    const verdict = row && !this.ignores(row) ? this.retire(row, isResume) : { passed: false };
    this.saved = below ?? BLANK;
    return verdict;
  }

  /** A HINT or a tag's load that traps will run again, and counts only then. */
  private ignores({ insn, trap }: Retirement): boolean {
    if (!trap || this.params.exceptions === "ecall") return false;
    const kind = isHint(insn) ? "HINT" : this.params.tags && loadsTag(insn) && "tag load";
    if (kind) this.notes.push(`a trapped ${kind} is ignored`);
    return kind !== false;
  }

  private retire(row: Retirement, isResume: boolean): Verdict {
    const { current, level, params } = this;
    const kind = kindOf(params.scheme, row.insn) ?? 0;
    const has = (bit: number): boolean => (kind & bit) !== 0;
    const starts = has(KINDS.start);
    const enters = starts && has(KINDS.task);
    const { state, differs, isFull } = this.track(current.state, row);
    const isChecked = !current.isUnchecked && !starts;
    const opensCall = current.isUnchecked && !starts && has(KINDS.deeper);
    const restarts = isHint(row.insn) || isResume || current.isUnchecked;
    const isTooLong = !restarts && this.runLength === params.maxLength - 1;
    const causes: Cause[] = [];
    if (isChecked && differs) causes.push("signature");
    if (isTooLong) causes.push("length");
    if ((enters && level === params.nesting) || (opensCall && current.calls === MOST_CALLS))
      causes.push("depth");
    if (row.trap && params.exceptions === "ecall" && decode(row.insn).flow !== "environment")
      causes.push("trap");

    if (!(enters && has(KINDS.leave))) this.saveContext();
    if (has(KINDS.task) && !starts) this.task = row.rs1_rdata % params.tasks;
    this.runLength = restarts || isTooLong ? 0 : this.runLength + 1;
    if (isResume) {
      [this.current, this.level] = [this.saved, Math.max(0, level - 1)];
    } else {
      const { isUnchecked, calls } = this.nextUnchecked(starts, has);
      this.current = { state, isUnchecked, calls };
    }
    if (starts) this.level = enters ? (level + 1) % this.levels : 0;

    if (isChecked && isFull && !differs)
      this.notes.push(level > 0 ? "a handler's check passes" : "a check passes");
    if (current.isUnchecked && !this.current.isUnchecked && !starts && !isResume)
      this.notes.push("unsigned code returns");
    if (isResume && isChecked)
      this.notes.push(differs ? "an mret's check fails" : "an mret's check passes");
    if (isResume && level > 1) this.notes.push("a nested trap returns");
    if (isResume && decode(row.insn).flow !== "resume") this.notes.push("retirq returns");
    for (const cause of causes) this.notes.push(`alarm: ${cause}`);
    return {
      cause: causes[0],
      passed: level === 0 && !starts && (current.isUnchecked || (isFull && !differs)),
    };
  }

  private saveContext(): void {
    const { state, isUnchecked, calls } = this.current;
    const lowBits = isUnchecked ? calls : state % 16;
    this.contexts.set(this.task * this.levels + this.level, {
      state: state - (state % 16) + lowBits,
      isUnchecked,
      calls: lowBits,
    });
  }

  /** Whether checking is off after this instruction, and the count of calls open in unsigned code. */
  private nextUnchecked(starts: boolean, has: (bit: number) => boolean): Omit<Context, "state"> {
    const { isUnchecked, calls } = this.current;
    if (starts || !isUnchecked) return { isUnchecked: !starts && has(KINDS.leave), calls: 0 };
    if (has(KINDS.deeper)) return { isUnchecked, calls: (calls + 1) % 16 };
    if (has(KINDS.back)) return { isUnchecked: calls > 0, calls: (calls + 15) % 16 };
    return { isUnchecked, calls };
  }
}

export class SignatureModel implements TraceModel {
  notes: readonly string[] = [];
  /** The retirement of the cycle before. */
  private row?: Retirement;
  private wasIdle = false;
  private idle = 0;
  private pc = 0;
  alarm: AlarmState = { cause: 0, pc: 0 };
  private passed = false;

  constructor(
    private readonly params: SignatureParams,
    private readonly checker = new SignatureChecker(params),
  ) {}

  renewed(): Model {
    return new SignatureModel(
      this.params,
      new SignatureChecker(this.params, this.checker.contexts),
    );
  }

  /** The RAM has no reset, so the instruction in cycle 1 still saves its context. */
  reset(): void {
    this.checker.step(this.row);
    Object.assign(this, this.renewed(), { row: undefined });
  }

  outputs(): Values {
    const { cause, pc } = this.alarm;
    return {
      ...{ error_o: BigInt(cause > 0), cause_o: BigInt(cause), fault_pc_o: BigInt(pc) },
      ...{ passed_o: BigInt(this.passed), unchecked_o: BigInt(this.checker.current.isUnchecked) },
    };
  }

  tick(inputs: Values): void {
    this.clock(retirementAt(inputs), Boolean(inputs.clear_i), Boolean(inputs.sleep_i));
  }

  clock(row: Retirement | undefined, clears: boolean, isAsleep = false): void {
    const { cause: found, passed } = this.checker.step(this.row);
    this.idle = this.wasIdle ? this.idle + 1 : 0;
    const timedOut = this.params.timeout > 0 && this.idle === this.params.timeout;
    if (timedOut) this.idle = 0;
    const name = found ?? (timedOut && "timeout");
    const cause = name ? CAUSE_NAMES.indexOf(name) + 1 : 0;
    if (this.alarm.cause === 0 || clears) this.alarm = { cause, pc: this.pc };
    this.passed = passed && this.alarm.cause === 0;
    this.notes = timedOut ? [...this.checker.notes, "alarm: timeout"] : this.checker.notes;
    this.row = row;
    this.wasIdle = !this.row && !isAsleep;
    this.pc = this.row?.pc_rdata ?? this.pc;
  }
}
