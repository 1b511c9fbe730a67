/** The self-check and the alarm. */

import type { RseParams } from "../params.js";
import { CAUSES } from "../ports.js";

export type Cause = keyof typeof CAUSES;

const NAMES = Object.keys(CAUSES) as Cause[];
const HARMLESS: readonly Cause[] = ["mismatch", "overflow", "command"];

export interface Signs {
  readonly waiting: boolean;
  readonly failed: boolean;
  readonly raised: Partial<Record<Cause, boolean>>;
  readonly pc: number;
  readonly clear: boolean;
}

export class GuardModel {
  isSafe = false;
  code = 0;
  pc = 0;
  private cycle = 0;
  private waited = 0;
  private failures = 0;

  constructor(private readonly params: Pick<RseParams, "watchdog" | "retries">) {}

  /** Returns the causes of this cycle. */
  tick({ waiting, failed, raised, pc, clear }: Signs): Cause[] {
    const { watchdog, retries } = this.params;
    const endsInterval = ++this.cycle % watchdog === 0;
    this.waited = waiting ? this.waited + 1 : 0;
    const all = {
      ...raised,
      timeout: endsInterval && this.waited > watchdog,
      retries: failed && ++this.failures === retries,
    };
    if (endsInterval) this.failures = 0;
    if (this.isSafe) return [];
    const causes = NAMES.filter((name) => all[name]);
    if (this.code === 0 || clear) {
      this.code = NAMES.indexOf(causes[0]) + 1;
      this.pc = this.code > 0 ? pc : 0;
    }
    this.isSafe = causes.some((name) => !HARMLESS.includes(name));
    return causes;
  }
}
