/** The programs that run from one reset to the next. Each ends with another cause of safe mode. */

import { indices } from "../../../../base/math/bits.js";
import type { RseParams } from "../params.js";
import { needsOf } from "../ports.js";
import {
  ahbmCommands,
  hasHeartbeats,
  LEARNING_TICKS,
  steadyBeats,
  steadyTick,
  withHeartbeats,
} from "./ahbm.js";
import { ddtMatrix, ddtRecency, ddtRefusals, ddtResetValues, ddtSharing, ddtTraps } from "./ddt.js";
import { alarms, frameCommands, mismatch, nearChecks, squashes, strayCommands } from "./frame.js";
import {
  icmAtFullRate,
  icmChecks,
  icmCommandDuringRefill,
  icmFalseTests,
  icmResetValues,
  icmTraps,
} from "./icm.js";
import { contention, mixedRound, wrongPathStep } from "./mixed.js";
import { mlrJobs, randomiseStep } from "./mlr.js";
import type { Scenario } from "./scenario.js";
import { checkStep, NOP, REJECTED, type Step, type Steps, switchStep } from "./steps.js";

export const MIXED_CYCLES = 700;

/** Whether a run is long enough for several watchdog intervals. */
export function hasIntervals({ watchdog }: RseParams): boolean {
  return watchdog <= 1024;
}

/** Whether a run is long enough for `--retries` failures, and one interval can hold them. */
export function hasRetries(params: RseParams): boolean {
  return needsOf(params).code && params.retries <= 16 && 24 * params.retries <= params.watchdog;
}

/** Enables every module, and waits until the instruction checker has flushed its caches. */
function* enableAll(scenario: Scenario): Steps {
  yield switchStep("enable", scenario.params.units);
  yield* scenario.drain();
  yield NOP;
  yield* scenario.drain();
}

/** Fetches a corrupted instruction again and again, with an interrupt handler in between. */
function* failedAttempts(scenario: Scenario, count: number): Steps {
  for (const _ of indices(count)) {
    yield* [
      { ...scenario.corrupted(), trapsAfter: Infinity },
      { ...NOP, pc: NOP.pc + 4 },
    ];
    yield* scenario.drain();
  }
}

function* mixedWork(scenario: Scenario): Steps {
  const { driver, random } = scenario;
  scenario.wrongPath = (): Step => wrongPathStep(scenario, random);
  for (const end = driver.cycle + MIXED_CYCLES; driver.cycle < end; ) {
    yield* mixedRound(scenario);
    if (random.chance(0.3)) yield* scenario.drain();
  }
  scenario.wrongPath = undefined;
  yield* scenario.drain();
}

function* directedWork(scenario: Scenario): Steps {
  const { params } = scenario;
  if (!params.passive) yield* squashes(scenario);
  if (scenario.has("mlr")) yield* mlrJobs(scenario);
  if (scenario.has("ddt")) {
    yield switchStep("enable", ["ddt"]);
    yield* ddtSharing(scenario);
  }
  yield* nearChecks(scenario);
  if (scenario.has("icm")) yield* scenario.until(params.cache);
  yield* enableAll(scenario);
  yield* strayCommands(scenario, scenario.word());
  if (scenario.has("icm")) yield* icmChecks(scenario);
  if (scenario.has("extension")) {
    yield* scenario.failOnce(REJECTED);
    yield* scenario.failOnce(checkStep("extension", "test"));
  }
  if (scenario.has("ddt")) {
    yield* ddtMatrix(scenario);

    yield* ddtRecency(scenario);
  }
  if (scenario.has("icm") && !params.passive) yield* icmTraps(scenario);
  yield* contention(scenario);
  yield* mixedWork(scenario);
  if (!hasRetries(params) || !hasIntervals(params)) return;
  // One failure fewer than the limit is tolerated, in an interval and without a successful retry.
  const next = scenario.interval + 1;
  yield* scenario.until(next * params.watchdog);
  yield* failedAttempts(scenario, params.retries - 1);
  yield { ...scenario.corrupted(), flip: 0 };
  yield* scenario.drain();
  yield* scenario.until((scenario.interval + 1) * params.watchdog);
  yield* failedAttempts(scenario, 1);
  yield* scenario.until((scenario.interval + 1) * params.watchdog);
}

/** Every module at work. It ends with failures that no single interval holds. */
function* workEpisode(scenario: Scenario): Steps {
  const { params } = scenario;
  yield* scenario.settings();
  yield* withHeartbeats(scenario, directedWork(scenario));
  if (hasRetries(params) && hasIntervals(params)) yield* failedAttempts(scenario, params.retries);
}

/** The values after a reset, and the frame's commands. It ends with a bus error. */
function* busEpisode(scenario: Scenario): Steps {
  yield* frameCommands(scenario);
  if (scenario.has("ddt")) {
    yield* ddtResetValues(scenario);
    yield* scenario.settings().slice(3);
    yield* ddtTraps(scenario);
    yield* ddtRefusals(scenario);
  }
  yield* enableAll(scenario);
  if (scenario.has("icm")) yield* icmResetValues(scenario);
  // The error comes while other requests wait, and while a late command is on its way.
  yield randomiseStep(scenario, false);
  yield* scenario.pause(6);
  scenario.hasBusErrors = true;
  yield* [scenario.read("frame", false), scenario.touch(1, false)];
}

/** The alarms that leave the engine running. It ends with a TEST that has no copy, and so passes. */
function* alarmEpisode(scenario: Scenario): Steps {
  yield* scenario.settings();
  if (scenario.has("ahbm")) yield* ahbmCommands(scenario);
  yield* alarms(scenario);
  yield* enableAll(scenario);
  yield* mismatch(scenario);
  if (!scenario.has("icm")) return;
  yield* icmFalseTests(scenario);
  if (scenario.params.passive) yield* icmAtFullRate(scenario);
  const test = checkStep("icm", "test");
  yield* [{ ...test, trapsAfter: 8 }, randomiseStep(scenario, false), test];
}

/** It ends with too many failures in one interval. */
function* retriesEpisode(scenario: Scenario): Steps {
  yield* scenario.settings();
  yield* enableAll(scenario);
  if (scenario.has("icm")) yield* icmCommandDuringRefill(scenario);
  // The last failure is a TEST's, which counts only in its interval.
  yield* failedAttempts(scenario, scenario.params.retries - 2);
  yield* [{ ...scenario.corrupted(), trapsAfter: Infinity }, scenario.test];
  // If an interval has ended in between, more must follow. Here each retry succeeds.
  for (const _ of indices(scenario.params.retries + 1)) {
    yield scenario.corrupted();
    yield* scenario.drain();
  }
}

/** It ends with a verdict for a free tag, which looks like a stuck bit of the output queue. */
function* stuckEpisode(scenario: Scenario): Steps {
  yield* enableAll(scenario);
  scenario.namesFreeTag = true;
  yield* scenario.pause(8);
  scenario.namesFreeTag = false;
}

/** The whole intervals that the stall lasts. Where a memory access counts as progress, the first has one. */
export function stallIntervals({ units, passive }: RseParams): number {
  return units.includes("mlr") || (passive && units.includes("icm")) ? 2 : 1;
}

/** The first of those intervals. A task that has stopped beating is late before the last one ends. */
export function firstStallInterval(params: RseParams): number {
  if (!hasHeartbeats(params)) return 1;
  const [tick, { watchdog }] = [steadyTick(params), params];
  return Math.max(
    Math.ceil((3.5 * tick + 64) / watchdog),
    Math.ceil((LEARNING_TICKS * tick + 64) / watchdog) - stallIntervals(params),
  );
}

/**
 * A task stops beating, and the memory stops responding. One access still completes in the first
 * whole interval of the stall, so that the time-out comes an interval later.
 */
function* stallEpisode(scenario: Scenario): Steps {
  const { params } = scenario;
  const needsRefill = params.passive && scenario.has("icm");
  if (needsRefill) yield* scenario.settings();
  if (hasHeartbeats(params)) yield* steadyBeats(scenario);
  if (!hasIntervals(params)) {
    if (hasHeartbeats(params)) yield* scenario.until(LEARNING_TICKS * steadyTick(params) + 64);
    return;
  }
  const start = firstStallInterval(params) * params.watchdog;
  yield switchStep("enable", needsRefill ? ["icm"] : ["mlr"]);
  yield* scenario.drain();
  yield* scenario.until(start - 24);
  scenario.answersLeft = 0;
  if (needsRefill) yield scenario.code[0];
  else if (scenario.has("mlr")) yield* indices(2).map(() => randomiseStep(scenario, false));
  else yield* indices(2).map(() => scenario.read("frame", false));
  yield* scenario.until(start + params.watchdog / 2);
  if (stallIntervals(params) > 1) scenario.answersLeft = 1;
  while (!scenario.driver.outputs.safe_o) yield;
  yield* scenario.pause(3);
  scenario.answersLeft = undefined;
}

/** In safe mode nothing fails or waits, and no command or clear has an effect. */
export function* afterFailure(scenario: Scenario): Steps {
  yield* scenario.drain();
  yield* scenario.pause(12);
  if (!scenario.driver.outputs.safe_o) return;
  yield* [scenario.corrupted(), scenario.test, scenario.touch(0, true), scenario.read("frame")];
  yield* [checkStep("ahbm", "limits", 0), randomiseStep(scenario, true), NOP];
}

export function episodesOf(params: RseParams): ((scenario: Scenario) => Steps)[] {
  return [
    ...[workEpisode, busEpisode, alarmEpisode],
    ...(hasRetries(params) ? [retriesEpisode] : []),
    ...(params.units.includes("icm") && !params.passive ? [stuckEpisode] : []),
    stallEpisode,
  ];
}
