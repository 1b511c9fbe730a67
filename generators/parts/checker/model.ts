/** The cycle model of a checker: the front end, the checks' models and the alarm. */

import type { Retirement } from "../../../firmware/retirement.js";
import type { AlarmState, TraceModel, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import type { Quirks } from "../cores/quirks.js";
import { type Check, type CheckInput, type CheckModel, causesOf, latencyOf } from "./check.js";
import { FrontModel } from "./retired.js";

const NO_ALARM: AlarmState = { cause: 0, pc: 0 };
const NOTHING: readonly string[] = [];

export class CheckerModel implements TraceModel {
  notes: readonly string[] = [];
  private readonly checks: CheckModel[];
  private readonly causes: string[];
  private readonly codes: ReadonlyMap<string, number>;
  /** What the front end registered at the latest clock edge. */
  private input: CheckInput = { isAsleep: true, flushes: false };
  private readonly front: FrontModel;
  private pc = 0;
  /** The stages between the checks and the alarm, the oldest first. */
  private readonly pipeline: AlarmState[];
  alarm = NO_ALARM;

  constructor(checks: readonly Check[], quirks: Quirks) {
    this.front = new FrontModel(quirks);
    this.checks = checks.map((check) => check.model());
    this.causes = causesOf(checks).map(({ name }) => name);
    this.codes = new Map(this.causes.map((name) => [name, this.causes.indexOf(name) + 1]));
    this.pipeline = new Array(latencyOf(checks) - 2).fill(NO_ALARM);
  }

  outputs(): Values {
    const { cause, pc } = this.alarm;
    const outputs: Record<string, bigint> = {
      ...{ error_o: BigInt(cause > 0), cause_o: BigInt(cause), fault_pc_o: BigInt(pc) },
    };
    for (const check of this.checks)
      for (const [name, count] of Object.entries(check.counts?.() ?? {}))
        outputs[`${name}_o`] = BigInt(count);
    return outputs;
  }

  tick(inputs: Values): void {
    for (const check of this.checks) check.advance?.(inputs);
    const { clear_i, sleep_i, flush_i } = inputs;
    this.clock(retirementAt(inputs), Boolean(clear_i), Boolean(sleep_i), Boolean(flush_i));
  }

  clock(row: Retirement | undefined, clears: boolean, isAsleep = false, flushes = false): void {
    let found = NOTHING;
    let cause = 0;
    for (const check of this.checks) {
      const own = check.step(this.input);
      if (own.length === 0) continue;
      found = found.length > 0 ? [...found, ...own] : own;
      for (const note of own) {
        const code = this.codes.get(note) ?? 0;
        if (code > 0 && (cause === 0 || code < cause)) cause = code;
      }
    }
    this.pc = this.input.retired?.row.pc_rdata ?? this.pc;
    this.pipeline.push({ cause, pc: this.pc });
    const due = this.pipeline.shift() ?? NO_ALARM;
    const alarmCanChange = this.alarm.cause === 0 || clears;
    if (alarmCanChange) this.alarm = due;
    this.notes =
      alarmCanChange && due.cause ? [...found, `alarm: ${this.causes[due.cause - 1]}`] : found;

    const retired = row && this.front.accept(row);
    this.input = { retired, isAsleep, flushes };
  }
}
