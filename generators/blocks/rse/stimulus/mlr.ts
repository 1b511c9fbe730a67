/** Directed programs for the layout randomiser. */

import { indices } from "../../../../base/math/bits.js";
import type { Scenario } from "./scenario.js";
import { checkStep, NOP, rawCheck, type Step, type Steps, switchStep } from "./steps.js";

const SEMIHOSTING: Step = { ...NOP, insn: 0x01f01013 };
const NEW_TABLES = 0xb0000000;

export function randomiseStep(scenario: Scenario, blocking: boolean): Step {
  const descriptor = scenario.place([0, ...indices(8).map(() => scenario.word())]);
  return checkStep("mlr", "randomise", descriptor, blocking);
}

/** `flips` are wrong bits in the last entry's auipc and lw. */
export function relocateStep(
  scenario: Scenario,
  [words, entries]: readonly number[],
  flips: readonly number[] = [0, 0],
  blocking = scenario.random.chance(0.5),
): Step {
  const { random } = scenario;
  const entry = (i: number): number[] => {
    const register = random.below(32);
    const auipc = (scenario.word() & ~0xfff) | (register << 7) | 0x17;
    const lw = (scenario.word() & 0xfff00f80) | (register << 15) | 0x2003;
    const [upper, lower] = i === entries - 1 ? flips : [0, 0];
    return [auipc ^ upper, lw ^ lower, 0x000e0367, NOP.insn];
  };
  const from = scenario.place(indices(words % 16).map(() => scenario.word()));
  const links = scenario.place(indices(entries % 16).flatMap(entry));
  const to = NEW_TABLES + 4 * random.below(2 ** 26);
  const descriptor = scenario.place([0, from, to, words, links, entries]);
  return checkStep("mlr", "relocate", descriptor, blocking);
}

/** Waits until the job has stored its status. */
function* complete(scenario: Scenario, job: Step): Steps {
  yield job;
  while (!scenario.memory.get(Number(job.operand))) yield;
}

/** Both jobs, each reason to refuse one, and commands that start none. */
export function* mlrJobs(scenario: Scenario): Steps {
  const { random } = scenario;
  yield* [randomiseStep(scenario, true), switchStep("enable", ["mlr"])];
  yield* indices(4).map((i) => rawCheck(3, 4 + i, 0));
  // The marker looks like a CHECK for this module, but does not wait for it. The next job does.
  yield* [randomiseStep(scenario, false), SEMIHOSTING, NOP];
  yield* complete(scenario, relocateStep(scenario, [2, 6]));
  // A job also waits for one that starts in this very cycle.
  scenario.isFullRate = true;
  yield relocateStep(scenario, [0, 0], [0, 0], false);
  yield* complete(scenario, relocateStep(scenario, [1, 1]));
  scenario.isFullRate = false;
  const sizes = [
    [0, 1],
    [1, 0],
    [2 ** 16 + 1, 1],
    [0, 2 ** 31],
  ];
  for (const size of sizes) yield* complete(scenario, relocateStep(scenario, size));
  const flips = [
    [1 << random.below(7), 0],
    [0, 1 << random.below(7)],
    [0, 1 << (12 + random.below(3))],
    [0, 1 << (15 + random.below(5))],
  ];
  for (const flip of flips) yield* complete(scenario, relocateStep(scenario, [0, 1], flip));
}
