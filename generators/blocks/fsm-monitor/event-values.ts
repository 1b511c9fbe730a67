/**
 * The values that events add to the signature. Each transition gives an equation over GF(2): its
 * state's exit signature, plus its event's value, is the next state's entry signature.
 */

import { bitLength, indices, oneHot, setBits } from "../../../base/math/bits.js";
import { Random } from "../../../base/math/random.js";
import { shuffled } from "./classes.js";

const MOST_BITS = 10;
const TRIES = 30;

/** The values of two unknowns differ by that of an event. */
export interface Equation {
  readonly ends: readonly [number, number];
  readonly event: number;
}

export interface EventValues {
  readonly bits: number;
  readonly ofEvent: readonly number[];
  readonly ofUnknown: readonly number[];
}

/** Each unknown as a sum of events, along a spanning forest. A sum has a bit for each event. */
function sumsOf(equations: readonly Equation[], unknowns: number): bigint[] {
  const touching = indices(unknowns).map((): Equation[] => []);
  for (const equation of equations) for (const end of equation.ends) touching[end].push(equation);
  const sums: bigint[] = [];
  for (const root of indices(unknowns)) {
    if (root in sums) continue;
    sums[root] = 0n;
    const tree = [root];
    for (const known of tree) {
      for (const { ends, event } of touching[known]) {
        const other = ends[0] === known ? ends[1] : ends[0];
        if (other in sums) continue;
        sums[other] = sums[known] ^ oneHot(event);
        tree.push(other);
      }
    }
  }
  return sums;
}

/** Each event as a sum of free ones, given sums that must be zero. */
function eliminated(zeros: Iterable<bigint>, events: number): bigint[] {
  let terms = indices(events).map(oneHot);
  for (const zero of zeros) {
    const rest = setBits(zero).reduce((sum, event) => sum ^ terms[event], 0n);
    const pivot = rest & -rest;
    if (pivot) terms = terms.map((term) => (term & pivot ? term ^ rest : term));
  }
  return terms;
}

/** Gives two events the same value only if the equations force it, or `MOST_BITS` are too few. */
export function solveEvents(
  equations: readonly Equation[],
  unknowns: number,
  events: number,
): EventValues {
  const sums = sumsOf(equations, unknowns);
  const cycles = equations.map(({ ends: [a, b], event }) => sums[a] ^ sums[b] ^ oneHot(event));
  const symbolic = eliminated(new Set(cycles), events);
  const wanted = new Set(symbolic).size;
  const terms = symbolic.map(setBits);
  const free = [...new Set(terms.flat())];
  const total = (some: readonly number[], values: readonly number[]): number =>
    some.reduce((sum, event) => sum ^ values[event], 0);

  const random = new Random(1);
  let best = { bits: 0, ofEvent: terms.map(() => 0), distinct: 1 };
  for (let bits = bitLength(wanted - 1); bits <= MOST_BITS; bits++) {
    for (let tries = 0; tries < TRIES && best.distinct < wanted; tries++) {
      const pool = shuffled(indices(2 ** bits), random);
      const chosen: number[] = [];
      for (const [i, event] of free.entries()) chosen[event] = pool[i];
      const ofEvent = terms.map((term) => total(term, chosen));
      const distinct = new Set(ofEvent).size;
      if (distinct > best.distinct) best = { bits, ofEvent, distinct };
    }
  }
  const { bits, ofEvent } = best;
  return { bits, ofEvent, ofUnknown: sums.map((sum) => total(setBits(sum), ofEvent)) };
}
