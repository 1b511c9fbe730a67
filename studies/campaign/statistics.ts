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

/** Gathers latencies. The mean and the percentiles are weighted, and the histogram counts faults. */
export class Latencies {
  private readonly seen = new Map<number, { count: number; weight: number }>();

  add(cycles: number, weight = 1): void {
    const sum = this.seen.get(cycles);
    if (!sum) this.seen.set(cycles, { count: 1, weight });
    else [sum.count, sum.weight] = [sum.count + 1, sum.weight + weight];
  }

  summary(): Latency | undefined {
    if (this.seen.size === 0) return undefined;
    const sorted = [...this.seen].sort(([a], [b]) => a - b);
    const [worst] = sorted[sorted.length - 1];
    const stepOf = (latency: number): number => 32 - Math.clz32(latency);
    const histogram = Array.from({ length: stepOf(worst) + 1 }, (_, step) => ({
      ...{ from: Math.floor(2 ** (step - 1)), to: 2 ** step - 1 },
      count: 0,
    }));
    let [total, sum] = [0, 0];
    const upTo = sorted.map(([cycles, { count, weight }]) => {
      histogram[stepOf(cycles)].count += count;
      [total, sum] = [total + weight, sum + weight * cycles];
      return total;
    });
    const [median, p90, p99] = [0.5, 0.9, 0.99].map(
      (share) => sorted[upTo.findIndex((weight) => weight >= share * total)][0],
    );
    return { mean: sum / total, median, p90, p99, worst, histogram };
  }
}

export function latencyOf(cycles: readonly number[]): Latency | undefined {
  const latencies = new Latencies();
  for (const latency of cycles) latencies.add(latency);
  return latencies.summary();
}
