import { indices, ones } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import type { Situations, Stimulus } from "../../contract/model.js";
import type { Bus } from "../../parts/compactor/bus.js";
import { wordOfBytes } from "../../parts/compactor/model.js";
import { compactorSituations, randomMessages, type Word } from "../../parts/compactor/stimulus.js";
import type { CrcAlgorithm } from "../../polynomials/catalogue.js";
import { codeword } from "./model.js";
import type { CrcParams } from "./params.js";

function cut<Item>(items: readonly Item[], size: number): Item[][] {
  return indices(Math.ceil(items.length / size)).map((i) => items.slice(i * size, (i + 1) * size));
}

/** The words that carry `bits`, which fill whole words or, with `keep`, whole bytes. */
function wordsOfBits(crc: CrcAlgorithm & Bus, bits: readonly boolean[]): Word[] {
  const pack = (group: boolean[]): bigint =>
    (crc.refin ? group.toReversed() : group).reduce((sum, bit) => 2n * sum + BigInt(bit), 0n);
  return cut(bits, crc.dataWidth).map((group) => {
    if (crc.dataWidth % 8 !== 0) return { data: pack(group), keep: ones(1) };
    return wordOfBytes(crc, cut(group, 8).map(pack).map(Number));
  });
}

/** Alternates between valid codewords and ones that leave exactly one bit of the register wrong. */
function nearCodeword(params: CrcParams, random: Random, count: number): Word[] {
  const unit = params.keep ? 8 : params.dataWidth;
  const least = Math.ceil(params.width / unit);
  const length = unit * (least + random.below((3 * params.dataWidth) / unit));
  const message = indices(length - params.width).map(() => random.mixedBits(1) === 1n);
  const bits = codeword(params, message);
  if (count % 2 === 1) {
    // The register's error is this one times x^width, so divide by x^width first.
    let error = 1n << BigInt((count >> 1) % params.width);
    const full = (1n << BigInt(params.width)) | params.poly;
    for (const _ of indices(params.width)) error = (error & 1n ? error ^ full : error) >> 1n;
    for (let i = length - 1; error > 0n; i--, error >>= 1n) if (error & 1n) bits[i] = !bits[i];
  }
  return wordsOfBits(params, bits);
}

export function crcStimulus(params: CrcParams, latency: number, random: Random): Stimulus {
  const special = params.match ? (n: number): Word[] => nearCodeword(params, random, n) : undefined;
  return randomMessages(params, latency, random, special);
}

export function crcSituations(params: CrcParams): Situations {
  if (!params.match) return compactorSituations(params);
  return {
    ...compactorSituations(params),
    "match_o rises": (now, before) => now.outputs.match_o > before.outputs.match_o,
    "match_o falls": (now, before) => now.outputs.match_o < before.outputs.match_o,
  };
}
