/**
 * A basis in which multiplying by a constant, modulo a polynomial, is a few independent shift
 * registers: the rational canonical form. Derby's state-space transform is the case of one.
 */

import { indices, oneHot, ones, setBits } from "./bits.js";
import { degree, multiplyMod } from "./polynomial.js";
import { Random } from "./random.js";

/** Gaussian elimination, a vector at a time. Each vector has a tag, which is XORed along with it. */
export class Span {
  constructor(private readonly rows: { pivot: bigint; vector: bigint; tag: bigint }[] = []) {}

  /** The part of `vector` outside the span, and the tag of the part inside it. */
  reduce(vector: bigint): { outside: bigint; tag: bigint } {
    let [outside, tag] = [vector, 0n];
    for (const row of this.rows) {
      if (!(outside & row.pivot)) continue;
      outside ^= row.vector;
      tag ^= row.tag;
    }
    return { outside, tag };
  }

  /** Whether the vector was independent of those before it. */
  add(vector: bigint, tag: bigint): boolean {
    const { outside, tag: inside } = this.reduce(vector);
    if (outside) this.rows.push({ pivot: outside & -outside, vector: outside, tag: tag ^ inside });
    return outside !== 0n;
  }
}

/** A span whose tags are coordinates in `basis`. */
export function coordinatesIn(basis: readonly bigint[]): Span {
  const span = new Span();
  for (const [i, vector] of basis.entries()) span.add(vector, oneHot(i));
  return span;
}

/** A run of coordinates that shifts up by one, the top one feeding back into `taps`. */
export interface Chain {
  readonly length: number;
  readonly taps: bigint;
}

export interface CompanionForm {
  readonly basis: readonly bigint[];
  /** The lowest coordinates first. */
  readonly chains: readonly Chain[];
}

interface Orbit extends Chain {
  readonly vectors: readonly bigint[];
  /** The part of the feedback that falls on earlier chains. */
  readonly leak: bigint;
}

/** v, a·v, a²·v, … for as long as they add to the span of `basis`. */
function orbitOf(start: bigint, basis: readonly bigint[], times: (v: bigint) => bigint): Orbit {
  const span = coordinatesIn(basis);
  const vectors: bigint[] = [];
  let vector = start;
  while (span.add(vector, oneHot(basis.length + vectors.length))) {
    vectors.push(vector);
    vector = times(vector);
  }
  const { tag } = span.reduce(vector);
  const [taps, leak] = [tag >> BigInt(basis.length), tag & ones(basis.length)];
  return { vectors, length: vectors.length, taps, leak };
}

/**
 * Returns undefined if a chain shorter than the longest possible leaves a later chain that cannot
 * be closed.
 */
function attempt(factor: bigint, modulus: bigint, random: Random): CompanionForm | undefined {
  const width = degree(modulus);
  const times = (vector: bigint): bigint => multiplyMod(vector, factor, modulus);
  const basis: bigint[] = [];
  const chains: Chain[] = [];
  while (basis.length < width) {
    // 1 has the longest chain of all. Later chains take the longest of several tries.
    const tries = basis.length === 0 ? [] : indices(12).map(() => random.bits(width));
    // Random's bits are linearly related, and can all lie in the span. Some power of x never does.
    const span = coordinatesIn(basis);
    const powers = indices(width).map(oneHot);
    const starts = [...tries, powers.find((power) => span.reduce(power).outside) ?? 0n];
    const orbits = starts.map((start) => orbitOf(start, basis, times));
    const [longest] = orbits.sort((a, b) => b.length - a.length);
    // Add to the chain's start a vector of the earlier chains with the same feedback, so that the
    // two cancel.
    const relation = [...(oneHot(longest.length) | longest.taps).toString(2)].reduce(
      (sum, digit) => times(sum) ^ BigInt(digit),
      0n,
    );
    const leaks = new Span();
    for (const vector of basis) leaks.add(multiplyMod(vector, relation, modulus), vector);
    const { outside, tag } = leaks.reduce(
      setBits(longest.leak).reduce((sum, i) => sum ^ basis[i], 0n),
    );
    if (outside) return undefined;
    const { vectors, length, taps } = orbitOf(longest.vectors[0] ^ tag, basis, times);
    basis.push(...vectors);
    chains.push({ length, taps });
  }
  return { basis, chains };
}

export function companionForm(factor: bigint, modulus: bigint): CompanionForm {
  const random = new Random(1);
  for (;;) {
    const form = attempt(factor, modulus, random);
    if (form) return form;
  }
}
