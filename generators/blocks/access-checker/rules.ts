/** Flattens the regions into rules that do not overlap, for the RTL. */

import type { Extent } from "../../../firmware/image.js";
import { EVERYWHERE, merged } from "../../../firmware/places.js";
import type { Holders, Region, Right } from "./rights.js";

/** Only `holders` may use `extents`. */
export interface Rule {
  readonly holders: Holders;
  readonly extents: readonly Extent[];
}

function without(extents: readonly Extent[], cuts: readonly Extent[]): Extent[] {
  return cuts.reduce<Extent[]>(
    (left, cut) =>
      left
        .flatMap(({ start, end }) => [
          { start, end: Math.min(end, cut.start) },
          { start: Math.max(start, cut.end), end },
        ])
        .filter(({ start, end }) => start < end),
    [...extents],
  );
}

/** A right that all code has needs no rule. */
function rulesOf(regions: readonly Region[], right: Right): Rule[] {
  const rules = new Map<string, Rule>();
  const settled: Extent[] = [];
  for (const { extents, [right]: holders } of regions) {
    if (!holders) continue;
    const own = without(extents, settled);
    settled.push(...extents);
    if (own.length === 0 || without([EVERYWHERE], holders.code).length === 0) continue;
    const key = JSON.stringify(holders.code);
    rules.set(key, { holders, extents: merged([...own, ...(rules.get(key)?.extents ?? [])]) });
  }
  return [...rules.values()];
}

export type Rules = Readonly<Record<Right | "entry", readonly Rule[]>>;

export function allRules(regions: readonly Region[]): Rules {
  const executing = rulesOf(regions, "execute");
  return {
    execute: executing.filter(({ holders }) => holders.code.length === 0),
    entry: executing.filter(({ holders }) => holders.code.length > 0),
    write: rulesOf(regions, "write"),
    read: rulesOf(regions, "read"),
  };
}
