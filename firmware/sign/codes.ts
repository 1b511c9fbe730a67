/** Li and Gaudiot's assigned signatures, on any graph. */

export interface Node {
  /**
   * The fall-through successors, and the target of a taken branch. An indirect jump lists all its
   * targets as the former.
   */
  readonly ways: readonly [readonly number[], readonly number[]];
}

export interface Assigned {
  readonly code: number;
  readonly merges: boolean;
  /** The block's code XOR its primary predecessor's code. */
  readonly step: number;
  /** The justifiers of the two outgoing edges. Absent if neither needs one. */
  readonly justifiers?: readonly [number, number];
}

function sourcesOf(nodes: readonly Node[]): number[][] {
  const sources = nodes.map(() => new Set<number>());
  for (const [from, { ways }] of nodes.entries())
    for (const to of ways.flat()) sources[to].add(from);
  return sources.map((set) => [...set]);
}

/**
 * Li and Gaudiot's two passes, which stop two merge blocks from sharing a primary predecessor. The
 * targets of one indirect jump must share one.
 */
export function primariesOf(nodes: readonly Node[]): (number | undefined)[] {
  const sources = sourcesOf(nodes);
  const primaries = sources.map((some) => (some.length === 1 ? some[0] : undefined));
  const [fed, chosen] = [nodes.map(() => 0), new Set<number>()];
  for (const from of sources.filter((some) => some.length > 1).flat()) fed[from]++;
  for (const [from, { ways }] of nodes.entries()) {
    if (ways[0].length < 2 || chosen.has(primaries[ways[0][0]] ?? -1)) continue;
    for (const to of ways[0]) primaries[to] = from;
    chosen.add(from);
  }
  for (const [to, some] of sources.entries()) {
    if (primaries[to] !== undefined || some.length === 0) continue;
    const cost = (from: number): number => fed[from] + (chosen.has(from) ? nodes.length : 0);
    const best = some.reduce((least, from) => (cost(from) < cost(least) ? from : least));
    primaries[to] = best;
    chosen.add(best);
    for (const from of some) if (from !== best) fed[from]--;
  }
  return primaries;
}

export function assign(
  nodes: readonly Node[],
  codes: readonly number[],
  primaries = primariesOf(nodes),
): Assigned[] {
  const sources = sourcesOf(nodes);
  const base = primaries.map((primary) => (primary === undefined ? 0 : codes[primary]));
  return nodes.map(({ ways }, i) => {
    const [on, taken] = ways.map(([to]) => (to === undefined ? 0 : codes[i] ^ base[to]));
    // A check clears both justifiers, so zeros need no HINT.
    const justifiers = on || taken ? ([on, taken] as const) : undefined;
    return { code: codes[i], merges: sources[i].length > 1, step: codes[i] ^ base[i], justifiers };
  });
}

/**
 * Every illegal jump from the end of one block to the start of another that would pass the check
 * there.
 */
export function* escapesOf(
  nodes: readonly Node[],
  assigned: readonly Assigned[],
): Generator<[from: number, to: number]> {
  const accepting = new Map<string, number[]>();
  for (const [to, { code, step, merges }] of assigned.entries()) {
    const key = `${merges} ${code ^ step}`;
    if (!accepting.get(key)?.push(to)) accepting.set(key, [to]);
  }
  for (const [from, { ways }] of nodes.entries()) {
    const { code, justifiers = [0, 0] } = assigned[from];
    const used = justifiers.slice(0, ways[1].length > 0 ? 2 : 1);
    const keys = [`false ${code}`, ...used.map((justifier) => `true ${code ^ justifier}`)];
    const legal = new Set(ways.flat());
    for (const to of new Set(keys.flatMap((key) => accepting.get(key) ?? [])))
      if (!legal.has(to)) yield [from, to];
  }
}
