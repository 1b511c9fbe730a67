/** The monitor's cycle model: traps, tasks, unsigned code, the length limit, the time-out and the alarm. */

import { bitLength } from "../../../base/math/bits.js";
import { decode } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { isHint, KINDS, kindOf } from "../../../firmware/sign/encoding.js";
import type { AlarmState, Model, TraceModel, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import { CAUSES, type Cause, MOST_CALLS, type SignatureParams } from "./params.js";
import { resumes, type Tracker, trackerFor } from "./trackers.js";

/** What a trap saves. In unsigned code the signature has no meaning, and `calls` takes its low bits. */
interface Context {
  readonly state: number;
  readonly isUnchecked: boolean;
  readonly calls: number;
}

const BLANK: Context = { state: 0, isUnchecked: false, calls: 0 };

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

  constructor(
    private readonly params: SignatureParams,
    readonly contexts = new Map<string, Context>(),
  ) {
    this.track = trackerFor(params);
  }

  /** Whether an mret in the next cycle would read an entry of the RAM that has been written. */
  get hasSavedContext(): boolean {
    return this.saved !== BLANK;
  }

  /** Advances one cycle, in which `row` is checked. */
  step(row?: Retirement): { causes: Cause[]; passed: boolean } {
    const levels = 2 ** bitLength(this.params.nesting);
    const isResume = row !== undefined && resumes(row);
    const level = isResume ? Math.max(0, this.level - 1) : this.level;
    const below = this.contexts.get(`${this.task} ${(level + levels - 1) % levels}`);
    this.notes = isResume && this.hasJustResumed && this.level > 0 ? ["two mrets in a row"] : [];
    this.hasJustResumed = isResume;
    const result = row ? this.retire(row) : { causes: [], passed: false };
    this.saved = below ?? BLANK;
    return result;
  }

  private retire(row: Retirement): { causes: Cause[]; passed: boolean } {
    const { current, level, params } = this;
    const { word, flow } = decode(row.insn);
    const kind = kindOf(params.scheme, word);
    const has = (bit: number): boolean => ((kind ?? 0) & bit) !== 0;
    const [starts, isResume] = [has(KINDS.start), resumes(row)];
    const enters = starts && has(KINDS.task);
    const { state, differs, isFull } = this.track(current.state, row);
    const isChecked = !current.isUnchecked && !starts;
    const opensCall = current.isUnchecked && !starts && has(KINDS.deeper);
    const restarts = isHint(word) || isResume || current.isUnchecked;
    const found = {
      signature: isChecked && differs,
      length: !restarts && this.runLength === params.maxLength - 1,
      depth: (enters && level === params.nesting) || (opensCall && current.calls === MOST_CALLS),
      trap: params.exceptions === "ecall" && row.trap === 1 && flow !== "environment",
    };
    const causes = (Object.keys(found) as (keyof typeof found)[]).filter((name) => found[name]);

    if (!(enters && has(KINDS.leave))) this.saveContext();
    if (has(KINDS.task) && !starts) this.task = row.rs1_rdata % params.tasks;
    this.runLength = restarts || found.length ? 0 : this.runLength + 1;
    if (isResume) [this.current, this.level] = [this.saved, Math.max(0, level - 1)];
    else this.current = { ...this.nextUnchecked(starts, has), state };
    if (starts) this.level = enters ? (level + 1) % 2 ** bitLength(params.nesting) : 0;

    if (isChecked && isFull && !differs)
      this.notes.push(level > 0 ? "a handler's check passes" : "a check passes");
    if (current.isUnchecked && !this.current.isUnchecked && !starts && !isResume)
      this.notes.push("unsigned code returns");
    if (isResume && isChecked)
      this.notes.push(differs ? "an mret's check fails" : "an mret's check passes");
    if (isResume && level > 1) this.notes.push("a nested trap returns");
    this.notes.push(...causes.map((cause) => `alarm: ${cause}`));
    return {
      causes,
      passed: level === 0 && !starts && (current.isUnchecked || (isFull && !differs)),
    };
  }

  private saveContext(): void {
    const { state, isUnchecked, calls } = this.current;
    const lowBits = isUnchecked ? calls : state % 16;
    this.contexts.set(`${this.task} ${this.level}`, {
      isUnchecked,
      calls: lowBits,
      state: state - (state % 16) + lowBits,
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
    const { causes, passed } = this.checker.step(this.row);
    this.idle = this.wasIdle ? this.idle + 1 : 0;
    const timedOut = this.params.timeout > 0 && this.idle === this.params.timeout;
    if (timedOut) this.idle = 0;
    const cause = Object.keys(CAUSES).indexOf(causes[0] ?? (timedOut ? "timeout" : "")) + 1;
    if (this.alarm.cause === 0 || clears) this.alarm = { cause, pc: this.pc };
    this.passed = passed && this.alarm.cause === 0;
    this.notes = [...this.checker.notes, ...(timedOut ? ["alarm: timeout"] : [])];
    this.row = row;
    this.wasIdle = !this.row && !isAsleep;
    this.pc = this.row?.pc_rdata ?? this.pc;
  }
}
