/**
 * The optimiser's second pass: simulated annealing over edits that keep the function. Every edit
 * XORs signals in and out, so operands cancel wherever that helps.
 */

import { indices } from "../bits.js";
import type { Random } from "../random.js";
import { SumGraph } from "./graph.js";
import { type Bounds, type Sums, treeSize } from "./network.js";

const ROUNDS = 64;
/** The energy of one operand. Energies are integers, so that every platform takes the same path. */
const UNIT = 64;
/**
 * The initial weight of a partly filled LUT, for outputs and for terms. It rises to the full cost
 * by the end.
 */
const WASTE_AT_FIRST = { output: 0.3, term: 0.7 };
/** The share of the rounds after which waste begins to count more. */
const PACKING_STARTS = 0.7;
/** The energy discount for a new term, which gains its users only afterwards. */
const NEW_TERM_BONUS = UNIT / 2;

interface Temperatures {
  readonly first: number;
  readonly last: number;
}

/**
 * A high temperature undoes the first pass's work. A large network has too few steps per LUT to
 * recover from that.
 */
function temperaturesFor(luts: number): Temperatures {
  const first = Math.min(0.46, Math.max(0.17, 70 / luts));
  return { first, last: first > 0.3 ? 0.13 : 0.1 };
}

class Annealer {
  /** The energy of a sum by its length: outputs first, then terms from `graph.size` on. */
  private readonly energies: Int32Array;
  /** Rises in energy to accept, distributed as Metropolis's rule has them. */
  private readonly allowances = new Int32Array(1024);
  private readonly group: number[] = [];

  constructor(
    private readonly graph: SumGraph,
    private readonly random: Random,
  ) {
    this.energies = new Int32Array(2 * graph.size);
  }

  /** Sets the temperature and the energies for the point `progress`, from 0 to 1, of the run. */
  cool(progress: number, { first, last }: Temperatures): void {
    const { size, bounds } = this.graph;
    const temperature = first + (last - first) * progress;
    for (const i of indices(this.allowances.length)) {
      this.allowances[i] = -UNIT * temperature * Math.log((i + 0.5) / this.allowances.length);
    }
    const packing = Math.max(0, (progress - PACKING_STARTS) / (1 - PACKING_STARTS));
    for (const [kind, atFirst] of [WASTE_AT_FIRST.output, WASTE_AT_FIRST.term].entries()) {
      const share = atFirst + (1 - atFirst) * packing;
      for (let length = 1; length < size; length++) {
        const waste = treeSize(length, bounds.fanIn) * (bounds.fanIn - 1) - (length - 1);
        this.energies[kind * size + length] = Math.round(UNIT * (length - 1 + share * waste));
      }
    }
  }

  run(steps: number): void {
    for (let step = 0; step < steps; step++) {
      const draw = this.random.next();
      const allowance = this.allowances[draw & 1023];
      const move = (draw >> 10) & 15;
      if (move < 7) this.swapOperand(allowance);
      else if (move < 11) this.takeOrLeaveSum(allowance);
      else if (move < 14) this.moveOperand(allowance);
      else this.makeTerm(allowance);
    }
  }

  /** The rise in energy if `sum` gains `operands` operands. */
  private rise(sum: number, operands: number): number {
    const { graph } = this;
    const at = (sum < graph.firstTerm ? 0 : graph.size) + graph.operands[sum].length;
    return this.energies[at + operands] - this.energies[at];
  }

  private pick(list: readonly number[]): number {
    return list[this.random.below(list.length)];
  }

  private pickTerm(): number {
    return this.graph.firstTerm + this.random.below(this.graph.size - this.graph.firstTerm);
  }

  /** XORs `signal` into a term and into each of its users, where the two cancel. */
  private push(term: number, signal: number): void {
    for (const user of this.graph.users[term]) this.graph.toggle(user, signal);
    this.graph.toggle(term, signal);
  }

  /** A term trades one of its operands for one of a user's. */
  private swapOperand(allowance: number): void {
    const { graph } = this;
    const term = this.pickTerm();
    const users = graph.users[term];
    if (users.length === 0 || graph.operands[term].length === 0) return;
    const entering = this.pick(graph.operands[this.pick(users)]);
    if (entering === term || graph.has(term, entering)) return;
    const leaving = this.pick(graph.operands[term]);
    let rise = 0;
    for (let i = 0; i < users.length; i++) {
      const cancelled = graph.has(users[i], leaving) + graph.has(users[i], entering);
      rise += this.rise(users[i], 2 - 2 * cancelled);
    }
    if (rise > allowance || graph.has(entering, term)) return;
    this.push(term, leaving);
    this.push(term, entering);
    graph.commit();
  }

  /** A term takes over an operand from its users, or hands one back. */
  private moveOperand(allowance: number): void {
    const { graph } = this;
    const term = this.pickTerm();
    const users = graph.users[term];
    if (users.length === 0 || graph.operands[term].length === 0) return;
    let signal = this.pick(graph.operands[this.pick(users)]);
    if (signal === term) signal = this.pick(graph.operands[term]);
    let rise = this.rise(term, 1 - 2 * graph.has(term, signal));
    for (let i = 0; i < users.length; i++) {
      rise += this.rise(users[i], 1 - 2 * graph.has(users[i], signal));
    }
    if (rise > allowance || graph.has(signal, term)) return;
    this.push(term, signal);
    graph.commit();
  }

  /** One sum starts or stops using another, in exchange for that one's operands. */
  private takeOrLeaveSum(allowance: number): void {
    const { graph } = this;
    const signal = this.random.below(graph.size);
    const users = graph.users[signal];
    if (users.length === 0) return;
    const sum = this.pick(users);
    const sibling = this.pick(users);
    const other = sibling === sum ? signal : sibling;
    if (other < graph.inputs) return;
    const leaves = graph.has(sum, other);
    if (!leaves && graph.levels[other] >= graph.bounds.depth) return;
    const operands = graph.operands[other];
    let cancelled = leaves;
    for (let i = 0; i < operands.length; i++) cancelled += graph.has(sum, operands[i]);
    let rise = this.rise(sum, operands.length + 1 - 2 * cancelled);
    const otherUsers = graph.users[other];
    if (leaves && other >= graph.firstTerm && otherUsers.length === 2) {
      // The term will dissolve into its last user.
      const last = otherUsers[0] === sum ? otherUsers[1] : otherUsers[0];
      rise += this.rise(last, operands.length - 1) + this.rise(other, -operands.length);
    }
    if (rise > allowance || graph.has(other, sum)) return;
    for (const operand of operands) graph.toggle(sum, operand);
    graph.toggle(sum, other);
    graph.commit();
  }

  private hasGroup(sum: number, length: number): boolean {
    for (let i = 0; i < length; i++) if (!this.graph.has(sum, this.group[i])) return false;
    return true;
  }

  /** Operands that two sums have in common become a term, for every sum that has them all. */
  private makeTerm(allowance: number): void {
    const { graph, group } = this;
    const users = graph.users[this.random.below(graph.size)];
    if (users.length < 2 || graph.spare.length === 0) return;
    const [a, b] = [this.pick(users), this.pick(users)];
    if (a === b) return;
    const shorter = graph.operands[a].length < graph.operands[b].length ? a : b;
    const operands = graph.operands[shorter];
    let length = 0;
    let at = this.random.below(operands.length);
    for (let i = 0; i < operands.length && length < graph.bounds.fanIn; i++) {
      if (graph.has(a + b - shorter, operands[at])) group[length++] = operands[at];
      if (++at === operands.length) at = 0;
    }
    if (length < 2) return;
    const term = graph.spare[graph.spare.length - 1];
    let rise = this.rise(term, length) - NEW_TERM_BONUS;
    for (const user of users) if (this.hasGroup(user, length)) rise += this.rise(user, 1 - length);
    if (rise > allowance) return;
    for (const user of users.filter((sum) => this.hasGroup(sum, length))) {
      for (let i = 0; i < length; i++) graph.toggle(user, group[i]);
      graph.toggle(user, term);
    }
    for (let i = 0; i < length; i++) graph.toggle(term, group[i]);
    graph.spare.pop();
    if (!graph.commit()) graph.spare.push(term);
  }
}

/** The smallest sums met in `steps` edits from `start`; never larger than `start`. */
export function anneal(start: Sums, bounds: Bounds, steps: number, random: Random): Sums {
  const graph = new SumGraph(start, bounds);
  const annealer = new Annealer(graph, random);
  let best = { luts: graph.luts(), sums: graph.snapshot() };
  const temperatures = temperaturesFor(best.luts);
  for (const round of indices(ROUNDS)) {
    annealer.cool(round / (ROUNDS - 1), temperatures);
    annealer.run(Math.ceil(steps / ROUNDS));
    const luts = graph.luts();
    if (luts < best.luts) best = { luts, sums: graph.snapshot() };
  }
  return best.sums;
}
