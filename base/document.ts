/** Reads the YAML and JSON files that users write, however their editor saved them. */

import { didYouMean, InputError, quoted } from "./errors.js";
import { readInput } from "./inputs.js";
import { keyOf } from "./params.js";
import { parseYaml } from "./yaml.js";

export const LARGEST_DOCUMENT = 2 ** 20;

export type Mapping = Readonly<Record<string, unknown>>;

/**
 * Detects the encoding from the byte-order mark, or else from the zero byte of the first character.
 */
export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** A legacy code page does no harm in a comment. In a value it is refused, by `textOf`. */
export function decode(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes("\0")) throw new InputError("This is not UTF-8 or UTF-16 text.");
  return text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ").replace("\x1a", "");
}

/** A message about flags, as it should read about a file: `--data-width` becomes `dataWidth`. */
export function inFileWords(message: string): string {
  return message.replace(/"(?:[^"\\]|\\.)*"|(?<![\w-])--([a-z][a-z-]*)/g, (whole, flag?: string) =>
    flag ? keyOf(flag) : whole,
  );
}

/** Runs `read`, and prefixes any InputError with the place that was being read. */
export function within<Result>(place: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${place}: ${inFileWords(error.message)}`);
  }
}

/** A file's content: text, lists and mappings. */
export function parseBytes(bytes: Uint8Array): unknown {
  return parseYaml(decode(bytes));
}

export function readDocument(path: string): unknown {
  const bytes = readInput(path, LARGEST_DOCUMENT);
  return within(path, () => parseBytes(bytes));
}

/** `value` as a mapping, with no key but `keys` if those are given. An empty value is empty. */
export function mappingOf(value: unknown, what: string, keys?: readonly string[]): Mapping {
  if (value === undefined || value === null || value === "") return {};
  if (typeof value !== "object" || Array.isArray(value)) {
    throw new InputError(`${what} must be keys with values.`);
  }
  const unknown = Object.keys(value).find((key) => keys && !keys.includes(key));
  if (unknown === undefined || !keys) return value as Mapping;
  const hint = `${didYouMean(unknown, keys)} ${what} takes ${keys.join(", ")}.`;
  throw new InputError(`Unknown key ${quoted(unknown)}.${hint}`);
}

/** `value` as a list. A single value becomes a list of one, and an empty value an empty list. */
export function listOf(value: unknown): unknown[] {
  return value === undefined || value === null || value === "" ? [] : [value].flat();
}

/**
 * As `listOf`, and text with commas is also a list, if every item matches `item`. By default, an item
 * is a name or a pattern. A comma inside brackets separates nothing.
 */
export function commaListOf(value: unknown, item = /^[^\s\\]+$/): unknown[] {
  if (typeof value !== "string") return listOf(value);
  const items = value
    .trim()
    .replace(/,$/, "")
    .split(/\s*,\s*(?![^([{]*[)\]}])/);
  return items.every((text) => item.test(text)) ? items : listOf(value);
}

/** As `commaListOf`, for numbers. Each comma needs a space after it, since 1,024 may be one number. */
export function spacedListOf(value: unknown, item?: RegExp): unknown[] {
  return /\d,\d/.test(String(value)) ? listOf(value) : commaListOf(value, item);
}

export function textOf(value: unknown, key: string): string {
  if (String(value).includes("\ufffd")) {
    throw new InputError(`${key} ${quoted(String(value))} is not UTF-8. Save the file as UTF-8.`);
  }
  if (typeof value === "string" && value.trim() !== "") return value.trim();
  throw new InputError(`${key} ${value === undefined ? "is missing" : "needs one value"}.`);
}

export function checkFormatVersion(version: unknown): void {
  if (version === undefined || String(version) === "1") return;
  throw new InputError(`formatVersion ${quoted(String(version))} is unknown. This cedgen reads 1.`);
}
