/** Runs many independent jobs on every core. */

import { availableParallelism } from "node:os";
import pMap from "p-map";
import { z } from "zod";
import { integer } from "../../base/params.js";

export const jobParams = z.object({
  jobs: integer(1, 1024, "How many to run at once (default: one per core)").optional(),
});

export interface JobOptions {
  readonly jobs?: number;
  /** Called before the first job and after each. */
  readonly onProgress?: (done: number, total: number) => void;
}

export function concurrencyOf({ jobs }: JobOptions): number {
  return jobs ?? availableParallelism();
}

/**
 * Returns the results in the order of `items`, whatever order they finish in. `work` should cache
 * its result to survive an interruption, and should return a failure rather than throw it if the
 * other jobs are to continue.
 */
export function runJobs<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
  options: JobOptions,
): Promise<Result[]> {
  let done = 0;
  options.onProgress?.(done, items.length);
  async function counted(item: Item): Promise<Result> {
    const result = await work(item);
    options.onProgress?.(++done, items.length);
    return result;
  }
  return pMap(items, counted, { concurrency: concurrencyOf(options) });
}
