/** What a campaign found: the shape of results.json, and how it is counted. */

import { groupBy } from "../../base/group.js";
import { indices } from "../../base/math/bits.js";
import { riskOf } from "./amount.js";
import { estimate, type Stratum } from "./bounds.js";
import { Counter, type Findings, mapValues, type Table } from "./counter.js";
import { type Coverage, coverageOf, type Effect } from "./coverage.js";
import { modelName } from "./faults.js";
import { CLASSES, OUTCOMES, type Outcome, type timingOf } from "./outcome.js";
import { populationOf } from "./sample.js";
import type { Victim } from "./scope.js";
import type { Interval, Latency } from "./statistics.js";
import { type ByVictim, intervalOf, sumOver } from "./weights.js";

export type { Findings };

/** How many of each alarm's most frequent values are reported. */
const MOST_VALUES = 16;

export type Counts = Record<Outcome, number>;

export interface Share {
  readonly name: string;
  readonly injections: number;
  readonly outcomes: Counts;
  /**
   * The estimate of each outcome's share, if there were faults. With `per-register` sampling it is
   * weighted, and so differs from `outcomes / injections`.
   */
  readonly shares?: Record<Outcome, number>;
  /** The confidence interval of each outcome's share. In an exhaustive campaign it has no width. */
  readonly intervals: Record<Outcome, Interval>;
}

export interface Part extends Share {
  readonly bits: number;
  readonly coverage: Coverage;
  /** The two-sided confidence interval of the coverage. */
  readonly coverageInterval: Interval;
}

export interface AlarmShare {
  readonly name: string;
  /** The runs in which no other alarm came earlier. */
  readonly first: number;
  /** Their estimated share of all faults. */
  readonly share: number;
  readonly interval: Interval;
  /** Of all dangerous faults, those for which this alarm came in time, and no other came earlier. */
  readonly coverage: Coverage;
  readonly latency?: Latency;
  readonly values: readonly { value: number; cause?: string; count: number }[];
}

export interface Tally extends Omit<Share, "name"> {
  readonly shares: Record<Outcome, number>;
  readonly coverage: Coverage;
  readonly coverageInterval: Interval;
  /** Counts of the faults by their harm, and by whether an alarm came in time. */
  readonly effects: Record<Effect, number>;
  /** The share that `maxSilent` judges: silent faults, and hangs after a wrong output. */
  readonly corruption: { readonly share: number; readonly interval: Interval };
  /** The registers that `per-register` sampling did not reach. No share says anything of them. */
  readonly notSampled: readonly string[];
  /** The number of possible faults, and the number of bits that they can affect. */
  readonly population: number;
  readonly bits: number;
  readonly window: { readonly from: number; readonly to: number };
  /** Counts of detected faults, by when the alarm came relative to the first wrong output. */
  readonly detected: Record<ReturnType<typeof timingOf>, number>;
  /** Counts of hangs by how they ended, and how many had a wrong output by then. */
  readonly hangs: Record<string, number>;
  /** For each key of `detected` and `hangs`, its estimated share of all faults. */
  readonly splitShares: Record<string, number>;
  /** Cycles from the fault to the alarm. */
  readonly latency?: Latency;
  readonly alarms: readonly AlarmShare[];
  readonly models: readonly Share[];
  /** An instance counts only its own registers, not those of the instances inside it. */
  readonly instances: readonly Part[];
  /** Sorted by silent corruption, highest first. */
  readonly registers: readonly Part[];
  /**
   * Present with a retirement port. A class's latency is counted from the first wrong retirement.
   */
  readonly classes?: Record<string, Share & { readonly latency?: Latency }>;
}

export function bitsOf({ patches }: Victim): number {
  return patches.reduce((sum, { words, bits }) => sum + words * bits, 0);
}

/** Estimates shares from the counts, in all victims or in some. */
export class Estimator {
  readonly counter: Counter;
  readonly all: readonly number[];
  readonly risk: number;

  constructor(readonly findings: Findings) {
    this.counter = new Counter(findings);
    this.all = indices(findings.victims.length);
    this.risk = riskOf(findings);
  }

  count(counts: Int32Array, victims = this.all): number {
    return sumOver(victims, (i) => counts[i]);
  }

  /** The share of all faults. */
  portion(hits: ByVictim): Tally["corruption"] {
    const strata = this.counter.weights.strata(this.all, hits, (i) => this.counter.faults(i));
    const interval = intervalOf(strata, this.findings.faults.confidence);
    return { share: estimate(strata) ?? 0, interval };
  }

  share(table: Table<Outcome>, victims = this.all): Omit<Share, "name"> {
    const trials = (i: number): number => OUTCOMES.reduce((sum, key) => sum + table[key][i], 0);
    const strata = mapValues(table, (hits) =>
      this.counter.weights.strata(victims, (i) => hits[i], trials),
    );
    const injections = sumOver(victims, trials);
    return {
      injections,
      outcomes: mapValues(table, (counts) => this.count(counts, victims)),
      shares: injections > 0 ? mapValues(strata, (one) => estimate(one) ?? 0) : undefined,
      intervals: mapValues(strata, (one) => intervalOf(one, this.findings.faults.confidence)),
    };
  }

  /** The sample of dangerous faults, of which `detected` are the hits. */
  dangerous(victims = this.all, detected = this.counter.effects.detected): Stratum[] {
    const { counter } = this;
    return counter.weights.strata(
      victims,
      (i) => detected[i],
      (i) => counter.dangerous(i),
    );
  }
}

function partsBy(estimator: Estimator, key: "path" | "instance"): [Part, number[]][] {
  const { findings, counter, all, risk } = estimator;
  const { victims } = findings;
  return [...groupBy(all, (i) => victims[i].variable[key])].map(([name, members]) => [
    {
      ...{ name, ...estimator.share(counter.outcomes, members) },
      bits: sumOver(members, (i) => bitsOf(victims[i])),
      coverage: coverageOf(estimator.dangerous(members), risk),
      coverageInterval: intervalOf(estimator.dangerous(members), findings.faults.confidence),
    },
    members,
  ]);
}

function registersOf(estimator: Estimator): Part[] {
  const { outcomes, weights } = estimator.counter;
  const silent = (i: number): number => outcomes.silent[i] && outcomes.silent[i] * weights.of(i);
  return partsBy(estimator, "path")
    .sort(([, a], [, b]) => sumOver(b, silent) - sumOver(a, silent))
    .map(([part]) => part);
}

function alarmsOf(estimator: Estimator): AlarmShare[] {
  const { findings, counter, all, risk } = estimator;
  return counter.byAlarm.map(({ first, inTime, latencies, values }, alarm) => ({
    name: findings.alarms[alarm].port,
    first: estimator.count(first),
    ...estimator.portion((i) => first[i]),
    coverage: coverageOf(estimator.dangerous(all, inTime), risk),
    latency: latencies.summary(),
    values: [...values]
      .sort((a, b) => b[1] - a[1] || a[0] - b[0])
      .slice(0, MOST_VALUES)
      .map(([value, count]) => ({
        value,
        cause: findings.alarms[alarm].causes?.[value - 1],
        count,
      })),
  }));
}

export function tally(estimator: Estimator): Tally {
  const { findings, counter, all, risk } = estimator;
  const { space, victims } = findings;
  const { outcomes, effects, detected, hangs, byModel, byClass } = counter;
  const count = (counts: Int32Array): number => estimator.count(counts);
  const shareOf = (counts: Int32Array): number => estimator.portion((i) => counts[i]).share;
  const classes = byClass.map((one, i) => [
    CLASSES[i],
    { name: CLASSES[i], ...estimator.share(one.outcomes), latency: one.latencies.summary() },
  ]);
  const notSampled = space.turns ? all.filter((i) => counter.faults(i) === 0) : [];
  return {
    ...estimator.share(outcomes),
    shares: mapValues(outcomes, shareOf),
    coverage: coverageOf(estimator.dangerous(), risk),
    coverageInterval: intervalOf(estimator.dangerous(), findings.faults.confidence),
    effects: mapValues(effects, count),
    corruption: estimator.portion((i) => outcomes.silent[i] + hangs.wrongOutput[i]),
    notSampled: notSampled.map((i) => victims[i].variable.path),
    population: populationOf(space),
    bits: sumOver(all, (i) => bitsOf(victims[i])),
    window: { from: space.from, to: space.to },
    detected: mapValues(detected, count),
    hangs: mapValues(hangs, count),
    splitShares: mapValues({ ...detected, ...hangs }, shareOf),
    latency: counter.latencies.summary(),
    alarms: alarmsOf(estimator),
    classes: findings.classified ? Object.fromEntries(classes) : undefined,
    models: byModel.map((table, i) => ({
      name: modelName(space.models[i]),
      ...estimator.share(table),
    })),
    instances: partsBy(estimator, "instance").map(([part]) => part),
    registers: registersOf(estimator),
  };
}
