/** Turns counts of sampled faults into statements about all faults, for either kind of sampling. */

import { estimate, isExhausted, lowerBound, type Stratum, upperBound } from "./bounds.js";
import { drawnByVictim, populationOf, populationsByVictim, type Space } from "./sample.js";
import { type Interval, wilson } from "./statistics.js";

/** How many faults of some kind each victim got, by the victim's index. */
export type ByVictim = (victim: number) => number;

export class Weights {
  /** With `per-register` sampling, each victim's possible faults, and those that it got. */
  private readonly populations: readonly number[];
  private readonly drawn?: readonly number[];

  /** The sample is the first `count` faults. */
  constructor(
    private readonly space: Space,
    private readonly count: number,
  ) {
    this.populations = space.turns ? populationsByVictim(space) : [];
    this.drawn = drawnByVictim(space, count);
  }

  /** How much one fault of this victim counts in a mean. */
  of(victim: number): number {
    return this.drawn ? this.populations[victim] / this.drawn[victim] : 1;
  }

  /** The sample behind the share `hits` of `trials` in these victims. */
  strata(victims: readonly number[], hits: ByVictim, trials: ByVictim): Stratum[] {
    const { drawn, populations } = this;
    if (drawn) {
      return victims.map((i) => ({
        ...{ weight: populations[i], population: populations[i], drawn: drawn[i] },
        ...{ hits: hits(i), trials: trials(i) },
      }));
    }
    const population = populationOf(this.space);
    const counts = { hits: sumOver(victims, hits), trials: sumOver(victims, trials) };
    return [{ weight: population, population, drawn: this.count, ...counts }];
  }
}

export function sumOver(victims: readonly number[], counts: ByVictim): number {
  return victims.reduce((sum, victim) => sum + counts(victim), 0);
}

/** The two-sided interval of a share. It is Wilson's where all faults weigh the same. */
export function intervalOf(strata: readonly Stratum[], confidence: number): Interval {
  const value = estimate(strata);
  if (value === undefined) return [0, 1];
  if (strata.every(isExhausted)) return [value, value];
  if (strata.length === 1) return wilson(strata[0].hits, strata[0].trials, confidence);
  const risk = (1 - confidence) / 2;
  return [lowerBound(strata, risk), upperBound(strata, risk)];
}
