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
  /** The causes that are found outside the guard. */
  readonly raised: Partial<Record<Cause, boolean>>;
  readonly pc: number;
  readonly clear: boolean;
}

export class GuardModel {
  isSafe = false;
  code = 0;
  pc = 0;
  private cycle = 0;
  private stalledCycles = 0;
  private failures = 0;

  constructor(private readonly params: Pick<RseParams, "watchdog" | "retries">) {}

  /** Returns the causes of this cycle. */
  tick({ stalled, failed, raised, pc, clear }: GuardInputs): Cause[] {
    const { watchdog, retries } = this.params;
    const endsInterval = ++this.cycle % watchdog === 0;
    this.stalledCycles = stalled ? this.stalledCycles + 1 : 0;
    const all = {
      ...raised,
      timeout: endsInterval && this.stalledCycles > watchdog,
      retries: failed && ++this.failures === retries,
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
