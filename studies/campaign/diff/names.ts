/** Finds which parts of two designs are the same, also when one design wraps the other. */

import { belowTop } from "../../report/wording.js";
import type { Stored } from "./stored.js";

/** The instance of one design that stands for the other design's top. */
export interface Wrapped {
  readonly side: "a" | "b";
  readonly instance: string;
}

/** For each instance of `outer`, how many of its registers `inner` has too. The top's key is "". */
function matchesIn(outer: Stored, inner: Stored): Map<string, number> {
  const known = new Set(inner.registers.map(({ name }) => belowTop(name, inner.top)));
  const counts = new Map<string, number>();
  for (const { name } of outer.registers) {
    const steps = belowTop(name, outer.top).split(".");
    for (const depth of steps.keys()) {
      if (!known.has(steps.slice(depth).join("."))) continue;
      const instance = steps.slice(0, depth).join(".");
      counts.set(instance, (counts.get(instance) ?? 0) + 1);
    }
  }
  return counts;
}

/** An instance must have most of the other design's registers, and more of them than its top has. */
export function wrappedIn(a: Stored, b: Stored): Wrapped | undefined {
  if (a.top === b.top) return undefined;
  for (const [side, outer, inner] of [
    ["b", b, a],
    ["a", a, b],
  ] as const) {
    const counts = matchesIn(outer, inner);
    const [[instance, most] = ["", 0]] = [...counts].sort(
      ([one, first], [other, second]) => second - first || (one < other ? -1 : 1),
    );
    if (instance !== "" && 2 * most > inner.registers.length) return { side, instance };
  }
  return undefined;
}

/** A part's name below the top of the outer design. `instance` is where this design lies in that. */
export function commonName(path: string, top: string, instance?: string): string {
  if (path === top) return instance ?? "(top)";
  return instance ? `${instance}.${belowTop(path, top)}` : belowTop(path, top);
}
