/** The clocks and resets of a draft, from how the design uses its inputs. */

import { InputError } from "../../base/errors.js";
import {
  chooseClock,
  chooseResetLevel,
  type Level,
  resetCandidates,
  type Usage,
} from "../../sources/clocking.js";
import { isNamedReset } from "../../sources/port-names.js";

export interface Clocking {
  readonly clocks: readonly string[];
  readonly resets: readonly { readonly port: string; readonly active: Level }[];
  /** What the user must check or add. */
  readonly notes: readonly string[];
}

/** With several clocks, each input that is named as a reset is probably one domain's. */
function allResets(inputs: readonly string[], usage: Usage): string[] {
  const likely =
    usage.clocks.length > 1 ? inputs.filter(isNamedReset) : resetCandidates(inputs, usage);
  const asynchronous = usage.asynchronousResets.filter((name) => inputs.includes(name));
  return [...new Set([...likely, ...asynchronous])];
}

/**
 * `bits` are the one-bit inputs. What the design leaves in doubt is left to the user, with a note.
 * A draft that `isRecorded` has no key `inputs`.
 */
export function clockingOf(bits: readonly string[], usage: Usage, isRecorded: boolean): Clocking {
  const notes: string[] = [];
  const warn = (note: string): number => notes.push(note);
  const add = isRecorded ? "add" : "take it from inputs, and add";
  const attempt = <Result>(choose: () => Result, advice: string): Result | [] => {
    try {
      return choose();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      notes.push(advice);
      return [];
    }
  };
  const used = bits.filter((name) => usage.clocks.some(({ port }) => port === name));
  const clocks =
    used.length > 1
      ? used
      : attempt(
          () => [chooseClock(bits, usage, undefined, warn).port],
          `No input clocks a register, and a campaign needs one. If there is a clock, ${add} clock: NAME`,
        );
  const others = bits.filter((name) => !clocks.includes(name));
  const resets = allResets(others, usage).flatMap((port) =>
    attempt(
      () => ({ port, active: chooseResetLevel(port, usage, undefined, "", warn).level }),
      `No use of ${port} shows its level. If it is a reset, ${add} reset: { port: ${port}, active: low or high }`,
    ),
  );
  if (resets.length === 0 && notes.length === 0)
    notes.push(
      `No input looks like a reset. If one is, ${add} reset: { port: NAME, active: low or high }`,
    );
  if (clocks.length > 1)
    notes.push(
      `${isRecorded ? "" : "Set the clocks' periods. "}Cycles are those of the first clock.`,
    );
  // A recording drives every input, and need not ever assert a second reset of the same clock.
  return { clocks, resets: isRecorded ? resets.slice(0, clocks.length || 1) : resets, notes };
}
