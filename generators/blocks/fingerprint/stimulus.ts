/** The stimulus: cores that run the same sections, each at its own speed, with and without faults. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { Cluster, CONTROL, type Cycles, STATUS } from "./cluster.js";
import { opening, openingCycles, randomAccess } from "./opening.js";
import type { FingerprintParams } from "./params.js";
import { interrupted, type Step, section, store } from "./programs.js";
import { scenarioCycles, scenarios } from "./scenarios.js";

const RANDOM_CYCLES = 2500;

export function cyclesFor(params: FingerprintParams): number {
  return openingCycles(params) + scenarioCycles(params) + RANDOM_CYCLES;
}

/** Gives every core the same sections, with handlers and stores between sections that are its own. */
export function loadWork(cluster: Cluster, sections: number, longest: number): void {
  const { random } = cluster;
  const programs = indices(sections).map(() =>
    section(random, random.below(random.pick([3, longest]))),
  );
  const own = (): Step[] =>
    programs.flatMap(([begin, ...rest]) => [
      ...indices(random.below(3)).map(() => store(random)),
      begin,
      ...interrupted(random, rest, 0.05),
    ]);
  cluster.load(
    own,
    cluster.cores.map(() => random.pick([0.3, 0.7, 1])),
  );
}

/** A core may stop, ignore its stall, drop an instruction or get one wrong. */
function addFaults(cluster: Cluster): void {
  const { random } = cluster;
  cluster.difference = "many bits";
  for (const core of cluster.cores) {
    if (random.chance(0.1)) core.retireChance = 0;
    if (random.chance(0.2)) core.obeysStall = false;
    if (random.chance(0.2)) core.steps.splice(random.below(core.steps.length), 1);
    if (random.chance(0.2)) core.steps[random.below(core.steps.length)] = store(random);
  }
}

/** Long sections. A RESTART or a reset may come while the cores are still in them. */
function* work(cluster: Cluster): Cycles {
  const { random, params } = cluster;
  loadWork(cluster, 1 + random.below(4), Math.min(150, params.interval * (params.depth + 3)));
  if (random.chance(0.5)) addFaults(cluster);
  yield* cluster.finish(0.3, 20 + random.below(200));
  cluster.difference = "many bits";
  if (random.chance(0.5)) yield* cluster.access(CONTROL, 1n);
  else yield* cluster.reset();
  yield* cluster.poll(4);
}

/** Short sections in bursts, so that the queues fill, merge and flush in every order. */
function* bursts(cluster: Cluster): Cycles {
  const { random, params, cores } = cluster;
  const programs = indices(params.depth + 2 + random.below(10)).map(() =>
    section(random, random.below(3)),
  );
  const isFaulty = random.chance(0.3);
  cluster.load(() => programs.slice(0, programs.length - (isFaulty ? random.below(4) : 0)).flat());
  if (isFaulty) addFaults(cluster);
  for (const core of cores) core.obeysStall = random.chance(0.2);
  while (cores.some(({ steps }) => steps.length > 0)) {
    for (const core of cores) core.retireChance = random.pick([0, 0.5, 1, 1]);
    yield* cluster.poll(1 + random.below(4 * params.depth + 12));
    if (random.chance(0.2)) yield* cluster.access(STATUS, 8n);
    if (random.chance(0.03)) return;
  }
  yield* cluster.poll(10);
}

export function* fingerprintStimulus(params: FingerprintParams, random: Random): Cycles {
  const cluster = new Cluster(params, random);
  yield* opening(cluster);
  yield* scenarios(cluster);
  for (let round = 1; ; round++) {
    yield* round % 4 === 0 ? work(cluster) : bursts(cluster);
    cluster.difference = "many bits";
    for (const _ of indices(random.below(3))) yield* randomAccess(cluster);
    yield* cluster.restart();
  }
}
