/** Polynomials over GF(2). Bit i of a bigint is the coefficient of x^i, the top term included. */

import { bitLength, oneHot, ones, setBits } from "./bits.js";
import { mersennePrimeFactors } from "./primes.js";

/** -1 for the zero polynomial. */
export function degree(p: bigint): number {
  return bitLength(p) - 1;
}

/** The polynomial whose normal spelling, without its top term, is `poly`. */
export function withTopTerm({ width, poly }: { width: number; poly: bigint }): bigint {
  return oneHot(width) | poly;
}

export function divide(dividend: bigint, divisor: bigint): { quotient: bigint; remainder: bigint } {
  let [quotient, remainder] = [0n, dividend];
  for (
    let gap = degree(remainder) - degree(divisor);
    gap >= 0;
    gap = degree(remainder) - degree(divisor)
  ) {
    quotient |= oneHot(gap);
    remainder ^= divisor << BigInt(gap);
  }
  return { quotient, remainder };
}

/** a·b modulo `modulus`, for `a` already reduced. */
export function multiplyMod(a: bigint, b: bigint, modulus: bigint): bigint {
  const top = oneHot(degree(modulus));
  let product = 0n;
  for (const digit of b.toString(2)) {
    product <<= 1n;
    if (product >= top) product ^= modulus;
    if (digit === "1") product ^= a;
  }
  return product;
}

/** x^exponent modulo `modulus`. A negative exponent needs a modulus with a constant term. */
export function powerOfX(exponent: bigint | number, modulus: bigint): bigint {
  const base = exponent < 0 ? modulus >> 1n : 2n;
  let result = 1n;
  for (const digit of (exponent < 0 ? -exponent : exponent).toString(2)) {
    result = multiplyMod(result, result, modulus);
    if (digit === "1") result = multiplyMod(result, base, modulus);
  }
  return result;
}

/** x^first, x^(first + 1), … modulo `modulus`: `count` of them. */
export function powersOfX(first: number, count: number, modulus: bigint): bigint[] {
  const powers = [powerOfX(first, modulus)];
  while (powers.length < count) powers.push(multiplyMod(powers[powers.length - 1], 2n, modulus));
  return powers;
}

/** Whether x has order 2^n - 1, which only an irreducible polynomial of degree n allows. */
export function isPrimitive(p: bigint): boolean {
  const order = ones(degree(p));
  return (
    powerOfX(order, p) === 1n &&
    mersennePrimeFactors(degree(p)).every((prime) => powerOfX(order / prime, p) !== 1n)
  );
}

function* sparseCandidates(width: number): Generator<bigint> {
  const ends = oneHot(width) | 1n;
  for (let a = 1; a < width; a++) yield ends | oneHot(a);
  for (let a = 3; a < width; a++) {
    for (let b = 2; b < a; b++) {
      for (let c = 1; c < b; c++) yield ends | oneHot(a) | oneHot(b) | oneHot(c);
    }
  }
}

/** The least primitive trinomial of this degree or, where there is none, the least pentanomial. */
export function sparsestPrimitive(width: number): bigint {
  for (const candidate of sparseCandidates(width)) if (isPrimitive(candidate)) return candidate;
  throw new RangeError(`no primitive polynomial of degree ${width} has five terms or fewer`);
}

export function algebraic(p: bigint): string {
  const term = (exponent: number): string => ["1", "x"][exponent] ?? `x^${exponent}`;
  return setBits(p).reverse().map(term).join(" + ");
}
