/** The small pieces of Verilog text that views hand to templates. */

import { hexDigits, indices } from "../../base/math/bits.js";
import type { Port } from "./ports.js";

const COLUMNS = 100;

export function literal(width: number, value: bigint | number): string {
  return width === 1 ? `1'b${value}` : `${width}'h${hexDigits(BigInt(value), width)}`;
}

export function zeros(width: number): string {
  return `${width}'b0`;
}

export function range(width: number): string {
  return `[${width - 1}:0]`;
}

/** For a template that declares a signal like this port. */
export function declared({ name, width, vector }: Pick<Port, "name" | "width" | "vector">): {
  name: string;
  range: string;
} {
  return { name, range: vector ? `${range(width)} ` : "" };
}

export function repeated(count: number | string, bit: string): string {
  return `{${count}{${bit}}}`;
}

/** One bit of a named vector, or a constant 0. */
export type Bit = { readonly name: string; readonly index: number } | 0;

export function bitsOf(name: string, width: number): Bit[] {
  return indices(width).map((index) => ({ name, index }));
}

/** An expression for `bits`, lowest first, with neighbours joined into slices. */
export function concatenation(bits: readonly Bit[]): string {
  const runs: { first: Bit; length: number }[] = [];
  for (const bit of bits) {
    const run = runs.at(-1);
    const continues =
      run &&
      (run.first && bit
        ? run.first.name === bit.name && run.first.index + run.length === bit.index
        : run.first === bit);
    if (continues) run.length++;
    else runs.push({ first: bit, length: 1 });
  }
  const parts = runs.reverse().map(({ first, length }) => {
    if (!first) return zeros(length);
    return `${first.name}[${length > 1 ? `${first.index + length - 1}:` : ""}${first.index}]`;
  });
  return parts.length === 1 ? parts[0] : `{${parts.join(", ")}}`;
}

/** `name`, which is `from` bits wide, with zeros above it to make `to` bits. */
export function extended(name: string, from: number, to: number): string {
  return from === to ? name : `{${zeros(to - from)}, ${name}}`;
}

/** `data` with the bytes that `keep` does not mark set to zero. */
export function masked(data: string, keep: string, bytes: number): string {
  if (bytes === 1) return `${data} & {8{${keep}}}`;
  const lanes = indices(bytes).map((lane) => `{8{${keep}[${lane}]}}`);
  return `${data} & {${lanes.reverse().join(", ")}}`;
}

/** Joins `pieces` with spaces into lines that fit, each but the first starting with `indent`. */
export function fill(pieces: readonly string[], indent: string): string {
  const lines = [pieces[0]];
  for (const piece of pieces.slice(1)) {
    const longer = `${lines.at(-1)} ${piece}`;
    if (longer.length <= COLUMNS) lines[lines.length - 1] = longer;
    else lines.push(indent + piece);
  }
  return lines.join("\n");
}

/** A tool takes a comment that starts with one of these words for an instruction to itself. */
const PRAGMA = /[Vv]erilator|synopsys|synthesis|pragma|cadence|ambit|altera|exemplar/.source;
const STARTS_PRAGMA = new RegExp(`^([^"\\n]*?//[ \\t]*)((?:${PRAGMA})\\w*)`, "gm");
const COMMENT_BREAK = new RegExp(` (?!\\+|x\\^|${PRAGMA})`);

function wrapLine(line: string): string {
  if (line.length <= COLUMNS) return line;
  const [, margin, body] = /^(\s*)(.*)$/.exec(line) ?? [];
  const comment = body.startsWith("//");
  if (!comment && body.includes('"')) return line;
  const [code, remark] = body.split(/ +(?=\/\/)/);
  if (!comment && remark) return [remark, code].map((part) => wrapLine(margin + part)).join("\n");
  const [first, ...rest] = body.split(comment ? COMMENT_BREAK : /(?<=[,:?^+=&|]) (?! )/);
  return fill([margin + first, ...rest], margin + (comment ? "// " : "    "));
}

/**
 * Breaks long lines (comments between words, code after an operator) and joins blank ones.
 * A user's name cannot become a pragma: no comment line starts with a pragma's word, unless in quotes.
 * A template writes a real pragma as a block comment.
 */
export function tidy(source: string): string {
  return source
    .replace(/ +$/gm, "")
    .replace(STARTS_PRAGMA, '$1"$2"')
    .replace(/\n{3,}/g, "\n\n")
    .split("\n")
    .map(wrapLine)
    .join("\n");
}
