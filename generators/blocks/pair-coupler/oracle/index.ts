/** What the coupler is for: two cores act on the system as one correct core would. */

import type { Oracle } from "../../../contract/oracle.js";
import type { CouplerParams } from "../params.js";
import { accessClaims } from "./accesses.js";
import { alarmClaims } from "./alarms.js";
import { checkpointClaims } from "./checkpoint.js";
import { interruptClaims } from "./interrupts.js";
import { type Claims, Ledger } from "./ledger.js";

export function couplerOracle(params: CouplerParams): Oracle {
  const afterReset = (): Claims[] => [
    accessClaims(params),
    alarmClaims(params),
    ...(params.interrupts > 0 ? [interruptClaims(params)] : []),
    ...(params.recovery ? [checkpointClaims(params)] : []),
  ];
  let [ledger, groups] = [new Ledger(), afterReset()];
  return {
    claims: Object.assign({}, ...groups.map(({ claims }) => claims)),
    observe(cycle, judge) {
      if (cycle.reset) [ledger, groups] = [new Ledger(), afterReset()];
      // Noise breaks the ports' protocols, so there are no transactions to judge.
      if (cycle.reset || cycle.truth?.fault === "noise") return;
      const moment = ledger.enter(cycle);
      for (const group of groups) group.observe(moment, judge);
    },
  };
}
