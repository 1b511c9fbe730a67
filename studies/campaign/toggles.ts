/** Toggle coverage: how much of the scope the fault-free run exercises. */

import { ones } from "../../base/math/bits.js";
import type { Changes } from "../../sim/inject/toggles.js";
import type { Storage } from "../../sources/netlist/netlist.js";
import { bitName } from "../../sources/tree/bit-names.js";
import { bitsOf } from "./tally.js";

/** A wider register is taken for data, even if it leads straight to an alarm. */
const WIDEST_ALARM = 64;
const MOST_RANGES = 8;

/** Each bit is counted under one of the last four keys. */
export interface ToggleCounts {
  readonly bits: number;
  /** Both rose and fell. */
  readonly toggled: number;
  readonly onlyRose: number;
  readonly onlyFell: number;
  readonly unchanged: number;
}

export interface RegisterToggles extends ToggleCounts {
  readonly name: string;
  readonly instance: string;
  readonly kind: Storage["kind"];
  /** For a memory: its words, and those in which any bit changed. */
  readonly words?: number;
  readonly changedWords?: number;
  /** The bits that changed in no word, such as "[31:12]", unless that is all or none of them. */
  readonly unchangedBits?: string;
  /** It holds an alarm or its cause, so a fault-free run is not expected to change it. */
  readonly holdsAlarm?: true;
}

/** The totals leave out ROMs, which cannot change. */
export interface Toggles extends ToggleCounts {
  readonly registers: readonly RegisterToggles[];
}

/** Runs of ones in `mask` by their declared names, the highest first. */
function rangesOf({ shape }: Storage, mask: bigint): string {
  const word = { ...shape, dimensions: [] };
  const digits = mask.toString(2);
  const runs = [...digits.matchAll(/1+/g)];
  const names = runs.slice(0, MOST_RANGES).map(({ index, 0: { length } }) => {
    const top = digits.length - 1 - index;
    const [high, low] = [top, top - length + 1].map((bit) => bitName(word, 0, bit).select);
    if (length === 1) return high;
    const isPlain = /^\[-?\d+\]$/.test(high);
    return isPlain ? `${high.slice(0, -1)}:${low.slice(1)}` : `${high} to ${low}`;
  });
  return names.join(", ") + (runs.length > MOST_RANGES ? ", and more" : "");
}

export function registerToggles(
  storage: Storage,
  { toggled, onlyRose, onlyFell, changedWords, changedPositions }: Changes,
  leadsToAlarm: boolean,
): RegisterToggles {
  const { variable, kind, shape, patches } = storage;
  const bits = bitsOf(storage);
  const stored = patches.reduce((all, patch) => all | (ones(patch.bits) << BigInt(patch.lsb)), 0n);
  const still = stored & ~changedPositions;
  // Patches that start at the same word cover the same words.
  const runs = new Map(patches.map(({ word, words }) => [word, words]));
  const words = [...runs.values()].reduce((sum, count) => sum + count, 0);
  return {
    ...{ name: variable.path, instance: variable.instance, kind, bits },
    ...{ toggled, onlyRose, onlyFell, unchanged: bits - toggled - onlyRose - onlyFell },
    ...(shape.dimensions.length > 0 && { words, changedWords }),
    ...(still !== 0n && still !== stored && { unchangedBits: rangesOf(storage, still) }),
    ...(leadsToAlarm && bits <= WIDEST_ALARM && { holdsAlarm: true }),
  };
}

export function totalOf(registers: readonly RegisterToggles[]): ToggleCounts {
  const changeable = registers.filter(({ kind }) => kind !== "rom");
  const sum = (key: keyof ToggleCounts): number =>
    changeable.reduce((total, register) => total + register[key], 0);
  return {
    ...{ bits: sum("bits"), toggled: sum("toggled"), onlyRose: sum("onlyRose") },
    ...{ onlyFell: sum("onlyFell"), unchanged: sum("unchanged") },
  };
}

/**
 * The bits that the workload leaves idle. A word of a memory is exercised as a whole once any of
 * its bits changes, since a workload seldom writes each word often enough to change them all.
 */
export function idleBitsOf(register: RegisterToggles): number {
  const { kind, holdsAlarm, bits, unchanged, words = 1, changedWords = 0 } = register;
  if (kind === "rom" || holdsAlarm) return 0;
  return kind === "memory" ? Math.round((bits * (words - changedWords)) / words) : unchanged;
}
