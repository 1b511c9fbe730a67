/** Numbers a campaign's faults, so that any machine can derive a fault from its index. */

import { InputError } from "../../base/errors.js";
import { indexAt } from "../../firmware/image.js";
import type { Fault } from "../../sim/inject/protocol.js";
import { strideOf } from "../../sim/inject/rtl/layout.js";
import type { Prepared } from "../../sim/inject/rtl/prepare.js";
import type { Slots } from "../../sim/inject/timing.js";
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

/**
 * One victim's faults. `per-register` sampling goes in rounds, in which each victim gets one fault
 * until it has had them all.
 */
interface Turn {
  readonly victim: number;
  /** The victim's first position, and their number. */
  readonly first: number;
  readonly positions: number;
  /** The index and the round from which only this victim and those before it have faults left. */
  readonly index: number;
  readonly round: number;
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
  readonly slots?: Slots;
  /** With `per-register` sampling: the victims, largest first. */
  readonly turns?: readonly Turn[];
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
  { offsets, length: whole, slots, endsEarly }: Prepared,
  faults: Faults,
): Space {
  const { models, window, seed, bits: span } = faults;
  // A fault late in the cycle in which the run is done would come after the end.
  const length = slots && endsEarly ? Math.max(1, whole - 1) : whole;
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
  const space = { sites, positions, span, models, from: window.from, to, seed, slots };
  if (populationOf(space) < 2 ** 52)
    return faults.sampling === "per-register" ? { ...space, turns: turnsOf(space) } : space;
  throw new InputError(
    "There are more than 2^52 faults to choose from. Narrow the scope or the window.",
  );
}

function faultsPerPosition({ models, from, to, slots }: Space): number {
  return models.length * (slots?.count ?? 1) * (to - from + 1);
}

export function populationOf(space: Space): number {
  return space.positions * faultsPerPosition(space);
}

/** Each victim's first position, and their number. */
function rangesOf({ sites, positions }: Space): Pick<Turn, "victim" | "first" | "positions">[] {
  const firsts = sites.filter(({ victim }, i) => victim !== sites[i - 1]?.victim);
  return firsts.map(({ victim, before }, i) => ({
    ...{ victim, first: before },
    positions: (firsts[i + 1]?.before ?? positions) - before,
  }));
}

export function populationsByVictim(space: Space): number[] {
  return rangesOf(space).map(({ positions }) => positions * faultsPerPosition(space));
}

function turnsOf(space: Space): Turn[] {
  const smallestFirst = rangesOf(space).sort(
    (a, b) => a.positions - b.positions || b.victim - a.victim,
  );
  let [index, round] = [0, 0];
  const turns = smallestFirst.map((range, i) => {
    const [turn, end] = [{ ...range, index, round }, range.positions * faultsPerPosition(space)];
    [index, round] = [index + (end - round) * (smallestFirst.length - i), end];
    return turn;
  });
  return turns.reverse();
}

/** The round of the fault with this index, and whose turn it is. */
function placeOf(turns: readonly Turn[], index: number): { round: number; turn: number } {
  const left = indexAt(turns, -index - 1, (turn) => -turn.index) + 2;
  const since = index - turns[left - 1].index;
  return { round: turns[left - 1].round + Math.floor(since / left), turn: since % left };
}

/** How many of the first `count` faults each victim gets. Undefined with uniform sampling. */
export function drawnByVictim(space: Space, count: number): number[] | undefined {
  if (!space.turns) return undefined;
  const population = populationOf(space);
  const next = placeOf(space.turns, count % population);
  const drawn = populationsByVictim(space);
  for (const [turn, { victim }] of space.turns.entries()) {
    const inLastPass = Math.min(drawn[victim], next.round + Number(turn < next.turn));
    drawn[victim] = drawn[victim] * Math.floor(count / population) + inLastPass;
  }
  return drawn;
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

/** A position, and the number of a cycle and a model. */
function draw(space: Space, index: number): [position: number, rest: number] {
  const [{ positions, turns }, population] = [space, populationOf(space)];
  const [inPass, seed] = [index % population, space.seed + Math.floor(index / population)];
  if (!turns) {
    const number = shuffled(inPass, population, seed);
    return [number % positions, Math.floor(number / positions)];
  }
  const { round, turn } = placeOf(turns, inPass);
  const own = turns[turn];
  const ownSeed = scramble(scramble(seed) + own.victim);
  const number = shuffled(round, own.positions * faultsPerPosition(space), ownSeed);
  return [own.first + (number % own.positions), Math.floor(number / own.positions)];
}

/** The fault with this index. No fault repeats until every fault has been drawn once. */
export function faultAt(space: Space, index: number): Sampled {
  const { sites, span, models, from } = space;
  const [position, rest] = draw(space, index);
  const site = sites[indexAt(sites, position, ({ before }) => before)];
  const [inSite, perWord] = [position - site.before, site.bits - span + 1];
  const [word, bit] = [site.word + Math.floor(inSite / perWord), site.lsb + (inSite % perWord)];
  const model = rest % models.length;
  const [moment, slots] = [Math.floor(rest / models.length), space.slots?.count ?? 1];
  const { kind, duration } = models[model];
  const inRegister = 8 * site.stride * word + bit;
  return {
    cycle: from + Math.floor(moment / slots),
    slot: moment % slots,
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
