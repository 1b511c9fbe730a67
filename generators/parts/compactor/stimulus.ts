/** Messages for a compactor, and the situations that they must reach. */

import { indices, oneHot, ones } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Cycle, Drive, Situations } from "../../contract/model.js";
import type { Bus } from "./bus.js";
import { wordOfBytes } from "./model.js";

export interface Word {
  readonly data: bigint;
  readonly keep: bigint;
}

type Framed = Bus & { readonly last?: boolean };

const DAMAGES = ["bit", "pair", "burst"] as const;

function keepOf(bus: Bus, count: number): bigint {
  return wordOfBytes(bus, new Uint8Array(count)).keep;
}

/** Mostly random words, with some corner values for carries and modular reductions. */
function randomData(width: number, random: Random): bigint {
  const kind = random.below(16);
  if (kind === 0) return 0n;
  if (kind === 1) return ones(width);
  if (kind === 2) return oneHot(random.below(width));
  if (kind === 3) return ones(width) ^ oneHot(random.below(width));
  return random.mixedBits(width);
}

class Driver {
  private readonly bytes: number;

  constructor(
    private readonly bus: Framed,
    private readonly random: Random,
  ) {
    this.bytes = bus.keep ? bus.dataWidth / 8 : 0;
  }

  /** A cycle in which every input that should not matter is random. */
  cycle(valid: boolean, given: Record<string, bigint> = {}, reset = false): Drive {
    const { bus, random } = this;
    const inputs = {
      clear_i: 0n,
      valid_i: BigInt(valid),
      data_i: random.mixedBits(bus.dataWidth),
      ...(bus.keep && { keep_i: random.mixedBits(this.bytes) }),
      ...(bus.last && { last_i: random.mixedBits(1) }),
      ...given,
    };
    return { inputs, reset };
  }

  word(data = randomData(this.bus.dataWidth, this.random), count = this.bytes): Word {
    return { data, keep: keepOf(this.bus, count) };
  }

  randomMessage(): Word[] {
    const { random } = this;
    const hasShortWords = random.chance(0.5);
    return indices(random.below(random.chance(0.1) ? 48 : 10)).map(() =>
      this.word(undefined, hasShortWords ? random.below(this.bytes + 1) : this.bytes),
    );
  }

  *send(words: readonly Word[], ends: boolean, idleChance: number): Generator<Drive> {
    for (const [i, { data, keep }] of words.entries()) {
      while (this.random.chance(idleChance)) yield this.cycle(false);
      yield this.cycle(true, {
        data_i: data,
        ...(this.bus.keep && { keep_i: keep }),
        ...(this.bus.last && { last_i: BigInt(ends && i === words.length - 1) }),
      });
    }
  }

  clear(valid: boolean): Drive {
    return this.cycle(valid, { clear_i: 1n });
  }

  /** Each situation once, so that no seed can miss it. */
  *directedOpening(latency: number): Generator<Drive> {
    const full = ones(this.bus.dataWidth);
    yield* this.send([this.word(full), this.word(full), this.word(0n), this.word()], true, 0);
    yield* this.send([this.word(), this.word()], true, 0);
    for (const _ of indices(latency + 1)) yield this.cycle(false);
    yield this.clear(false);
    yield* this.send([this.word()], false, 0);
    yield this.clear(true);
    if (this.bus.keep) {
      const counts = [...indices(this.bytes + 1), this.bytes, 0];
      const words = counts.map((count) =>
        this.word(this.random.mixedBits(this.bus.dataWidth), count),
      );
      yield* this.send(words, true, 0);
      yield* this.send([this.word(full, 0)], true, 0);
    }
    yield* this.send([this.word()], false, 0);
    for (const _ of indices(latency)) yield this.cycle(false);
    yield* this.send([this.word()], false, 0);
    yield this.cycle(true, {}, true);
  }

  /** Sends a whole message, and clears the sum. */
  *sendAlone(words: readonly Word[]): Generator<Drive> {
    yield* this.send(words, true, 0);
    yield this.clear(false);
  }

  /** The message with one wrong bit, two, or a run of them in one word. */
  damaged(words: readonly Word[], kind: (typeof DAMAGES)[number]): Word[] {
    const { random, bus } = this;
    const wrong = [...words];
    for (const _ of indices(words.length === 0 ? 0 : kind === "pair" ? 2 : 1)) {
      const [at, shift] = [random.below(words.length), random.below(bus.dataWidth)];
      const error = kind === "burst" ? random.mixedBits(random.below(bus.dataWidth) + 1) | 1n : 1n;
      const data = wrong[at].data ^ BigInt.asUintN(bus.dataWidth, error << BigInt(shift));
      wrong[at] = { ...wrong[at], data };
    }
    return wrong;
  }

  /** Resets and clears with a word in every stage, each followed at once by words or by idling. */
  *interruptions(latency: number): Generator<Drive> {
    const words = (): Word[] =>
      indices(latency + 1).map(() => this.word(this.random.mixedBits(this.bus.dataWidth)));
    const breaks = (): Drive[][] => [
      [this.cycle(false, {}, true)],
      [this.cycle(true, { clear_i: 1n }, true), this.cycle(true, {}, true)],
      [this.clear(true)],
    ];
    for (const idles of [0, latency + 1]) {
      for (const cycles of breaks()) {
        yield* this.send(words(), idles > 0, 0);
        yield* cycles;
        for (const _ of indices(idles)) yield this.cycle(false);
      }
    }
  }
}

/** Every second message comes from `special`, if given, which gets the count of its earlier calls. */
export function* randomMessages(
  bus: Framed,
  latency: number,
  random: Random,
  special?: (count: number) => Word[],
): Generator<Drive> {
  const driver = new Driver(bus, random);
  yield* driver.directedOpening(latency);
  if (special) for (const count of [0, 1]) yield* driver.sendAlone(special(count));
  let words = indices(3).map(() => driver.word());
  yield* driver.sendAlone(words);
  yield* driver.sendAlone(driver.damaged(words, "bit"));
  yield* driver.interruptions(latency);
  for (let count = 0; ; count++) {
    if (special && count % 2 === 0) words = special(2 + count / 2);
    else if (random.chance(0.2)) words = driver.damaged(words, random.pick(DAMAGES));
    else words = driver.randomMessage();
    const ends = bus.last === true && random.chance(0.8);
    yield* driver.send(words, ends, random.pick([0, 0, 0.2, 0.6]));
    while (random.chance(0.4)) yield driver.cycle(false);
    if (random.chance(0.05)) yield driver.cycle(random.chance(0.5), {}, true);
    else if (!ends || random.chance(0.1)) yield driver.clear(random.chance(0.3));
  }
}

function acceptsWord({ inputs, reset }: Cycle): boolean {
  return inputs.valid_i === 1n && inputs.clear_i === 0n && !reset;
}

export function compactorSituations(bus: Framed): Situations {
  const clears = ({ inputs, reset }: Cycle): boolean => inputs.clear_i === 1n && !reset;
  const ends = (cycle: Cycle): boolean => acceptsWord(cycle) && cycle.inputs.last_i === 1n;
  const idles = ({ inputs }: Cycle): boolean => inputs.valid_i === 0n && inputs.clear_i === 0n;
  const situations: Record<string, Situations[string]> = {
    "words back to back": (now, before) => acceptsWord(before) && acceptsWord(now),
    "an idle cycle after a word": (now, before) => acceptsWord(before) && idles(now),
    "clear_i alone": (now) => clears(now) && now.inputs.valid_i === 0n,
    "clear_i with valid_i": (now) => clears(now) && now.inputs.valid_i === 1n,
    "a word right after clear_i": (now, before) => clears(before) && acceptsWord(now),
    "a reset after a word": (now, before) => acceptsWord(before) && now.reset === true,
    "a word right after a reset": (now, before) => before.reset === true && acceptsWord(now),
    "a word of ones": (now) => acceptsWord(now) && now.inputs.data_i === ones(bus.dataWidth),
    "a word of zeros": (now) => acceptsWord(now) && now.inputs.data_i === 0n,
  };
  for (const count of indices(bus.keep ? bus.dataWidth / 8 + 1 : 0)) {
    const keep = keepOf(bus, count);
    situations[`a word after one that keeps ${count} of its bytes`] = (now, before) =>
      acceptsWord(before) && before.inputs.keep_i === keep && acceptsWord(now);
  }
  if (bus.last) {
    situations["a message right after last_i"] = (now, before) => ends(before) && acceptsWord(now);
    situations["an idle cycle after last_i"] = (now, before) => ends(before) && idles(now);
  }
  if (bus.last && bus.keep) {
    situations["an empty message"] = (now, before) =>
      ends(before) && ends(now) && now.inputs.keep_i === 0n;
  }
  return situations;
}
