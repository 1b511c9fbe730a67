/** Each fault has its reaction, and nothing else has one. */

import {
  CAUSES,
  type Cause,
  type CouplerParams,
  isPaced,
  LONGEST_TESTED_TIMEOUT,
} from "../params.js";
import { type Claims, isInMemory, isSameRequest, type Moment } from "./ledger.js";

/** The cycles without a request on the bus that the reaction to a difference may take. */
const REACTION_CYCLES = 4;

/** The cause for each fault that the stimulus can name. */
function causesOfFaults({ recovery }: CouplerParams): Readonly<Record<string, Cause>> {
  return recovery
    ? { "bus error": "bus", "repeated faults": "permanent", "lost state": "lost" }
    : { "bus error": "bus", "wrong access": "access", hang: "timeout", "ignored stall": "pace" };
}

export function alarmClaims(params: CouplerParams): Claims {
  const { recovery, timeout } = params;
  const reacts = recovery ? "starts a rollback" : "raises the alarm";
  const testsHangs = timeout <= LONGEST_TESTED_TIMEOUT;
  const causes = causesOfFaults(params);
  /** Idle bus cycles since the cores differed, and since the trailer last made progress. */
  let differedFor: number | undefined;
  let silentFor = 0;
  let storeFailed = false;

  function waitsForTrailer({ inputs, trail, ahead, retired }: Moment): boolean {
    if (isPaced(params)) return !retired && !(inputs.lead_sleep_i && inputs.trail_sleep_i);
    return trail ? !trail.answer : ahead.length > 0;
  }

  return {
    claims: {
      finds_difference: `A difference between the cores' accesses${recovery ? " or results" : ""} ${reacts} within ${REACTION_CYCLES} cycles in which the bus is idle.`,
      finds_hang: testsHangs ? `A core that stops ${reacts} after the time-out.` : undefined,
      reports_bus_error: "A bus error on a store to memory raises the alarm.",
      no_false_alarm: recovery
        ? "Without a fault there is no rollback, and one fault in a core raises no alarm."
        : "Without a fault there is no alarm.",
      alarm_holds: "The alarm names the fault and stays high, and no new access starts.",
    },
    observe(now, judge) {
      const { trail, bus, held, counterpart, retired, outputs, before, isHalted } = now;
      const fault = now.truth?.fault as string | undefined;
      const cause = fault === undefined ? undefined : causes[fault];
      if (!cause) judge("no_false_alarm", fault ? !outputs.error_o : !isHalted);
      if (cause && (outputs.error_o || before.error_o)) {
        const isNamed = outputs.cause_o === BigInt(CAUSES.indexOf(cause) + 1);
        judge("alarm_holds", outputs.error_o === 1n && isNamed && (!bus || held !== undefined));
      }

      if (storeFailed) judge("reports_bus_error", outputs.error_o === 1n);
      storeFailed = bus?.answer?.error === true && bus.wstrb !== 0n && isInMemory(params, bus);

      if (differedFor !== undefined) judge("finds_difference", differedFor <= REACTION_CYCLES);
      const accessesDiffer = trail && counterpart && !isSameRequest(trail, counterpart);
      if (accessesDiffer || (recovery && retired?.agree === false)) differedFor ??= 0;
      if (isHalted) differedFor = undefined;
      else if (differedFor !== undefined && !bus) differedFor++;

      silentFor = !isHalted && !bus && waitsForTrailer(now) ? silentFor + 1 : 0;
      if (testsHangs && silentFor >= timeout) judge("finds_hang", silentFor <= timeout + 2);
    },
  };
}
