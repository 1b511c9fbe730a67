/** Decides whether a campaign passes `maxSilent` and `minCoverage`. */

import { z } from "zod";
import { share } from "../../base/params.js";
import type { OtherState } from "../../sources/netlist/netlist.js";
import { grouped } from "../report/wording.js";
import { estimate, lowerBound, type Stratum, weighed } from "./bounds.js";
import { percentBeside } from "./coverage.js";
import { MOST_FAULTS } from "./faults.js";
import type { Tally } from "./tally.js";

/** Each is a key of a campaign file, and a flag. */
export const limitParams = z.object({
  maxSilent: share(
    "Exit with status 1 if more than this share of faults corrupts an output with no alarm",
  ).optional(),
  minCoverage: share(
    "Exit with status 1 if the lower confidence bound of the diagnostic coverage is below this",
  ).optional(),
});

export type Limits = Readonly<z.output<typeof limitParams>>;

export interface Gate {
  readonly name: keyof Limits;
  readonly limit: number;
  readonly passed: boolean;
  /** Why, to follow "PASS: " or "FAIL: ". */
  readonly reason: string;
  /** If only the bound is short: about how many faults would pass, should the shares stay the same. */
  readonly needed?: number;
}

export interface Evidence
  extends Pick<Tally, "corruption" | "coverage" | "hangs" | "notSampled" | "population"> {
  /** The state in the scope that can get no faults. */
  readonly notInjected: readonly OtherState[];
  /** If an alarm or a status that follows it is among the outputs: what to say, after "the". */
  readonly comparedAlarm?: string;
  readonly confidence: number;
  /** The sample behind `coverage`. */
  readonly strata: readonly Stratum[];
}

type Decision = Omit<Gate, "name" | "limit">;

function failure(reason: string): Decision {
  return { passed: false, reason };
}

/** State that got no faults could be all silent, so it fails a gate unless it is excluded by name. */
function untested({ notInjected, notSampled }: Evidence): Decision | undefined {
  if (notInjected.length > 0) {
    return failure(
      `some state in the scope got no faults, such as ${notInjected[0].name}. To accept that, list it under faults: exclude.`,
    );
  }
  if (notSampled.length === 0) return undefined;
  return failure(
    `some registers got no faults, such as ${notSampled[0]}. Raise the count by ${notSampled.length} or more.`,
  );
}

function silentGate(evidence: Evidence, limit: number): Decision {
  const { corruption, hangs } = evidence;
  const counted =
    hangs.wrongOutput > 0 ? `, counting ${hangs.wrongOutput} that hung after a wrong output` : "";
  const claim = `more than ${percentBeside(limit)} are silent${counted}.`;
  if (corruption.share > limit) return failure(claim);
  const [, high] = corruption.interval;
  const doubt =
    high > limit ? ` The confidence interval reaches ${percentBeside(high, limit)}, though.` : "";
  return untested(evidence) ?? { passed: true, reason: `no ${claim}${doubt}` };
}

function total(strata: readonly Stratum[], key: "drawn" | "population"): number {
  return strata.reduce((sum, one) => sum + one[key], 0);
}

/** The strata as they would be after `factor` times the faults, with the same shares. */
function enlarged(strata: readonly Stratum[], factor: number): Stratum[] {
  return strata.map((one) => {
    const drawn = Math.min(one.population, Math.round(one.drawn * factor));
    const [hits, trials] = [one.hits, one.trials].map((count) => (count * drawn) / one.drawn);
    if (strata.length > 1) return { ...one, drawn, hits, trials };
    // The bound of a single stratum takes whole counts.
    const whole = Math.floor(hits);
    return { ...one, drawn, hits: whole, trials: whole + Math.ceil(trials - hits) };
  });
}

/**
 * About how many faults would lift the bound to `limit`, if their shares stayed as they are. It is at
 * most the number of all faults, which leave no doubt.
 */
export function faultsNeeded(strata: readonly Stratum[], limit: number, risk: number): number {
  const population = total(strata, "population");
  if ((estimate(strata) ?? 0) <= limit) return population;
  for (let factor = 1; ; factor *= 1.05) {
    const larger = enlarged(strata, factor);
    const count = total(larger, "drawn");
    if (count === population || count > MOST_FAULTS) return count;
    if (lowerBound(larger, risk) < limit) continue;
    const unit = 10 ** Math.max(0, String(count).length - 2);
    return Math.min(population, unit * Math.ceil(count / unit));
  }
}

/** The sample that uniform sampling would give, with the same count and the same estimates. */
function pooled(strata: readonly Stratum[]): Stratum {
  const [population, drawn] = [total(strata, "population"), total(strata, "drawn")];
  const [hits, trials] = (["hits", "trials"] as const).map(
    (key) => (weighed(strata, key) * drawn) / population,
  );
  return { weight: population, population, drawn, hits, trials };
}

function remedyOf(needed: number, population: number): string {
  if (needed > MOST_FAULTS) return "Even the limit of 10,000,000 faults would probably be too few.";
  const count = grouped(needed);
  return needed === population
    ? `It would take all ${count} faults: set exhaustive: true.`
    : `If the estimate holds, a count of about ${count} faults would be enough.`;
}

function shortBound(evidence: Evidence, claim: string, limit: number): Decision {
  const { strata, confidence, population } = evidence;
  const [needed, uniform] = [strata, [pooled(strata)]].map((sample) =>
    faultsNeeded(sample, limit, 1 - confidence),
  );
  const other =
    2 * uniform < needed && uniform <= MOST_FAULTS
      ? ` With sampling: uniform, about ${grouped(uniform)} would do.`
      : "";
  const reason = `${claim} ${remedyOf(needed, population)}${other}`;
  return { ...failure(reason), ...(needed <= MOST_FAULTS && { needed }) };
}

function coverageGate(evidence: Evidence, limit: number): Decision {
  const [{ value, lower }, { comparedAlarm }] = [evidence.coverage, evidence];
  if (comparedAlarm !== undefined) return failure(`the ${comparedAlarm}`);
  if (value === null) {
    return failure(
      "no fault was dangerous, so there is no evidence of coverage. Check the workload and the " +
        "outputs, or inject more faults. For a design that corrects its faults, use maxSilent.",
    );
  }
  const [wanted, found] = [percentBeside(limit), percentBeside(value, limit)];
  if (value < limit) return failure(`the diagnostic coverage of ${found} is below ${wanted}.`);
  const bound = `its lower bound of ${percentBeside(lower, limit)}`;
  const gap = untested(evidence);
  if (gap) return gap;
  if (lower >= limit)
    return { passed: true, reason: `the diagnostic coverage is at least ${wanted}.` };
  const claim = `the diagnostic coverage is ${found}, but ${bound} is below ${wanted}.`;
  return shortBound(evidence, claim, limit);
}

/** A verdict for each limit that is given. */
export function gatesOf(evidence: Evidence, { maxSilent, minCoverage }: Limits): Gate[] {
  const gates: Gate[] = [];
  if (maxSilent !== undefined)
    gates.push({ name: "maxSilent", limit: maxSilent, ...silentGate(evidence, maxSilent) });
  if (minCoverage !== undefined)
    gates.push({ name: "minCoverage", limit: minCoverage, ...coverageGate(evidence, minCoverage) });
  return gates;
}
