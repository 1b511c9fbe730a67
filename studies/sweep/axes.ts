/** A study's axes: lists and ranges of a parameter's values. */

import { type Mapping, mappingOf, spacedListOf, within } from "../../base/document.js";
import { InputError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import { parseNumber } from "../../base/numbers.js";

export interface Axis {
  readonly key: string;
  readonly length: bigint;
  /** The parameters that each value of the axis sets. Check `length` before calling this. */
  settings(): Mapping[];
}

function readRange(key: string, given: unknown): Axis {
  const range = mappingOf(given, "A range", ["from", "to", "step", "times"]);
  const number = (name: string, usual?: string): bigint =>
    within(name, () => parseNumber(range[name] ?? usual));
  const [from, to, step, times] = [
    number("from"),
    number("to"),
    number("step", "1"),
    number("times", "2"),
  ];
  if (to < from) throw new InputError(`The range from ${from} to ${to} is empty.`);
  if (range.times === undefined) {
    if (step === 0n) throw new InputError("step must be 1 or more.");
    const length = (to - from) / step + 1n;
    const valueAt = (i: number): Mapping => ({ [key]: String(from + BigInt(i) * step) });
    return { key, length, settings: () => indices(Number(length)).map(valueAt) };
  }
  if (range.step !== undefined) throw new InputError("A range takes step or times, not both.");
  if (from === 0n || times < 2n)
    throw new InputError("times must be 2 or more, and from must be 1 or more.");
  const settings: Mapping[] = [];
  for (let value = from; value <= to; value *= times) settings.push({ [key]: String(value) });
  return { key, length: BigInt(settings.length), settings: () => settings };
}

/** A value, or keys with values: the axis's own, and others that change with it. */
function readSetting(key: string, value: unknown): Mapping {
  const setting = typeof value === "string" ? { [key]: value } : mappingOf(value, "A value");
  if (key in setting && Object.values(setting).every((entry) => typeof entry === "string"))
    return setting;
  throw new InputError(
    `Each entry must be a single value, or keys with single values that include ${key}.`,
  );
}

function readAxis(key: string, given: unknown): Axis {
  if (typeof given === "object" && !Array.isArray(given)) return readRange(key, given);
  // Other text with commas may be one value of a parameter that takes a list.
  const listed = spacedListOf(given, /^\d[\w']*$/)
    .filter((value) => value !== "")
    .map((value) => readSetting(key, value));
  const settings = [
    ...new Map(listed.map((setting) => [JSON.stringify(setting), setting])).values(),
  ];
  if (settings.length === 0) throw new InputError("An axis needs at least one value.");
  return { key, length: BigInt(settings.length), settings: () => settings };
}

export function readAxes(given: unknown): Axis[] {
  const entries = Object.entries(mappingOf(given, "axes"));
  return entries.map(([key, value]) =>
    within(`axis ${key.slice(0, 60)}`, () => readAxis(key, value)),
  );
}

/** Every combination, the last axis changing fastest. */
export function combinations(axes: readonly Axis[]): Mapping[] {
  return axes.reduce<Mapping[]>(
    (before, axis) => {
      const settings = axis.settings();
      return before.flatMap((earlier) => settings.map((setting) => ({ ...earlier, ...setting })));
    },
    [{}],
  );
}
