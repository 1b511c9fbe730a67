/** Confidence intervals, and the distribution of latencies. */

import { CONFIDENCES } from "./faults.js";

export type Interval = readonly [low: number, high: number];

/** Wilson's score interval for a proportion, which stays accurate near 0 and 1. */
export function wilson(hits: number, trials: number, confidence: number): Interval {
  if (trials === 0) return [0, 1];
  const square = Number(CONFIDENCES.get(confidence)) ** 2;
  const centre = (hits + square / 2) / (trials + square);
  const half =
    Math.sqrt(square * ((hits * (trials - hits)) / trials + square / 4)) / (trials + square);
  return [hits === 0 ? 0 : centre - half, hits === trials ? 1 : centre + half];
}

/** With this many trials, no share's interval reaches further than `margin` from its centre. */
export function trialsFor(margin: number, confidence: number): number {
  return Math.ceil((Number(CONFIDENCES.get(confidence)) / (2 * margin)) ** 2);
}

/** In cycles. */
export interface Latency {
  readonly mean: number;
  readonly median: number;
  readonly p90: number;
  readonly p99: number;
  readonly worst: number;
  /** Each bin is twice as wide as the one before. */
  readonly histogram: readonly { from: number; to: number; count: number }[];
}

export function latencyOf(cycles: readonly number[]): Latency | undefined {
  if (cycles.length === 0) return undefined;
  const sorted = Int32Array.from(cycles).sort();
  const [median, p90, p99, worst] = [0.5, 0.9, 0.99, 1].map(
    (share) => sorted[Math.ceil(share * sorted.length) - 1],
  );
  const stepOf = (latency: number): number => 32 - Math.clz32(latency);
  const histogram = Array.from({ length: stepOf(worst) + 1 }, (_, step) => ({
    ...{ from: Math.floor(2 ** (step - 1)), to: 2 ** step - 1 },
    count: 0,
  }));
  for (const latency of sorted) histogram[stepOf(latency)].count++;
  const mean = sorted.reduce((sum, latency) => sum + latency, 0) / sorted.length;
  return { mean, median, p90, p99, worst, histogram };
}
