/** When the edges of a campaign's clocks come. */

/**
 * A clock's main edge is the one on which most of its registers change. Its period 0 begins at
 * `start` with the other edge, and has the main edge `mainEdge` later.
 */
export interface ClockTiming {
  readonly period: number;
  readonly start: number;
  readonly mainEdge: number;
}

/** The timing of the key `clock`. */
export const SINGLE_CLOCK: ClockTiming = { period: 10, start: 0, mainEdge: 5 };
