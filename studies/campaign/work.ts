/** Runs faults on this machine's cores, for the local executor and for each Slurm task. */

import { indices } from "../../base/math/bits.js";
import { type Bench, Engine, withSharedMemo } from "../../sim/inject/rtl/engine.js";
import { indicesIn, type Range } from "../executors/ranges.js";
import { JournalWriter } from "./journal.js";
import { resultOf } from "./outcome.js";
import { faultAt, type Space } from "./sample.js";

/** All that a process needs to run any fault of a campaign, as plain data. */
export interface CampaignJob {
  readonly kind: "campaign";
  readonly bench: Bench;
  readonly space: Space;
  /** The folder that the journals are written to. */
  readonly folder: string;
}

/**
 * Batches grow until they take about this long, so that the pipe does not slow down fast faults.
 */
const BATCH_MS = 40;
const LARGEST_BATCH = 4096;

/** Returns the cycles that were simulated. `onDone` gets the size of each batch of results. */
export async function runFaults(
  { bench, space, folder }: CampaignJob,
  ranges: readonly Range[],
  jobs: number,
  onDone?: (count: number) => void,
): Promise<number> {
  const queue = indicesIn(ranges);
  const journal = new JournalWriter(folder);
  let simulated = 0;

  function take(count: number): number[] {
    const batch: number[] = [];
    while (batch.length < count) {
      const next = queue.next();
      if (next.done) break;
      batch.push(next.value);
    }
    return batch;
  }

  async function serve(engine: Engine): Promise<void> {
    for (let batch = take(1); batch.length > 0; ) {
      const [given, started] = [batch, performance.now()];
      let done = 0;
      await engine.judge(
        given.map((index) => faultAt(space, index)),
        (verdicts) => {
          journal.append(verdicts.map((verdict) => [given[done++], resultOf(verdict)]));
          for (const verdict of verdicts) simulated += verdict.simulated;
          onDone?.(verdicts.length);
        },
      );
      const growth = Math.min(2, BATCH_MS / (performance.now() - started));
      batch = take(Math.min(LARGEST_BATCH, Math.ceil(given.length * growth)));
    }
  }

  // After a failure, the other workers finish their current batches and take no more.
  const ends = await withSharedMemo((memo) =>
    Promise.allSettled(
      indices(jobs)
        .map(() => new Engine(bench, undefined, memo))
        .map((engine) =>
          serve(engine).finally(() => {
            queue.return(undefined);
            return engine.close();
          }),
        ),
    ),
  );
  journal.close();
  for (const end of ends) if (end.status === "rejected") throw end.reason;
  return simulated;
}
