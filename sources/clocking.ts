/** Settles a design's clock and reset, from how the design uses its inputs and what the user says. */

import { didYouMean, InputError, quoted } from "../base/errors.js";
import { isNamedClock, isNamedReset, isPlainReset, statedLevel } from "./port-names.js";

export type Edge = "rising" | "falling";
export type Level = "low" | "high";

export interface ClockUse {
  readonly port: string;
  /** Those on which some register takes its value. */
  readonly edges: readonly Edge[];
}

export interface ResetUse {
  readonly level: Level;
  readonly asynchronous: boolean;
}

/** What can be seen of how a design uses its one-bit inputs. */
export interface Usage {
  readonly clocks: readonly ClockUse[];
  readonly asynchronousResets: readonly string[];
  /** Undefined if no use of this input as a reset can be seen, or if its uses disagree. */
  resetUse(port: string): ResetUse | undefined;
}

type Warn = (message: string) => void;

function checkInput(flag: string, given: string, inputs: readonly string[]): void {
  if (inputs.includes(given)) return;
  const hint = didYouMean(given, inputs);
  throw new InputError(`--${flag} ${quoted(given)} is no one-bit input of the module.${hint}`);
}

/** The one clock among the one-bit `inputs`. Its `edges` are empty if no use of it can be seen. */
export function chooseClock(
  inputs: readonly string[],
  usage: Usage,
  given: string | undefined,
  warn: Warn,
): ClockUse {
  if (given !== undefined) checkInput("clock", given, inputs);
  const used = usage.clocks.map(({ port }) => port);
  if (used.length > 1)
    throw new InputError(`The module has several clocks, ${used.join(" and ")}. It must have one.`);
  if (given !== undefined && used.length > 0 && used[0] !== given)
    throw new InputError(
      `--clock ${given} is not the module's clock. Its registers are clocked by ${used[0]}.`,
    );
  const named = inputs.filter(isNamedClock);
  const port = given ?? used[0] ?? (named.length === 1 ? named[0] : undefined);
  if (port === undefined) {
    const found = named.length > 0 ? `${named.join(" and ")} could each be` : "No input looks like";
    throw new InputError(`${found} the module's clock. It needs one: name it with --clock.`);
  }
  for (const other of named.filter((name) => name !== port))
    warn(`${other} looks like a second clock. It is taken as data that changes with ${port}.`);
  return usage.clocks[0] ?? { port, edges: [] };
}

/** The inputs that may be the reset: those that reset asynchronously, or else those named so. */
export function resetCandidates(inputs: readonly string[], usage: Usage): string[] {
  const { asynchronousResets } = usage;
  const all = inputs.filter((name) => asynchronousResets.includes(name) || isNamedReset(name));
  const plain = all.filter(isPlainReset);
  const used = all.length > 1 ? all.filter((name) => usage.resetUse(name)) : all;
  if (used.length === 1) return used;
  return plain.length === 1 && (used.length === 0 || used.includes(plain[0])) ? plain : all;
}

/** The reset among the one-bit `inputs`, which do not include the clock. Undefined if none looks like one. */
export function chooseResetPort(
  inputs: readonly string[],
  usage: Usage,
  given?: string,
): string | undefined {
  if (given !== undefined) checkInput("reset-port", given, inputs);
  const likely = given === undefined ? resetCandidates(inputs, usage) : [given];
  if (likely.length <= 1) return likely[0];
  throw new InputError(
    `${likely.join(" and ")} could each be the module's reset. Name it with --reset-port.`,
  );
}

/**
 * A wrong level would hold a checker in reset, so that it never alarms. The level is therefore the one
 * that the design shows, or that the user or the port's name states, and is never a guess.
 * `flag` is how the user gives it.
 */
export function chooseResetLevel(
  port: string,
  usage: Usage,
  given: Level | undefined,
  flag: string,
  warn: Warn,
): ResetUse {
  const use = usage.resetUse(port);
  if (use && given && use.level !== given)
    throw new InputError(
      `${flag} is not the level at which ${port} resets. The design resets while it is ${use.level}.`,
    );
  if (use) return use;
  const asynchronous = usage.asynchronousResets.includes(port);
  const level = given ?? (asynchronous ? undefined : statedLevel(port));
  if (!level)
    throw new InputError(
      `Cannot tell whether ${port} resets when low or high. Say so with ${flag}.`,
    );
  if (!given)
    warn(`No use of ${port} as a reset can be seen. By its name, it is taken as active ${level}.`);
  return { level, asynchronous };
}
