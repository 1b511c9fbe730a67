/** What becomes of each port of the user's module. */

import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { fits } from "../../../base/patterns.js";
import type { Warn } from "../../contract/block.js";
import type { Signal } from "../../contract/user-module.js";
import { itemsOf } from "./lists.js";

export interface Handshake {
  readonly output: Signal;
  readonly input: Signal;
  /** Whether the valid is the module's. */
  readonly sends: boolean;
}

export interface Roles {
  readonly inputs: readonly Signal[];
  /** Compared, and not held. */
  readonly direct: readonly Signal[];
  /** The handshakes' first, in their order. */
  readonly held: readonly Signal[];
  readonly ignored: readonly Signal[];
  readonly safeHigh: readonly Signal[];
  readonly handshakes: readonly Handshake[];
  /** For an output, the ports that must not be 0 for it to count. */
  readonly valids: ReadonlyMap<Signal, readonly Signal[]>;
}

type Lists = Partial<Record<"hold" | "handshake" | "qualify" | "ignore" | "safeHigh", string>>;

/** Each pattern must fit one at least. `what` they are is said if it does not. */
function pick(flag: string, patterns: string[], among: readonly Signal[], what: string): Signal[] {
  const names = among.map(({ name }) => name);
  const idle = patterns.find((pattern) => !names.some((name) => fits(pattern, name)));
  if (idle !== undefined)
    throw new InputError(`--${flag} ${quoted(idle)} is no ${what}.${didYouMean(idle, names)}`);
  return among.filter(({ name }) => patterns.some((pattern) => fits(pattern, name)));
}

function handshakesOf(list: string | undefined, ports: readonly Signal[]): Handshake[] {
  const bits = ports.filter(({ width, array }) => width === 1 && !array);
  const seen = new Set<Signal>();
  return itemsOf(list).map((pair) => {
    const sides = pair
      .split(":")
      .flatMap((name) => pick("handshake", [name], bits, "one-bit port"));
    const [valid, ready] = sides;
    if (sides.length > 2 || valid.direction === ready.direction)
      throw new InputError(`--handshake ${pair} needs one output and one input.`);
    for (const side of sides) {
      if (seen.has(side)) throw new InputError(`--handshake has ${side.name} in two pairs.`);
      seen.add(side);
    }
    const sends = valid.direction === "output";
    return { sends, output: sends ? valid : ready, input: sends ? ready : valid };
  });
}

/** A valid that has a valid of its own passes it on. */
function validsOf(list: string | undefined, ports: readonly Signal[]): Map<Signal, Signal[]> {
  const links = itemsOf(list).flatMap((pair) => {
    const [name, pattern] = pair.split(":");
    const [valid] = pick("qualify", [name], ports, "input or compared output");
    const others = ports.filter((port) => port.direction === "output" && port !== valid);
    return pick("qualify", [pattern], others, "other compared output").map((output) => ({
      output,
      valid,
    }));
  });
  const closure = (output: Signal): Signal[] => {
    const found = new Set([output]);
    for (const signal of found) {
      for (const { valid } of links.filter((link) => link.output === signal)) {
        if (valid === output) throw new InputError(`--qualify makes ${output.name} its own valid.`);
        found.add(valid);
      }
    }
    return [...found].slice(1);
  };
  return new Map([...new Set(links.map(({ output }) => output))].map((o) => [o, closure(o)]));
}

/** Held without its handshake, a request would be carried out more than once. */
function warnOfPairs({ inputs, held, handshakes }: Roles, warn: Warn): void {
  const stem = ({ name }: Signal): string => name.toLowerCase().replace(/^[io]_|_[io]$/g, "");
  for (const output of held.slice(handshakes.length)) {
    const sends = stem(output).includes("valid");
    const wanted = stem(output).replace(/valid|ready/, sends ? "ready" : "valid");
    const input = inputs.find((port) => stem(port) === wanted && wanted !== stem(output));
    if (!input) continue;
    const pair = (sends ? [output, input] : [input, output]).map(({ name }) => name).join(":");
    warn(`${output.name} is held, so transfers may repeat or be lost. Add --handshake ${pair}.`);
  }
}

/** `ports` are without the clock and the reset. */
export function rolesOf(
  ports: readonly Signal[],
  given: Lists & { delay: number },
  warn: Warn,
): Roles {
  const outputs = ports.filter(({ direction }) => direction === "output");
  const ignored = pick("ignore", itemsOf(given.ignore), outputs, "output");
  const compared = outputs.filter((output) => !ignored.includes(output));
  if (compared.length === 0) throw new InputError("The module has no output to compare.");
  const isAll = given.hold === "all";
  const held = pick("hold", isAll ? ["*"] : itemsOf(given.hold), compared, "compared output");

  const handshakes = handshakesOf(given.handshake, ports).filter(({ output }) => {
    if (!held.includes(output))
      warn(`${output.name} is not held, so its --handshake does nothing.`);
    return held.includes(output);
  });
  const first = handshakes.map(({ output }) => output);
  const rest = held.filter((output) => !first.includes(output));
  const roles = {
    inputs: ports.filter(({ direction }) => direction === "input"),
    direct: compared.filter((output) => !held.includes(output)),
    held: [...first, ...rest],
    ...{ ignored, handshakes },
    safeHigh: pick("safe-high", itemsOf(given.safeHigh), rest, "held output without a handshake"),
    valids: validsOf(
      given.qualify,
      ports.filter((port) => !ignored.includes(port)),
    ),
  };
  if (given.delay > 0) warnOfPairs(roles, warn);
  else if (isAll && handshakes.length > 0)
    warn("With --delay 0, a held output that answers a ready in the same cycle makes a loop.");
  return roles;
}
