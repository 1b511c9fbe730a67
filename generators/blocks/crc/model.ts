/** The CRC by its definition: a shift register that takes one bit at a time. */

import { bitAt, indices, reverseBits } from "../../../base/math/bits.js";
import type { Digest } from "../../contract/model.js";
import type { Bus } from "../../parts/compactor/bus.js";
import { LinearDigest } from "../../parts/compactor/digest.js";
import { bytesOfWord, type Checksum } from "../../parts/compactor/model.js";
import type { CrcAlgorithm } from "../../polynomials/catalogue.js";
import type { CrcParams } from "./params.js";

export function shiftIn(crc: CrcAlgorithm, start: bigint, bits: Iterable<boolean>): bigint {
  const overflow = 1n << BigInt(crc.width);
  let register = start;
  for (const bit of bits) {
    register <<= 1n;
    const leaving = register >= overflow;
    if (leaving) register -= overflow;
    if (leaving !== bit) register ^= crc.poly;
  }
  return register;
}

function reflected({ refout, width }: CrcAlgorithm, register: bigint): bigint {
  return refout ? reverseBits(register, width) : register;
}

export function finish(crc: CrcAlgorithm, register: bigint): bigint {
  return reflected(crc, register) ^ crc.xorout;
}

function serialise(value: bigint, width: number, lowestFirst: boolean): boolean[] {
  return indices(width).map((i) => bitAt(value, lowestFirst ? i : width - 1 - i));
}

export function bitsOfBytes({ refin }: CrcAlgorithm, bytes: Iterable<number>): boolean[] {
  const bits: boolean[] = [];
  for (const byte of bytes) {
    for (let i = 0; i < 8; i++) bits.push(((byte >> (refin ? i : 7 - i)) & 1) === 1);
  }
  return bits;
}

function bitsOfWord(crc: CrcAlgorithm & Bus, data: bigint, keep?: bigint): boolean[] {
  if (crc.dataWidth % 8 !== 0) return serialise(data, crc.dataWidth, crc.refin);
  return bitsOfBytes(crc, bytesOfWord(crc, data, keep));
}

/** A message followed by its CRC, the highest coefficient first. */
export function codeword(crc: CrcAlgorithm, message: readonly boolean[]): boolean[] {
  const sum = finish(crc, shiftIn(crc, crc.init, message));
  return [...message, ...serialise(sum, crc.width, crc.refout)];
}

/** The catalogue's residue: what every codeword leaves in the register. */
export function residue(crc: CrcAlgorithm): bigint {
  return reflected(crc, shiftIn(crc, crc.init, codeword(crc, [])));
}

export function crcChecksum(params: CrcParams): () => Checksum {
  const good = residue(params);
  return () => {
    let register = params.init;
    return {
      absorb(data, keep) {
        register = shiftIn(params, register, bitsOfWord(params, data, keep));
      },
      outputs: () => ({
        sum_o: finish(params, register),
        ...(params.match && { match_o: BigInt(reflected(params, register) === good) }),
      }),
    };
  };
}

export function crcDigest(crc: CrcAlgorithm): Digest {
  return new LinearDigest({
    width: crc.width,
    chunk: 32,
    init: crc.init,
    advance: (register, bytes) => shiftIn(crc, register, bitsOfBytes(crc, bytes)),
    finish: (register) => finish(crc, register),
  });
}
