/** Numbers a campaign's faults, so that any machine can derive a fault from its index. */

import { InputError } from "../../base/errors.js";
import { indexAt } from "../../firmware/image.js";
import type { Fault } from "../../sim/inject/protocol.js";
import { strideOf } from "../../sim/inject/rtl/layout.js";
import type { Prepared } from "../../sim/inject/rtl/prepare.js";
import type { Patch } from "../../sources/netlist/netlist.js";
import type { Faults, Model } from "./faults.js";
import type { Victim } from "./scope.js";

/** A patch of state bits, with the positions at which a fault in it can start. */
interface Site extends Patch {
  /** The index of its register among the victims. */
  readonly victim: number;
  /** In bytes: where the register and its twin start in the state, and a word's size. */
  readonly offset: number;
  readonly twinOffset: number;
  readonly stride: number;
  /** The total number of positions in all earlier sites. */
  readonly before: number;
}

/** Every fault that a campaign could inject, as plain data. */
export interface Space {
  readonly sites: readonly Site[];
  readonly positions: number;
  readonly span: number;
  readonly models: readonly Model[];
  readonly from: number;
  readonly to: number;
  readonly seed: number;
}

export interface Sampled extends Fault {
  readonly victim: number;
  /** The word and the bit are both counted from 0. */
  readonly word: number;
  readonly bit: number;
  /** The index of the fault's model. */
  readonly model: number;
}

/** The duration of a permanent fault, which is longer than any run. */
const PERMANENT = 2 ** 31;
const ROUNDS = 8;

export function spaceOf(
  victims: readonly Victim[],
  { offsets, length }: Prepared,
  faults: Faults,
): Space {
  const { models, window, seed, bits: span } = faults;
  if (window.from >= length) {
    throw new InputError(
      `window begins after the fault-free run, whose last cycle is ${length - 1}.`,
    );
  }
  let positions = 0;
  const sites = victims.flatMap(({ variable, twin, shape, patches }, victim) => {
    const [offset, twinOffset] = [variable, twin?.variable ?? variable].map((v) =>
      Number(offsets.get(v)),
    );
    return patches.flatMap((patch) => {
      if (patch.bits < span) return [];
      const before = positions;
      positions += patch.words * (patch.bits - span + 1);
      return { ...patch, victim, offset, twinOffset, stride: strideOf(shape), before };
    });
  });
  const to = Math.min(window.to ?? length, length - 1);
  const space = { sites, positions, span, models, from: window.from, to, seed };
  if (populationOf(space) < 2 ** 52) return space;
  throw new InputError(
    "There are more than 2^52 faults to choose from. Narrow the scope or the window.",
  );
}

export function populationOf({ positions, models, from, to }: Space): number {
  return positions * models.length * (to - from + 1);
}

/** MurmurHash3's finaliser. */
function scramble(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}

/**
 * Where a seeded permutation of 0 to `size - 1` takes `index`. It is a Feistel network on the
 * smallest square that holds them, repeated until it lands inside.
 */
export function shuffled(index: number, size: number, seed: number): number {
  const side = Math.ceil(Math.sqrt(size));
  let [left, right] = [Math.floor(index / side), index % side];
  do {
    for (let round = 0, key = seed; round < ROUNDS; round++) {
      key = scramble(key + 0x9e3779b9);
      [left, right] = [right, (left + scramble(right ^ key)) % side];
    }
  } while (left * side + right >= size);
  return left * side + right;
}

/** The fault with this index. No fault repeats until every fault has been drawn once. */
export function faultAt(space: Space, index: number): Sampled {
  const { sites, positions, span, models, from, seed } = space;
  const population = populationOf(space);
  const number = shuffled(index % population, population, seed + Math.floor(index / population));
  const [position, rest] = [number % positions, Math.floor(number / positions)];
  const site = sites[indexAt(sites, position, ({ before }) => before)];
  const [inSite, perWord] = [position - site.before, site.bits - span + 1];
  const [word, bit] = [site.word + Math.floor(inSite / perWord), site.lsb + (inSite % perWord)];
  const model = rest % models.length;
  const { kind, duration } = models[model];
  const inRegister = 8 * site.stride * word + bit;
  return {
    cycle: from + Math.floor(rest / models.length),
    duration: duration === "permanent" ? PERMANENT : duration,
    address: 8 * site.offset + inRegister,
    twin: 8 * site.twinOffset + inRegister,
    victim: site.victim,
    kind,
    span,
    word,
    bit,
    model,
  };
}
