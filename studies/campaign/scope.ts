/** Selects the registers and memories that a campaign injects faults into: its victims. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import { fits } from "../../base/patterns.js";
import { pathsFor } from "../../sim/inject/rtl/wiring.js";
import type { Netlist, OtherState, Storage } from "../../sources/netlist/netlist.js";
import type { Faults } from "./faults.js";

export interface Victim extends Storage {
  /** For a common-cause fault: the matching register in the second instance. */
  readonly twin?: Storage;
}

/** State in the scope that the campaign file leaves without faults. */
export interface Omission {
  readonly state: Victim | OtherState;
  readonly why: string;
}

export interface Scope {
  readonly victims: readonly Victim[];
  /** The state in the scope that can get no faults, and is not excluded. */
  readonly notInjected: readonly OtherState[];
  readonly omitted: readonly Omission[];
}

type State = Victim | OtherState;

function pathsOf(state: State): string[] {
  return "name" in state
    ? [state.name]
    : [state, state.twin].flatMap((one) => one?.variable.path ?? []);
}

/** A pattern that names an instance, an array of them or a struct matches everything inside it. */
function isMatch(state: State, pattern: string, top: string): boolean {
  const patterns = pathsFor(pattern, top).flatMap((whole) => [whole, `${whole}.*`, `${whole}[*`]);
  return pathsOf(state).some((path) => patterns.some((whole) => fits(whole, path)));
}

function matching<Item extends State>(
  items: readonly Item[],
  pattern: string,
  key: string,
  top: string,
): Item[] {
  const found = items.filter((item) => isMatch(item, pattern, top));
  if (found.length > 0) return found;
  const names = items.flatMap((item) =>
    "name" in item ? item.name : [item.variable.instance, item.variable.path],
  );
  const hint = didYouMean(pattern, names.map((path) => path.slice(top.length + 1)).filter(Boolean));
  throw new InputError(
    `${key} ${quoted(pattern)} matches no register or memory.${hint} See: --list`,
  );
}

function paired({ storage, top }: Netlist, names: readonly string[]): Victim[] {
  const [first, second] = names.map((name) => {
    if (name.includes("*")) throw new InputError("commonCause takes names, without *.");
    const inside = matching(storage, name, "commonCause", top);
    const [prefix] = pathsFor(name, top).filter((path) => inside[0].variable.path.startsWith(path));
    return new Map(inside.map((one) => [one.variable.path.slice(prefix.length), one]));
  });
  const shapeOf = (one?: Storage): string => JSON.stringify(one && [one.shape, one.patches]);
  return [...new Set([...first.keys(), ...second.keys()])].map((rest) => {
    const [one, twin] = [first.get(rest), second.get(rest)];
    if (one === twin) throw new InputError("commonCause must name two different instances.");
    if (one && shapeOf(one) === shapeOf(twin)) return { ...one, twin };
    const [a, b] = names.map((name) => name + rest);
    throw new InputError(
      `commonCause needs two instances that are alike, and ${a} is not like ${b}.`,
    );
  });
}

function refuseEmpty(why: string, others: readonly OtherState[]): never {
  const [first] = others;
  throw new InputError(
    first ? `${why} ${first.name} is ${first.reason}, and can get no faults.` : why,
  );
}

export function scopeOf(netlist: Netlist, { commonCause, scope, exclude, bits }: Faults): Scope {
  const { top, storage, otherState } = netlist;
  if (storage.length === 0) refuseEmpty(`${top} has no register or memory.`, otherState);
  const all: readonly State[] = [
    ...(commonCause ? paired(netlist, commonCause) : storage),
    ...otherState.filter((state) => commonCause?.some((name) => isMatch(state, name, top)) ?? true),
  ];
  const [wanted, unwanted] = Object.entries({ scope, exclude }).map(
    ([key, patterns]) => new Set(patterns.flatMap((pattern) => matching(all, pattern, key, top))),
  );
  const named = all.filter((one) => scope.length === 0 || wanted.has(one));
  const inScope = named.filter((one) => !unwanted.has(one));
  const notInjected = inScope.filter((state) => "name" in state);
  const chosen = inScope.filter((state) => "variable" in state);
  if (chosen.length === 0 && exclude.length > 0)
    refuseEmpty("exclude removes every register in the scope.", notInjected);
  if (chosen.length === 0) refuseEmpty("The scope has no register or memory.", notInjected);
  const isWide = ({ patches }: Victim): boolean => patches.some((patch) => patch.bits >= bits);
  const victims = chosen.filter(isWide);
  if (victims.length === 0)
    throw new InputError(`No register in the scope has ${bits} neighbouring bits.`);
  const omitted = named.flatMap((state) => {
    if (unwanted.has(state)) return { state, why: "excluded" };
    return "name" in state || isWide(state)
      ? []
      : { state, why: `has no ${bits} neighbouring bits` };
  });
  return { victims, notInjected, omitted };
}
