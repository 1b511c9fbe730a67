/** Whether two estimates of a share differ by more than their sampling error. */

import type { Interval } from "../statistics.js";

export interface Estimate {
  readonly value: number;
  readonly interval: Interval;
}

/** A share in both results. It is absent where nothing was measured. */
export interface Change {
  readonly a?: Estimate;
  readonly b?: Estimate;
  /** The second value less the first. */
  readonly difference?: number;
  /** The largest difference, in that direction, that sampling could explain. */
  readonly error?: number;
  readonly isSignificant?: boolean;
}

/** Weighted sums that are equal may differ by this much. */
const ROUNDING = 1e-12;

/**
 * Newcombe's hybrid method (1998): the error is the root of the summed squares of the two distances
 * from an estimate to the end of its interval that faces the other. Each of `scales` widens one
 * interval to the confidence that is wanted.
 */
export function changeOf(
  a: Estimate | undefined,
  b: Estimate | undefined,
  scales: readonly number[],
): Change {
  if (!a || !b) return { a, b };
  const difference = b.value - a.value;
  const [ofA, ofB] = difference < 0 ? [0, 1] : [1, 0];
  const error = Math.hypot(
    scales[0] * (a.interval[ofA] - a.value),
    scales[1] * (b.interval[ofB] - b.value),
  );
  return { a, b, difference, error, isSignificant: Math.abs(difference) > error + ROUNDING };
}
