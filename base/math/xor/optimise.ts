import { indices } from "../bits.js";
import type { Matrix } from "../matrix.js";
import { Random } from "../random.js";
import { anneal } from "./anneal.js";
import { extractTerms } from "./greedy.js";
import { lower } from "./lower.js";
import { computes, leastDepth, type XorNetwork } from "./network.js";

export interface OptimiseOptions {
  /** Inputs of one LUT, 2 or more. */
  readonly fanIn: number;
  /** XORed into the outputs. */
  readonly constant?: bigint;
  /** The most LUTs in series. By default the least that the matrix allows. */
  readonly depth?: number;
  /** Scales the number of steps that the search takes. */
  readonly effort?: number;
}

/**
 * Steps are counted, never timed, so that the result is the same on every machine. A small matrix
 * settles early, and gains more from fresh starts than from a longer run.
 */
function scheduleFor({ height, columns }: Matrix, effort: number): { runs: number; steps: number } {
  const entries = Math.max(1, height * columns.length);
  const budget = effort * Math.min(columns.length <= 256 ? 4.5e6 : 15e6, 16 * entries ** 2);
  const runs = Math.max(1, Math.min(16, Math.floor(budget / entries ** 2)));
  return { runs, steps: budget / runs };
}

/** A small network of LUT-sized gates for `matrix·x ^ constant`, checked to be exactly that. */
export function optimiseXor(matrix: Matrix, options: OptimiseOptions): XorNetwork {
  const { fanIn, constant = 0n, effort = 1 } = options;
  if (!Number.isInteger(fanIn) || fanIn < 2) throw new RangeError("fanIn must be 2 or more");
  const least = leastDepth(matrix, fanIn);
  const bounds = { fanIn, depth: options.depth ?? least };
  if (bounds.depth < least) throw new RangeError(`this matrix needs a depth of ${least} or more`);
  if (fanIn ** bounds.depth > 2 ** 20) throw new RangeError("fanIn^depth must be at most 2^20");

  const random = new Random(1);
  const { runs, steps } = scheduleFor(matrix, effort);
  const [network] = indices(runs)
    .map(() => anneal(extractTerms(matrix, bounds, steps * 4, random), bounds, steps, random))
    .map((sums) => lower(sums, fanIn, constant))
    .sort((a, b) => a.gates.length - b.gates.length);
  if (!computes(network, matrix, constant)) {
    throw new Error("the optimised XOR network differs from its matrix");
  }
  return network;
}
