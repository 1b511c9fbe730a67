/** Searches for the shortest multiples of a polynomial with few terms: errors that a CRC misses. */

import { indices, setBits } from "./bits.js";
import { degree, powersOfX } from "./polynomial.js";

/** The most sums held at once, and the most looked up, in the search for one weight. */
const MOST_HELD = 2 ** 21;
const MOST_LOOKUPS = 2 ** 24;
/** With four terms the held sums stay in the processor's cache, and far more can be looked up. */
const LONGEST_WITH_FOUR = 2 ** 15 + 2 ** 8;

function choose(n: number, k: number): number {
  return indices(k).reduce((product, i) => (product * Math.max(0, n - i)) / (i + 1), 1);
}

/** The terms between the first and the last are split in two: those held, and those looked up. */
function halves(weight: number): { held: number; probed: number } {
  return { held: Math.ceil(weight / 2) - 1, probed: Math.floor(weight / 2) - 1 };
}

/** The highest degree to which multiples of this weight are searched. */
export function reachOf(weight: number): number {
  if (weight === 3) return MOST_HELD;
  if (weight === 4) return LONGEST_WITH_FOUR;
  const { held, probed } = halves(weight);
  let reach = weight - 1;
  while (choose(reach, held) <= MOST_HELD && choose(reach + 1, probed + 1) <= MOST_LOOKUPS) reach++;
  return reach;
}

/** A set of 64-bit values, with a bit map that rejects most absent values quickly. */
class SumSet {
  readonly seen: Int32Array;
  readonly shift: number;
  private readonly slots: Int32Array;
  private hasZero = false;

  constructor(capacity: number) {
    const bits = Math.ceil(Math.log2(Math.max(64, capacity)));
    this.shift = 32 - Math.min(26, bits + 6);
    this.seen = new Int32Array(2 ** (27 - this.shift));
    this.slots = new Int32Array(4 << bits);
  }

  /** The value's slot, or the empty one where it belongs. */
  private slotOf(low: number, high: number): number {
    const { slots } = this;
    let at = (2 * low) & (slots.length - 1);
    while (slots[at] | slots[at + 1] && (slots[at] !== low || slots[at + 1] !== high)) {
      at = (at + 2) & (slots.length - 1);
    }
    return at;
  }

  add(low: number, high: number): void {
    const [bit, at] = [low >>> this.shift, this.slotOf(low, high)];
    this.seen[bit >>> 5] |= 1 << bit;
    this.slots[at] = low;
    this.slots[at + 1] = high;
    this.hasZero ||= (low | high) === 0;
  }

  has(low: number, high: number): boolean {
    const at = this.slotOf(low, high);
    return (low | high) === 0 ? this.hasZero : (this.slots[at] | this.slots[at + 1]) !== 0;
  }
}

type Visit = (low: number, high: number, terms: readonly number[]) => boolean;

/** Meet in the middle, on a linear 64-bit hash of the remainders. Every hit is checked in full. */
export class MultipleSearch {
  private readonly lows: Int32Array;
  private readonly highs: Int32Array;

  constructor(
    private readonly modulus: bigint,
    reach: number,
  ) {
    this.lows = new Int32Array(reach + 1);
    this.highs = new Int32Array(reach + 1);
    // Any values for the first powers define a linear hash; the polynomial then gives the rest.
    const width = degree(modulus);
    const taps = setBits(modulus).slice(0, -1);
    for (const [half, hashes] of [this.lows, this.highs].entries()) {
      for (let i = 0; i <= reach; i++) {
        if (i < width) hashes[i] = scramble(2 * i + half + 1);
        else for (const tap of taps) hashes[i] ^= hashes[i - width + tap];
      }
    }
  }

  /** Visits the start XORed with every `count` powers from 1 to `below - 1`, until one says stop. */
  private each(
    count: number,
    below: number,
    low: number,
    high: number,
    visit: Visit,
    terms: number[] = [],
  ): boolean {
    if (count === 0) return visit(low, high, terms);
    for (let i = count; i < below; i++) {
      terms.push(i);
      if (this.each(count - 1, i, low ^ this.lows[i], high ^ this.highs[i], visit, terms))
        return true;
      terms.pop();
    }
    return false;
  }

  private isMultiple(terms: readonly number[]): boolean {
    return terms.reduce((sum, term) => sum ^ powersOfX(term, 1, this.modulus)[0], 0n) === 0n;
  }

  /**
   * The exponents of the lowest-degree multiple with `weight` terms, provided that no multiple up
   * to that degree has fewer.
   */
  shortest(weight: number, reach: number): number[] | undefined {
    const { lows, highs } = this;
    const { held, probed } = halves(weight);
    const sums = new SumSet(choose(reach, held));
    const { seen, shift } = sums;
    let found: number[] | undefined;
    const hold: Visit = (low, high) => {
      sums.add(low, high);
      return false;
    };
    for (let top = 2; top <= reach && !found; top++) {
      this.each(held - 1, top - 1, lows[top - 1], highs[top - 1], hold);
      const confirm: Visit = (low, high, terms) =>
        sums.has(low, high) &&
        this.each(held, top, low, high, (restLow, restHigh, others) => {
          if (restLow | restHigh || !this.isMultiple([0, ...others, ...terms, top])) return false;
          found = [0, ...others, ...terms, top].sort((a, b) => a - b);
          return true;
        });
      // The innermost term has a loop of its own, where nearly all the time goes.
      const probe: Visit = (low, high, terms) => {
        for (let i = 1, end = terms.at(-1) ?? top; i < end; i++) {
          const bit = (low ^ lows[i]) >>> shift;
          if ((seen[bit >>> 5] & (1 << bit)) === 0) continue;
          if (confirm(low ^ lows[i], high ^ highs[i], [...terms, i])) return true;
        }
        return false;
      };
      const [low, high] = [lows[0] ^ lows[top], highs[0] ^ highs[top]];
      this.each(Math.max(0, probed - 1), top, low, high, probed > 0 ? probe : confirm);
    }
    return found;
  }
}

function scramble(seed: number): number {
  const mixed = Math.imul(seed ^ (Math.imul(seed, 0x9e3779b1) >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 13), 0x297a2d39) ^ (mixed >>> 16);
}

function countOnes(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** For each message length from 1 to `longest`, the lightest multiple: every one is tried. */
export function lightestMultiples(modulus: bigint, longest: number): number[][] {
  const limbs = indices(Math.ceil((degree(modulus) + longest) / 32));
  const shifted = indices(longest).map((by) =>
    Int32Array.from(limbs, (limb) =>
      Number(BigInt.asIntN(32, (modulus << BigInt(by)) >> BigInt(32 * limb))),
    ),
  );
  const word = shifted[0].slice();
  let best = setBits(modulus);
  const lightest: number[][] = [];
  // A Gray code over the multiplier's upper bits: each step adds one shifted copy.
  for (let step = 1; lightest.length < longest; step++) {
    if ((step & (step - 1)) === 0 && lightest.push(best) === longest) break;
    const change = shifted[32 - Math.clz32(step & -step)];
    let weight = 0;
    for (let limb = 0; limb < word.length; limb++) {
      word[limb] ^= change[limb];
      weight += countOnes(word[limb]);
    }
    if (weight >= best.length) continue;
    best = setBits(word.reduceRight((sum, limb) => (sum << 32n) | BigInt(limb >>> 0), 0n));
  }
  return lightest;
}
