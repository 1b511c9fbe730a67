import { indices } from "../bits.js";
import { type Bounds, type Sums, treeSize } from "./network.js";

function remove(list: number[], item: number): void {
  const last = list.pop() as number;
  if (last !== item) list[list.indexOf(item)] = last;
}

/**
 * Sums that can be edited in place. Edits are made with `toggle` and settled with `commit`, which
 * takes them all back if they made the network too deep or closed a loop.
 */
export class SumGraph {
  readonly inputs: number;
  /** Signals are numbered inputs, outputs, then shared terms from here on. */
  readonly firstTerm: number;
  readonly size: number;
  readonly operands: number[][];
  readonly users: number[][];
  readonly levels: Int32Array;
  /** Terms that are not in use. */
  readonly spare: number[] = [];

  private readonly stride: number;
  private readonly edges: Int32Array;
  /** Kraft's inequality: a sum fits in d levels if Σ fanIn^level over its operands ≤ fanIn^d. */
  private readonly loads: Int32Array;
  private readonly weightOf: Int32Array;
  private readonly edgeLog: number[] = [];
  private readonly levelLog: number[] = [];
  private readonly suspects: number[] = [];

  constructor(
    { inputs, outputs, sums }: Sums,
    readonly bounds: Bounds,
  ) {
    this.inputs = inputs;
    this.firstTerm = inputs + outputs;
    this.size = inputs + sums.length + Math.ceil(sums.length / 4) + 8;
    this.operands = indices(this.size).map(() => []);
    this.users = indices(this.size).map(() => []);
    this.levels = new Int32Array(this.size);
    this.loads = new Int32Array(this.size);
    this.stride = Math.ceil(this.size / 32);
    this.edges = new Int32Array(this.size * this.stride);
    this.weightOf = Int32Array.from(indices(bounds.depth + 2), (level) => bounds.fanIn ** level);
    for (const [i, sum] of sums.entries())
      for (const signal of sum) this.toggle(inputs + i, signal);
    for (let term = this.size - 1; term >= inputs + sums.length; term--) this.spare.push(term);
    if (!this.commit()) throw new RangeError("the sums do not fit the depth bound");
  }

  /** 1 if `signal` is an operand of `sum`, else 0. */
  has(sum: number, signal: number): number {
    return (this.edges[sum * this.stride + (signal >> 5)] >>> signal) & 1;
  }

  /** XORs `signal` into `sum`: adds the operand, or cancels it. */
  toggle(sum: number, signal: number): void {
    this.edgeLog.push(sum, signal);
    this.flip(sum, signal);
  }

  /** Keeps the edits since the last commit and returns true, or undoes them and returns false. */
  commit(): boolean {
    if (!this.settle()) return false;
    while (this.suspects.length > 0) this.dissolveIfIdle(this.suspects.pop() as number);
    return true;
  }

  luts(): number {
    return this.operands.reduce((luts, sum) => luts + treeSize(sum.length, this.bounds.fanIn), 0);
  }

  snapshot(): Sums {
    const sums = this.operands.slice(this.inputs).map((sum) => [...sum]);
    return { inputs: this.inputs, outputs: this.firstTerm - this.inputs, sums };
  }

  private flip(sum: number, signal: number): void {
    this.edges[sum * this.stride + (signal >> 5)] ^= 1 << signal;
    const weight = this.weightOf[this.levels[signal]];
    if (this.has(sum, signal)) {
      this.operands[sum].push(signal);
      this.users[signal].push(sum);
      this.loads[sum] += weight;
    } else {
      remove(this.operands[sum], signal);
      remove(this.users[signal], sum);
      this.loads[sum] -= weight;
    }
  }

  private setLevel(sum: number, level: number): void {
    const change = this.weightOf[level] - this.weightOf[this.levels[sum]];
    this.levels[sum] = level;
    for (const user of this.users[sum]) this.loads[user] += change;
  }

  /** Brings the levels of `sum` and all that it feeds up to date; false if one passes the bound. */
  private relevel(sum: number): boolean {
    // A lone operand counts as a level too, so that levels rise without end around any loop.
    const load = this.loads[sum] + (this.operands[sum].length === 1 ? 1 : 0);
    let level = 1;
    while (level <= this.bounds.depth && this.weightOf[level] < load) level++;
    if (level === this.levels[sum]) return true;
    if (level > this.bounds.depth) return false;
    this.levelLog.push(sum, this.levels[sum]);
    this.setLevel(sum, level);
    for (const user of this.users[sum]) if (!this.relevel(user)) return false;
    return true;
  }

  private settle(): boolean {
    const { edgeLog, levelLog } = this;
    let fits = true;
    for (let i = 0; fits && i < edgeLog.length; i += 2) fits = this.relevel(edgeLog[i]);
    while (levelLog.length > 0) {
      const level = levelLog.pop() as number;
      const sum = levelLog.pop() as number;
      if (!fits) this.setLevel(sum, level);
    }
    while (edgeLog.length > 0) {
      const signal = edgeLog.pop() as number;
      const sum = edgeLog.pop() as number;
      if (!fits) this.flip(sum, signal);
      else if (signal >= this.firstTerm) this.suspects.push(signal);
      if (fits && sum >= this.firstTerm) this.suspects.push(sum);
    }
    return fits;
  }

  /** A term with one user or one operand shares nothing: its operands move into its users. */
  private dissolveIfIdle(term: number): void {
    if (this.users[term].length > 1 && this.operands[term].length > 1) return;
    if (this.levels[term] === 0) return;
    const operands = [...this.operands[term]];
    for (const user of [...this.users[term]]) {
      this.toggle(user, term);
      for (const signal of operands) this.toggle(user, signal);
    }
    for (const signal of operands) this.toggle(term, signal);
    if (!this.settle()) return;
    this.levels[term] = 0;
    this.spare.push(term);
  }
}
