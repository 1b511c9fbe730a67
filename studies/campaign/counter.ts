/** Goes through a campaign's results once, and counts each kind of fault for each victim. */

import { ENDINGS } from "../../sim/inject/protocol.js";
import type { Alarm } from "../../sim/inject/target.js";
import { EFFECTS, type Effect, effectOf } from "./coverage.js";
import type { Faults } from "./faults.js";
import { CLASSES, OUTCOMES, type Outcome, outcomeOf, type Result, timingOf } from "./outcome.js";
import { faultAt, type Space } from "./sample.js";
import type { Victim } from "./scope.js";
import { Latencies } from "./statistics.js";
import { Weights } from "./weights.js";

/** A finished campaign. */
export interface Findings {
  readonly faults: Faults;
  readonly space: Space;
  readonly victims: readonly Victim[];
  readonly alarms: readonly Alarm[];
  readonly classified: boolean;
  /** The cycles from a failure within which an alarm counts for coverage. */
  readonly deadline?: number;
  readonly count: number;
  result(index: number): Result;
}

/** For each key, a count for each victim. */
export type Table<Key extends string> = Readonly<Record<Key, Int32Array>>;

interface AlarmCounts extends Table<"first" | "inTime"> {
  readonly latencies: Latencies;
  readonly values: Map<number, number>;
}

export function mapValues<Key extends string, From, To>(
  record: Readonly<Record<Key, From>>,
  change: (value: From) => To,
): Record<Key, To> {
  const entries = Object.entries<From>(record).map(([key, value]) => [key, change(value)]);
  return Object.fromEntries(entries);
}

export class Counter {
  readonly weights: Weights;
  readonly outcomes: Table<Outcome>;
  readonly effects: Table<Effect>;
  readonly detected: Table<ReturnType<typeof timingOf>>;
  readonly hangs: Table<string>;
  readonly byModel: readonly Table<Outcome>[];
  readonly byClass: readonly { outcomes: Table<Outcome>; latencies: Latencies }[];
  readonly byAlarm: readonly AlarmCounts[];
  readonly latencies = new Latencies();

  constructor({ victims, space, alarms, deadline, count, result }: Findings) {
    const table = <Key extends string>(keys: readonly Key[]): Table<Key> =>
      Object.fromEntries(keys.map((key) => [key, new Int32Array(victims.length)])) as Table<Key>;
    this.weights = new Weights(space, count);
    this.outcomes = table(OUTCOMES);
    this.effects = table(EFFECTS);
    this.detected = table(["before", "after", "noWrongOutput"]);
    this.hangs = table([...ENDINGS.slice(2), "wrongOutput"]);
    this.byModel = space.models.map(() => table(OUTCOMES));
    this.byClass = CLASSES.map(() => ({ outcomes: table(OUTCOMES), latencies: new Latencies() }));
    this.byAlarm = alarms.map(() => ({
      ...table(["first", "inTime"]),
      ...{ latencies: new Latencies(), values: new Map() },
    }));
    for (let index = 0; index < count; index++) {
      const [{ victim, model, cycle }, found] = [faultAt(space, index), result(index)];
      const [outcome, effect] = [outcomeOf(found), effectOf(found, deadline)];
      this.outcomes[outcome][victim]++;
      this.effects[effect][victim]++;
      this.byModel[model][outcome][victim]++;
      this.byClass[CLASSES.indexOf(found.errorClass)].outcomes[outcome][victim]++;
      if (outcome === "detected") this.detect(found, effect, victim, cycle);
      if (outcome === "hang") this.hangs[found.ending][victim]++;
      if (outcome === "hang" && found.wrongAt >= 0) this.hangs.wrongOutput[victim]++;
    }
  }

  /** The victim's dangerous faults. */
  dangerous(victim: number): number {
    const { detected, late, undetected } = this.effects;
    return detected[victim] + late[victim] + undetected[victim];
  }

  /** All the victim's faults. */
  faults(victim: number): number {
    return this.dangerous(victim) + this.effects.safe[victim] + this.effects.latent[victim];
  }

  private detect(result: Result, effect: Effect, victim: number, cycle: number): void {
    const { alarmAt, divergedAt, alarms, value, errorClass } = result;
    const weight = this.weights.of(victim);
    this.detected[timingOf(result)][victim]++;
    this.latencies.add(alarmAt - cycle, weight);
    const { latencies } = this.byClass[CLASSES.indexOf(errorClass)];
    if (divergedAt >= 0) latencies.add(Math.max(0, alarmAt - divergedAt), weight);
    const raised = this.byAlarm.filter((_, i) => (alarms >>> i) & 1);
    for (const alarm of raised) {
      alarm.first[victim]++;
      if (effect === "detected") alarm.inTime[victim]++;
      alarm.latencies.add(alarmAt - cycle, weight);
    }
    raised[0].values.set(value, (raised[0].values.get(value) ?? 0) + 1);
  }
}
