/** The signature register by its definition: next = x·state + data, by long division. */

import { InputError } from "../../../base/errors.js";
import { bitLength } from "../../../base/math/bits.js";
import type { Digest } from "../../contract/model.js";
import { LinearDigest } from "../../parts/compactor/digest.js";
import { bytesOfWord, type Checksum, wordOfBytes } from "../../parts/compactor/model.js";
import type { MisrParams } from "./params.js";

function step({ width, poly }: MisrParams, state: bigint, data: bigint): bigint {
  const divisor = (1n << BigInt(width)) | poly;
  let remainder = (state << 1n) ^ data;
  for (let top = BigInt(bitLength(remainder) - 1); top >= width; top--) {
    if (remainder >> top) remainder ^= divisor << (top - BigInt(width));
  }
  return remainder;
}

export function misrChecksum(params: MisrParams): Checksum {
  let state = params.init;
  return {
    absorb(data, keep) {
      if (keep === 0n) return;
      const kept = keep ? wordOfBytes(params, bytesOfWord(params, data, keep)).data : data;
      state = step(params, state, kept);
    },
    outputs: () => ({ sum_o: state }),
  };
}

/** A short last word is filled with zeros. */
export function misrDigest(params: MisrParams): Digest {
  const { width, dataWidth, init } = params;
  if (dataWidth % 8 !== 0) {
    throw new InputError(`A file is read in whole bytes, but --data-width is ${dataWidth}.`);
  }
  const size = dataWidth / 8;
  function advance(start: bigint, bytes: Uint8Array): bigint {
    let state = start;
    for (let at = 0; at < bytes.length; at += size) {
      state = step(params, state, wordOfBytes(params, bytes.subarray(at, at + size)).data);
    }
    return state;
  }
  const chunk = size * Math.ceil(32 / size);
  return new LinearDigest({ width, chunk, init, advance, finish: (state) => state });
}
