/** core-guard's area, beside that of its monitors as blocks of their own. */

import { inPackage } from "../base/package.js";
import { CORE_NAMES, type Core } from "../generators/parts/cores/quirks.js";
import {
  MONITORS,
  type MonitorName,
  type Size,
  sizeOfGuard,
  sizeOfMonitor,
  sumOf,
  USUAL,
} from "../test/support/guard.js";
import { type Row, show } from "./section.js";

const CHOICES: readonly (readonly MonitorName[])[] = [
  USUAL,
  MONITORS,
  ["flow", "consistency"],
  ["consistency", "symptom"],
  ["flow", "consistency", "symptom"],
  ["flow", "symptom"],
  ["consistency", "access"],
];

async function rowsFor(choices: typeof CHOICES, core?: Core): Promise<Row[]> {
  const elf = inPackage("test/traces/interp-hazard3.elf");
  const alone = new Map<MonitorName, Size>();
  for (const name of new Set(choices.flat())) alone.set(name, await sizeOfMonitor(name, elf, core));
  const rows: Row[] = [];
  for (const names of choices) {
    const guard = await sizeOfGuard(names, elf, core);
    const apart = sumOf(names.flatMap((name) => alone.get(name) ?? []));
    const keys = ["luts", "flipFlops", "rams"] as const;
    rows.push([names.join(), core ?? "", ...keys.flatMap((key) => [guard[key], apart[key]])]);
  }
  return rows;
}

export async function benchGuardCost(): Promise<void> {
  const rows = await rowsFor(CHOICES);
  for (const core of CORE_NAMES) rows.push(...(await rowsFor([USUAL], core)));
  const sizes = ["LUTs", "flip-flops", "RAMs"].flatMap((name) => [name, "apart"]);
  show("On iCE40", ["--checks", "--core", ...sizes], rows);
}
