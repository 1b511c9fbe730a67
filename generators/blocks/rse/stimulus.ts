/** Episodes of a random program. Each ends with a failure of the engine's own, and a reset. */

import type { Random } from "../../../base/math/random.js";
import { type Drive, type Situations, situationsOf, type Values } from "../../contract/model.js";
import { checkStep, Driver, MAILBOX, type Step, type World } from "./driver.js";
import type { RseParams } from "./params.js";
import { Scenario } from "./scenario.js";

const EPISODE_CYCLES = 1600;
const CALM_CYCLES = 700;
const SAFE_CYCLES = 40;
const FAILURES = ["error", "untested", "retries", "silent"] as const;

function* episode(
  params: RseParams,
  random: Random,
  failure: (typeof FAILURES)[number],
): Generator<Drive, void, Values> {
  const scenario = new Scenario(params, random);
  const usual = scenario.program(1 / params.watchdog);
  const sweep = params.units.includes("icm") ? params.cache : 0;
  let cycle = 0;
  function* program(): Generator<Step> {
    while (cycle < EPISODE_CYCLES + sweep) {
      scenario.isCalm = cycle < CALM_CYCLES + sweep;
      yield usual.next().value as Step;
    }
    if (failure === "error" || failure === "silent") world.outage = failure;
    // A TEST that the checker memory does not know passes.
    if (failure === "untested") yield checkStep("icm", "test");
    for (let i = 0; i < 2 * params.retries && failure === "retries"; i++) yield scenario.testStep;
    for (let i = 0; i < (failure === "silent" ? 2 * params.watchdog : 20); i++)
      yield checkStep("frame", "read", MAILBOX);
  }
  const world: World = {
    ...{ memory: scenario.memory, program: program() },
    ...{ wrongPath: () => scenario.wrongPath(random), entropy: () => scenario.word() },
  };
  const drives = new Driver(params, world, random).run();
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

export function* rseStimulus(params: RseParams, random: Random): Generator<Drive, void, Values> {
  for (;;) for (const failure of FAILURES) yield* episode(params, random, failure);
}

export function rseSituations({ units, passive, interval, tasks, pages }: RseParams): Situations {
  const byUnit: Readonly<Record<string, readonly string[]>> = {
    icm: ["a copy matches", "a copy differs"],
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
    ...units.flatMap((unit) => byUnit[unit] ?? []),
  ];
  return situationsOf(events);
}
