/** The spellings of a polynomial, and the checks that keep one from being read as another. */

import type { z } from "zod";
import { InputError, quoted } from "../../base/errors.js";
import { bitAt, bitLength, hex, oneHot, ones, reverseBits } from "../../base/math/bits.js";
import { algebraic, degree, withTopTerm } from "../../base/math/polynomial.js";
import { type NumberLike, parseNumber } from "../../base/numbers.js";
import { choice, param } from "../../base/params.js";
import type { Warn } from "../contract/block.js";
import { CATALOGUE } from "./catalogue.js";

export const WIDEST_SUM = 128;

/** A polynomial in normal spelling: `poly` leaves out the term x^width. */
export interface Polynomial {
  readonly width: number;
  readonly poly: bigint;
}

const NOTATIONS = ["normal", "full", "reversed", "koopman"] as const;
type Notation = (typeof NOTATIONS)[number];

export interface Written {
  readonly value: bigint;
  readonly isAlgebraic: boolean;
  /** Its digits, if it was typed with no 0x or other radix. */
  readonly decimal?: string;
}

function parseAlgebraic(text: string): bigint {
  const plain = text.replace(/[⁰¹²³⁴-⁹]+/g, (raised) => `^${raised}`).normalize("NFKC");
  let sum = 0n;
  for (const term of plain.split("+").map((part) => part.trim())) {
    const match = /^(?:(1)|x *(?:\^|\*\*)? *(?:(\d+)|\{(\d+)\})|x)$/i.exec(term);
    if (!match) throw new InputError(`has the term ${quoted(term)}. Write it as x^8+x^2+x+1.`);
    const exponent = match[1] ? 0 : Number(match[2] ?? match[3] ?? 1);
    if (exponent > WIDEST_SUM)
      throw new InputError(`has a degree past the limit of ${WIDEST_SUM}.`);
    if (bitAt(sum, exponent)) throw new InputError(`has the term ${quoted(term)} twice.`);
    sum |= oneHot(exponent);
  }
  return sum;
}

export function polyParams(help: string): {
  poly: z.ZodOptional<z.ZodType<Written, NumberLike>>;
  polyNotation: z.ZodOptional<z.ZodType<Notation, Notation>>;
} {
  return {
    poly: param<Written, NumberLike>({ kind: "word", help, takes: "POLY" }, (given) => {
      const isAlgebraic = typeof given === "string" && /(^|\+)\s*x/i.test(given);
      const decimal = typeof given === "string" ? /^\s*(\d{2,})\s*$/.exec(given)?.[1] : undefined;
      return {
        isAlgebraic,
        decimal,
        value: isAlgebraic ? parseAlgebraic(given) : parseNumber(given),
      };
    }).optional(),
    polyNotation: choice(
      NOTATIONS,
      "How --poly is spelt (default: normal; full and algebraic are recognised as they are)",
    ).optional(),
  };
}

export function spellingsOf(polynomial: Polynomial): Record<Notation | "algebraic", string> {
  const { width, poly } = polynomial;
  const full = withTopTerm(polynomial);
  return {
    normal: hex(poly, width),
    full: hex(full),
    reversed: hex(reverseBits(poly, width), width),
    koopman: hex(full >> 1n, width),
    algebraic: algebraic(full),
  };
}

/** A hint for the user, if `value` is a catalogue polynomial in reversed or Koopman spelling. */
function otherReading(value: bigint, width: number): string | undefined {
  const models = CATALOGUE.filter((model) => model.width === width);
  if (models.some(({ poly }) => poly === value)) return undefined;
  for (const notation of ["reversed", "koopman"] as const) {
    const meant = models.filter((model) => spellingsOf(model)[notation] === hex(value, width));
    const model = meant.toSorted((a, b) => b.aliases.length - a.aliases.length).at(0);
    if (!model) continue;
    return (
      `It is ${model.name}'s polynomial in ${notation} spelling: ` +
      `use --poly-notation ${notation} if you meant that.`
    );
  }
  return undefined;
}

/** Polynomials are nearly always published in hexadecimal, and some tools take them with no 0x. */
function warnOfDecimal({ decimal, value }: Written, warn: Warn): void {
  if (decimal === undefined || CATALOGUE.some(({ poly }) => poly === value && poly > 0xffn)) return;
  warn(
    `--poly ${decimal} is read as decimal, which is ${hex(value)}. If you meant hexadecimal, write 0x${decimal}.`,
  );
}

/** Every term, the top one included. */
function fullForm(value: bigint, notation: Notation, width?: number): bigint {
  if (notation === "full") return value;
  if (notation === "koopman") return (value << 1n) | 1n;
  if (width === undefined && notation === "normal") {
    throw new InputError(
      `--poly ${hex(value)} needs --width, or --poly-notation full if it includes its top term.`,
    );
  }
  const bits = width ?? bitLength(value);
  if (bitLength(value) > bits + (notation === "normal" ? 1 : 0)) {
    throw new InputError(`--poly ${hex(value)} does not fit --width ${width}.`);
  }
  return oneHot(bits) | (notation === "reversed" ? reverseBits(value, bits) : value);
}

interface Given {
  readonly width?: number;
  readonly poly?: Written;
  readonly polyNotation?: Notation;
}

/** The polynomial that the parameters name, if they name one. */
export function readPolynomial(
  given: Given,
  narrowest: number,
  warn: Warn,
): Polynomial | undefined {
  if (given.poly === undefined) {
    if (given.polyNotation) throw new InputError("--poly-notation needs --poly.");
    return undefined;
  }
  const { value, isAlgebraic, decimal } = given.poly;
  warnOfDecimal(given.poly, warn);
  if (bitLength(value) > WIDEST_SUM + 1) {
    throw new InputError(`--poly does not fit: the limit is ${WIDEST_SUM} bits.`);
  }
  if (isAlgebraic && given.polyNotation && /reversed|koopman/.test(given.polyNotation)) {
    throw new InputError(`--poly-notation ${given.polyNotation} needs --poly as a number.`);
  }
  const notation = isAlgebraic ? "full" : (given.polyNotation ?? "normal");
  const full = fullForm(value, notation, given.width);
  const width = degree(full);
  const shown = `--poly ${isAlgebraic ? algebraic(value) : hex(value)}`;
  if (width !== (given.width ?? width)) {
    throw new InputError(`${shown} does not fit --width ${given.width}: its degree is ${width}.`);
  }
  if (width < narrowest || width > WIDEST_SUM) {
    throw new InputError(`${shown} needs a degree from ${narrowest} to ${WIDEST_SUM}.`);
  }
  const hint = notation === "normal" ? otherReading(value, width) : undefined;
  if (!bitAt(full, 0)) {
    const general =
      notation === "normal" ? "If it is spelt another way, give --poly-notation." : "";
    throw new InputError(
      `${shown} has no constant term. ${hint ?? (decimal ? `If you meant hexadecimal, write 0x${decimal}.` : general)}`.trim(),
    );
  }
  if (hint && !given.polyNotation) warn(`${shown} is read in normal spelling. ${hint}`);
  return { width, poly: full & ones(width) };
}

export function checkFits(flag: string, value: bigint, width: number): void {
  if (bitLength(value) <= width) return;
  throw new InputError(`${flag} has ${bitLength(value)} bits, and does not fit --width ${width}.`);
}
