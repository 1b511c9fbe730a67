/** Factors and periods of polynomials over GF(2) that have a constant term. */

import { ones } from "./bits.js";
import { degree, divide, multiplyMod, powerOfX } from "./polynomial.js";
import { gcd, mersennePrimeFactors } from "./primes.js";

export interface Factor {
  readonly factor: bigint;
  readonly multiplicity: number;
}

function commonFactor(a: bigint, b: bigint): bigint {
  return b === 0n ? a : commonFactor(b, divide(a, b).remainder);
}

/** Splits a product of distinct irreducibles of one degree, on which each trace is 0 or 1. */
function split(product: bigint, size: number): bigint[] {
  if (degree(product) <= size) return product === 1n ? [] : [product];
  for (let exponent = 1; ; exponent++) {
    let [trace, power] = [0n, powerOfX(exponent, product)];
    for (let i = 0; i < size; i++)
      [trace, power] = [trace ^ power, multiplyMod(power, power, product)];
    const part = commonFactor(product, trace);
    if (part === 1n || part === product) continue;
    return [...split(part, size), ...split(divide(product, part).quotient, size)];
  }
}

/** The irreducible factors, the least first. Those of degree d are the ones in x^(2^d) + x. */
export function factorise(p: bigint): Factor[] {
  const factors: Factor[] = [];
  let rest = p;
  for (let size = 1; rest > 1n; size++) {
    const product = commonFactor(rest, powerOfX(ones(size), rest) ^ 1n);
    for (const factor of split(product, size).sort((a, b) => (a < b ? -1 : 1))) {
      let multiplicity = 0;
      for (; divide(rest, factor).remainder === 0n; multiplicity++)
        rest = divide(rest, factor).quotient;
      factors.push({ factor, multiplicity });
    }
  }
  return factors;
}

/** The least n for which p divides x^n + 1. */
export function periodOf(p: bigint): bigint {
  let period = 1n;
  for (const { factor, multiplicity } of factorise(p)) {
    let order = ones(degree(factor));
    for (const prime of mersennePrimeFactors(degree(factor))) {
      while (order % prime === 0n && powerOfX(order / prime, factor) === 1n) order /= prime;
    }
    order <<= BigInt(Math.ceil(Math.log2(multiplicity)));
    period *= order / gcd(period, order);
  }
  return period;
}
