/** What `cedgen poly` reports: a polynomial's spellings and strength, and which models meet a need. */

import { z } from "zod";
import { InputError } from "../../base/errors.js";
import { type DistanceLimit, distanceLimits } from "../../base/math/distance.js";
import { factorise, periodOf } from "../../base/math/factor.js";
import { algebraic, isPrimitive, withTopTerm } from "../../base/math/polynomial.js";
import { integer, parseParams, text } from "../../base/params.js";
import { resolveAlgorithm } from "./algorithm.js";
import { CATALOGUE } from "./catalogue.js";
import { type Polynomial, polyParams, spellingsOf, WIDEST_SUM } from "./spelling.js";

export const strengthParams = z.strictObject({
  preset: text("NAME", "A catalogue model by name or alias").optional(),
  width: integer(1, WIDEST_SUM, "Bits in the CRC").optional(),
  ...polyParams("The polynomial: 0x1021, 0x11021 or x^16+x^12+x^5+1"),
  length: integer(1, Number.MAX_SAFE_INTEGER, "Bits in the message, without the CRC").optional(),
  distance: integer(2, WIDEST_SUM + 1, "The Hamming distance needed at --length").optional(),
});

export type StrengthParams = z.input<typeof strengthParams>;

/** A count that JSON holds without loss: a number, or its digits if it is past 2^53. */
export type Count = number | string;

export interface DistanceRow {
  readonly distance: number;
  /** The longest message with at least this distance, as far as the search went. */
  readonly dataBits: Count;
  /** Whether a message one bit longer is known to have a lower distance. */
  readonly exact: boolean;
  /** If so, the error that is missed then, as bit positions from the codeword's end. */
  readonly missed?: readonly Count[];
}

export interface DistanceAt {
  readonly dataBits: number;
  /** A lower bound on the Hamming distance. */
  readonly atLeast: number;
  /** An upper bound. The two are equal if the search was complete. */
  readonly atMost: number;
}

export interface Strength {
  readonly width: number;
  readonly spellings: ReturnType<typeof spellingsOf>;
  /** The catalogue's models that use it. */
  readonly models: readonly string[];
  readonly factors: readonly { readonly factor: string; readonly multiplicity: number }[];
  readonly irreducible: boolean;
  readonly primitive: boolean;
  readonly period: Count;
  readonly distances: readonly DistanceRow[];
  readonly at?: DistanceAt;
  /** Whether `at` is known to reach the distance asked for. */
  readonly meets?: boolean;
  readonly warnings: readonly string[];
}

function countOf(value: bigint): Count {
  return value <= Number.MAX_SAFE_INTEGER ? Number(value) : String(value);
}

function distanceAt(
  { poly }: Polynomial,
  limits: readonly DistanceLimit[],
  dataBits: number,
): DistanceAt {
  const held = limits.filter((limit) => limit.dataBits >= dataBits);
  const lost = limits.flatMap((limit) =>
    limit.missed && limit.dataBits < dataBits ? limit.missed.length : [],
  );
  // The polynomial is itself a missed error.
  const weight = poly.toString(2).replaceAll("0", "").length + 1;
  return { dataBits, atLeast: held.at(-1)?.distance ?? 2, atMost: Math.min(weight, ...lost) };
}

function modelsOf({ width, poly }: Polynomial): string[] {
  return CATALOGUE.filter((m) => m.width === width && m.poly === poly).map(({ name }) => name);
}

/** Give `poly` or `preset`. With `length`, no longer message is searched. */
export function analysePolynomial(given: StrengthParams): Strength {
  const { length, distance, ...named } = parseParams(strengthParams, given);
  if (!named.poly && !named.preset) throw new InputError("Give --poly or --preset.");
  if (distance && !length) throw new InputError("--distance needs --length.");
  const warnings: string[] = [];
  const polynomial = resolveAlgorithm(named, (message) => warnings.push(message));
  const full = withTopTerm(polynomial);
  const factors = factorise(full).map((f) => ({ ...f, factor: algebraic(f.factor) }));
  const limits = distanceLimits(full, { dataBits: length });
  const distances = limits
    .filter((limit, i) => limit.dataBits > (limits[i + 1]?.dataBits ?? 0n))
    .map(({ distance, dataBits, missed }) => ({
      distance,
      dataBits: countOf(dataBits),
      exact: missed !== undefined,
      missed: missed?.map(countOf),
    }));
  const at = length ? distanceAt(polynomial, limits, length) : undefined;
  return {
    width: polynomial.width,
    spellings: spellingsOf(polynomial),
    models: modelsOf(polynomial),
    factors,
    irreducible: factors.length === 1 && factors[0].multiplicity === 1,
    primitive: isPrimitive(full),
    period: countOf(periodOf(full)),
    distances,
    at,
    meets: at && distance ? at.atLeast >= distance : undefined,
    warnings,
  };
}

export interface Candidate {
  readonly width: number;
  /** In normal spelling. */
  readonly poly: string;
  readonly models: readonly string[];
}

export interface Choice {
  readonly meet: readonly Candidate[];
  /** The search does not reach this length for these. */
  readonly undecided: readonly Candidate[];
}

/** The catalogue's polynomials, of `width` if given, that keep `distance` at `length` bits. */
export function choosePolynomials(
  given: Pick<StrengthParams, "width" | "length" | "distance">,
): Choice {
  const { width, length, distance } = parseParams(strengthParams, given);
  if (!length || !distance) {
    throw new InputError(
      "Give --poly or --preset to look at one, or --length and --distance to choose.",
    );
  }
  const models = CATALOGUE.filter((model) => model.width === (width ?? model.width));
  if (models.length === 0) throw new InputError(`The catalogue has no model of --width ${width}.`);
  const [meet, undecided]: Candidate[][] = [[], []];
  for (const [full, model] of new Map(models.map((entry) => [withTopTerm(entry), entry]))) {
    const { atLeast, atMost } = distanceAt(
      model,
      distanceLimits(full, { dataBits: length, distance }),
      length,
    );
    const candidate = {
      width: model.width,
      poly: spellingsOf(model).normal,
      models: modelsOf(model),
    };
    if (atLeast >= distance) meet.push(candidate);
    else if (atMost >= distance) undecided.push(candidate);
  }
  return { meet, undecided };
}
