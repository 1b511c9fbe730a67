/** The monitor, a cycle at a time: traps, tasks, unsigned code, the watchdogs and the alarm. */

import { bitLength } from "../../../base/math/bits.js";
import { decode } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { isHint, KINDS, kindOf } from "../../../firmware/sign/encoding.js";
import type { Model, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import { CAUSES, type Cause, MOST_CALLS, type SignatureParams } from "./params.js";
import { type Tracker, trackerFor } from "./trackers.js";

/** What a trap keeps. In unsigned code the signature means nothing, and `calls` takes its low bits. */
interface Context {
  readonly state: number;
  readonly isOff: boolean;
  readonly calls: number;
}

const BLANK: Context = { state: 0, isOff: false, calls: 0 };

export class Rules {
  now: Context = { ...BLANK, isOff: true };
  /** Traps that are open. */
  level = 0;
  /** Instructions since a HINT. */
  run = 0;
  notes: string[] = [];
  private task = 0;
  /** The memory's answer is a cycle old. */
  private kept = BLANK;
  private readonly track: Tracker;

  constructor(
    private readonly params: SignatureParams,
    readonly contexts = new Map<string, Context>(),
  ) {
    this.track = trackerFor(params);
  }

  /** One cycle. */
  step(row?: Retirement): { causes: Cause[]; passed: boolean } {
    const levels = 2 ** bitLength(this.params.nesting);
    const below = this.contexts.get(`${this.task} ${(this.level + levels - 1) % levels}`);
    this.notes = [];
    const verdict = row ? this.retire(row) : { causes: [], passed: false };
    this.kept = below ?? BLANK;
    return verdict;
  }

  private retire(row: Retirement): { causes: Cause[]; passed: boolean } {
    const { now, level, params } = this;
    const { word, flow } = decode(row.insn);
    const kind = kindOf(params.scheme, word);
    const has = (bit: number): boolean => ((kind ?? 0) & bit) !== 0;
    const [starts, resumes] = [has(KINDS.start), flow === "resume" && !row.trap];
    const enters = starts && has(KINDS.task);
    const { state, differs, isFull } = this.track(now.state, row);
    const isJudged = !now.isOff && !starts;
    const deepens = now.isOff && !starts && has(KINDS.deeper);
    const restarts = isHint(word) || resumes || now.isOff;
    const found = {
      signature: isJudged && differs,
      length: !restarts && this.run === params.maxLength - 1,
      depth: (enters && level === params.nesting) || (deepens && now.calls === MOST_CALLS),
      trap: params.exceptions === "ecall" && row.trap === 1 && flow !== "environment",
    };
    const causes = (Object.keys(found) as (keyof typeof found)[]).filter((name) => found[name]);

    if (!(enters && has(KINDS.leave))) this.keep();
    if (has(KINDS.task) && !starts) this.task = row.rs1_rdata % params.tasks;
    this.run = restarts || found.length ? 0 : this.run + 1;
    if (resumes) [this.now, this.level] = [this.kept, Math.max(0, level - 1)];
    else this.now = { ...this.across(starts, has), state };
    if (starts) this.level = enters ? (level + 1) % 2 ** bitLength(params.nesting) : 0;

    if (isJudged && isFull && !differs)
      this.notes.push(level > 0 ? "a handler's check passes" : "a check passes");
    if (now.isOff && !this.now.isOff && !starts && !resumes)
      this.notes.push("unsigned code returns");
    if (resumes && level > 1) this.notes.push("a nested trap returns");
    this.notes.push(...causes.map((cause) => `alarm: ${cause}`));
    return { causes, passed: level === 0 && !starts && (now.isOff || (isFull && !differs)) };
  }

  private keep(): void {
    const { state, isOff, calls } = this.now;
    const own = isOff ? calls : state % 16;
    this.contexts.set(`${this.task} ${this.level}`, {
      isOff,
      calls: own,
      state: state - (state % 16) + own,
    });
  }

  /** Into and out of unsigned code. */
  private across(starts: boolean, has: (bit: number) => boolean): Omit<Context, "state"> {
    const { isOff, calls } = this.now;
    if (starts || !isOff) return { isOff: !starts && has(KINDS.leave), calls: 0 };
    if (has(KINDS.deeper)) return { isOff, calls: (calls + 1) % 16 };
    if (has(KINDS.back)) return { isOff: calls > 0, calls: (calls + 15) % 16 };
    return { isOff, calls };
  }
}

export class SignatureModel implements Model {
  notes: readonly string[] = [];
  /** The retirement of the cycle before. */
  private row?: Retirement;
  private wasIdle = false;
  private idle = 0;
  private pc = 0;
  private alarm = { cause: 0, pc: 0 };
  private passed = false;

  constructor(
    private readonly params: SignatureParams,
    private readonly rules = new Rules(params),
  ) {}

  renewed(): Model {
    return new SignatureModel(this.params, new Rules(this.params, this.rules.contexts));
  }

  outputs(): Values {
    const { cause, pc } = this.alarm;
    return {
      ...{ error_o: BigInt(cause > 0), cause_o: BigInt(cause), fault_pc_o: BigInt(pc) },
      ...{ passed_o: BigInt(this.passed), unchecked_o: BigInt(this.rules.now.isOff) },
    };
  }

  tick(inputs: Values): void {
    const { causes, passed } = this.rules.step(this.row);
    this.idle = this.wasIdle ? this.idle + 1 : 0;
    const isLate = this.params.timeout > 0 && this.idle === this.params.timeout;
    if (isLate) this.idle = 0;
    const cause = Object.keys(CAUSES).indexOf(causes[0] ?? (isLate ? "timeout" : "")) + 1;
    if (this.alarm.cause === 0 || inputs.clear_i) this.alarm = { cause, pc: this.pc };
    this.passed = passed && this.alarm.cause === 0;
    this.notes = [...this.rules.notes, ...(isLate ? ["alarm: timeout"] : [])];
    this.row = retirementAt(inputs);
    this.wasIdle = !this.row && !inputs.sleep_i;
    this.pc = this.row?.pc_rdata ?? this.pc;
  }
}
