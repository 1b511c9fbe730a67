/** The first part of the stimulus. It reaches each situation once, so that no seed can miss it. */

import { indices } from "../../../base/math/bits.js";
import { type Cluster, CONTROL, type Cycles, IRQ_ENABLE, STATUS } from "./cluster.js";
import { allowsRepeats, type FingerprintParams } from "./params.js";
import { handler, microOp, type Step, section, store } from "./programs.js";
import { waitsOf } from "./waits.js";

/** The empty sections that a core can gain on another within the shortest time-out. */
const LEAD_STEP = 3;
const UNMAPPED = 0x84;

export function openingCycles(params: FingerprintParams): number {
  const { interval, depth, slip, patience } = params;
  const { timeout, overflow } = waitsOf(params);
  const skippedEnd = 60 + (overflow || timeout) + 8 * depth;
  return 600 + timeout + overflow + skippedEnd + interval + 2 * patience + 16 * (depth + slip);
}

/** A section in which core c stores `values[c]`. */
export function* differ(cluster: Cluster, values: readonly number[]): Cycles {
  const first = { ...store(cluster.random), mem_wmask: 15 };
  const [begin, , ...rest] = section(cluster.random, 2, [first]);
  cluster.load((c) => [begin, { ...first, mem_wdata: values[c] ?? 0 }, ...rest]);
  yield* cluster.finish();
}

/** Core c runs `countOf(c)` copies of a section, whatever its stall says. */
export function repeat(
  cluster: Cluster,
  steps: readonly Step[],
  countOf: (core: number) => number,
): Cycles {
  return cluster.rush((c) => indices(countOf(c)).flatMap(() => steps));
}

/** Fills the leaders' queues. The other cores advance just enough to restart the shortest time-out. */
export function* getAhead(
  cluster: Cluster,
  steps: readonly Step[],
  leads: (core: number) => boolean,
): Cycles {
  for (let room = cluster.params.depth; room > 0; room -= LEAD_STEP) {
    yield* repeat(cluster, steps, (c) => 1 + (leads(c) ? Math.min(room, LEAD_STEP) : 0));
  }
  yield* repeat(cluster, steps, () => 1);
}

export function emptySection({ random }: Cluster): Step[] {
  return section(random, 0);
}

/** Core 0 is blocked while the others go past their full queues, and again while they are stalled. */
function* fillQueues(cluster: Cluster): Cycles {
  const { depth, slack, stall, patience } = cluster.params;
  const empty = emptySection(cluster);
  const beyond = Math.min(3, slack) + 1;
  yield* getAhead(cluster, empty, (c) => c > 0);
  yield* repeat(cluster, empty, (c) => (c > 0 ? beyond : 0));
  yield* repeat(cluster, empty, (c) => (c > 0 ? 0 : depth + beyond));
  if (!stall) return;
  yield* cluster.restart();
  yield* getAhead(cluster, empty, (c) => c > 0);
  yield* repeat(cluster, empty, (c) => (c > 0 ? 1 : 0));
  yield* cluster.idle(patience + 8);
  yield* repeat(cluster, empty, (c) => (c > 0 ? 0 : depth + 1));
}

/** Core 0 runs on, and the others end on an interval that the flush skips. Core 1's store there is wrong. */
export function* skipEnd(cluster: Cluster): Cycles {
  const empty = emptySection(cluster);
  const stored = { ...store(cluster.random), mem_wmask: 15 };
  const last = (c: number): Step[] => [
    ...empty,
    ...empty.toSpliced(1, 0, { ...stored, mem_wdata: Number(c === 1) }),
  ];
  yield* getAhead(cluster, empty, (c) => c === 0);
  yield* repeat(cluster, empty, (c) => (c === 0 ? 2 : 0));
  cluster.difference = "many bits";
  yield* cluster.rush((c) => (c === 0 ? [] : last(c)));
  yield* cluster.idle(cluster.params.depth);
  yield* cluster.access(STATUS);
}

/** Core 1 retires nothing, while the others run further ahead than the slack allows. */
export function overrun(cluster: Cluster): Cycles {
  const { overflow } = waitsOf(cluster.params);
  return repeat(cluster, emptySection(cluster), (c) => (c === 1 ? 0 : overflow / 2));
}

/** A register access of any kind: unmapped, unaligned, read-only, with any strobes. */
export function* randomAccess(cluster: Cluster): Cycles {
  const { random } = cluster;
  const address = random.pick([CONTROL, STATUS, IRQ_ENABLE, random.below(16), UNMAPPED]);
  const data = random.chance(0.5) ? random.mixedBits(32) : undefined;
  yield* cluster.access(address, data, random.mixedBits(4));
  yield* cluster.idle(random.pick([0, 0, 1]));
}

/** It ends with TIMEOUT raised, if the time-out is short enough to wait for. */
export function* opening(cluster: Cluster): Cycles {
  const { random, params } = cluster;
  const { timeout, overflow } = waitsOf(params);
  yield* cluster.access(IRQ_ENABLE, 7n);
  yield* cluster.access(UNMAPPED);
  const [begin, ...rest] = section(random, params.interval + 1);
  const repeated = allowsRepeats(params) ? [microOp(random), microOp(random)] : [];
  cluster.load((c) => [begin, ...(c === 0 ? [...repeated, ...handler(random, 2)] : []), ...rest]);
  yield* cluster.finish();
  yield* cluster.idle(4);
  yield* cluster.restart();
  yield* fillQueues(cluster);
  yield* cluster.restart();
  yield* skipEnd(cluster);
  if (overflow) yield* repeat(cluster, emptySection(cluster), (c) => (c === 0 ? overflow / 2 : 0));
  else yield* cluster.pause(timeout + 8);
  yield* cluster.restart();
  yield* differ(cluster, [0, 1, 2]);
  yield* cluster.restart();
  yield* differ(cluster, [0, 1, 0]);
  yield* cluster.access(STATUS, 15n);
  yield* differ(cluster, []);
  yield* cluster.restart();
  yield* overrun(cluster);
  yield* cluster.restart();
  for (const _ of indices(30)) yield* randomAccess(cluster);
  // The time-out runs from a pop, after which core 1 begins no other section.
  yield* repeat(cluster, emptySection(cluster), (c) => (c === 1 ? 1 : 2));
  yield* cluster.pause(timeout + 12);
}
