/** The reasons for an alarm that the ports have shown, against the alarms that were raised. */

import type { Judge, PortCycle } from "../../../contract/oracle.js";
import type { Claim } from "./claims.js";

/** In the order of their codes, from 1. The first five start safe mode. */
const CAUSES = [
  "timeout",
  "stuck",
  "retries",
  "untested",
  "bus",
  "mismatch",
  "overflow",
  "command",
] as const;
const SAFE_MODE_CAUSES = 5;

export type Cause = (typeof CAUSES)[number];

export class Alarms {
  /** The causes that this cycle gives a reason for, and those that it must raise. */
  private allowed = new Set<Cause>();
  private required: { cause: Cause; claim: Claim; since: number }[] = [];
  private before?: PortCycle;
  private cycle = 0;
  private lastAlarm = -1;

  allow(cause: Cause): void {
    this.allowed.add(cause);
  }

  /** The alarm must be high in the next cycle, or have been after cycle `since`. */
  require(cause: Cause, claim: Claim = "faults", since = this.cycle): void {
    this.allow(cause);
    this.required.push({ cause, claim, since });
  }

  /** Judges a cycle's outputs by the reasons of the cycle before it. */
  observe(now: PortCycle, cycle: number, judge: Judge<Claim>): void {
    const { outputs } = now;
    const { before, allowed } = this;
    if (outputs.error_o) this.lastAlarm = cycle;
    for (const { cause, claim, since } of this.required) {
      const isSevere = CAUSES.indexOf(cause) < SAFE_MODE_CAUSES;
      const isRaised = this.lastAlarm > since && (!isSevere || outputs.safe_o === 1n);
      judge(claim, isRaised, `there was no alarm for ${cause}`);
    }
    const [code, oldCode] = [Number(outputs.cause_o), Number(before?.outputs.cause_o ?? 0)];
    const isKept = oldCode > 0 && (!before?.inputs.clear_i || before.outputs.safe_o === 1n);
    const hasReason = isKept ? code === oldCode : code === 0 || allowed.has(CAUSES[code - 1]);
    judge("reasons", hasReason && code > 0 === (outputs.error_o === 1n), `cause_o is ${code}`);
    if (outputs.safe_o && !before?.outputs.safe_o) {
      const isSevere = CAUSES.slice(0, SAFE_MODE_CAUSES).some((cause) => allowed.has(cause));
      judge("reasons", isSevere, "safe mode began");
    }
    if (before?.outputs.safe_o) {
      const wasWaiting = before.outputs.mem_valid_o && !before.inputs.mem_ready_i;
      const passes = outputs.check_valid_o === now.inputs.head_valid_i && !outputs.check_error_o;
      const isStill = !outputs.irq_o && Boolean(!outputs.mem_valid_o || wasWaiting);
      judge("safeMode", outputs.safe_o === 1n && code > 0 && passes && isStill);
    }
    [this.before, this.cycle, this.allowed, this.required] = [now, cycle, new Set(), []];
  }
}
