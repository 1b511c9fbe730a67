/**
 * The optimiser's first pass: repeatedly makes a shared term of the LUT-sized group of signals
 * that saves most. An output also takes a term that has operands it lacks, adding those again so
 * that they cancel, whenever that still shortens it.
 */

import { indices } from "../bits.js";
import { type Matrix, rowTerms } from "../matrix.js";
import type { Random } from "../random.js";
import type { Bounds, Sums } from "./network.js";

/** Groups that lost one round are rated again in the next; this many are kept. */
const POOL_SIZE = 48;
/** A group grows from at most this many signals, which keeps the largest matrices quick. */
const SCAN_WINDOW = 768;
/** The penalty for using up an output's depth, which costs it later chances to share. */
const DEPTH_PRICE = 0.15;

function popcount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

class Extraction {
  /** 32-bit words in a set of outputs. */
  private readonly words: number;
  /** For each signal, the set of outputs that it is an operand of. */
  private readonly uses: Int32Array;
  /** fanIn^level for each signal. A sum fits in d levels if its operands' weights fit fanIn^d. */
  private readonly weights: number[];
  private readonly capacity: number;
  private readonly room: number[];
  private readonly lengths: number[];
  private readonly common: Int32Array;
  private readonly terms: number[][] = [];

  constructor(
    private readonly matrix: Matrix,
    private readonly bounds: Bounds,
    private readonly random: Random,
  ) {
    const rows = rowTerms(matrix);
    this.words = Math.ceil(matrix.height / 32);
    this.capacity = bounds.fanIn ** bounds.depth;
    this.lengths = rows.map((row) => row.length);
    this.room = this.lengths.map((length) => this.capacity - length);
    this.weights = matrix.columns.map(() => 1);
    this.common = new Int32Array(this.words);
    // Each term shortens some output, so there are fewer terms than ones in the matrix.
    const mostSignals = this.lengths.reduce((a, b) => a + b, matrix.columns.length);
    this.uses = new Int32Array(mostSignals * this.words);
    for (const [output, row] of rows.entries())
      for (const signal of row) this.toggle(signal, output);
  }

  private isUsed(signal: number, output: number): boolean {
    return (this.uses[signal * this.words + (output >> 5)] & (1 << output)) !== 0;
  }

  private toggle(signal: number, output: number): void {
    this.uses[signal * this.words + (output >> 5)] ^= 1 << output;
  }

  private useCount(signal: number): number {
    let count = 0;
    for (let w = 0; w < this.words; w++) count += popcount(this.uses[signal * this.words + w]);
    return count;
  }

  /** The operands saved by making a term of `group`; with `commit`, also makes it. */
  private rate(group: readonly number[], commit = false): number {
    const { uses, words, weights } = this;
    const term = weights.length;
    let weight = 0;
    for (const signal of group) weight = Math.max(weight, weights[signal] * this.bounds.fanIn);
    let saving = 1 - this.bounds.fanIn;
    for (let w = 0; w < words; w++) {
      // The outputs that have all of the group, all but one, and all but two.
      let [all, butOne, butTwo] = [-1, 0, 0];
      for (const signal of group) {
        const used = uses[signal * words + w];
        butTwo = (butTwo & used) | (butOne & ~used);
        butOne = (butOne & used) | (all & ~used);
        all &= used;
      }
      let takers = all | (group.length >= 4 ? butOne : 0) | (group.length >= 6 ? butTwo : 0);
      for (; takers !== 0; takers &= takers - 1) {
        const output = w * 32 + 31 - Math.clz32(takers & -takers);
        let shorter = -1;
        let heavier = weight;
        for (const signal of group) {
          const sign = this.isUsed(signal, output) ? 1 : -1;
          shorter += sign;
          heavier -= sign * weights[signal];
        }
        const room = this.room[output];
        const gain = shorter - (DEPTH_PRICE * this.lengths[output] * heavier) / Math.max(1, room);
        if (heavier > room || gain <= 0) continue;
        saving += gain;
        if (!commit) continue;
        this.room[output] -= heavier;
        this.lengths[output] -= shorter;
        for (const signal of [term, ...group]) this.toggle(signal, output);
      }
    }
    if (commit) {
      weights.push(weight);
      this.terms.push([...group]);
    }
    return saving;
  }

  /** From a random seed, adds whichever signal keeps most outputs in common, up to a full LUT. */
  private grow(candidates: Int32Array): number[] {
    const { uses, words, weights, common, random } = this;
    const [a, b] = [0, 1].map(() => candidates[random.below(candidates.length)]);
    const seed = this.useCount(a) >= this.useCount(b) ? a : b;
    const heaviest = random.chance(0.5) ? weights[seed] : this.capacity;
    const window = Math.min(candidates.length, SCAN_WINDOW);
    const group = [seed];
    for (let w = 0; w < words; w++) common[w] = uses[seed * words + w];
    while (group.length < this.bounds.fanIn) {
      let best = -1;
      let bestShared = 1;
      for (let i = 0, at = random.below(candidates.length); i < window; i++) {
        const signal = candidates[at];
        if (++at === candidates.length) at = 0;
        let shared = 0;
        for (let w = 0; w < words; w++) shared += popcount(common[w] & uses[signal * words + w]);
        if (shared > bestShared && weights[signal] <= heaviest && !group.includes(signal)) {
          best = signal;
          bestShared = shared;
        }
      }
      if (best < 0) break;
      group.push(best);
      for (let w = 0; w < words; w++) common[w] &= uses[best * words + w];
    }
    return group;
  }

  /** Signals that several outputs use, and that are early enough to feed a term. */
  private candidates(): Int32Array {
    const latest = this.capacity / this.bounds.fanIn ** 2;
    const found: number[] = [];
    for (let signal = 0; signal < this.weights.length; signal++) {
      if (this.weights[signal] <= latest && this.useCount(signal) > 1) found.push(signal);
    }
    return Int32Array.from(found);
  }

  run(trials: number): Sums {
    let pool: number[][] = [];
    for (
      let candidates = this.candidates();
      candidates.length > 1;
      candidates = this.candidates()
    ) {
      for (let trial = 0; trial < trials; trial++) {
        const group = this.grow(candidates);
        pool.push(group);
        if (trial % 4 === 0) pool.push(group.slice(0, 2 + this.random.below(group.length - 2)));
      }
      pool = pool
        .map((group) => ({ group, saving: this.rate(group) }))
        .filter(({ saving }) => saving > 0)
        .sort((a, b) => b.saving - a.saving)
        .slice(0, POOL_SIZE)
        .map(({ group }) => group);
      const best = pool.shift();
      if (!best) break;
      this.rate(best, true);
    }
    return this.result();
  }

  private result(): Sums {
    const inputs = this.matrix.columns.length;
    const outputs = this.matrix.height;
    const signals = indices(this.weights.length);
    const rows = indices(outputs).map((output) => signals.filter((s) => this.isUsed(s, output)));
    const renumber = (signal: number): number => (signal < inputs ? signal : signal + outputs);
    return { inputs, outputs, sums: [...rows, ...this.terms].map((sum) => sum.map(renumber)) };
  }
}

/** `work` is about how many 32-bit words the search may compare. */
export function extractTerms(matrix: Matrix, bounds: Bounds, work: number, random: Random): Sums {
  // Dense matrices yield about one term for every 32 entries.
  const terms = 1 + (matrix.height * matrix.columns.length) / 32;
  const window = Math.min(matrix.columns.length + terms / 2, SCAN_WINDOW);
  const trials = work / (terms * window * 3 * Math.ceil(matrix.height / 32));
  return new Extraction(matrix, bounds, random).run(Math.max(4, Math.min(100, Math.floor(trials))));
}
