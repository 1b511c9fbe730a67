/** A core-guard's area, beside that of its monitors as blocks of their own. */

import type { Core } from "../../generators/parts/cores/quirks.js";
import { area, instantiate } from "../../index.js";

export interface Size {
  readonly luts: number;
  readonly flipFlops: number;
  readonly rams: number;
}

const BLOCKS = {
  flow: "flow-monitor",
  consistency: "consistency-checker",
  execution: "execution-checker",
  reuse: "reuse-checker",
  symptom: "symptom-monitor",
  access: "access-checker",
} as const;

export type MonitorName = keyof typeof BLOCKS;

export const MONITORS = Object.keys(BLOCKS) as MonitorName[];

/** The monitors of a guard that is given a program and no `--checks`. */
export const USUAL: readonly MonitorName[] = ["flow", "consistency", "symptom", "access"];

export function sizeOfGuard(
  names: readonly MonitorName[],
  elf: string,
  core?: Core,
): Promise<Size> {
  return area(instantiate("core-guard", { checks: names, elf, core }));
}

export function sizeOfMonitor(name: MonitorName, elf: string, core?: Core): Promise<Size> {
  const needsElf = name === "flow" || name === "symptom" || name === "access";
  return area(instantiate(BLOCKS[name], needsElf ? { elf, core } : { core }));
}

export function sumOf(sizes: readonly Size[]): Size {
  const total = (key: keyof Size): number => sizes.reduce((sum, size) => sum + size[key], 0);
  return { luts: total("luts"), flipFlops: total("flipFlops"), rams: total("rams") };
}
