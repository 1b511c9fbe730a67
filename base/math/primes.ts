import { ones } from "./bits.js";

const SMALL_PRIMES = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n, 41n, 43n, 47n, 53n];

/** Factors of 2^101 - 1, 2^119 - 1 and 2^125 - 1 that Pollard's method takes up to seconds over. */
const SLOW_FACTORS = [7432339208719n, 62983048367n, 269089806001n];

export function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? a : gcd(b, a % b);
}

function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const digit of exponent.toString(2)) {
    result = (result * result * (digit === "1" ? base : 1n)) % modulus;
  }
  return result;
}

/** Miller-Rabin, for `n` with no factor among the small primes. */
function isPrime(n: bigint): boolean {
  let odd = n - 1n;
  while (odd % 2n === 0n) odd /= 2n;
  return SMALL_PRIMES.every((base) => {
    let residue = power(base, odd, n);
    if (residue === 1n) return true;
    for (let exponent = odd; exponent < n - 1n; exponent *= 2n) {
      if (residue === n - 1n) return true;
      residue = (residue * residue) % n;
    }
    return false;
  });
}

/** Pollard's rho: a proper divisor of a composite `n`. */
function findDivisor(n: bigint): bigint {
  for (let offset = 1n; ; offset++) {
    const step = (x: bigint): bigint => (x * x + offset) % n;
    let [slow, fast, divisor] = [2n, 2n, 1n];
    while (divisor === 1n) {
      slow = step(slow);
      fast = step(step(fast));
      divisor = gcd(slow > fast ? slow - fast : fast - slow, n);
    }
    if (divisor !== n) return divisor;
  }
}

function primesOf(n: bigint): bigint[] {
  if (n === 1n) return [];
  const known = [...SMALL_PRIMES, ...SLOW_FACTORS].find((prime) => n % prime === 0n);
  if (known) return [known, ...primesOf(n / known)];
  if (isPrime(n)) return [n];
  const divisor = findDivisor(n);
  return [...primesOf(divisor), ...primesOf(n / divisor)];
}

const mersenneCache = new Map<number, readonly bigint[]>();

/** The distinct primes that divide 2^n - 1. */
export function mersennePrimeFactors(n: number): readonly bigint[] {
  const cached = mersenneCache.get(n);
  if (cached) return cached;
  // 2^d - 1 divides 2^n - 1 whenever d divides n, which leaves little to factor.
  const primes = new Set<bigint>();
  for (let d = 2; d < n; d++) {
    if (n % d === 0) for (const prime of mersennePrimeFactors(d)) primes.add(prime);
  }
  let rest = ones(n);
  for (const prime of primes) while (rest % prime === 0n) rest /= prime;
  const result = [...new Set([...primes, ...primesOf(rest)])];
  mersenneCache.set(n, result);
  return result;
}
