/** Directed programs for the instruction checker. */

import { indices } from "../../../../base/math/bits.js";
import { HOT_CODE, type Scenario } from "./scenario.js";
import { checkStep, NOP, type Steps, switchStep } from "./steps.js";

/** Intact code, a flip in each half of an instruction, a TEST, and the edges of the checked range. */
export function* icmChecks(scenario: Scenario): Steps {
  const { code, random } = scenario;
  const [start, end] = scenario.codeRange;
  yield* code.slice(0, 8);
  yield* scenario.failOnce(scenario.corrupted());
  yield* scenario.failOnce({ ...code[1], flip: 1 << (16 + random.below(16)) });
  yield* scenario.failOnce(scenario.test);
  // A TEST that is squashed for good must not excuse the next failure.
  const wrong = { ...code[3], flip: 1 << random.below(16) };
  yield* scenario.failOnce({ ...scenario.test, trapsAfter: Infinity }, wrong);
  yield* scenario.failOnce(scenario.test);
  yield* code.slice(-1);
  // The last two share a directory slot with the first line of code.
  for (const pc of [start - 2, end, start + 2 ** 20, start - 2 ** 31]) yield { ...NOP, pc };
  yield* indices(16).map((halfword) => ({ ...NOP, pc: end + 2 * halfword }));
  // A refill of the directory must leave the copies alone, even where its line's number is their slot.
  const groupOf = (key: number): number => (key % scenario.params.cache) >> 3;
  const alias = code.findLast(({ pc }) => groupOf(pc >>> 5) === groupOf(scenario.earlyCopyIndex));
  yield* [...code.slice(0, HOT_CODE), alias];
  yield* scenario.drain();
  yield* code.slice(0, HOT_CODE);
  yield* scenario.drain();
  // A flip passes in an instruction that has no copy, and while the checker is off.
  yield { ...NOP, flip: 1 << 12 };
  yield switchStep("disable", ["icm"]);
  yield* scenario.drain();
  yield* [scenario.corrupted(), scenario.test, code[code.length >> 1]];
  yield* scenario.drain();
  yield switchStep("enable", ["icm"]);
}

/** A corrupted instruction that looks like a TEST is not excused, whether or not its verdict is stored. */
export function* icmFalseTests(scenario: Scenario): Steps {
  const { falseTest, test, code } = scenario;
  yield* scenario.failOnce({ ...falseTest, trapsAfter: Infinity }, { ...falseTest, latency: 4 });
  yield* scenario.failOnce({ ...test, latency: 4 }, { ...code[1], flip: 1 << 31 });
}

/** Instructions that miss the caches trap in each cycle of their lookup and their refill. */
export function* icmTraps(scenario: Scenario): Steps {
  const { code, random } = scenario;
  // A miss starts no refill before the instruction is the head.
  yield* scenario.drain();
  yield { ...NOP, pc: 2 ** 24, latency: 5 };
  // A lookup that is under way when a refill begins is dropped, and repeated later.
  yield* code.slice(0, 8);
  yield* scenario.drain();
  scenario.isFullRate = true;
  yield* [{ ...NOP, pc: 2 ** 25 + 32 * 3 }, undefined, ...code.slice(0, 8)];
  yield* scenario.drain();
  scenario.isFullRate = false;
  for (const trapsAfter of indices(8)) {
    yield* scenario.drain();
    yield* [{ ...random.pick(code), trapsAfter }, code[trapsAfter], code[trapsAfter + 1]];
  }
}

/** A passive engine's core retires in every cycle, through code that is cold and then warm. */
export function* icmAtFullRate(scenario: Scenario): Steps {
  const { code, random, params } = scenario;
  yield* scenario.drain();
  scenario.isFullRate = true;
  scenario.answersLeft = 0;
  // The first instruction evicts the TEST's line from the directory cache, so the TEST is skipped.
  yield { ...NOP, pc: scenario.test.pc + 2 ** 20 };
  yield* scenario.pause(8);
  yield* [scenario.test, ...indices(params.depth + 1).map(() => random.pick(code))];
  scenario.answersLeft = undefined;
  yield* indices(40).map(() => random.pick(code));
  for (const _ of indices(5)) yield* code.slice(0, 12);
  scenario.isFullRate = false;
  yield* scenario.drain();
  yield scenario.test;
  yield* scenario.drain();
}

/** The range and the directory's address are 0 after a reset, and a command flushes the caches. */
export function* icmResetValues(scenario: Scenario): Steps {
  for (const step of [{ ...NOP, pc: 0 }, checkStep("icm", "end", 32), { ...NOP, pc: 0 }]) {
    yield step;
    yield* scenario.drain();
    yield* scenario.pause(3);
  }
}

/** A command arrives while a refill waits for the memory, so the flush must follow the refill. */
export function* icmCommandDuringRefill(scenario: Scenario): Steps {
  const { code, params } = scenario;
  const [start] = scenario.codeRange;
  const command = checkStep("icm", "start", start);
  yield NOP;
  yield* scenario.drain();
  scenario.answersLeft = 0;
  yield { ...code[code.length - 1], trapsAfter: 8 };
  yield* scenario.pause(14);
  // No instruction gets a verdict during the refill, so these must leave unchecked.
  for (const step of [scenario.test, command]) yield { ...step, ignores: "the wait" };
  if (params.passive) yield* indices(params.depth).map(() => NOP);
  yield* scenario.pause(6);
  scenario.answersLeft = undefined;
  yield* scenario.drain();
}
