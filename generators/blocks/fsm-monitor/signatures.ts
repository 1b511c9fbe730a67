/** Gives each class a signature of its own, in as few bits as can be found. */

import { bitLength, indices } from "../../../base/math/bits.js";
import { sparsestPrimitive } from "../../../base/math/polynomial.js";
import { Random } from "../../../base/math/random.js";
import { shuffled } from "./classes.js";

const STEPS_FOR_A_WIDTH = 3_000_000;
const STEPS_WITHOUT_GAIN = 500_000;
/** The chance of keeping a move that adds one clash. */
const UPHILL = 0.002;
/** In each pass over the codes, how many that have no clash are moved too, to make room. */
const EXTRA_MOVES = 2;

/** GF(2^width). */
export class Field {
  /** With its top term. */
  readonly modulus: number;

  constructor(readonly width: number) {
    this.modulus = Number(sparsestPrimitive(width));
  }

  timesX(value: number): number {
    return (value << 1) ^ (value >>> (this.width - 1) ? this.modulus : 0);
  }
}

/** The low `eventBits` of a signature belong to the events, and the rest tell the classes apart. */
export interface Signatures {
  readonly field: Field;
  /** By class. */
  readonly values: readonly number[];
}

/** A code to solve for. It takes the signature from one class to another. */
export interface CodeEdge {
  readonly from: number;
  readonly to: number;
  /** The events' bits of the signature, before and after. */
  readonly entryBits: number;
  readonly exitBits: number;
}

function leastBits(classes: number, eventBits: number): number {
  return Math.max(bitLength(classes - 1), 1, 2 - eventBits);
}

/** Signatures for codes that are not solved. A class that gets its preferred signature needs less logic. */
export function anySignatures(preferred: readonly number[], eventBits: number): Signatures {
  const bits = leastBits(preferred.length, eventBits);
  const free = new Set(indices(2 ** bits));
  const granted = preferred.map((wanted) =>
    free.delete(wanted % 2 ** bits) ? wanted % 2 ** bits : -1,
  );
  const spare = [...free].reverse();
  const values = granted.map((value) => (value < 0 ? (spare.pop() ?? 0) : value) << eventBits);
  return { field: new Field(bits + eventBits), values };
}

/** Signatures for the classes, and a count of the codes that they make equal. */
class Assignment {
  clashes = 0;
  /** Codes recomputed so far. */
  steps = 0;
  /** By class. Those past the last class are the unused ones. */
  readonly values: Int32Array;
  private readonly codes: Int32Array;
  private readonly users: Uint16Array;
  /** By class, the edges that leave it and that enter it. */
  private readonly leaving: number[][];
  private readonly entering: number[][];

  constructor(
    edges: readonly CodeEdge[],
    classes: number,
    private readonly field: Field,
    values: readonly number[],
  ) {
    this.values = Int32Array.from(values);
    this.codes = new Int32Array(edges.length);
    this.users = new Uint16Array(2 ** field.width);
    this.leaving = indices(classes).map(() => []);
    this.entering = indices(classes).map(() => []);
    for (const [i, { from, to, entryBits, exitBits }] of edges.entries()) {
      this.leaving[from].push(i);
      this.entering[to].push(i);
      this.codes[i] = values[to] ^ exitBits ^ field.timesX(values[from] ^ entryBits);
      if (this.users[this.codes[i]]++ > 0) this.clashes++;
    }
  }

  clashesAt(edge: number): boolean {
    return this.users[this.codes[edge]] > 1;
  }

  swap(a: number, b: number): void {
    const change = this.values[a] ^ this.values[b];
    this.shift(a, change);
    this.shift(b, change);
  }

  /** Codes are linear in the signatures, so each changes by a constant. */
  private shift(own: number, change: number): void {
    this.values[own] ^= change;
    if (own >= this.leaving.length) return;
    this.recode(this.entering[own], change);
    this.recode(this.leaving[own], this.field.timesX(change));
  }

  private recode(edges: readonly number[], change: number): void {
    const { codes, users } = this;
    for (const edge of edges) {
      if (--users[codes[edge]] > 0) this.clashes--;
      codes[edge] ^= change;
      if (users[codes[edge]]++ > 0) this.clashes++;
    }
    this.steps += edges.length;
  }
}

/** Swaps signatures until no two codes clash, or the steps run out. */
function search(
  edges: readonly CodeEdge[],
  classes: number,
  bits: number,
  eventBits: number,
): Signatures | undefined {
  const random = new Random(bits);
  const field = new Field(bits + eventBits);
  const values = shuffled(indices(2 ** bits), random).map((value) => value << eventBits);
  const state = new Assignment(edges, classes, field, values);
  let [fewest, gainedAt] = [state.clashes, 0];
  for (let i = 0; state.clashes > 0; i = (i + 1) % edges.length) {
    if (!state.clashesAt(i) && !random.chance(EXTRA_MOVES / edges.length)) continue;
    if (state.steps > Math.min(STEPS_FOR_A_WIDTH, gainedAt + STEPS_WITHOUT_GAIN)) return undefined;
    const own = random.chance(0.5) ? edges[i].from : edges[i].to;
    const other = random.below(values.length);
    const before = state.clashes;
    state.swap(own, other);
    const loss = state.clashes - before;
    if (loss > 0 && !random.chance(UPHILL ** loss)) state.swap(own, other);
    if (state.clashes < fewest) [fewest, gainedAt] = [state.clashes, state.steps];
  }
  return { field, values: [...state.values.subarray(0, classes)] };
}

/** With signatures on every other bit, and so x times them on the rest, no two codes can clash. */
function spread(classes: number, eventBits: number): { width: number; values: number[] } {
  const low = eventBits > 0 ? eventBits + 1 : 0;
  const values = indices(classes).map((own) => Number.parseInt(own.toString(2), 4) << low);
  return { width: low + 2 * Math.max(1, bitLength(classes - 1)), values };
}

/** Signatures under which every edge has its own code. No two may join the same two classes. */
export function solveSignatures(
  edges: readonly CodeEdge[],
  classes: number,
  eventBits: number,
): Signatures {
  const least = Math.max(leastBits(classes, eventBits), bitLength(edges.length - 1) - eventBits);
  const sure = spread(classes, eventBits);
  for (let bits = least; bits + eventBits <= sure.width; bits++) {
    const found = search(edges, classes, bits, eventBits);
    if (found) return found;
  }
  return { field: new Field(sure.width), values: sure.values };
}
