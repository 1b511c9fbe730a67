/** Directed programs for the heartbeat monitor. */

import { indices } from "../../../../base/math/bits.js";
import type { RseParams } from "../params.js";
import { strayCommands } from "./frame.js";
import type { Scenario } from "./scenario.js";
import { checkStep, NOP, rawCheck, type Step, type Steps, switchStep } from "./steps.js";

/**
 * A row for each task, and a column for each tick: W is a WATCH, b a BEAT and F a FORGET. Each run
 * of beats ends in a silence that makes the task late. The gaps put the learnt limits close to whole
 * ticks, on both sides, so that an error of an eighth of a tick moves an interrupt.
 */
const TIMELINE = [
  "W....Wbb.....Wbb......F",
  "Wbbbbb..b.....F........",
  "Wbb.bbb.....F..........",
  ".....Wbb.bbb.....F.....",
];
/** The minimum and the maximum of the time-out, by the column in which they are set. */
const LIMITS: Readonly<Record<number, readonly [number, number]>> = {
  0: [0, 2],
  5: [1, 20],
  18: [6, 20],
};

/** A task that beats in each of this many ticks is late within as many as LEARNING_TICKS. */
const BEATING_TICKS = 3;
export const LEARNING_TICKS = 11;

/** Whether a run is long enough for time-outs of several ticks. */
export function hasHeartbeats({ units, interval }: RseParams): boolean {
  return units.includes("ahbm") && interval <= 256;
}

/** A column lasts several ticks if one is too short for its commands. */
function columnCycles({ interval }: RseParams): number {
  return Math.max(interval, 64);
}

export function timelineCycles(params: RseParams): number {
  return hasHeartbeats(params) ? TIMELINE[0].length * columnCycles(params) : 0;
}

function limitsStep(minimum: number, maximum: number): Step {
  return checkStep("ahbm", "limits", maximum * 2 ** 16 + minimum);
}

/** IDs that differ in their high bits and in their low bits. */
function idOf(task: number): number {
  return (0xa5c3 + 0x3b19 * task) % 2 ** 16;
}

/** Legal and refused commands at each boundary. It leaves the table empty. */
export function* ahbmCommands(scenario: Scenario): Steps {
  const { tasks } = scenario.params;
  const watch = (id: number): Step => checkStep("ahbm", "watch", id);
  const forget = (id: number): Step => checkStep("ahbm", "forget", id);
  // No instruction is the head when this one is refused.
  yield* [forget(0), watch(2 ** 16)];
  yield* scenario.pause(12);
  yield* indices(tasks).map((task) => watch(idOf(task)));
  const steps = [
    ...[watch(1), watch(idOf(tasks - 1)), forget(1), watch(1), forget(idOf(tasks >> 1)), watch(1)],
    ...[watch(2), limitsStep(0, 0), limitsStep(0, 1), limitsStep(4095, 4095), limitsStep(0, 4097)],
    ...[limitsStep(6, 5), limitsStep(4096, 9), rawCheck(2, 6, 0), rawCheck(2, 7, 1)],
  ];
  // Each refusal is cleared at once, so that it hides no other.
  scenario.clear = true;
  yield* [...steps, forget(1), ...indices(tasks).map((task) => forget(idOf(task)))];
  yield* scenario.drain();
  scenario.clear = undefined;
}

function* column(scenario: Scenario, index: number): Generator<Step> {
  const { params, driver, random } = scenario;
  const ticks = columnCycles(params) / params.interval;
  if (driver.outputs.irq_o) yield scenario.read("ahbm");
  // While the monitor is off, it raises no interrupt and counts no time.
  if (index === 3 || index === 8)
    yield* [switchStep("disable", ["ahbm"]), NOP, switchStep("enable", ["ahbm"])];
  if (LIMITS[index]) yield limitsStep(ticks * LIMITS[index][0], ticks * LIMITS[index][1]);
  const operations = { W: "watch", b: "beat", F: "forget" } as const;
  for (const [task, row] of TIMELINE.slice(0, params.tasks).entries()) {
    const operation = operations[row[index] as keyof typeof operations];
    if (operation) yield checkStep("ahbm", operation, idOf(task), random.chance(0.3));
    if (operation && operation !== "beat" && driver.outputs.irq_o) yield scenario.read("ahbm");
  }
  if (index % 8 !== 6) return;
  // Neither another module's commands nor refused ones change a task or the limits.
  for (const step of strayCommands(scenario, idOf(index >> 3))) if (step) yield step;
  yield* [rawCheck(6, 5, 2 ** 16), limitsStep(2, 1), checkStep("ahbm", "watch", 2 ** 16 + idOf(1))];
}

/** Runs `work`, and puts the timeline's commands between its steps, early in each tick. */
export function* withHeartbeats(scenario: Scenario, work: Steps): Steps {
  const { params, driver } = scenario;
  if (hasHeartbeats(params)) {
    yield switchStep("enable", ["ahbm"]);
    yield* scenario.drain();
    const start = driver.cycle + columnCycles(params) / 8;
    for (const index of indices(TIMELINE[0].length)) {
      while (driver.cycle < start + index * columnCycles(params))
        yield work.next().value ?? undefined;
      yield* column(scenario, index);
    }
  }
  yield* work;
}

/** `steadyBeats` sends two beats in this many cycles. It is a tick, unless that is too short for them. */
export function steadyTick({ interval }: RseParams): number {
  return Math.max(interval, 32);
}

/** A task beats steadily under the limits of the reset, so only its learnt limit can make it late. */
export function* steadyBeats(scenario: Scenario): Steps {
  const { params, driver } = scenario;
  yield* [switchStep("enable", ["ahbm"]), checkStep("ahbm", "watch", idOf(0))];
  yield* scenario.drain();
  const start = driver.cycle;
  for (const i of indices(2 * BEATING_TICKS)) {
    yield* scenario.until(start + ((i + 1) * steadyTick(params)) / 2);
    yield checkStep("ahbm", "beat", idOf(0), false);
    yield* scenario.drain();
  }
}
