/**
 * Groups states into classes. The states of a class have the same exit signature. A state takes one
 * code for each class among its predecessors, so larger classes mean fewer codes, and more illegal
 * transitions that look legal.
 */

import { indices } from "../../../base/math/bits.js";
import { Random } from "../../../base/math/random.js";

/** For each node, the nodes that may follow it. */
export type Graph = readonly (readonly number[])[];

const MOST_TRIES = 200;
const STEPS_FOR_RETRIES = 1_000_000;
const MOST_STEPS = 10_000_000;

export function reversed(graph: Graph): number[][] {
  const before = graph.map((): number[] => []);
  for (const [from, targets] of graph.entries()) for (const to of targets) before[to].push(from);
  return before;
}

export function shuffled<Item>(items: readonly Item[], random: Random): Item[] {
  const result = [...items];
  for (let i = result.length - 1; i > 0; i--) {
    const other = random.below(i + 1);
    [result[i], result[other]] = [result[other], result[i]];
  }
  return result;
}

function renumbered(labels: readonly number[]): number[] {
  const numbers = new Map([...new Set(labels)].map((label, i) => [label, i]));
  return labels.map((label) => numbers.get(label) ?? 0);
}

/** The class of each of `count` nodes, from 0, when the nodes of each group must share one. */
export function joined(count: number, groups: Graph): number[] {
  const parent = indices(count);
  function rootOf(start: number): number {
    let node = start;
    while (parent[node] !== node) {
      parent[node] = parent[parent[node]];
      node = parent[node];
    }
    return node;
  }
  for (const group of groups) for (const node of group) parent[rootOf(node)] = rootOf(group[0]);
  return renumbered(parent.map((_, node) => rootOf(node)));
}

function successorsByClass(graph: Graph, classes: readonly number[]): Set<number>[] {
  const sets = graph.map(() => new Set<number>());
  for (const [from, targets] of graph.entries()) {
    for (const to of targets) sets[classes[from]].add(to);
  }
  return sets;
}

/** Twins are two states of one class that are entered from one class. They would need the same code. */
export function twinsIn(graph: Graph, classes: readonly number[]): [number, number] | undefined {
  for (const targets of successorsByClass(graph, classes)) {
    const seen = new Map<number, number>();
    for (const to of targets) {
      const twin = seen.get(classes[to]);
      if (twin !== undefined) return [twin, to];
      seen.set(classes[to], to);
    }
  }
  return undefined;
}

/** From a class for each state, joins the predecessors of each unless that would make twins. */
class Merger {
  readonly classes: number[];
  steps = 0;
  private readonly members: number[][];
  private readonly targets: Set<number>[];
  /** By class. An entry counts only if it is stamped with the current query, so none needs clearing. */
  private readonly seen: Int32Array;
  private readonly seenAt: Int32Array;
  private readonly enteredAt: Int32Array;
  private queries = 0;

  constructor(
    graph: Graph,
    private readonly before: Graph,
  ) {
    this.classes = indices(graph.length);
    this.members = this.classes.map((state) => [state]);
    this.targets = graph.map((next) => new Set(next));
    [this.seen, this.seenAt, this.enteredAt] = indices(3).map(() => new Int32Array(graph.length));
  }

  run(random: Random): void {
    for (const sources of shuffled(this.before, random)) {
      const apart: number[] = [];
      for (const source of shuffled(sources, random)) {
        if (this.steps > MOST_STEPS) return;
        const own = this.classes[source];
        if (apart.includes(own)) continue;
        const other = apart.find((candidate) => this.mayJoin(candidate, own));
        if (other === undefined) apart.push(own);
        else this.join(other, own);
      }
    }
  }

  private mayJoin(a: number, b: number): boolean {
    const { seenAt, seen, enteredAt } = this;
    const now = ++this.queries;
    for (const side of [a, b]) {
      for (const to of this.targets[side]) {
        this.steps++;
        const leaves = this.classes[to] === b ? a : this.classes[to];
        if (seenAt[leaves] === now && seen[leaves] !== to) return false;
        seenAt[leaves] = now;
        seen[leaves] = to;
      }
    }
    for (const side of [a, b]) {
      for (const state of this.members[side]) {
        for (const from of this.before[state]) {
          this.steps++;
          if (side === a) enteredAt[this.classes[from]] = now;
          else if (enteredAt[this.classes[from]] === now) return false;
        }
      }
    }
    return true;
  }

  private join(kept: number, gone: number): void {
    for (const state of this.members[gone]) this.classes[state] = kept;
    this.members[kept].push(...this.members[gone]);
    for (const to of this.targets[gone]) this.targets[kept].add(to);
  }
}

/** Classes without twins: those with the fewest codes that were found, and then the fewest escapes. */
export function classesWithoutTwins(graph: Graph): number[] {
  const before = reversed(graph);
  const unsplit = joined(graph.length, before);
  if (!twinsIn(graph, unsplit)) return unsplit;
  const random = new Random(1);
  let best = { classes: unsplit, codes: Number.POSITIVE_INFINITY, accepted: 0 };
  for (let tries = 0, steps = 0; tries < MOST_TRIES && steps < STEPS_FOR_RETRIES; tries++) {
    const merger = new Merger(graph, before);
    merger.run(random);
    steps += merger.steps + graph.length;
    const { classes } = merger;
    const targets = successorsByClass(graph, classes);
    const codes = targets.reduce((sum, { size }) => sum + size, 0);
    const accepted = classes.reduce((sum, own) => sum + targets[own].size, 0);
    if ((codes - best.codes || accepted - best.accepted) < 0) best = { classes, codes, accepted };
  }
  return renumbered(best.classes);
}
