/** The solved monitor: codes, signatures and checks. */

import { InputError, quoted } from "../../../base/errors.js";
import { indices } from "../../../base/math/bits.js";
import { chooseChecks } from "./checks.js";
import { classesWithoutTwins, type Graph, joined, reversed, twinsIn } from "./classes.js";
import { cubeOf } from "./cubes.js";
import { type EventValues, solveEvents } from "./event-values.js";
import { eventsOf, type KnownEvent } from "./events.js";
import { listed, type Machine } from "./machine.js";
import { namer } from "./names.js";
import type { Options } from "./options.js";
import { anySignatures, type Field, solveSignatures } from "./signatures.js";
import { LIMITS } from "./source.js";

/** A value of the state register. A state that was split has several. */
export interface Code {
  readonly state: number;
  readonly id: string;
  readonly bits: string;
  /** The states that lead to this code. */
  readonly after: readonly number[];
}

/** The signatures at one state code or, if only events are watched, at one event. */
export interface SignatureNode {
  /** The correct signatures before the step. Only a check point has more than one. */
  readonly entries: readonly number[];
  /** The signature after the step. */
  readonly exit: number;
  /** Whether it is a check point, which compares the signature with `entries`. */
  readonly check: boolean;
}

export interface Plan {
  readonly field: Field;
  readonly codes: readonly Code[];
  readonly resetCode: Code;
  /** Those that are legal somewhere. Empty if events are not watched. */
  readonly events: readonly KnownEvent[];
  /** By code, or by event. */
  readonly nodes: readonly SignatureNode[];
  /** By event, if both are watched. */
  readonly eventValues: readonly number[];
  /** By state: the signature after its step or, if only events are watched, while in that state. */
  readonly exits: readonly number[];
  /** The signature after a reset. */
  readonly start: number;
  /** The most steps from a wrong signature to a check. */
  readonly latency: number;
}

/** One copy of a split state: the one that is entered from the class `from` (see classes.ts). */
interface Copy {
  readonly state: number;
  readonly from: number;
  readonly after: readonly number[];
}

function ownCodes({ states }: Machine, { encoding }: Options): string[] {
  if (encoding !== "keep") return states.map(({ binary }) => binary);
  const names = states.map(({ name }) => name);
  const width = Math.min(names[0].length, LIMITS.codeBits);
  const areBits = names.every((name) => name.length === width && !/[^01]/.test(name));
  const missing = states.filter(({ code }) => code === undefined).map(({ name }) => name);
  if (missing.length === 0) return states.map(({ code }) => code ?? "");
  if (areBits && missing.length === names.length) return names;
  throw new InputError(
    `--encoding keep finds no code for ${listed(missing)}. Give each a .code line, or in YAML an ` +
      "entry in codes; or use --encoding binary.",
  );
}

/** Each class's preferred signature, which is the code of one of its states. */
function preferredSignatures(
  classes: readonly number[],
  count: number,
  bits: readonly string[],
): number[] {
  return indices(count).map((own) =>
    Number.parseInt(bits[classes.indexOf(own)]?.slice(-16) ?? "0", 2),
  );
}

/**
 * Adds the checks. A wrong signature might be one of the others that a node accepts, so every
 * node before such a one is checked too. `ends` are the nodes after which no step may come.
 */
function withChecks(
  nodes: readonly Omit<SignatureNode, "check">[],
  graph: Graph,
  ends: readonly number[],
  bound: number,
): Pick<Plan, "nodes" | "latency"> {
  const before = reversed(graph);
  const joins = nodes.flatMap(({ entries }, i) => (entries.length > 1 ? [i, ...before[i]] : []));
  const { checked, latency } = chooseChecks(graph, new Set([...ends, ...joins]), bound);
  return {
    nodes: nodes.map(({ entries, exit }, i) => ({ entries, exit, check: checked[i] })),
    latency,
  };
}

function distinct(values: readonly number[]): number[] {
  return [...new Set(values)].sort((a, b) => a - b);
}

function classesFor(graph: Graph, { states }: Machine, { split, encoding }: Options): number[] {
  if (split === "all") return indices(graph.length);
  if (split === "needed") return classesWithoutTwins(graph);
  const classes = joined(graph.length, reversed(graph));
  const twins = encoding === "solved" && twinsIn(graph, classes);
  if (!twins) return classes;
  const [a, b] = twins.map((state) => quoted(states[state].name));
  throw new InputError(
    `--split none forces one code on the states ${a} and ${b}. Allow splitting, or keep your own ` +
      "encoding.",
  );
}

/** By state. A reset state that nothing leads to is entered from a class of its own, `spare`. */
function copiesOf(graph: Graph, classes: readonly number[], spare: number): Copy[][] {
  return reversed(graph).map((sources, state) => {
    const groups = new Map<number, number[]>(sources.length === 0 ? [[spare, []]] : []);
    for (const source of sources) {
      const group = groups.get(classes[source]) ?? [];
      groups.set(classes[source], group);
      group.push(source);
    }
    return [...groups].map(([from, after]) => ({ state, from, after }));
  });
}

/** The unknowns are each state's exit signature, and then each copy's entry signature. */
function valuesOf(
  events: readonly KnownEvent[],
  copies: readonly Copy[],
  states: number,
): EventValues {
  const equations = copies.flatMap(({ state, after }, copy) =>
    after.flatMap((from) =>
      events.flatMap(({ next }, event) =>
        next[from] === state ? { ends: [from, states + copy] as const, event } : [],
      ),
    ),
  );
  return solveEvents(equations, states + copies.length, events.length);
}

function planStates(machine: Machine, options: Options): Plan {
  const { states, reset } = machine;
  const [solved, ignores] = [options.encoding === "solved", options.selfLoops === "ignore"];
  const own = ownCodes(machine, options);
  const events = options.watch === "both" ? eventsOf(machine) : [];
  const graph = states.map(({ next }, from) => next.filter((to) => !ignores || to !== from));
  const classes = classesFor(graph, machine, options);
  const spare = Math.max(...classes) + 1;
  const byState = copiesOf(graph, classes, spare);
  const copies = byState.flat();
  const count = byState[reset][0].from === spare ? spare + 1 : spare;

  const { bits, ofEvent, ofUnknown } = valuesOf(events, copies, states.length);
  const edges = copies.map(({ state, from }, i) => ({
    from,
    to: classes[state],
    entryBits: ofUnknown[states.length + i],
    exitBits: ofUnknown[state],
  }));
  const { field, values } = solved
    ? solveSignatures(edges, count, bits)
    : anySignatures(preferredSignatures(classes, count, own), bits);
  const exits = classes.map((group, state) => values[group] ^ ofUnknown[state]);
  const entries = new Map(copies.map((copy, i) => [copy, values[copy.from] ^ edges[i].entryBits]));
  const entryOf = (copy: Copy): number => entries.get(copy) ?? 0;

  // The fewer states a class leads to, the fewer are accepted in place of the reset state.
  const fanOut = ({ from }: Copy): number => copies.filter((copy) => copy.from === from).length;
  const [{ copy: first }] = byState[reset]
    .map((copy) => ({ copy, others: fanOut(copy) }))
    .sort((a, b) => a.others - b.others);

  // The user's register cannot tell the copies of a state apart, so there they share a code.
  const groups = solved ? copies.map((copy) => [copy]) : byState;
  const idOf = namer("St");
  const codes = groups.map((group): Code => {
    const [{ state }] = group;
    const code = exits[state] ^ field.timesX(entryOf(group[0]));
    const after = group.flatMap((copy) => copy.after);
    const bits = solved ? cubeOf(code, field.width) : own[state];
    return { state, id: idOf(states[state].name), bits, after };
  });
  const onward = states.map((): number[] => []);
  for (const [i, { after }] of codes.entries()) for (const from of after) onward[from].push(i);
  const nodes = groups.map((group) => ({
    entries: distinct(group.map(entryOf)),
    exit: exits[group[0].state],
  }));
  const paths = codes.map(({ state }) => onward[state]);
  const ends = indices(codes.length).filter((code) => paths[code].length === 0);
  return {
    ...{ field, codes, events, exits, eventValues: ofEvent },
    ...withChecks(nodes, paths, ends, options.latency),
    resetCode: codes[groups.findIndex((group) => group.includes(first))],
    start: ignores ? exits[reset] : entryOf(first),
  };
}

/** With only events to watch, the latest event is all that is known of the state. So the states that one event leads to share a class. */
function planEvents(machine: Machine, options: Options): Plan {
  const { states, reset } = machine;
  const events = eventsOf(machine);
  const all = indices(states.length);
  const sources = events.map(({ next }) => all.filter((state) => next[state] !== undefined));
  const targets = events.map(({ next }) => distinct(next.flatMap((to) => to ?? [])));
  const classes = joined(all.length, options.split === "none" ? [...targets, ...sources] : targets);
  const { field, values } = anySignatures(indices(Math.max(...classes) + 1), 0);
  const exits = classes.map((group) => values[group]);
  const nodes = events.map((_, event) => ({
    entries: distinct(sources[event].map((state) => exits[state])),
    exit: exits[targets[event][0]],
  }));
  const numbers = indices(events.length);
  const paths = targets.map((reached) =>
    numbers.filter((event) => reached.some((state) => events[event].next[state] !== undefined)),
  );
  const ends = numbers.filter((event) => targets[event].some((to) => states[to].next.length === 0));

  const [idOf, own] = [namer("St"), ownCodes(machine, options)];
  const codes = reversed(states.map(({ next }) => next)).map(
    (after, state): Code => ({ state, id: idOf(states[state].name), bits: own[state], after }),
  );
  return {
    ...{ field, codes, events, exits, eventValues: [], resetCode: codes[reset] },
    ...withChecks(nodes, paths, ends, options.latency),
    start: exits[reset],
  };
}

export function planMonitor(machine: Machine, options: Options): Plan {
  return options.watch === "event" ? planEvents(machine, options) : planStates(machine, options);
}

export function hasSplitStates({ codes, exits }: Plan): boolean {
  return codes.length > exits.length;
}

/** By state, the code that each next state takes after it. */
export function routesOf({ codes, exits }: Plan): Map<number, Code>[] {
  const routes = exits.map(() => new Map<number, Code>());
  for (const code of codes) for (const from of code.after) routes[from].set(code.state, code);
  return routes;
}
