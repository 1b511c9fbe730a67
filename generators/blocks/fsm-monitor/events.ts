/** The events that a monitor tells apart, and where each takes each state. */

import { InputError } from "../../../base/errors.js";
import { overlap, withBit } from "./cubes.js";
import type { Machine } from "./machine.js";
import { checkLimit, type FsmEvent } from "./source.js";

const MOST_PATTERNS = 1024;
const MOST_PAIRS = 2 ** 18;

export interface KnownEvent extends FsmEvent {
  /** By state. Absent where the event is illegal. */
  readonly next: readonly (number | undefined)[];
}

/** Disjoint cubes, each wholly inside or wholly outside each of `cubes`. */
function piecesOf(cubes: readonly string[], width: number): string[] {
  const pieces: string[] = [];
  function divide(piece: string, others: readonly string[]): void {
    const near = others.filter((cube) => overlap(cube, piece));
    const uses = [...piece].map((bit, i) =>
      bit === "-" ? near.filter((cube) => cube[i] !== "-").length : 0,
    );
    const column = uses.indexOf(Math.max(...uses));
    if (uses[column] > 0) {
      for (const bit of "01") divide(withBit(piece, column, bit), near);
    } else if (pieces.push(piece) > MOST_PATTERNS) {
      throw new InputError(
        `The inputs fall into more than ${MOST_PATTERNS} patterns, which is the limit for ` +
          "watching events. Use --watch state.",
      );
    }
  }
  divide("-".repeat(width), cubes);
  return pieces;
}

/** The file's events, or else the sets of input values that no state tells apart. */
export function eventsOf({ states, events, inputs, stays }: Machine): KnownEvent[] {
  const rows = states.map((state) => state.rows.filter(({ to }) => to !== undefined));
  const cubes = [...new Set(rows.flat().map(({ input }) => input))];
  const all = events ?? piecesOf(cubes, inputs).map((cube) => ({ name: cube, cubes: [cube] }));
  checkLimit(all.length, MOST_PATTERNS, "events to watch");
  checkLimit(all.length * states.length, MOST_PAIRS, "pairs of a state and an event");
  const known = new Map<string, KnownEvent>();
  for (const event of all) {
    const next = rows.map(
      (own, state) =>
        own.find(({ input }) => overlap(input, event.cubes[0]))?.to ?? (stays ? state : undefined),
    );
    if (next.every((to) => to === undefined)) continue;
    const key = events ? event.name : next.join();
    const same = [...(known.get(key)?.cubes ?? []), ...event.cubes];
    known.set(key, { name: events ? event.name : same.join(" "), cubes: same, next });
  }
  return [...known.values()];
}
