/** The golden model's run under a block's own stimulus, and what the oracle makes of it. */

import { Random } from "../../base/math/random.js";
import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import type { Cycle } from "../../generators/contract/model.js";
import { type Judgement, Referee } from "../../generators/contract/oracle.js";
import { Coverage, runModel } from "../../generators/contract/run.js";
import { vectorFile } from "./testbench.js";

export const USUAL_CYCLES = 2000;

export interface Findings {
  /** The situations that the run did not reach. */
  readonly missed: string[];
  readonly oracle: Judgement;
}

/** How long `verify` runs a block unless it is told. */
export function defaultCycles({ cycles = 0 }: Instance): number {
  return Math.max(USUAL_CYCLES, cycles);
}

function watchedRun(
  instance: Instance,
  seed: number,
  cycles: number,
): { run: Iterable<Cycle>; findings(): Findings } {
  const coverage = new Coverage(instance);
  const referee = new Referee(instance.oracle());
  const run = runModel(instance, instance.stimulus(new Random(seed)), cycles);
  return {
    run: referee.watch(coverage.watch(run)),
    findings: () => ({ missed: coverage.missed(), oracle: referee.judgement() }),
  };
}

export function judgeModel(instance: Instance, seed: number, cycles: number): Findings {
  const { run, findings } = watchedRun(instance, seed, cycles);
  for (const _ of run);
  return findings();
}

/** RTL that matches these vectors has the same ports as the model, so the findings hold for it. */
export function randomVectors(
  instance: Instance,
  seed: number,
  cycles: number,
): Findings & { vectors: TextFile } {
  const { run, findings } = watchedRun(instance, seed, cycles);
  const vectors = vectorFile(instance, run, seed);
  return { vectors, ...findings() };
}
