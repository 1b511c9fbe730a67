/**
 * A recording does not say whether an input changed just before or just after a clock edge with the
 * same time stamp. This searches for the order in which the replay gives the recorded outputs.
 */

import type { TapedPort } from "./record.js";

/** The most replays for the ports' orders, and for each search of exceptions. */
const MOST_TRIALS = 200;

export interface Order {
  /** The inputs that change before the edge, and the clocks whose edges come after another's. */
  readonly swapped: ReadonlySet<TapedPort>;
  /** The time stamps at which every input does the opposite. */
  readonly exceptions: readonly bigint[];
  /** Whether the clocks' first values are edges, as they are from X in a four-state simulator. */
  readonly startsWithEdges: boolean;
}

export interface Trial {
  /** The time of the first difference. */
  readonly differsAt: bigint | undefined;
  /** The last few time stamps before it at which an input changes with a clock, the latest first. */
  readonly races: readonly bigint[];
}

interface Tried<Result> {
  readonly order: Order;
  readonly result: Result;
}

function matches({ result }: Tried<Trial>): boolean {
  return result.differsAt === undefined;
}

function isBetter({ result: a }: Tried<Trial>, { result: b }: Tried<Trial>): boolean {
  return b.differsAt !== undefined && (a.differsAt === undefined || a.differsAt > b.differsAt);
}

class Search<Result extends Trial> {
  trialsLeft = MOST_TRIALS;
  private readonly known = new Map<string, Tried<Result>>();

  constructor(
    private readonly racing: readonly TapedPort[],
    private readonly replay: (order: Order) => Promise<Result>,
  ) {}

  async attempt(order: Order): Promise<Tried<Result>> {
    const swaps = this.racing.map((port) => order.swapped.has(port));
    const key = `${order.startsWithEdges} ${swaps} ${order.exceptions}`;
    if (!this.known.has(key)) this.trialsLeft--;
    const tried = this.known.get(key) ?? { order, result: await this.replay(order) };
    this.known.set(key, tried);
    return tried;
  }

  /** `best` with the change, if the first difference then comes later. */
  async better(best: Tried<Result>, change: Partial<Order>): Promise<Tried<Result>> {
    if (matches(best) || this.trialsLeft <= 0) return best;
    const tried = await this.attempt({ ...best.order, ...change });
    return isBetter(tried, best) ? tried : best;
  }

  /** Changes the order of one port at a time, for as long as that helps. */
  async withSwaps(start: Tried<Result>): Promise<Tried<Result>> {
    let best = start;
    for (const port of this.racing) {
      const swapped = new Set(best.order.swapped);
      if (!swapped.delete(port)) swapped.add(port);
      best = await this.better(best, { swapped });
    }
    best = await this.better(best, { startsWithEdges: !best.order.startsWithEdges });
    return best === start ? best : this.withSwaps(best);
  }

  /** A testbench may set one input after a delay in one place, and after the edge in another. */
  async withExceptions(start: Tried<Result>): Promise<Tried<Result>> {
    for (const time of start.result.races) {
      const next = await this.better(start, { exceptions: [...start.order.exceptions, time] });
      if (next !== start) return this.withExceptions(next);
    }
    return start;
  }
}

/**
 * Returns the first order that matches. If none does, it returns the one without exceptions that
 * matches for the longest time.
 */
export async function findOrder<Result extends Trial>(
  ports: readonly TapedPort[],
  replay: (order: Order) => Promise<Result>,
): Promise<Tried<Result>> {
  const racing = ports.filter(({ seen }) => seen.meetsEdge);
  const search = new Search(racing, replay);
  const after = await search.attempt({
    swapped: new Set(),
    exceptions: [],
    startsWithEdges: false,
  });
  if (matches(after)) return after;
  const swapped = new Set(racing.filter(({ role }) => role.kind !== "clock"));
  const before = await search.attempt({ ...after.order, swapped });
  if (matches(before)) return before;
  const nearest: Tried<Result>[] = [];
  for (const start of [after, before]) {
    const best = await search.withSwaps(start);
    if (matches(best)) return best;
    nearest.push(best);
  }
  for (const start of new Set([...nearest, after, before])) {
    search.trialsLeft = MOST_TRIALS;
    const best = await search.withExceptions(start);
    if (matches(best)) return best;
  }
  return isBetter(nearest[1], nearest[0]) ? nearest[1] : nearest[0];
}
