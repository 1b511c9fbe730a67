/** What a campaign found: the shape of results.json, and how it is counted. */

import { groupBy } from "../../base/group.js";
import { indices } from "../../base/math/bits.js";
import { ENDINGS } from "../../sim/inject/protocol.js";
import type { Alarm } from "../../sim/inject/target.js";
import { type Faults, modelName } from "./faults.js";
import { CLASSES, OUTCOMES, type Outcome, outcomeOf, type Result, timingOf } from "./outcome.js";
import { faultAt, populationOf, type Space } from "./sample.js";
import type { Victim } from "./scope.js";
import { type Interval, type Latency, latencyOf, wilson } from "./statistics.js";

/** How many of each alarm's most frequent values are reported. */
const MOST_VALUES = 16;

export type Counts = Record<Outcome, number>;

export interface Share {
  readonly name: string;
  readonly injections: number;
  readonly outcomes: Counts;
  /** The confidence interval of each outcome's share. In an exhaustive campaign it has no width. */
  readonly intervals: Record<Outcome, Interval>;
}

export interface Part extends Share {
  readonly bits: number;
}

export interface AlarmShare {
  readonly name: string;
  /** The runs in which no other alarm came earlier. */
  readonly first: number;
  readonly interval: Interval;
  readonly latency?: Latency;
  readonly values: readonly { value: number; cause?: string; count: number }[];
}

export interface Tally extends Omit<Share, "name"> {
  /** The number of possible faults, and the number of bits that they can affect. */
  readonly population: number;
  readonly bits: number;
  readonly window: { readonly from: number; readonly to: number };
  /** Counts of detected faults, by when the alarm came relative to the first wrong output. */
  readonly detected: Record<ReturnType<typeof timingOf>, number>;
  /** Counts of hangs by how they ended, and how many had a wrong output by then. */
  readonly hangs: Record<string, number>;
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

/** A finished campaign. */
export interface Findings {
  readonly faults: Faults;
  readonly space: Space;
  readonly victims: readonly Victim[];
  readonly alarms: readonly Alarm[];
  readonly classified: boolean;
  readonly count: number;
  result(index: number): Result;
}

export function noCounts(): Counts {
  return { masked: 0, detected: 0, silent: 0, hang: 0 };
}

export function bitsOf({ patches }: Victim): number {
  return patches.reduce((sum, { words, bits }) => sum + words * bits, 0);
}

function sumOf(all: readonly Counts[]): Counts {
  const sum = noCounts();
  for (const counts of all) for (const outcome of OUTCOMES) sum[outcome] += counts[outcome];
  return sum;
}

class Counter {
  readonly byVictim: Counts[];
  readonly byModel: Counts[];
  readonly byClass = CLASSES.map(() => ({ counts: noCounts(), latencies: [] as number[] }));
  readonly byAlarm: { latencies: number[]; values: Map<number, number> }[];
  readonly detected = { before: 0, after: 0, noWrongOutput: 0 };
  readonly hangs = Object.fromEntries([...ENDINGS.slice(2), "wrongOutput"].map((key) => [key, 0]));
  readonly latencies: number[] = [];

  constructor({ victims, space, alarms, count, result }: Findings) {
    this.byVictim = victims.map(noCounts);
    this.byModel = space.models.map(noCounts);
    this.byAlarm = alarms.map(() => ({ latencies: [], values: new Map() }));
    for (let index = 0; index < count; index++) {
      const [{ victim, model, cycle }, found] = [faultAt(space, index), result(index)];
      const outcome = outcomeOf(found);
      this.byVictim[victim][outcome]++;
      this.byModel[model][outcome]++;
      this.byClass[CLASSES.indexOf(found.errorClass)].counts[outcome]++;
      if (outcome === "detected") this.detect(found, cycle);
      if (outcome === "hang") this.hangs[found.ending]++;
      if (outcome === "hang" && found.wrongAt >= 0) this.hangs.wrongOutput++;
    }
  }

  private detect(result: Result, cycle: number): void {
    const { alarmAt, divergedAt, alarms, value, errorClass } = result;
    this.detected[timingOf(result)]++;
    this.latencies.push(alarmAt - cycle);
    const { latencies } = this.byClass[CLASSES.indexOf(errorClass)];
    if (divergedAt >= 0) latencies.push(Math.max(0, alarmAt - divergedAt));
    const raised = this.byAlarm.filter((_, i) => (alarms >>> i) & 1);
    for (const alarm of raised) alarm.latencies.push(alarmAt - cycle);
    raised[0].values.set(value, (raised[0].values.get(value) ?? 0) + 1);
  }
}

export function tally(findings: Findings): Tally {
  const { faults, space, victims, count } = findings;
  const { byVictim, byModel, byClass, byAlarm, detected, hangs, latencies } = new Counter(findings);
  const population = populationOf(space);
  const intervalOf = (hits: number, trials: number): Interval =>
    count % population === 0 && trials > 0
      ? [hits / trials, hits / trials]
      : wilson(hits, trials, faults.confidence);
  function shareOf(name: string, outcomes: Counts): Share {
    const injections = Object.values(outcomes).reduce((a, b) => a + b);
    const entries = OUTCOMES.map((outcome) => [outcome, intervalOf(outcomes[outcome], injections)]);
    return { name, injections, outcomes, intervals: Object.fromEntries(entries) };
  }
  const partsBy = (key: "path" | "instance"): Part[] =>
    [...groupBy(indices(victims.length), (i) => victims[i].variable[key])].map(
      ([name, members]) => ({
        ...shareOf(name, sumOf(members.map((i) => byVictim[i]))),
        bits: members.reduce((sum, i) => sum + bitsOf(victims[i]), 0),
      }),
    );
  const alarms = byAlarm.map((alarm, i) => ({
    name: findings.alarms[i].port,
    first: alarm.latencies.length,
    interval: intervalOf(alarm.latencies.length, count),
    latency: latencyOf(alarm.latencies),
    values: [...alarm.values]
      .sort((a, b) => b[1] - a[1] || a[0] - b[0])
      .slice(0, MOST_VALUES)
      .map(([value, times]) => ({
        value,
        cause: findings.alarms[i].causes?.[value - 1],
        count: times,
      })),
  }));
  const classes = CLASSES.map((name, i) => [
    name,
    { ...shareOf(name, byClass[i].counts), latency: latencyOf(byClass[i].latencies) },
  ]);
  const { injections, outcomes, intervals } = shareOf("", sumOf(byModel));
  return {
    ...{ injections, outcomes, intervals, population },
    bits: victims.reduce((sum, victim) => sum + bitsOf(victim), 0),
    window: { from: space.from, to: space.to },
    ...{ detected, hangs, latency: latencyOf(latencies), alarms },
    classes: findings.classified ? Object.fromEntries(classes) : undefined,
    models: byModel.map((counts, i) => shareOf(modelName(space.models[i]), counts)),
    instances: partsBy("instance"),
    registers: partsBy("path").sort((a, b) => b.outcomes.silent - a.outcomes.silent),
  };
}
