/** The cycle model of a checker: the front end, the checks' models and the alarm. */

import type { Retirement } from "../../../firmware/retirement.js";
import { Delay } from "../../contract/delay.js";
import type { AlarmState, TraceModel, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import type { Quirks } from "../cores/quirks.js";
import {
  type Check,
  type CheckInput,
  type CheckModel,
  causesOf,
  joined,
  latencyOf,
} from "./check.js";
import { FrontModel } from "./retired.js";

const NOTHING: readonly string[] = [];

/** The front end and the checks, without an alarm. */
export class ChecksModel {
  private readonly front: FrontModel;
  /** Looking a method up in so many classes, on every clock, would be slow. */
  private readonly steps: readonly CheckModel["step"][];
  /** What the front end registered at the latest clock edge. */
  private readonly input: { -readonly [Key in keyof CheckInput]: CheckInput[Key] } = {
    retired: undefined,
    isAsleep: true,
    flushes: false,
  };

  constructor(
    private readonly checks: readonly CheckModel[],
    quirks: Quirks,
  ) {
    this.front = new FrontModel(quirks);
    this.steps = checks.map((check) => check.step.bind(check));
  }

  /** The counters' ports. */
  outputs(): Values {
    const counts = this.checks.flatMap((check) => Object.entries(check.counts?.() ?? {}));
    return Object.fromEntries(counts.map(([name, count]) => [`${name}_o`, BigInt(count)]));
  }

  advance(inputs: Values): void {
    for (const check of this.checks) check.advance?.(inputs);
  }

  /** Returns the checks' notes on the inputs of the clock before. */
  clock(row: Retirement | undefined, isAsleep: boolean, flushes: boolean): readonly string[] {
    const { input } = this;
    let found = NOTHING;
    for (const step of this.steps) found = joined(found, step(input));
    input.retired = row && this.front.accept(row);
    input.isAsleep = isAsleep;
    input.flushes = flushes;
    return found;
  }
}

export class CheckerModel implements TraceModel {
  notes = NOTHING;
  readonly alarm = { cause: 0, pc: 0 };
  private readonly checks: ChecksModel;
  private readonly causes: string[];
  /** The PC of the latest retirement before this clock. */
  private pc = 0;
  /** The stages between the checks and the alarm. */
  private readonly stages: Readonly<Record<keyof AlarmState, Delay>>;

  constructor(checks: readonly Check[], quirks: Quirks) {
    const models = checks.map((check) => check.model());
    this.checks = new ChecksModel(models, quirks);
    this.causes = causesOf(checks).map(({ name }) => name);
    const length = latencyOf(checks) - 2;
    this.stages = { cause: new Delay(length), pc: new Delay(length) };
  }

  outputs(): Values {
    const { cause, pc } = this.alarm;
    return {
      ...{ error_o: BigInt(cause > 0), cause_o: BigInt(cause), fault_pc_o: BigInt(pc) },
      ...this.checks.outputs(),
    };
  }

  tick(inputs: Values): void {
    this.checks.advance(inputs);
    const { clear_i, sleep_i, flush_i } = inputs;
    this.clock(retirementAt(inputs), Boolean(clear_i), Boolean(sleep_i), Boolean(flush_i));
  }

  clock(row: Retirement | undefined, clears: boolean, isAsleep = false, flushes = false): void {
    const { alarm, stages, causes } = this;
    const found = this.checks.clock(row, isAsleep, flushes);
    const first = found.length > 0 ? causes.findIndex((name) => found.includes(name)) : -1;
    const cause = stages.cause.pass(first + 1);
    const pc = stages.pc.pass(this.pc);
    if (row) this.pc = row.pc_rdata;
    this.notes = found;
    if (alarm.cause > 0 && !clears) return;
    alarm.cause = cause;
    alarm.pc = pc;
    if (cause > 0) this.notes = [...found, `alarm: ${causes[cause - 1]}`];
  }
}
