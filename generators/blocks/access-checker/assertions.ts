/** Limits on what is stored in a variable. */

import { z } from "zod";
import { mappingOf, textOf } from "../../../base/document.js";
import { InputError, quoted } from "../../../base/errors.js";
import { parseNumber } from "../../../base/numbers.js";
import { parseParams, toggle } from "../../../base/params.js";
import { addressText, type Extent, type Image } from "../../../firmware/image.js";
import { extentsOf } from "../../../firmware/places.js";

export interface Assertion {
  /** The variable's name, with only characters that are safe in a Verilog comment. */
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly signed: boolean;
  /** A limit is absent if the variable's type cannot exceed it. */
  readonly min?: number;
  readonly max?: number;
  /** The most by which a stored value may differ from the previous one. */
  readonly step?: number;
  /** Code whose stores are not checked. */
  readonly except: readonly Extent[];
}

const KEYS = ["variable", "size", "signed", "min", "max", "step", "except"];

function integerOf(given: unknown, key: string): number | undefined {
  if (given === undefined) return undefined;
  const [, sign, digits] = /^([-+−]?)\s*(.*)$/s.exec(textOf(given, key)) ?? [];
  try {
    return Number(parseNumber(digits)) * (sign === "-" || sign === "−" ? -1 : 1);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${key} ${error.message}`) : error;
  }
}

function placeOf(name: string, image: Image, given?: number): { address: number; size: number } {
  if (given === undefined && /^\d|\+/.test(name))
    throw new InputError(`${quoted(name)} needs a size.`);
  const [{ start, end }, other] = extentsOf(name, image, 1);
  if (other)
    throw new InputError(`Several symbols fit ${quoted(name)}. Give an address and a size.`);
  const size = given ?? end - start;
  if (![1, 2, 4].includes(size))
    throw new InputError(
      `${quoted(name)} has ${size} bytes, not 1, 2 or 4. For a part of it, write NAME+OFFSET and a size.`,
    );
  if (start % size !== 0)
    throw new InputError(`${quoted(name)}, at ${addressText(start)}, is misaligned.`);
  return { address: start, size };
}

export function readAssertion(
  entry: unknown,
  image: Image,
  codeOf: (names: unknown) => readonly Extent[],
): Assertion {
  const given = mappingOf(entry, "An assertion", KEYS);
  const name = textOf(given.variable, "variable");
  const [size, min, max, step] = ["size", "min", "max", "step"].map((key) =>
    integerOf(given[key], key),
  );
  const place = placeOf(name, image, size);
  const isNegative = Math.min(min ?? 0, max ?? 0) < 0;
  const { signed } = parseParams(z.object({ signed: toggle("").default(isNegative) }), given);
  const values = 2 ** (8 * place.size);
  const least = signed ? -values / 2 : 0;
  const most = least + values - 1;
  for (const [key, value] of Object.entries({ min, max })) {
    if (value !== undefined && (value < least || value > most))
      throw new InputError(`${key} ${value} is outside the variable's ${least} to ${most}.`);
  }
  if ((min ?? least) > (max ?? most)) throw new InputError(`min ${min} is above max ${max}.`);
  if (step !== undefined && (step < 0 || step >= values - 1))
    throw new InputError(`step ${step} is outside 0 to ${values - 2}.`);
  const limits = {
    min: min === least ? undefined : min,
    max: max === most ? undefined : max,
    step,
  };
  if (Object.values(limits).every((limit) => limit === undefined))
    throw new InputError("It can never fail. Give it a min, a max or a step.");
  const except = "except" in given ? codeOf(given.except) : [];
  if (except.some(({ start, end }) => end - start === 2 ** 32))
    throw new InputError("It can never fail with except: all.");
  return { name: name.replace(/[^ -~]/g, "?"), ...place, signed, ...limits, except };
}
