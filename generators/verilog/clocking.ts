/** Which of a module's inputs are its clock and its reset: by their use, or else by their names. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { Warn } from "../contract/block.js";
import type { Port, ResetStyle } from "../contract/ports.js";
import { closing, type Tokens } from "./tokens.js";

export interface Clocking {
  readonly clock: string;
  readonly resetPort: string;
  readonly reset: ResetStyle;
}

const CLOCK_WORD = /^[a-z]{0,4}(clk|clock)\d*(i|in)?$/;
const RESET_WORD = /^(n?)(?:[ahps]|sys)?(?:rst|reset)(n|b|ni)?$/;

interface Edge {
  readonly name: string;
  readonly falls: boolean;
  /** Whether the block tests it at once, as it does an asynchronous reset. */
  readonly tested: boolean;
}

function wordsOf(name: string): string[] {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])/g, "_")
    .toLowerCase()
    .split("_");
}

function isNamedClock(name: string): boolean {
  const words = wordsOf(name);
  const isControl = words.some((word) => /^(en|ena|enable|sel|div|gate|rst|reset)n?$/.test(word));
  return !isControl && words.some((word) => CLOCK_WORD.test(word));
}

function isNamedReset(name: string): boolean {
  return wordsOf(name).some((word) => RESET_WORD.test(word));
}

function isNamedLow(name: string): boolean {
  return wordsOf(name).some((word) => {
    const [, prefix, suffix] = RESET_WORD.exec(word) ?? [];
    return Boolean(prefix || suffix) || /^(n|ni|b|l)$/.test(word);
  });
}

function edgesIn(tokens: Tokens): Edge[] {
  return tokens.flatMap(({ text }, at) => {
    if (text !== "@" || tokens[at + 1]?.text !== "(") return [];
    const end = closing(tokens, at + 1);
    const list = tokens.slice(at + 2, end).map((token) => token.text);
    const after = tokens.slice(end + 1, end + 12).map((token) => token.text);
    const condition = after.includes("if") ? after.slice(after.indexOf("if")) : [];
    const edges = list.flatMap((word, i) =>
      /^(pos|neg)edge$/.test(word) ? { name: list[i + 1], falls: word === "negedge" } : [],
    );
    const isReset = (name: string): boolean => condition.includes(name) || isNamedReset(name);
    return edges.map((edge) => ({ ...edge, tested: edges.length > 1 && isReset(edge.name) }));
  });
}

function chosen(flag: string, given: string | undefined, likely: string[], all: string[]): string {
  if (given === undefined && likely.length === 1) return likely[0];
  if (given !== undefined && all.includes(given)) return given;
  if (given !== undefined) {
    const hint = didYouMean(given, all);
    throw new InputError(`--${flag} ${quoted(given)} is no one-bit input of the module.${hint}`);
  }
  const what = flag.replace("-port", "");
  const found = likely.length > 0 ? `${likely.join(" and ")} could each be` : "No input looks like";
  throw new InputError(`${found} the module's ${what}. It needs one: name it with --${flag}.`);
}

/** A wrong guess would keep a checker in reset, so a doubt is refused. */
function styleOf(name: string, tokens: Tokens, edges: readonly Edge[]): ResetStyle {
  const edge = edges.find((one) => one.name === name);
  if (edge) return edge.falls ? "async-low" : "async-high";
  const tests = tokens.flatMap(({ text }, at) =>
    text === "if" ? tokens.slice(at + 2, at + 6).reduce((all, token) => all + token.text, "") : [],
  );
  const has = (...forms: string[]): boolean =>
    tests.some((test) => forms.some((form) => test.startsWith(`${form})`)));
  const seenLow = has(`!${name}`, `~${name}`, `${name}==0`, `${name}==1'b0`);
  const seenHigh = has(name, `${name}==1`, `${name}==1'b1`);
  const low = isNamedLow(name);
  const isContradicted = seenLow !== seenHigh && seenLow !== low;
  if (isNamedReset(name) && !isContradicted) return low ? "sync-low" : "sync-high";
  throw new InputError(`Cannot tell whether ${name} resets when low or high. Say so with --reset.`);
}

export function clockingOf(
  ports: readonly Port[],
  tokens: Tokens,
  given: Partial<Clocking>,
  warn: Warn,
): Clocking {
  const bits = ports.flatMap((p) => (p.direction === "input" && p.width === 1 ? p.name : []));
  const edges = edgesIn(tokens).filter(({ name }) => bits.includes(name));
  const used = (tested: boolean): string[] =>
    bits.filter((name) => edges.some((edge) => edge.name === name && edge.tested === tested));

  const clocks = used(false).filter((name) => name !== given.resetPort);
  const others = clocks.filter((name) => name !== (given.clock ?? clocks[0]));
  const named = bits.filter((name) => clocks.includes(name) || isNamedClock(name));
  const clock = chosen("clock", given.clock ?? (others[0] && clocks[0]), named, bits);
  if (others.length > 0)
    throw new InputError(
      `The module has several clocks, ${[clock, ...others].join(" and ")}. Only one can be delayed.`,
    );
  for (const name of named.filter((other) => other !== clock))
    warn(`${name} looks like a second clock. It is taken as data that changes with ${clock}.`);

  const rest = bits.filter((name) => name !== clock);
  const resets = rest.filter((name) => used(true).includes(name) || isNamedReset(name));
  const resetPort = chosen("reset-port", given.resetPort, resets, rest);
  const edge = edges.find(({ name }) => name === resetPort);
  if (edge && given.reset && given.reset.endsWith("low") !== edge.falls)
    throw new InputError(`--reset ${given.reset} is not the level at which ${resetPort} resets.`);
  return { clock, resetPort, reset: given.reset ?? styleOf(resetPort, tokens, edges) };
}
