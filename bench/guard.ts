/** core-guard's area, beside that of its monitors as blocks of their own. */

import { inPackage } from "../base/package.js";
import {
  MONITORS,
  type MonitorName,
  type Size,
  sizeOfGuard,
  sizeOfMonitor,
  sumOf,
} from "../test/support/guard.js";
import { type Row, show } from "./section.js";

const CHOICES: readonly (readonly MonitorName[])[] = [
  ["flow", "consistency"],
  ["consistency", "symptom"],
  ["flow", "consistency", "symptom", "access"],
  MONITORS,
];

export async function benchGuardCost(): Promise<void> {
  const elf = inPackage("test/traces/interp-hazard3.elf");
  const alone = new Map<MonitorName, Size>();
  for (const name of MONITORS) alone.set(name, await sizeOfMonitor(name, elf));
  const rows: Row[] = [];
  for (const names of CHOICES) {
    const guard = await sizeOfGuard(names, elf);
    const apart = sumOf(names.flatMap((name) => alone.get(name) ?? []));
    const keys = ["luts", "flipFlops", "rams"] as const;
    rows.push([names.join(), ...keys.flatMap((key) => [guard[key], apart[key]])]);
  }
  show("On iCE40", ["--checks", "LUTs", "apart", "flip-flops", "apart", "RAMs", "apart"], rows);
}
