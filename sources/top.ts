/** Chooses a design's top module, when the user has not named it. */

import { didYouMean, InputError, quoted } from "../base/errors.js";
import type { SourceFile } from "./source-file.js";
import { unitsIn } from "./vhdl/units.js";

const MOST_SHOWN = 20;

/** A module, or a VHDL entity, whose name has no letter case. */
export interface Unit {
  readonly name: string;
  readonly isVhdl: boolean;
  readonly instantiated: readonly string[];
}

export function verilogUnits(file: SourceFile): Unit[] {
  return [...file.scan.modules].map(([name, used]) => ({
    ...{ name, isVhdl: false },
    instantiated: [...used].filter((other) => other !== name),
  }));
}

export function vhdlUnits(file: SourceFile): Unit[] {
  const { entities, instantiated } = unitsIn(file.text);
  return entities.map((name) => ({ name, isVhdl: true, instantiated }));
}

export function isCalled(unit: Unit, name: string): boolean {
  return unit.name === (unit.isVhdl ? name.toLowerCase() : name);
}

/** The units that no other instantiates, in the order of their files. */
export function rootsOf(units: readonly Unit[]): string[] {
  const used = new Set(units.flatMap(({ instantiated }) => instantiated));
  const folded = new Set([...used].map((name) => name.toLowerCase()));
  const inVhdl = new Set(units.flatMap(({ isVhdl, instantiated }) => (isVhdl ? instantiated : [])));
  const isUsed = ({ name, isVhdl }: Unit): boolean =>
    isVhdl ? folded.has(name) : used.has(name) || inVhdl.has(name.toLowerCase());
  return [...new Set(units.filter((unit) => !isUsed(unit)).map(({ name }) => name))];
}

function listed(names: readonly string[]): string {
  const more = names.length > MOST_SHOWN ? `, and ${names.length - MOST_SHOWN} more` : "";
  return names.slice(0, MOST_SHOWN).map(quoted).join(", ") + more;
}

export function onlyRoot(units: readonly Unit[], files: string): string {
  const roots = rootsOf(units);
  if (roots.length === 1) return roots[0];
  if (units.length === 0) throw new InputError(`${files} has no Verilog module or VHDL entity.`);
  const names = roots.length > 0 ? roots : units.map(({ name }) => name);
  throw new InputError(`${files} has the modules ${listed(names)}. Choose one with --top.`);
}

export function unknownTop(top: string, units: readonly Unit[]): InputError {
  const names = [...new Set(units.map(({ name }) => name))];
  return new InputError(
    `--top ${quoted(top)} is not among ${listed(names)}.${didYouMean(top, names)}`,
  );
}
