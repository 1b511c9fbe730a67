/** A CRC's Hamming distance against the length of the message. */

import { setBits } from "./bits.js";
import { periodOf } from "./factor.js";
import { lightestMultiples, MultipleSearch, reachOf } from "./multiples.js";
import { degree } from "./polynomial.js";

/** Messages of up to this many bits are all tried. */
const EXHAUSTIVE_BITS = 22;

export interface DistanceLimit {
  /** Every error of fewer bits than this is caught… */
  readonly distance: number;
  /** …in messages of up to this many bits, not counting the CRC. */
  readonly dataBits: bigint;
  /** The bit positions of an error that is missed at one bit more. Absent: the search stopped. */
  readonly missed?: readonly bigint[];
}

export interface DistanceOptions {
  /** Search no longer message than this. */
  readonly dataBits?: number;
  /** Stop at this distance. */
  readonly distance?: number;
}

/** One limit for each distance from 3 to the polynomial's own weight. Distance 2 has none. */
export function distanceLimits(modulus: bigint, options: DistanceOptions = {}): DistanceLimit[] {
  const { dataBits = Number.POSITIVE_INFINITY, distance: highest = Number.POSITIVE_INFINITY } =
    options;
  const width = degree(modulus);
  const terms = setBits(modulus).length;
  const limitOf = (missed: readonly (number | bigint)[]): Omit<DistanceLimit, "distance"> => ({
    dataBits: BigInt(missed[missed.length - 1]) - BigInt(width),
    missed: missed.map(BigInt),
  });
  const tried = Math.min(EXHAUSTIVE_BITS, dataBits);
  const lightest = lightestMultiples(modulus, tried);
  let limit = limitOf([0, periodOf(modulus)]);
  let search: MultipleSearch | undefined;
  const limits: DistanceLimit[] = [];
  for (let weight = 2; weight < Math.min(terms, highest); weight++) {
    const short = lightest.find((multiple) => multiple.length <= weight);
    // With x + 1 as a factor, every multiple has an even weight.
    const possible = weight > 2 && (terms % 2 === 1 || weight % 2 === 0);
    if (short) limit = limitOf(short);
    else if (possible) {
      const wanted = Math.min(Number(limit.dataBits), dataBits, reachOf(weight) + 1 - width);
      const reach = wanted + width - 1;
      if (wanted > tried) search ??= new MultipleSearch(modulus, reach);
      const found = wanted > tried ? search?.shortest(weight, reach) : undefined;
      const cleared = BigInt(Math.max(wanted, tried));
      if (found) limit = limitOf(found);
      else if (cleared < limit.dataBits) limit = { dataBits: cleared };
    }
    limits.push({ distance: weight + 1, ...limit });
  }
  return limits;
}
