/** Diagnostic coverage: the share of dangerous faults that raise an alarm in time. */

import { counted, percent } from "../report/wording.js";
import { estimate, lowerBound, type Stratum } from "./bounds.js";
import type { Result } from "./outcome.js";

export interface Coverage {
  /** The injected faults after which an output was wrong or missing, or the run hung. */
  readonly dangerous: number;
  /** Those of them that raised an alarm in time. */
  readonly detected: number;
  /**
   * The estimated share, or null if no fault was dangerous. With `per-register` sampling it is
   * weighted, and so differs from `detected / dangerous`.
   */
  readonly value: number | null;
  /** The one-sided confidence bound of `value`. It is 0 if no fault was dangerous. */
  readonly lower: number;
}

/**
 * `safe` and `latent` faults did no harm, but a latent one raised no alarm and is still in the state.
 * The others are dangerous, and their alarm came in time, too late or never.
 */
export const EFFECTS = ["safe", "latent", "detected", "late", "undetected"] as const;

export type Effect = (typeof EFFECTS)[number];

/**
 * The cycle from which the deadline runs. A missing output is only noticed when the run is over, so it
 * counts from the cycle in which it was due, unless the run was over before that.
 */
function failureOf({ wrongAt, missingAt }: Result): number {
  return wrongAt < 0 || missingAt < 0 ? Math.max(wrongAt, missingAt) : Math.min(wrongAt, missingAt);
}

/** Without a deadline, any alarm of the run is in time. */
export function effectOf(result: Result, deadline = Number.POSITIVE_INFINITY): Effect {
  const { alarmAt, wrongAt, ending, latent } = result;
  if (wrongAt < 0 && ending === "done") return latent ? "latent" : "safe";
  if (alarmAt < 0) return "undetected";
  return alarmAt - failureOf(result) <= deadline ? "detected" : "late";
}

/** The trials of the strata are the dangerous faults, and the hits are those detected in time. */
export function coverageOf(strata: readonly Stratum[], risk: number): Coverage {
  return {
    dangerous: strata.reduce((sum, { trials }) => sum + trials, 0),
    detected: strata.reduce((sum, { hits }) => sum + hits, 0),
    value: estimate(strata) ?? null,
    lower: lowerBound(strata, risk),
  };
}

/**
 * "99.00%", with as many more digits as it takes to tell the share from `other`. Without `other`,
 * the share is written in full.
 */
export function percentBeside(share: number, other?: number): string {
  const text = (value: number, digits: number): string => (100 * value).toFixed(digits);
  const isClear = (digits: number): boolean =>
    other === undefined || other === share
      ? Number(text(share, digits)) === Number(text(share, 8))
      : text(share, digits) !== text(other, digits);
  return `${text(share, [2, 3, 4, 5, 6, 7].find(isClear) ?? 8)}%`;
}

/** A sentence for a summary. */
export function coverageText(coverage: Coverage, confidence: number, deadline?: number): string {
  const { dangerous, detected, value, lower } = coverage;
  if (value === null) return "Diagnostic coverage: unknown, as no fault was dangerous.";
  const [share, bound] = [value, lower].map(percent);
  const doubt = lower < value ? `, and at least ${bound} at ${100 * confidence}% confidence` : "";
  const time = deadline === undefined ? "" : ` within ${counted(deadline, "cycle")}`;
  const isWeighted = Math.abs(value - detected / dangerous) > 1e-12;
  const weighted = isWeighted ? "; the share weights each by its register's size" : "";
  return `Diagnostic coverage: ${share}${doubt} (${detected} of ${dangerous} dangerous faults detected${time}${weighted}).`;
}
