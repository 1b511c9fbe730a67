/** A random program that keeps every module busy at once, and its mispredicted paths. */

import { indices } from "../../../../base/math/bits.js";
import type { Random } from "../../../../base/math/random.js";
import { randomiseStep, relocateStep } from "./mlr.js";
import { HOT_CODE, type Scenario } from "./scenario.js";
import { checkStep, NOP, rawCheck, type Step, type Steps, switchStep } from "./steps.js";

/** A mispredicted CHECK, access or wrong word at a checked address. It must have no effect. */
export function wrongPathStep(scenario: Scenario, random: Random): Step {
  const { pc } = random.pick(scenario.code.slice(0, random.pick([HOT_CODE, Infinity])));
  if (random.chance(0.5))
    return { ...scenario.touch(random.below(scenario.pages), random.chance(0.5)), pc };
  const operand = random.below(random.pick([4, 2 ** 30]));
  return { ...rawCheck(random.below(8), random.below(8), operand, random.chance(0.5)), pc };
}

/** Every requester waits for the memory at once, in several orders. */
export function* contention(scenario: Scenario): Steps {
  for (const i of indices(4)) {
    yield* [NOP, scenario.read("frame", true), NOP];
    yield* scenario.drain();
    scenario.silentUntil = scenario.driver.cycle + 30;
    const [job, read] = [
      relocateStep(scenario, [3, 0], [0, 0], false),
      scenario.read("frame", false),
    ];
    yield* i % 2 === 0 ? [job, read] : [read, job];
    yield* [checkStep("ddt", "forget", 0, false), { ...scenario.touch(i, false), trapsAfter: 4 }];
    yield scenario.code[Math.floor((scenario.code.length * (i + 1)) / 5)];
    yield* scenario.until(scenario.silentUntil);
    while (scenario.has("mlr") && !scenario.memory.get(Number(job.operand))) yield;
  }
}

/** A few commands, and a few ordinary instructions. */
export function* mixedRound(scenario: Scenario): Generator<Step> {
  const { random, params, code } = scenario;
  if (scenario.has("mlr") && random.chance(0.3)) {
    const sizes = [random.below(3), random.below(3)];
    yield random.chance(0.5) ? randomiseStep(scenario, false) : relocateStep(scenario, sizes);
  }
  if (random.chance(0.5))
    yield checkStep("ddt", "thread", random.below(params.threads), random.chance(0.5));
  if (random.chance(0.1)) yield checkStep("ddt", "forget", 1 << random.below(params.threads));
  if (scenario.has("extension"))
    yield rawCheck(5, 2 + random.below(6), scenario.word(), random.chance(0.5));
  while (random.chance(0.5)) yield scenario.read(random.pick(["frame", ...params.units]));
  const switched = random.chance(0.1) ? params.units.filter((unit) => unit !== "ahbm") : [];
  if (switched.length > 0) yield switchStep("disable", switched);
  const start = random.below(random.chance(0.5) ? HOT_CODE : code.length);
  for (const step of code.slice(start, start + 1 + random.below(8))) {
    const page = random.below(random.chance(0.6) ? 3 : scenario.pages + 2) - 1;
    const { access } = scenario.touch(page, random.chance(0.2));
    yield random.chance(0.3) ? { ...step, access } : step;
  }
  if (switched.length > 0) yield switchStep("enable", switched);
}
