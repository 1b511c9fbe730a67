/** Chooses the check points, where the signature is compared. Finding the smallest set is NP-hard. */

import { indices } from "../../../base/math/bits.js";
import { Random } from "../../../base/math/random.js";
import { type Graph, reversed } from "./classes.js";

const MOST_TRIES = 300;
const STEPS_FOR_RETRIES = 500_000;
const MOST_STEPS = 20_000_000;

/** Measures runs of unchecked nodes. These form no cycle. */
class Runs {
  steps = 0;

  constructor(private readonly checked: readonly boolean[]) {}

  /** The longest run that follows `start`; infinite if one leads back to it. */
  after(start: number, graph: Graph): number {
    const lengths = new Map<number, number>();
    const lengthAfter = (node: number): number => {
      let longest = lengths.get(node);
      if (longest !== undefined) return longest;
      longest = 0;
      for (const next of graph[node]) {
        this.steps++;
        if (next === start) return Number.POSITIVE_INFINITY;
        if (!this.checked[next]) longest = Math.max(longest, 1 + lengthAfter(next));
        if (longest === Number.POSITIVE_INFINITY) return longest;
      }
      lengths.set(node, longest);
      return longest;
    };
    return lengthAfter(start);
  }
}

export interface Checks {
  readonly checked: readonly boolean[];
  /** The most unchecked nodes in a row, on any path. */
  readonly latency: number;
}

/** Starts with a check everywhere, and drops each that `bound` allows, first at nodes with few edges. */
export function chooseChecks(graph: Graph, forced: ReadonlySet<number>, bound: number): Checks {
  const before = reversed(graph);
  const optional = indices(graph.length).filter((node) => !forced.has(node));
  const random = new Random(1);
  let best = { checked: graph.map(() => true), latency: 0, dropped: 0 };
  for (let tries = 0, steps = 0; tries < MOST_TRIES && steps < STEPS_FOR_RETRIES; tries++) {
    const checked = graph.map(() => true);
    const runs = new Runs(checked);
    const traffic = graph.map(
      (next, node) => next.length * before[node].length * (1 + random.below(1000) / 400),
    );
    let [latency, dropped] = [0, 0];
    for (const node of optional.toSorted((a, b) => traffic[a] - traffic[b])) {
      if (runs.steps > MOST_STEPS) break;
      const ahead = runs.after(node, graph);
      const run = ahead < bound ? ahead + 1 + runs.after(node, before) : bound + 1;
      if (run > bound) continue;
      checked[node] = false;
      latency = Math.max(latency, run);
      dropped++;
    }
    steps += runs.steps + graph.length;
    if ((best.dropped - dropped || latency - best.latency) < 0)
      best = { checked, latency, dropped };
  }
  return best;
}
