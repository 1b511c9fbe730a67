/** Parameter schemas. Each reads flags, files and library calls alike, and carries its own help. */

import { z } from "zod";
import { didYouMean, InputError, quoted } from "./errors.js";
import { type NumberLike, parseNumber } from "./numbers.js";

export type ParamValue = number | bigint | boolean | string;

export interface ParamInfo {
  readonly key: string;
  readonly kind: "integer" | "word" | "switch" | "choice" | "text" | "file";
  readonly help: string;
  /** What it takes, for help: "1..128", "little|big". */
  readonly takes: string;
  readonly default?: ParamValue;
  /** Set if its flag may be given several times. */
  readonly repeats?: boolean;
}

type Param<Value, Given> = z.ZodType<Value, Given>;
type Facts = Pick<ParamInfo, "kind" | "help" | "takes" | "repeats">;

const facts = new WeakMap<z.core.$ZodType, Facts>();

/** A parameter read by `read`, whose errors are worded to follow the flag's name. */
export function param<Value, Given>(
  about: Facts,
  read: (given: unknown) => Value,
): Param<Value, Given> {
  const schema = z.custom<Given>().transform((given, context) => {
    try {
      if (given === undefined || given === "") throw new InputError("needs a value.");
      return read(given);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  });
  facts.set(schema, about);
  return schema;
}

function textOf(given: unknown): string {
  if (typeof given === "object") throw new InputError("needs one value.");
  return String(given).trim();
}

export function integer(min: number, max: number, help: string): Param<number, NumberLike> {
  return param({ kind: "integer", help, takes: `${min}..${max}` }, (given) => {
    const value = parseNumber(given);
    if (value >= min && value <= max) return Number(value);
    const shown = value < 2n ** 64n ? `${value} ` : "";
    throw new InputError(`${shown}is out of range. The limits are ${min} and ${max}.`);
  });
}

/** A bit pattern of any length. */
export function word(help: string): Param<bigint, NumberLike> {
  return param({ kind: "word", help, takes: "N" }, parseNumber);
}

/** From 0 to 1, also as a percentage. */
export function share(help: string): Param<number, number | string> {
  return param({ kind: "text", help, takes: "0..1 or N%" }, (given) => {
    const spelt = textOf(given);
    const [, digits, sign] = /^((?:\d+\.?\d*|\.\d+)(?:e-?\d{1,2})?) *(%?)$/i.exec(spelt) ?? [];
    // Rounding makes 99.9% the same number as 0.999.
    const value = Number((Number(digits) / (sign ? 100 : 1)).toPrecision(12));
    if (value <= 1) return value;
    throw new InputError(`${quoted(spelt)} is not a fraction from 0 to 1. Write 0.01 or 1%.`);
  });
}

export function toggle(help: string): Param<boolean, boolean | string> {
  return param({ kind: "switch", help, takes: "" }, (given) => {
    const value = textOf(given);
    if (/^(true|yes|on|1)$/i.test(value)) return true;
    if (/^(false|no|off|0)$/i.test(value)) return false;
    throw new InputError(`${quoted(value)} is neither true nor false.`);
  });
}

function oneOf<Value extends string>(values: readonly Value[], value: string): Value {
  const found = values.find((known) => known === value.toLowerCase());
  if (found) return found;
  const known = `${values.join(", ")}.${didYouMean(value, values)}`;
  throw new InputError(`${quoted(value)} is not one of ${known}`);
}

export function choice<const Value extends string>(
  values: readonly Value[],
  help: string,
): Param<Value, Value> {
  return param({ kind: "choice", help, takes: values.join("|") }, (given) =>
    oneOf(values, textOf(given)),
  );
}

export function text(takes: string, help: string): Param<string, string> {
  return param({ kind: "text", help, takes }, textOf);
}

/**
 * Names with commas between them, or in a file also a list. The value has no repeats. With `values`,
 * it has only those, in their order.
 */
export function list(
  help: string,
  values?: readonly string[],
): Param<string, string | readonly string[]> {
  return param({ kind: "text", help, takes: `${values?.join("|") ?? "NAME"},...` }, (given) => {
    const items = [given]
      .flat()
      .flatMap((item) => textOf(item).split(/[\s,]+/))
      .filter(Boolean);
    if (items.length === 0 && !values?.includes("none")) throw new InputError("needs a value.");
    if (values) {
      const chosen = items.map((item) => oneOf(values, item));
      return values.filter((value) => chosen.includes(value)).join() || "none";
    }
    const odd = items.find((item) => !/^[\w.]+$/.test(item));
    if (odd)
      throw new InputError(
        `${quoted(odd)} is not a valid name. It may have letters, digits, _ and dots.`,
      );
    return [...new Set(items)].join();
  });
}

/** Every value that its flag was given, or in a file a list. */
export function repeatable(
  takes: string,
  help: string,
): Param<string[], string | readonly string[]> {
  return param({ kind: "text", help, takes, repeats: true }, (given) => [given].flat().map(textOf));
}

function pathOf(given: unknown): string {
  if (typeof given === "object") throw new InputError("needs one value.");
  if (given === "") throw new InputError("needs a value.");
  if (String(given).includes("\0")) throw new InputError("is not a valid file name.");
  return String(given);
}

/** The path of a file. In a design or a study, it is relative to that file. */
export function file(help: string): Param<string, string> {
  return param({ kind: "file", help, takes: "FILE" }, pathOf);
}

/** As `file`, for a flag that may be repeated, or in a file a list. */
export function files(takes: string, help: string): Param<string[], string | readonly string[]> {
  return param({ kind: "file", help, takes, repeats: true }, (given) => [given].flat().map(pathOf));
}

/** dataWidth → data-width */
export function flagOf(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** data-width → dataWidth */
export function keyOf(flag: string): string {
  return flag.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase());
}

export function describeParams(schema: z.ZodObject): ParamInfo[] {
  return Object.entries(schema.shape).map(([key, field]) => {
    const wrapped = field instanceof z.ZodDefault || field instanceof z.ZodOptional;
    const about = facts.get(wrapped ? field.unwrap() : field);
    if (!about) throw new TypeError(`parameter ${key} was not made by param()`);
    if (!(field instanceof z.ZodDefault)) return { key, ...about };
    return { key, ...about, default: field.def.defaultValue as ParamValue };
  });
}

/** Checks `given` against `schema`. Errors name parameters as flags. */
export function parseParams<Schema extends z.ZodObject>(
  schema: Schema,
  given: unknown,
): z.output<Schema> {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const messages = result.error.issues.flatMap((issue) => {
    if (issue.code === "unrecognized_keys") {
      const known = Object.keys(schema.shape);
      return issue.keys.map((key) => `Unknown key ${quoted(key)}.${didYouMean(key, known)}`);
    }
    if (issue.path.length === 0) return "The parameters must be keys with values.";
    return `--${flagOf(String(issue.path[0]))} ${issue.message}`;
  });
  throw new InputError(messages.join("\n"));
}
