/** A checker, a clock at a time. */

import type { Model, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import {
  type Check,
  causesOf,
  type Judge,
  latencyOf,
  leadsOn,
  type Moment,
  retiredOf,
} from "./check.js";

const QUIET = { cause: 0, pc: 0 };

export class CheckerModel implements Model {
  notes: readonly string[] = [];
  private readonly judges: Judge[];
  private readonly causes: string[];
  /** That of the latest edge. */
  private moment: Moment = { isAsleep: true, flushes: false };
  private expected?: number;
  private pc = 0;
  /** On their way to the alarm, the oldest first. */
  private readonly verdicts: (typeof QUIET)[];
  private alarm = QUIET;

  constructor(checks: readonly Check[]) {
    this.judges = checks.map((check) => check.judge());
    this.causes = causesOf(checks).map(({ name }) => name);
    this.verdicts = new Array(latencyOf(checks) - 2).fill(QUIET);
  }

  outputs(): Values {
    const { cause, pc } = this.alarm;
    const outputs: Record<string, bigint> = {
      ...{ error_o: BigInt(cause > 0), cause_o: BigInt(cause), fault_pc_o: BigInt(pc) },
    };
    for (const judge of this.judges)
      for (const [name, count] of Object.entries(judge.counts?.() ?? {}))
        outputs[`${name}_o`] = BigInt(count);
    return outputs;
  }

  tick(inputs: Values): void {
    const found = this.judges.flatMap((judge) => judge.step(this.moment));
    const cause = this.causes.findIndex((name) => found.includes(name)) + 1;
    this.pc = this.moment.retired?.row.pc_rdata ?? this.pc;
    this.verdicts.push({ cause, pc: this.pc });
    const due = this.verdicts.shift() ?? QUIET;
    const isShown = this.alarm.cause === 0 || Boolean(inputs.clear_i);
    if (isShown) this.alarm = due;
    this.notes = isShown && due.cause ? [...found, `alarm: ${this.causes[due.cause - 1]}`] : found;

    const row = retirementAt(inputs);
    const retired = row && retiredOf(row, this.expected);
    if (retired) this.expected = leadsOn(retired) ? retired.row.pc_wdata : undefined;
    this.moment = { retired, isAsleep: Boolean(inputs.sleep_i), flushes: Boolean(inputs.flush_i) };
  }
}
