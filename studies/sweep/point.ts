/** One combination of a study: what to measure, with which values, on which device. */

import type { Mapping } from "../../base/document.js";
import type { SourceSpec } from "../../sources/spec.js";
import type { DeviceName } from "../../synth/devices.js";

/** Stands for a block's name in the points of a user's own design. */
export const DESIGN = "design";

export interface Point {
  readonly label: string;
  readonly block: string;
  readonly device: DeviceName;
  /** The keys of `params` and `designParameters` that are swept. */
  readonly axes: readonly string[];
  /** A block's parameters as the study gives them, which may be an illegal combination. */
  readonly params: Mapping;
  /** A user's own design, which is measured in place of a block. */
  readonly design?: SourceSpec;
  /** The parameters of the user's design that the point is, wraps or stands beside. */
  readonly designParameters?: Readonly<Record<string, string>>;
  /** Whether the point is a block that wraps a user's design. */
  readonly wraps?: boolean;
  /** The index of the point that this one is compared with. */
  readonly baselinePoint?: number;
}

/** A whole number, if the value spells one that is exact as a number, and else its text. */
export function plainValue(value: unknown): number | string {
  const text = String(value);
  const number = /^(-?\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : Number.NaN;
  return Number.isSafeInteger(number) ? number : text;
}
