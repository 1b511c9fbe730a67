/** The keys of a campaign file that name signals: clocks, resets, inputs, outputs and flags. */

import { z } from "zod";
import { commaListOf, listOf, mappingOf, textOf, within } from "../../base/document.js";
import { InputError, quoted } from "../../base/errors.js";
import { choice, integer, parseParams, word } from "../../base/params.js";
import { MOST_CLOCKS } from "../../sim/inject/domains.js";
import type { Alarm, Clock, Flag, Reset, Target } from "../../sim/inject/target.js";
import { TICKS_PER_NANOSECOND } from "../../sim/inject/timing.js";

/** In nanoseconds. */
const [SHORTEST_PERIOD, LONGEST_PERIOD] = [0.002, 1_000_000];
/** Every edge of every clock is simulated, so a larger ratio would make a cycle take too long. */
const LARGEST_RATIO = 100_000;
const NANOSECONDS: Readonly<Record<string, number>> = { ps: 0.001, ns: 1, us: 1000, ms: 1e6 };

/** In nanoseconds, from a number that may have a unit. */
function readTime(given: unknown, key: string): number {
  const text = textOf(given, key);
  const [, digits, unit = "ns"] =
    /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([pnum]s)?$/i.exec(text) ?? [];
  if (digits === undefined)
    throw new InputError(`${key} ${quoted(text)} is not a time. Write it in ns, as in 6.4.`);
  const ticks = Math.round(Number(digits) * NANOSECONDS[unit.toLowerCase()] * TICKS_PER_NANOSECOND);
  return ticks / TICKS_PER_NANOSECOND;
}

function readClock(given: unknown, needsPeriod: boolean): Clock {
  const keys = mappingOf(typeof given === "string" ? { port: given } : given, "A clock", [
    ...["port", "period", "phase"],
  ]);
  const port = textOf(keys.port, "port");
  return within(port, () => {
    if (keys.period === undefined && needsPeriod)
      throw new InputError(`It needs its period in ns, as in { port: ${port}, period: 10 }.`);
    const [period, phase] = [
      readTime(keys.period ?? "10", "period"),
      readTime(keys.phase ?? "0", "phase"),
    ];
    if (!(period >= SHORTEST_PERIOD && period <= LONGEST_PERIOD))
      throw new InputError(
        `period is out of range. The limits are ${SHORTEST_PERIOD} ns and 1 ms.`,
      );
    if (!(Math.abs(phase) <= period))
      throw new InputError(`phase is a delay in ns, and may be at most the period, ${period}.`);
    return { port, period, phase };
  });
}

/** The periods may be left out if the clocks are those of a recording. */
export function readClocks(given: unknown, isRecorded: boolean): Pick<Target, "clock" | "clocks"> {
  const items = commaListOf(given);
  const clocks = within("clocks", () =>
    items.map((item) => readClock(item, items.length > 1 && !isRecorded)),
  );
  if (clocks.length === 0) throw new InputError("clocks is empty.");
  if (clocks.length > MOST_CLOCKS)
    throw new InputError(`clocks has more than the limit of ${MOST_CLOCKS}.`);
  const periods = clocks.map(({ period }) => period);
  if (Math.max(...periods) > LARGEST_RATIO * Math.min(...periods))
    throw new InputError("clocks: the longest period may be at most 100,000 times the shortest.");
  return { clock: clocks[0].port, clocks };
}

/** A name, or a mapping with `port` and `active`. */
export function readFlag(given: unknown, key: string, more: readonly string[] = ["clock"]): Flag {
  if (typeof given === "string") return { port: textOf(given, key), activeLow: false };
  const { port, active, clock } = mappingOf(given, key, ["port", "active", ...more]);
  const levels = z.object({ active: choice(["high", "low"], "The level").default("high") });
  return within(key, () => ({
    port: textOf(port, "port"),
    activeLow: parseParams(levels, { active }).active === "low",
    ...(clock !== undefined && { clock: textOf(clock, "clock") }),
  }));
}

export function readReset(given: unknown): Reset {
  const flag = readFlag(given, "reset", ["cycles"]);
  const keys = typeof given === "string" ? {} : mappingOf(given, "reset");
  if (keys.active === undefined) throw new InputError("reset needs port, and active: low or high.");
  const length = z.object({ cycles: integer(1, 1_000_000, "Cycles").default(4) });
  return { ...flag, ...within("reset", () => parseParams(length, keys)) };
}

export function readResets(given: unknown): Pick<Target, "reset" | "resets"> {
  const resets = (Array.isArray(given) ? listOf(given) : [given]).map(readReset);
  return { reset: resets[0], ...(resets.length > 1 && { resets }) };
}

export function readAlarm(given: unknown): Alarm {
  const flag = readFlag(given, "alarms", ["quiet", "clock"]);
  const keys = typeof given === "string" ? {} : mappingOf(given, "alarms");
  if (keys.quiet === undefined) return flag;
  if (keys.active !== undefined) throw new InputError("alarms: give one of active and quiet.");
  const value = z.object({ quiet: word("The value that means no alarm") });
  return { ...flag, ...within("alarms", () => parseParams(value, keys)) };
}

function isMapping(given: unknown): boolean {
  return typeof given === "object" && given !== null && !Array.isArray(given);
}

function clocksByPort(
  entries: readonly { readonly port: string; readonly clock?: string }[],
): Record<string, string> | undefined {
  const given = entries.flatMap(({ port, clock }) => (clock === undefined ? [] : [[port, clock]]));
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}

export function readOutputs(given: unknown): Pick<Target, "outputs" | "outputClocks"> {
  const outputs = commaListOf(given).map((item) => {
    if (!isMapping(item)) return { port: textOf(item, "outputs") };
    const { port, clock } = mappingOf(item, "outputs", ["port", "clock"]);
    return within("outputs", () => ({
      port: textOf(port, "port"),
      clock: clock === undefined ? undefined : textOf(clock, "clock"),
    }));
  });
  const outputClocks = clocksByPort(outputs);
  return { outputs: outputs.map(({ port }) => port), ...(outputClocks && { outputClocks }) };
}

function readInputValue(value: unknown, name: string): bigint | "random" {
  if (/^random$/i.test(textOf(value, name))) return "random";
  return within(name, () => parseParams(z.object({ value: word("A constant") }), { value }).value);
}

function readInput(
  port: string,
  given: unknown,
): { port: string; value: bigint | "random"; clock?: string } {
  if (!isMapping(given)) return { port, value: readInputValue(given, port) };
  const { value, clock } = mappingOf(given, port, ["value", "clock"]);
  return within(port, () => ({
    ...{ port, value: readInputValue(value, "value") },
    clock: clock === undefined ? undefined : textOf(clock, "clock"),
  }));
}

export function readInputs(given: unknown): Pick<Target, "inputs" | "inputClocks"> {
  const entries = Object.entries(mappingOf(given, "inputs"));
  const all = within("inputs", () => entries.map(([port, value]) => readInput(port, value)));
  const [inputs, inputClocks] = [all.map(({ port, value }) => [port, value]), clocksByPort(all)];
  return { inputs: Object.fromEntries(inputs), ...(inputClocks && { inputClocks }) };
}
