/** All that a campaign's results say: the shares, the coverage and the gates' verdicts. */

import type { OtherState } from "../../sources/netlist/netlist.js";
import { type Gate, gatesOf, type Limits } from "./gate.js";
import { Estimator, type Findings, type Tally, tally } from "./tally.js";

export interface Assessment extends Tally, Limits {
  /** The cycles from a failure within which an alarm counts for coverage. By default, any. */
  readonly deadline?: number;
  /** A verdict for each of `maxSilent` and `minCoverage` that is given. */
  readonly gates: readonly Gate[];
  /** False if a gate fails. */
  readonly passed: boolean;
}

export function assess(
  findings: Findings & { readonly notInjected: readonly OtherState[] },
  { maxSilent, minCoverage }: Limits,
): Assessment {
  const { deadline, notInjected, faults } = findings;
  const estimator = new Estimator(findings);
  const counted = tally(estimator);
  const sample = { confidence: faults.confidence, strata: estimator.dangerous() };
  const gates = gatesOf({ ...counted, ...sample, notInjected }, { maxSilent, minCoverage });
  const passed = gates.every((gate) => gate.passed);
  return { deadline, maxSilent, minCoverage, passed, gates, ...counted };
}
