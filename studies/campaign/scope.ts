/** Selects the registers and memories that a campaign injects faults into: its victims. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { Netlist, Storage } from "../../sim/inject/rtl/netlist.js";
import { pathsFor } from "../../sim/inject/rtl/wiring.js";
import type { Faults } from "./faults.js";

export interface Victim extends Storage {
  /** For a common-cause fault: the matching register in the second instance. */
  readonly twin?: Storage;
}

/** Whether `pattern` is all of `text`, with * for any run of characters. It never backtracks. */
function fits(pattern: string, text: string): boolean {
  const [first, ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined || !text.startsWith(first)) return text === pattern;
  let at = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** A pattern that names an instance matches everything inside it. */
function matching<Item extends Victim>(
  items: readonly Item[],
  pattern: string,
  key: string,
  top: string,
): Item[] {
  const patterns = pathsFor(pattern, top).flatMap((whole) => [whole, `${whole}.*`]);
  const found = items.filter((item) =>
    [item, item.twin].some(
      (one) => one && patterns.some((whole) => fits(whole, one.variable.path)),
    ),
  );
  if (found.length > 0) return found;
  const names = items.flatMap(({ variable }) => [variable.instance, variable.path]);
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

export function victimsOf(
  netlist: Netlist,
  { commonCause, scope, exclude, bits }: Faults,
): Victim[] {
  const { top, storage } = netlist;
  if (storage.length === 0) throw new InputError(`${top} has no register or memory.`);
  const all: readonly Victim[] = commonCause ? paired(netlist, commonCause) : storage;
  const [wanted, unwanted] = Object.entries({ scope, exclude }).map(
    ([key, patterns]) => new Set(patterns.flatMap((pattern) => matching(all, pattern, key, top))),
  );
  const chosen = all.filter((one) => (scope.length === 0 || wanted.has(one)) && !unwanted.has(one));
  if (chosen.length === 0) throw new InputError("exclude removes every register in the scope.");
  const wide = chosen.filter(({ patches }) => patches.some((patch) => patch.bits >= bits));
  if (wide.length === 0)
    throw new InputError(`No register in the scope has ${bits} neighbouring bits.`);
  return wide;
}
