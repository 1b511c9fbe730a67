/** Directed programs for the dependency tracker. */

import { indices } from "../../../../base/math/bits.js";
import { strayCommands } from "./frame.js";
import { PAGES, type Scenario, WRITERS } from "./scenario.js";
import { checkStep, NOP, type Step, type Steps, switchStep } from "./steps.js";

function threadStep(scenario: Scenario, thread: number): Step {
  return checkStep("ddt", "thread", thread, scenario.random.chance(0.3));
}

export function* readMatrix(scenario: Scenario): Steps {
  for (const thread of indices(scenario.params.threads))
    yield* [threadStep(scenario, thread), scenario.read("ddt", false)];
}

/** Takes a page over, reads it from another thread, and loads more pages than the cache holds. */
export function* ddtSharing(scenario: Scenario): Steps {
  const { pages } = scenario;
  const last = pages - 1;
  yield* [scenario.touch(last, true), scenario.touch(last, true), threadStep(scenario, 1)];
  yield* [scenario.touch(last, false), scenario.read("ddt"), scenario.touch(last, true)];
  yield* [scenario.touch(2, true), scenario.touch(3, true)];
  yield* [scenario.touch(-1, true), scenario.touch(pages, true), scenario.read("ddt")];
  yield* indices(pages).map((page) => scenario.touch(page, false));
}

/** Sets every bit of the matrix, and then clears it in two steps. */
export function* ddtMatrix(scenario: Scenario): Steps {
  const { threads } = scenario.params;
  for (const thread of indices(threads)) {
    yield* [threadStep(scenario, thread), scenario.read("ddt", false)];
    yield* indices(threads).map((page) => scenario.touch(page, false));
    yield scenario.read("ddt", false);
  }
  yield* strayCommands(scenario, 0xffff);
  for (const mask of [0x5555, 0xaaaa]) {
    yield checkStep("ddt", "forget", mask, false);
    yield* readMatrix(scenario);
  }
}

/** Uses the cache's entries from each position, so that a wrong order evicts the wrong page. */
export function* ddtRecency(scenario: Scenario): Steps {
  const { random, params } = scenario;
  const used = indices(Math.min(params.pages, 16) + 1);
  yield* used.map((page) => scenario.touch(page, false)).reverse();
  for (const i of indices(5 * used.length)) {
    const [page] = used.splice(i < used.length ? i : random.below(used.length), 1);
    used.unshift(page);
    // In the first round, another thread's dependencies show the writer that each entry holds.
    if (i < used.length) yield threadStep(scenario, (page + 1) % params.threads);
    yield scenario.touch(page, false);
    if (i < used.length) yield scenario.read("ddt", false);
  }
}

/** Stores that are squashed for good: at once, and after they have asked for their page. */
export function* ddtTraps(scenario: Scenario): Steps {
  // Thread 1 stores to the page of thread 0, and to a page that has no writer.
  const [first, second] = [0, scenario.pages - 1];
  const trap = (page: number, trapsAfter: number): Step => ({
    ...scenario.touch(page, true),
    trapsAfter,
  });
  const [read, grant] = [(): Step => scenario.read("ddt"), checkStep("ddt", "grant", 0, false)];
  const withdrawals = [
    [threadStep(scenario, 1), grant],
    [switchStep("disable", ["ddt"]), NOP, switchStep("enable", ["ddt"])],
  ];
  yield* [threadStep(scenario, 1), scenario.touch(-1, false), read()];
  yield* [scenario.touch(first, false), scenario.touch(second, false)];
  yield* [trap(first, 0), read(), trap(first, 6), scenario.read("frame"), trap(second, 6), read()];
  // The request has been read, so it stays.
  yield* [trap(first, 6), read(), grant, threadStep(scenario, 1), read()];
  for (const steps of withdrawals) {
    yield* [scenario.touch(first, false), trap(first, 6), ...steps, read()];
  }
  for (const trapsAfter of indices(4))
    yield { ...scenario.touch(1 + trapsAfter, false), trapsAfter };
  yield* [{ ...scenario.touch(first, false), trapsAfter: 8 }, read()];
}

/** The range, the table's address and the thread are 0 after a reset. */
export function* ddtResetValues(scenario: Scenario): Steps {
  const { pageSize } = scenario.params;
  const lowest = scenario.touch(-PAGES / pageSize, true);
  yield* [switchStep("enable", ["ddt"]), lowest, checkStep("ddt", "end", pageSize), lowest];
  yield* readMatrix(scenario);
  yield* scenario.drain();
  scenario.memory.delete(0);
}

/** Thread numbers that are out of range, in the table and in a command. */
export function* ddtRefusals(scenario: Scenario): Steps {
  const { threads } = scenario.params;
  yield checkStep("ddt", "forget", 0);
  yield* scenario.drain();
  scenario.memory.set(WRITERS + 4 * threads, threads + 1);
  scenario.memory.set(WRITERS + 4 * (threads + 1), 2 ** 31);
  scenario.clear = true;
  yield* [scenario.touch(threads, false), scenario.touch(threads + 1, false)];
  yield* [threadStep(scenario, threads), threadStep(scenario, 2 ** 31), scenario.touch(0, true)];
  yield* scenario.drain();
  scenario.clear = undefined;
}
