/** The second part of the stimulus: the corners of the registers, the compactor, the vote and the queue. */

import { indices, oneHot } from "../../../base/math/bits.js";
import { type Cluster, CONTROL, type Cycles, IRQ_ENABLE, STATUS } from "./cluster.js";
import { STEERING_STORES, Steering } from "./collisions.js";
import { differ, emptySection, getAhead, overrun, repeat, skipEnd } from "./opening.js";
import type { FingerprintParams } from "./params.js";
import { oddities, type Step, section, store } from "./programs.js";
import { waitsOf } from "./waits.js";

const [MISMATCH, TIMEOUT, OVERFLOW, MERGED] = [1n, 2n, 4n, 8n];
const ALL_BITS = 0xffffffffn;
/** The random instructions in a colliding section, and the number of those sections. */
const [COLLISION_LENGTH, COLLISIONS] = [24, 6];
/** Further time-outs are waited for if they are no longer than this. */
const SHORT_TIMEOUT = 500;

export function scenarioCycles(params: FingerprintParams): number {
  const { cores, bus, interval, depth, timeout, stall, patience } = params;
  const waits = waitsOf(params);
  const accesses = (bus === "axi-lite" ? 5 : 2) * (150 + 20 * cores);
  const stalls = stall ? cores * (2 * interval + 6 * depth + 30) + 2 * patience : 0;
  const runOn = timeout > SHORT_TIMEOUT ? 0 : timeout + 4 * interval + 8 * depth;
  return (350 + 6 * depth) * cores + accesses + stalls + runOn + waits.overflow + waits.timeout;
}

/** With `bit` set in STATUS: each enable, each write that must leave it, and the write that clears it. */
function* clearEvent(cluster: Cluster, bit: bigint): Cycles {
  for (const enable of [bit, ALL_BITS ^ bit]) {
    yield* cluster.access(IRQ_ENABLE, enable);
    yield* cluster.access(IRQ_ENABLE, ALL_BITS ^ enable, 14n);
    yield* cluster.access(IRQ_ENABLE);
  }
  yield* cluster.access(CONTROL, ALL_BITS, 14n);
  yield* cluster.access(CONTROL, ALL_BITS - 1n);
  yield* cluster.access(CONTROL);
  yield* cluster.access(STATUS, ALL_BITS, 14n);
  yield* cluster.access(STATUS, ALL_BITS ^ bit);
  yield* cluster.access(IRQ_ENABLE, ALL_BITS);
  yield* cluster.access(STATUS);
  yield* cluster.access(STATUS, bit);
  yield* cluster.access(STATUS);
}

function* registers(cluster: Cluster): Cycles {
  yield* clearEvent(cluster, TIMEOUT);
  yield* cluster.restart();
  yield* differ(cluster, [1]);
  yield* clearEvent(cluster, MISMATCH);
  // Each address that is one bit from a register's.
  for (const bit of indices(cluster.params.addressWidth))
    yield* cluster.access((cluster.random.pick([CONTROL, STATUS, IRQ_ENABLE]) ^ (2 ** bit)) >>> 0);
  yield* cluster.restart();
  // A flush passes core 1 while it has nothing to compare, so it has no end to queue again.
  const empty = emptySection(cluster);
  yield* repeat(cluster, empty, (c) => (c === 1 ? 0 : cluster.params.depth + 2));
  yield* repeat(cluster, empty, (c) => (c === 1 ? 1 : 0));
  yield* overrun(cluster);
  yield* cluster.access(STATUS, MERGED);
  yield* clearEvent(cluster, OVERFLOW);
  yield* cluster.restart();
}

/** One core meets every kind of instruction that must not count. */
function* exclusions(cluster: Cluster): Cycles {
  const { random } = cluster;
  const { before, inside } = oddities(random);
  const [begin, ...rest] = section(random, 2);
  const odd = random.below(cluster.cores.length);
  yield* cluster.rush(
    (c) => (c === odd ? [...before, begin, ...inside, ...rest] : [begin, ...rest]),
    1,
  );
  yield* cluster.poll(6);
  yield* cluster.restart();
}

/** The cores' results differ in every instruction, and their fingerprints in no bit or in one. */
function* collisions(cluster: Cluster, steering: Steering): Cycles {
  const { params, random, cores } = cluster;
  const length = Math.min(COLLISION_LENGTH, params.interval - 1 - STEERING_STORES);
  for (const round of indices(COLLISIONS)) {
    // An empty section leaves a sum of 0, which a ones'-complement adder can reach in two forms.
    const first = round < 2 ? steering.emptySection() : steering.section(length);
    const error = round === COLLISIONS - 1 ? oneHot(random.below(params.width)) : 0n;
    const target = steering.fingerprintOf(first) ^ error;
    const programs = cores.map((_, c) =>
      c === 0 ? first : steering.steered(steering.section(random.below(length + 1)), target),
    );
    cluster.difference = "collision";
    yield* cluster.rush((c) => programs[c] ?? first);
    yield* cluster.restart();
  }
}

/** One core of three fails. Then the other two differ, and one of them agrees with the failed core. */
function* votes(cluster: Cluster, steering: Steering): Cycles {
  for (const [failed, right] of indices(3).flatMap((c) =>
    [1, 2].map((step) => [c, (c + step) % 3]),
  )) {
    const [shared, odd, second, other] = indices(4).map(() => steering.section(0));
    const target = steering.fingerprintOf([...shared, ...second]);
    const mended = steering.steered([...odd, ...second], target)?.slice(odd.length) ?? second;
    cluster.difference = "collision";
    yield* cluster.rush((c) => (c === failed ? odd : shared));
    yield* cluster.access(STATUS);
    yield* cluster.rush((c) => (c === failed ? mended : c === right ? second : other));
    yield* cluster.restart();
  }
  for (const failed of indices(3)) {
    yield* differ(
      cluster,
      indices(3).map((c) => Number(c === failed)),
    );
    yield* differ(cluster, []);
    yield* cluster.restart();
  }
}

/** One core of three causes a merge and then fails. The flush skips the ends of both others. */
function* skipAllEnds(cluster: Cluster, faulty: number): Cycles {
  const { params, random } = cluster;
  const [empty, stored] = [emptySection(cluster), { ...store(random), mem_wmask: 15 }];
  const programOf = (c: number): Step[] => [
    ...empty.toSpliced(1, 0, { ...stored, mem_wdata: Number(c === faulty) }),
    ...indices(params.depth + (c === faulty ? 1 : -1)).flatMap(() => empty),
  ];
  const slowest = (faulty + 1) % 3;
  yield* cluster.rush((c) => (c === slowest ? [] : programOf(c)));
  yield* cluster.rush((c) => (c === slowest ? programOf(c) : []), 1);
  yield* cluster.poll(8);
  yield* cluster.restart();
}

/** A core with a full queue runs into its stall near the end of an interval. The others then catch up. */
function* stalls(cluster: Cluster, leader: number): Cycles {
  const { params, random } = cluster;
  const [empty, long] = [emptySection(cluster), section(random, params.interval + 2)];
  const backlog = indices(params.depth).flatMap(() => empty);
  cluster.load((c) => (c === leader ? [...backlog, ...long] : []));
  yield* cluster.poll(backlog.length + params.interval + 4);
  // The first leader is held for longer than the patience, by cores that retire outside any section.
  const outside = indices(leader === 0 ? params.patience : 0).map(() => store(random));
  for (const [c, core] of cluster.cores.entries()) {
    if (c !== leader) core.steps = [...outside, ...backlog, ...long].toReversed();
  }
  yield* cluster.finish(1);
  yield* cluster.poll(8);
  yield* cluster.restart();
}

/** The last core misses the end of a section, and runs on past its full queue while the others end. */
function* runOn(cluster: Cluster): Cycles {
  const { params, random } = cluster;
  const last = params.cores - 1;
  const empty = emptySection(cluster);
  const stored: Step[] = [store(random)];
  yield* getAhead(cluster, empty, (c) => c === last);
  cluster.difference = "many bits";
  yield* cluster.rush((c) =>
    c === last ? section(random, 3 * params.interval, stored).slice(0, -1) : [],
  );
  yield* repeat(cluster, empty, (c) => (c === last ? 0 : params.depth));
  yield* cluster.rush((c) => (c === last ? [] : empty.toSpliced(1, 0, ...stored)));
  yield* cluster.poll(params.timeout + 12);
  yield* cluster.restart();
}

/** A RESTART comes while the stalls are released. The next stall must be whole again. */
function* restartReleased(cluster: Cluster): Cycles {
  const { depth, patience } = cluster.params;
  yield* repeat(cluster, emptySection(cluster), (c) => (c === 0 ? depth + 1 : 0));
  yield* cluster.pause(patience + 2);
  yield* cluster.restart();
}

/** A RESTART in each cycle around a comparison that fails. One of them leaves MISMATCH with no failed core. */
function* restartAtMismatch(cluster: Cluster): Cycles {
  const stored = { ...store(cluster.random), mem_wmask: 15 };
  for (const delay of indices(5)) {
    cluster.load((c) => section(cluster.random, 0, [{ ...stored, mem_wdata: Number(c === 1) }]));
    cluster.difference = "many bits";
    yield* cluster.idle(delay);
    yield* cluster.access(CONTROL, 1n);
    yield* cluster.restart();
  }
}

/** A time-out that fails no core by itself, because the late ones have ends to queue again. */
function* timeOutSkipped(cluster: Cluster): Cycles {
  yield* skipEnd(cluster);
  yield* cluster.pause(waitsOf(cluster.params).timeout + 8);
  yield* cluster.restart();
}

/** It begins with the time-out that ends the opening. */
export function* scenarios(cluster: Cluster): Cycles {
  const { params, random } = cluster;
  const steering = new Steering(params, random);
  yield* registers(cluster);
  yield* collisions(cluster, steering);
  yield* exclusions(cluster);
  if (params.cores === 3) yield* votes(cluster, steering);
  for (const faulty of indices(params.cores === 3 ? 3 : 0)) yield* skipAllEnds(cluster, faulty);
  if (params.stall) yield* restartReleased(cluster);
  for (const leader of indices(params.stall ? params.cores : 0)) yield* stalls(cluster, leader);
  if (params.timeout <= SHORT_TIMEOUT) yield* runOn(cluster);
  yield* restartAtMismatch(cluster);
  yield* timeOutSkipped(cluster);
}
