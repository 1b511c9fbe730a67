/** Messages for the ends of the modular range, which random blocks of 16 or 32 bits never reach. */

import { indices, oneHot, ones } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Stimulus } from "../../contract/model.js";
import { wordOfBytes } from "../../parts/compactor/model.js";
import { randomMessages, type Word } from "../../parts/compactor/stimulus.js";
import type { FletcherParams } from "./params.js";

interface Sums {
  readonly s: bigint;
  readonly t: bigint;
}

/** The sums that messages are steered to, in turn. */
const TARGETS: readonly Sums[] = [0n, 1n, -1n].flatMap((s) => [0n, 1n, -1n].map((t) => ({ s, t })));

/** Blocks whose sums carry through every bit, or just fail to. */
function cornerBlocks(block: number, count: number, random: Random): bigint[] {
  const [full, any] = [ones(block), random.mixedBits(block)];
  const corners = [0n, 1n, full, full, full - 1n, oneHot(block - 1), any, full - any];
  return indices(count).map(() => random.pick(corners));
}

/** Adds the two blocks that take the sums to `target`. */
function steered(block: number, blocks: readonly bigint[], target: Sums): bigint[] {
  const modulus = ones(block);
  let [s, t] = [0n, 0n];
  for (const x of blocks) [s, t] = [s + x, t + s + x];
  const first = target.t - target.s - t - s;
  const reduced = [first, target.s - s - first].map((x) => ((x % modulus) + modulus) % modulus);
  return [...blocks, ...reduced];
}

function wordsOf(params: FletcherParams, blocks: readonly bigint[]): Word[] {
  const { width, dataWidth, lanes } = params;
  return indices(blocks.length / lanes).map((i) => {
    const own = blocks.slice(i * lanes, (i + 1) * lanes);
    const data = own.reduceRight((sum, x) => (sum << BigInt(width / 2)) | x, 0n);
    if (dataWidth % 8 !== 0) return { data, keep: 1n };
    const bytes = indices(dataWidth / 8).map((j) => Number((data >> BigInt(8 * j)) & 0xffn));
    return wordOfBytes(params, bytes);
  });
}

/** Reaches a target at the end of a word, and then goes on from it with corner blocks. */
function cornerMessage(params: FletcherParams, random: Random, count: number): Word[] {
  const { lanes } = params;
  const block = params.width / 2;
  const before = lanes * (3 + random.below(2)) - 2;
  const start =
    count % 2 === 0
      ? indices(before).map(() => random.mixedBits(block))
      : cornerBlocks(block, before, random);
  const reached = steered(block, start, TARGETS[count % TARGETS.length]);
  return wordsOf(params, [...reached, ...cornerBlocks(block, 2 * lanes, random)]);
}

export function fletcherStimulus(
  params: FletcherParams,
  latency: number,
  random: Random,
): Stimulus {
  return randomMessages(params, latency, random, (count) => cornerMessage(params, random, count));
}
