/** All that a campaign's results say: the shares, the coverage, the failure rates and the gates. */

import { pathsFor } from "../../sim/inject/rtl/wiring.js";
import type { Target } from "../../sim/inject/target.js";
import type { AlarmPaths } from "./alarm-paths.js";
import { amountWarnings, type Sampling } from "./amount.js";
import type { Campaign } from "./file.js";
import { type Fmeda, fmedaOf, type Untested } from "./fmeda.js";
import { type Gate, gatesOf, type Limits } from "./gate.js";
import { checkRates, type FailureRates } from "./rates.js";
import type { Scope } from "./scope.js";
import { Estimator, type Findings, type Tally, tally } from "./tally.js";

export interface Assessment extends Tally, Limits {
  /** The cycles from a failure within which an alarm counts for coverage. By default, any. */
  readonly deadline?: number;
  /** A verdict for each of `maxSilent` and `minCoverage` that is given. */
  readonly gates: readonly Gate[];
  /** False if a gate fails. */
  readonly passed: boolean;
  /** Present with `fitPerMegabit`. */
  readonly fmeda?: Fmeda;
}

/** What an assessment takes from the campaign file and the design. It changes no fault's run. */
export interface Basis extends Pick<Scope, "omitted"> {
  readonly deadline?: number;
  readonly fitPerMegabit?: FailureRates;
  /** If an alarm or a status that follows it is among the outputs: what to say, after "the". */
  readonly comparedAlarm?: string;
}

function comparedAlarmOf(target: Target, paths: AlarmPaths): string | undefined {
  const harm = "then counts as dangerous and detected, which overstates the coverage.";
  const outputs = new Set(target.outputs.flatMap((name) => pathsFor(name, target.top)));
  const compared = target.alarms.find(({ port }) =>
    pathsFor(port, target.top).some((path) => outputs.has(path)),
  );
  if (compared)
    return `alarm ${compared.port} is also among the outputs. Each fault that raises it ${harm} Remove it from outputs.`;
  const [status] = target.outputs.flatMap((name) => paths.statusOf(name) ?? []);
  if (!status) return undefined;
  const [relation, remedy] = status.isPartial
    ? [
        "has bits that only follow",
        "Under outputs, list the signals that drive its other bits instead.",
      ]
    : ["only follows", "Remove it from outputs."];
  return `output ${status.signal} ${relation} the alarm ${status.alarm}. A fault that only raises the alarm ${harm} ${remedy}`;
}

export function basisOf(
  { deadline, fitPerMegabit }: Campaign,
  {
    target,
    victims,
    omitted,
    alarmPaths,
  }: Scope & { readonly target: Target; readonly alarmPaths: AlarmPaths },
): Basis {
  checkRates(fitPerMegabit, victims);
  return { deadline, fitPerMegabit, omitted, comparedAlarm: comparedAlarmOf(target, alarmPaths) };
}

/** What is known to weaken the assessment before any fault has run. */
export function assessmentWarnings(setup: Basis & Sampling): string[] {
  const { comparedAlarm } = setup;
  const compared = comparedAlarm === undefined ? [] : [`The ${comparedAlarm}`];
  return [...compared, ...amountWarnings(setup)];
}

export function assess(
  findings: Findings & Basis & Untested,
  { maxSilent, minCoverage }: Limits,
): Assessment {
  const { deadline, notInjected, comparedAlarm, faults, fitPerMegabit } = findings;
  const estimator = new Estimator(findings);
  const counted = tally(estimator);
  const sample = { confidence: faults.confidence, strata: estimator.dangerous() };
  const evidence = { ...counted, ...sample, notInjected, comparedAlarm };
  const gates = gatesOf(evidence, { maxSilent, minCoverage });
  const passed = gates.every((gate) => gate.passed);
  const fmeda = fitPerMegabit && fmedaOf(estimator, findings, fitPerMegabit);
  return { deadline, maxSilent, minCoverage, passed, gates, ...counted, fmeda };
}
