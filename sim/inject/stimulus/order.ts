/**
 * A recording does not say whether an input changed just before or just after a clock edge with the
 * same time stamp. This searches for the order in which the replay gives the recorded outputs.
 */

import type { TapedPort } from "./record.js";

const MOST_TRIALS = 200;

export interface Order {
  /** The inputs that change before the edge, and the clocks whose edges come after another's. */
  readonly swapped: ReadonlySet<TapedPort>;
  /** Whether the clocks' first values are edges, as they are from X in a four-state simulator. */
  readonly startsWithEdges: boolean;
}

export interface Trial {
  /** The time of the first difference. */
  readonly differsAt: bigint | undefined;
}

/** Returns the first order that matches, or else the one that matches for the longest time. */
export async function findOrder<Result extends Trial>(
  ports: readonly TapedPort[],
  replay: (order: Order) => Promise<Result>,
): Promise<{ order: Order; result: Result }> {
  type Tried = { order: Order; result: Result };
  const racing = ports.filter(({ seen }) => seen.meetsEdge);
  const known = new Map<string, Tried>();
  const isBetter = ({ result: a }: Tried, { result: b }: Tried): boolean =>
    b.differsAt !== undefined && (a.differsAt === undefined || a.differsAt > b.differsAt);

  async function better(best: Tried | undefined, order: Order): Promise<Tried> {
    if (best && (best.result.differsAt === undefined || known.size >= MOST_TRIALS)) return best;
    const key = `${order.startsWithEdges} ${racing.map((port) => order.swapped.has(port))}`;
    const tried = known.get(key) ?? { order, result: await replay(order) };
    known.set(key, tried);
    return !best || isBetter(tried, best) ? tried : best;
  }

  /** Changes one thing at a time, for as long as the first difference comes later. */
  async function improve(start: Tried): Promise<Tried> {
    let best = start;
    for (const port of racing) {
      const swapped = new Set(best.order.swapped);
      if (!swapped.delete(port)) swapped.add(port);
      best = await better(best, { ...best.order, swapped });
    }
    best = await better(best, { ...best.order, startsWithEdges: !best.order.startsWithEdges });
    return best === start ? best : improve(best);
  }

  const inputs = racing.filter(({ role }) => role.kind !== "clock");
  const [after, before] = [[], inputs].map((list) => ({
    swapped: new Set(list),
    startsWithEdges: false,
  }));
  const usual = await better(undefined, after);
  const plain = await better(usual, before);
  if (plain.result.differsAt === undefined) return plain;
  const best = await improve(usual);
  if (best.result.differsAt === undefined) return best;
  const other = await improve(await better(undefined, before));
  return isBetter(other, best) ? other : best;
}
