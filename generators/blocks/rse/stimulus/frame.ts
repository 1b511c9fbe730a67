/** Directed programs for the frame: the decoder, the commands, and the alarms that leave it running. */

import { indices } from "../../../../base/math/bits.js";
import { decodeCheck } from "../check.js";
import { needsOf } from "../ports.js";
import type { Scenario } from "./scenario.js";
import { checkStep, NOP, rawCheck, type Steps } from "./steps.js";

/** Reads every module, switches each on and off, and leaves them all off. */
export function* frameCommands(scenario: Scenario): Steps {
  for (const module of indices(8)) yield* [scenario.read(module), NOP, rawCheck(module, 0)];
  yield* scenario.drain();
  // The instruction checker may still be flushing its caches, so it stays off.
  const switches = [0xffff_fffd, 0x55, 0xa8, 0x0c, 0x34, 0xff];
  for (const [i, mask] of switches.entries()) {
    yield checkStep("frame", i % 2 === 0 ? "enable" : "disable", mask);
    yield rawCheck(0, 4 + (i % 4), ~mask);
    yield scenario.read("frame");
    yield* scenario.drain();
  }
}

/** A blocking CHECK holds the next instruction, and CHECKs trap while accesses follow close behind. */
export function* squashes(scenario: Scenario): Steps {
  scenario.isFullRate = true;
  yield* [scenario.read("frame", true), NOP];
  for (const trapsAfter of indices(3)) {
    yield* scenario.drain();
    yield { ...scenario.read("frame"), trapsAfter };
    yield* indices(4).map(() => scenario.touch(-1, false));
  }
  yield* scenario.drain();
  // This access is squashed in the cycle in which it sends its address.
  yield { ...scenario.touch(-1, true), trapsEarly: true };
  yield NOP;
  yield* scenario.drain();
  scenario.isFullRate = false;
}

/** Words that differ from a READ in one bit, and are no CHECK. None waits for the READ before them. */
export function* nearChecks(scenario: Scenario): Steps {
  for (const blocking of [false, true]) {
    const read = scenario.read("frame", blocking);
    scenario.silentUntil = scenario.driver.cycle + 30;
    yield scenario.read("frame", false);
    yield* indices(32)
      .map((bit) => ({ ...read, insn: (read.insn ^ (1 << bit)) >>> 0 }))
      .filter(({ insn }) => !decodeCheck(insn));
  }
}

/** Each operation for a module that does not exist. No other module may act on it. */
export function* strayCommands(scenario: Scenario, parameter: number): Steps {
  for (const operation of indices(6))
    yield rawCheck(6 + scenario.random.below(2), 2 + operation, parameter, false);
}

/** A READ commits while the one before it still waits for the memory. */
export function* overflow(scenario: Scenario): Steps {
  const { passive, depth } = scenario.params;
  yield* scenario.drain();
  yield* scenario.pause(8);
  scenario.answersLeft = 0;
  scenario.isFullRate = true;
  yield scenario.read("frame", false);
  yield { ...scenario.read("frame", false), ignores: "the wait" };
  if (passive) yield* indices(depth).map(() => NOP);
  yield* scenario.pause(6);
  [scenario.answersLeft, scenario.isFullRate] = [undefined, false];
  yield* scenario.drain();
}

/** The first cause is kept and can be read, and a cause in the cycle of a clear is not lost. */
export function* alarms(scenario: Scenario): Steps {
  scenario.clear = false;
  yield* overflow(scenario);
  yield* [checkStep("ahbm", "limits", 0), scenario.read("frame"), NOP];
  yield* scenario.drain();
  scenario.clear = true;
  yield* overflow(scenario);
  scenario.clear = undefined;
}

/** A core commits instructions that have failed. One is a CHECK, which must have no effect. */
export function* mismatch(scenario: Scenario): Steps {
  if (!needsOf(scenario.params).code) return;
  if (scenario.has("icm")) yield scenario.checkedRead;
  yield* scenario.drain();
  // The failure is stored while the CHECK waits for this READ.
  scenario.silentUntil = scenario.driver.cycle + 14;
  yield scenario.read("frame", false);
  const step = scenario.has("icm")
    ? { ...scenario.checkedRead, flip: 1 << 15 }
    : scenario.corrupted();
  yield* scenario.fail({ ...step, ignores: "the verdict" });
}
