/** Escapes: the illegal transitions after which the signature is still correct. All others are caught. */

import type { Machine } from "./machine.js";
import type { Options } from "./options.js";
import type { Plan } from "./plan.js";

/** It has an event if events are watched, and a next state if states are. */
export interface Escape {
  readonly from: string;
  readonly event?: string;
  readonly to?: string;
}

export interface Escapes {
  /** How many transitions are illegal, and how many of them escape. */
  readonly illegal: number;
  readonly escaping: number;
  /** The other states that are accepted in place of the reset state in the first step after a reset. */
  readonly wrongStarts: readonly string[];
  /** There can be millions, so they are made as they are asked for. `only` names one state to leave. */
  escapes(only?: string): Generator<Escape>;
}

/** From one state and on one event: the steps that pass, and the legal ones, which are among them. */
interface Choice {
  readonly from: number;
  readonly event?: string;
  readonly passing: readonly number[];
  readonly legal: readonly number[];
}

function statesByEntry({ codes, nodes }: Plan): Map<number, number[]> {
  const byEntry = new Map<number, number[]>();
  for (const [i, { state }] of codes.entries()) {
    for (const entry of nodes[i].entries) {
      const states = byEntry.get(entry) ?? [];
      byEntry.set(entry, states);
      states.push(state);
    }
  }
  return byEntry;
}

function observerEscapes({ states }: Machine, { events, nodes, exits }: Plan): Escapes {
  const accepted = nodes.map(({ entries }) => new Set(entries));
  const illegal = states.flatMap(({ name: from }, state) =>
    events.flatMap(({ name: event, next }, i) =>
      next[state] === undefined ? { from, event, passes: accepted[i].has(exits[state]) } : [],
    ),
  );
  const passing = illegal.filter(({ passes }) => passes);
  return {
    illegal: illegal.length,
    escaping: passing.length,
    wrongStarts: [],
    *escapes(only) {
      for (const { from, event } of passing) if (from === (only ?? from)) yield { from, event };
    },
  };
}

export function findEscapes(machine: Machine, plan: Plan, { watch, selfLoops }: Options): Escapes {
  if (watch === "event") return observerEscapes(machine, plan);
  const { states, reset } = machine;
  const byEntry = statesByEntry(plan);
  const choices = states.flatMap((state, from): Choice[] => {
    if (watch === "both") {
      return plan.events.map(({ name: event, next }, i) => ({
        from,
        event,
        legal: [next[from] ?? []].flat(),
        passing: byEntry.get(plan.exits[from] ^ plan.eventValues[i]) ?? [],
      }));
    }
    const passing = byEntry.get(plan.exits[from]) ?? [];
    const unseen = selfLoops === "ignore" && !passing.includes(from);
    return [{ from, legal: state.next, passing: unseen ? [...passing, from] : passing }];
  });
  const legal = choices.reduce((sum, choice) => sum + choice.legal.length, 0);
  const starts = (byEntry.get(plan.start) ?? []).filter((state) => state !== reset);
  return {
    illegal: choices.length * states.length - legal,
    escaping: choices.reduce((sum, { passing }) => sum + passing.length, 0) - legal,
    wrongStarts: starts.map((state) => states[state].name),
    *escapes(only) {
      for (const { from, event, passing, legal } of choices) {
        if (only !== undefined && states[from].name !== only) continue;
        for (const to of passing.filter((state) => !legal.includes(state))) {
          const ends = { from: states[from].name, to: states[to].name };
          yield event === undefined ? ends : { from: ends.from, event, to: ends.to };
        }
      }
    },
  };
}

/** Looks up single escapes, and lists only those of the states that it is asked about. */
export class EscapeList {
  private readonly byState = new Map<string, Set<string>>();

  constructor(private readonly coverage: Escapes) {}

  has(wanted: Escape): boolean {
    const keyOf = ({ event, to }: Escape): string => JSON.stringify([event, to]);
    const { from } = wanted;
    const keys = this.byState.get(from) ?? new Set([...this.coverage.escapes(from)].map(keyOf));
    this.byState.set(from, keys);
    return keys.has(keyOf(wanted));
  }
}
