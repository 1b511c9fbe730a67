/** Whether each block's stimulus reaches all its situations and claims, whatever the seed. */

import { indices } from "../base/math/bits.js";
import { defaultCycles, judgeModel } from "../sim/verify/model-run.js";
import { chosenBlocks, configurationsOf, OPTIONS } from "./configurations.js";
import { against, type Row, show } from "./section.js";

export async function benchStimulus(): Promise<void> {
  const seeds = indices(Number(OPTIONS.count ?? 50)).map((i) => Number(OPTIONS.seed ?? 1) + i);
  const rows: Row[] = [];
  for (const block of chosenBlocks()) {
    for (const { flags, instance } of configurationsOf(block)) {
      const cycles = defaultCycles(instance);
      let [complete, claims] = [0, 0];
      for (const seed of seeds) {
        const { missed, oracle } = judgeModel(instance, seed, cycles);
        const problems = [
          ...missed.map((name) => `missed ${name}`),
          ...oracle.untested.map((claim) => `did not test ${claim}`),
          ...oracle.broken.map(({ claim, cycle }) => `broke ${claim} in cycle ${cycle}`),
        ];
        claims = oracle.claims;
        if (problems.length === 0) complete++;
        else console.log(`${block.name} ${flags}, seed ${seed}: ${problems.join("; ")}`);
      }
      const situations = Object.keys(instance.situations).length;
      const result = against(`${complete} of ${seeds.length}`, complete === seeds.length);
      rows.push([block.name, flags, cycles, situations, claims, result]);
    }
  }
  show(
    "Seeds for which every situation is reached, and every claim is tested and holds",
    ["block", "flags", "cycles", "situations", "claims", "seeds"],
    rows,
  );
}
