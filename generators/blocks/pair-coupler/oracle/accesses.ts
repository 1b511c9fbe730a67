/** What reaches the bus, and what the cores get back. */

import type { Judge } from "../../../contract/oracle.js";
import type { CouplerParams } from "../params.js";
import {
  type Access,
  type Claims,
  hasEffect,
  isInMemory,
  isSameAnswer,
  isSameRequest,
  type Moment,
} from "./ledger.js";

/** The cycles without a request on the bus for which an agreed access may wait. */
const SERVICE_CYCLES = 10;

export function accessClaims(params: CouplerParams): Claims {
  /** The stores and I/O accesses that the bus has ended, and that no instruction accounts for yet. */
  let effects: (Access & { readonly isDuringRoutine: boolean })[] = [];
  let waited = 0;

  const isLoad = (access: Access): boolean => !access.wstrb && isInMemory(params, access);

  function accountFor(access: Access | undefined, judge: Judge): void {
    const [made, ...more] = effects.splice(0);
    const holds =
      access && hasEffect(params, access)
        ? isSameRequest(made, access) && (isInMemory(params, access) || isSameAnswer(made, access))
        : made === undefined;
    judge("exactly_once", holds && more.length === 0);
  }

  /** With recovery, an access belongs to the program once its instruction has retired in both cores. */
  function retire({ retired, outputs, isHalted }: Moment, judge: Judge): void {
    if (outputs.core_reset_o) effects = effects.filter(({ isDuringRoutine }) => !isDuringRoutine);
    if (!retired?.agree || isHalted) return;
    const { access, fields } = retired.trail;
    if (!outputs.recovering_o) accountFor(access, judge);
    else if (!fields.trap && isSameRequest(access, effects.at(-1))) effects.pop();
  }

  return {
    claims: {
      both_asked: "No store or I/O access reaches the bus unless both cores have requested it.",
      exactly_once: `Each store and I/O access of the program reaches the bus once${params.recovery ? ", even across a rollback" : ""}, and an I/O access gets the bus's answer.`,
      fresh_loads:
        "A load from memory gets the bus's answer, after all earlier stores to its word.",
      same_answers: "Both cores get the same answer to each access.",
      steady_bus: "A request on the bus does not change until it is answered.",
      served: `An access on which the cores agree ends within ${SERVICE_CYCLES} cycles in which the bus is idle.`,
    },
    observe(now, judge) {
      const { lead, trail, bus, held, counterpart, ahead, outputs, isHalted } = now;
      if (params.recovery) retire(now, judge);
      if (held) judge("steady_bus", isSameRequest(held, bus));
      else if (bus && !isLoad(bus))
        judge("both_asked", isSameRequest(bus, trail) && isSameRequest(bus, counterpart));
      if (bus?.answer && !isLoad(bus)) {
        const isDuringRoutine = outputs.recovering_o === 1n && !outputs.core_reset_o;
        effects.push({ ...bus, isDuringRoutine });
      }
      if (lead?.answer && isLoad(lead) && !isHalted) {
        const overtakes = ahead.some(({ addr, wstrb }) => wstrb && addr / 4n === lead.addr / 4n);
        judge("fresh_loads", isSameRequest(lead, bus) && isSameAnswer(lead, bus) && !overtakes);
      }
      if (trail?.answer && !isHalted) {
        judge(
          "same_answers",
          isSameRequest(trail, counterpart) && isSameAnswer(trail, counterpart),
        );
        if (!params.recovery) accountFor(trail, judge);
      }
      if (isHalted || trail?.answer || !isSameRequest(trail, counterpart)) waited = 0;
      else if (!bus) judge("served", ++waited <= SERVICE_CYCLES);
    },
  };
}
