/** Checks of oracles and stimulus, on the models alone. */

import { expect } from "vitest";
import { ones } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { modelled } from "../../generators/contract/instance.js";
import { claimsOf, judgeRun } from "../../generators/contract/oracle.js";
import { runModel } from "../../generators/contract/run.js";
import { defaultCycles, judgeModel } from "../../sim/verify/model-run.js";

/** For each seed, the stimulus reaches every situation, and every claim is tested and holds. */
export function expectOracleAgrees(given, seeds = [1]) {
  const instance = modelled(given);
  for (const seed of seeds) {
    const { missed, oracle } = judgeModel(instance, seed, defaultCycles(instance));
    expect(
      { missed, broken: oracle.broken, untested: oracle.untested },
      `${instance.command.join(" ")}, seed ${seed}`,
    ).toEqual({ missed: [], broken: [], untested: [] });
  }
}

/** Wrong versions of one output: stuck, with its lowest bit inverted, and a cycle late. */
function faultsOf({ name, width }) {
  return [
    () => 0n,
    () => ones(width),
    (run, i) => run[i].outputs[name] ^ 1n,
    (run, i) => run[Math.max(0, i - 1)].outputs[name],
  ].map((wrong) => (run, i) => ({ [name]: wrong(run, i) }));
}

/**
 * Each claim is broken by some fault in the outputs. `more` are further faults: given the run and a
 * cycle's number, each returns the outputs to replace.
 */
export function expectEveryClaimCanBreak(given, more = []) {
  const instance = modelled(given);
  const run = [...runModel(instance, instance.stimulus(new Random(1)), defaultCycles(instance))];
  const outputs = instance.ports.filter(({ direction }) => direction === "output");
  const unbroken = new Set(claimsOf(instance.oracle()).map(([name]) => name));
  expect(unbroken.size).toBeGreaterThan(0);
  for (const fault of [...more, ...outputs.flatMap(faultsOf)]) {
    if (unbroken.size === 0) break;
    const wrong = run.map((now, i) => ({ ...now, outputs: { ...now.outputs, ...fault(run, i) } }));
    for (const { claim } of judgeRun(instance.oracle(), wrong).broken) unbroken.delete(claim);
  }
  expect([...unbroken], instance.command.join(" ")).toEqual([]);
}
