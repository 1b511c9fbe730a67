/** Episodes of a random program. Each ends with a failure that starts safe mode, and a reset. */

import type { Random } from "../../../base/math/random.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../contract/model.js";
import { checkStep, Driver, type Environment, MAILBOX, type Step } from "./driver.js";
import type { RseParams } from "./params.js";
import { needsOf } from "./ports.js";
import { Scenario } from "./scenario.js";

const EPISODE_CYCLES = 1600;
const CALM_CYCLES = 700;
const PACE_CYCLES = 700;
const SAFE_CYCLES = 40;
const FAILURES = ["error", "untested", "retries", "silent"] as const;

function* episode(
  params: RseParams,
  random: Random,
  failure: (typeof FAILURES)[number],
): Generator<Drive, void, Values> {
  const scenario = new Scenario(params, random);
  const normal = scenario.program(1 / params.watchdog);
  const flushCycles = params.units.includes("icm") ? params.cache : 0;
  let cycle = 0;
  function* program(): Generator<Step> {
    while (cycle < EPISODE_CYCLES + flushCycles) {
      scenario.isCalm = cycle < CALM_CYCLES + flushCycles;
      yield normal.next().value as Step;
    }
    if (failure === "error" || failure === "silent") environment.outage = failure;
    // A TEST that has no copy in the checker memory passes, which is the failure.
    if (failure === "untested") yield checkStep("icm", "test");
    for (let i = 0; i < 2 * params.retries && failure === "retries"; i++) yield scenario.testStep;
    for (let i = 0; i < (failure === "silent" ? 2 * params.watchdog : 20); i++)
      yield checkStep("frame", "read", MAILBOX);
  }
  const environment: Environment = {
    ...{ memory: scenario.memory, program: program() },
    ...{ wrongPath: () => scenario.wrongPath(random), entropy: () => scenario.word() },
  };
  const drives = new Driver(params, environment, random).run();
  let next = drives.next();
  let inputs: Values = {};
  for (let safe = 0; !next.done && safe < SAFE_CYCLES; cycle++) {
    ({ inputs } = next.value);
    const outputs = yield next.value;
    safe += Number(outputs.safe_o);
    next = drives.next(outputs);
  }
  yield { inputs, reset: true };
}

/** Whether a run is long enough for retries that span two watchdog intervals. */
function hasSlowRetries({ units, passive, watchdog, retries }: RseParams): boolean {
  return units.includes("icm") && !passive && watchdog <= 1024 && retries <= 16;
}

/**
 * A short run at an extreme pace. A passive engine's core retires in every cycle. A pipeline meets
 * corrupted code, and its first retry waits for the next watchdog interval.
 */
function* paceEpisode(params: RseParams, random: Random): Generator<Drive, void, Values> {
  const { passive, watchdog } = params;
  const scenario = new Scenario(params, random);
  const environment: Environment = {
    memory: scenario.memory,
    program: passive ? scenario.coldThenWarmProgram() : scenario.corruptedProgram(),
    entropy: () => scenario.word(),
    isFullRate: true,
  };
  const drives = new Driver(params, environment, random).run();
  let next = drives.next();
  let inputs: Values = {};
  let resumeCycle = hasSlowRetries(params) ? undefined : 0;
  for (let cycle = 0; !next.done; cycle++) {
    ({ inputs } = next.value);
    const outputs = yield next.value;
    if (outputs.check_error_o) resumeCycle ??= Math.ceil((cycle + 2) / watchdog) * watchdog;
    environment.isFetchPaused = cycle < (resumeCycle ?? 0);
    next = drives.next(outputs);
  }
  yield { inputs, reset: true };
}

export function* rseStimulus(params: RseParams, random: Random): Generator<Drive, void, Values> {
  for (;;) {
    for (const failure of FAILURES) {
      yield* episode(params, random, failure);
      if (failure === FAILURES[0] && params.units.includes("icm"))
        yield* paceEpisode(params, random);
    }
  }
}

/** Enough for the first episode, and for the run at an extreme pace that follows it. */
export function rseCycles(params: RseParams): number {
  if (!params.units.includes("icm")) return EPISODE_CYCLES;
  const pause = hasSlowRetries(params) ? params.watchdog : 0;
  return EPISODE_CYCLES + 2 * params.cache + pause + PACE_CYCLES;
}

export function rseSituations(params: RseParams): Situations {
  const { units, passive, interval, tasks, pages } = params;
  const byUnit: Readonly<Record<string, readonly string[]>> = {
    icm: [
      "a copy matches",
      "a copy differs",
      ...(passive ? ["a new instruction is looked up before a repeat"] : []),
      ...(hasSlowRetries(params) ? ["slow retries start safe mode"] : []),
    ],
    ahbm:
      interval > 256
        ? []
        : ["a beat is sampled", ...(tasks > 1 ? ["the longest time-out ends"] : [])],
    mlr: ["a base moves", "a link is rewritten"],
    ddt: [
      "a page is granted",
      "a thread depends on another",
      ...(pages <= 16 ? ["a page is evicted"] : []),
    ],
  };
  const events = [
    "a READ is answered",
    ...(passive ? [] : ["a CHECK is squashed", "a blocking CHECK holds commit"]),
    ...(needsOf(params).execute && !passive
      ? ["a squashed access reports as its tag is taken again"]
      : []),
    ...units.flatMap((unit) => byUnit[unit] ?? []),
  ];
  return situationsOf(events);
}
