import { InputError, quoted } from "./errors.js";
import { bitLength } from "./math/bits.js";

/** A whole number, or its text: decimal, 0x, 0b or a Verilog literal, with any underscores. */
export type NumberLike = number | bigint | string;

const LONGEST_TEXT = 4096;
const RADIX_PREFIXES: Readonly<Record<string, string>> = { h: "0x", b: "0b", o: "0o", d: "" };
const PLAIN = /^(?:\d+|0x[\da-f]+|0b[01]+|0o[0-7]+)$/;
const VERILOG = /^(\d*) *'([hbod]) *(\w+)$/;

function parseText(given: string): bigint {
  if (given.length > LONGEST_TEXT) {
    throw new InputError(`is longer than the limit of ${LONGEST_TEXT} characters.`);
  }
  const text = given
    .trim()
    .toLowerCase()
    .replaceAll("_", "")
    .replace(/^\+|(?<=^\d+)\.0+$/g, "");
  const [, size, radix, digits] = VERILOG.exec(text) ?? [];
  const plain = radix ? RADIX_PREFIXES[radix] + digits : text;
  if (!PLAIN.test(plain) || (radix === "d" && /\D/.test(plain))) {
    const hint = /^[\da-f]+$/.test(text) ? "Hexadecimal needs 0x" : "Write 32, 0x20, 0b10 or 8'h20";
    throw new InputError(`${quoted(given)} is not a whole number of 0 or more. ${hint}.`);
  }
  const value = BigInt(plain);
  if (/^0\d+$/.test(text) && value > 9n) {
    throw new InputError(`${quoted(given)} is ambiguous. Write 0x before it, or drop the 0.`);
  }
  if (size && bitLength(value) > Number(size)) {
    throw new InputError(`${quoted(given)} does not fit its own size of ${size} bits.`);
  }
  return value;
}

/** Keeps every digit. An error's message is written to follow the name of the input. */
export function parseNumber(value: unknown): bigint {
  if (typeof value === "string") return parseText(value);
  if (typeof value === "bigint") return parseText(String(value));
  if (typeof value !== "number") throw new InputError("needs one number.");
  if (value > Number.MAX_SAFE_INTEGER) {
    throw new InputError(`${value} exceeds 2^53 and has lost digits. Pass a bigint or a string.`);
  }
  return parseText(String(value));
}
