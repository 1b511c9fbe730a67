/** When the edges of a campaign's clocks come, and the times at which a fault can strike. */

import type { Clock } from "./target.js";

/** The key `clocks` has nanoseconds, and the simulation counts picoseconds. */
export const TICKS_PER_NANOSECOND = 1000;

/**
 * A clock's main edge is the rising one, unless all its registers take the falling one. Its period 0
 * begins at `start` with the other edge, and has the main edge `mainEdge` later.
 */
export interface ClockTiming {
  readonly period: number;
  readonly start: number;
  readonly mainEdge: number;
}

/** The timing of the key `clock`, in the design's own unit of time. */
export const SINGLE_CLOCK: ClockTiming = { period: 10, start: 0, mainEdge: 5 };

/** Clocks of the same phase rise together. Time 0 is the start of a period of the first. */
export function timingsOf(clocks: readonly Clock[], isFalling: readonly boolean[]): ClockTiming[] {
  const timings = clocks.map((clock, i) => {
    const [period, rise] = [clock.period, clock.phase].map((time) =>
      Math.round(time * TICKS_PER_NANOSECOND),
    );
    const low = Math.ceil(period / 2);
    return isFalling[i]
      ? { period, start: rise, mainEdge: period - low }
      : { period, start: rise - low, mainEdge: low };
  });
  return timings.map((timing) => ({ ...timing, start: timing.start - timings[0].start }));
}

export function commonDivisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : commonDivisor(b, a % b);
}

/**
 * The number of evenly spaced times in a cycle at which faults must strike, so that there is one
 * between any two edges that matter. Faults are then spread evenly over real time.
 */
export function slotsOf(timings: readonly ClockTiming[], usesBoth: readonly boolean[]): number {
  const edges = timings.flatMap(({ start, mainEdge }, i) =>
    usesBoth[i] ? [start + mainEdge, start] : [start + mainEdge],
  );
  const steps = [...timings.map(({ period }) => period), ...edges.map((time) => time - edges[0])];
  return timings[0].period / steps.reduce(commonDivisor);
}

/** The cycles of the first clock that last as long as `cycles` of the slowest. */
export function inFirstCycles(cycles: number, timings: readonly ClockTiming[]): number {
  return Math.ceil((cycles * Math.max(...timings.map(({ period }) => period))) / timings[0].period);
}

/** The times within a cycle at which faults strike, if there are several. */
export interface Slots {
  readonly count: number;
  /** A cycle's ticks, and the ticks in the unit that results are given in. */
  readonly period: number;
  readonly unit: number;
}

/** The time from the start of a cycle. */
export function instantOf({ count, period, unit }: Slots, slot: number): number {
  return Number((BigInt(period) * BigInt(slot)) / BigInt(count)) / unit;
}
