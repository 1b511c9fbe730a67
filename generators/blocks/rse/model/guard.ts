/** The self-check and the alarm. */

import type { RseParams } from "../params.js";
import { CAUSES, type Cause } from "../ports.js";

const NAMES = Object.keys(CAUSES) as Cause[];
/** The causes that do not start safe mode. */
const ALARM_ONLY: readonly Cause[] = ["mismatch", "overflow", "command"];

export interface GuardInputs {
  /** The oldest instruction waits, and no module is making progress. */
  readonly stalled: boolean;
  readonly failed: boolean;
  /** The oldest instruction commits, or it is no TEST and must be fetched again after a failure. */
  readonly outcome?: "commits" | "retry";
  /** The causes that are found outside the guard. */
  readonly raised: Partial<Record<Cause, boolean>>;
  readonly pc: number;
  readonly clear: boolean;
}

export class GuardModel {
  isSafe = false;
  code = 0;
  pc = 0;
  /** In the last cycle, failures that no single interval holds started safe mode. */
  foundSlowRetries = false;
  private cycle = 0;
  private stalledCycles = 0;
  private failures = 0;
  /** The halfword addresses of the instructions that have failed since the last successful retry. */
  private unresolved: number[] = [];

  constructor(private readonly params: Pick<RseParams, "watchdog" | "retries">) {}

  /** Returns the causes of this cycle. */
  tick({ stalled, failed, outcome, raised, pc, clear }: GuardInputs): Cause[] {
    const { watchdog, retries } = this.params;
    const endsInterval = ++this.cycle % watchdog === 0;
    this.stalledCycles = stalled ? this.stalledCycles + 1 : 0;
    if (outcome === "retry") this.unresolved.push(pc >>> 1);
    if (outcome === "commits" && this.unresolved.at(-1) === pc >>> 1) this.unresolved = [];
    const isFrequent = failed && ++this.failures === retries;
    const isPersistent = this.unresolved.length === retries;
    this.foundSlowRetries = isPersistent && !isFrequent && !this.isSafe;
    const all = {
      ...raised,
      timeout: endsInterval && this.stalledCycles > watchdog,
      retries: isFrequent || isPersistent,
    };
    if (endsInterval) this.failures = 0;
    if (this.isSafe) return [];
    const causes = NAMES.filter((name) => all[name]);
    if (this.code === 0 || clear) {
      this.code = NAMES.indexOf(causes[0]) + 1;
      this.pc = this.code > 0 ? pc : 0;
    }
    this.isSafe = causes.some((name) => !ALARM_ONLY.includes(name));
    return causes;
  }
}
