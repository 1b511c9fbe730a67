/**
 * The CRC as the emitter sees it: a word D takes the register S to S·x^W + D·x^M, modulo the
 * polynomial. The hardware stores the finished sum, so these map between the two.
 */

import { indices, reverseBits } from "../../../base/math/bits.js";
import { multiplyMod, powerOfX, powersOfX, withTopTerm } from "../../../base/math/polynomial.js";
import { type Bus, laneOf } from "../../parts/compactor/bus.js";
import type { CrcAlgorithm } from "../../polynomials/catalogue.js";

/** Between the order of the coefficients and the order of `sum_o`, either way. */
export function reorder({ refout, width }: CrcAlgorithm, value: bigint): bigint {
  return refout ? reverseBits(value, width) : value;
}

/** The power of x that bit `index` of the sum stands for, and the other way round. */
export function exponentOf({ refout, width }: CrcAlgorithm, index: number): number {
  return refout ? width - 1 - index : index;
}

/** For each bit of `data_i`, how many bits of its word enter before it. */
export function arrivalOrder(crc: CrcAlgorithm & Bus): number[] {
  const { dataWidth, refin } = crc;
  return indices(dataWidth).map((i) => {
    if (dataWidth % 8 !== 0) return refin ? i : dataWidth - 1 - i;
    return 8 * laneOf(crc, i >> 3) + (refin ? i & 7 : 7 - (i & 7));
  });
}

/** What each bit of `data_i` adds to the register. */
export function dataColumns(crc: CrcAlgorithm & Bus): bigint[] {
  const powers = powersOfX(crc.width, crc.dataWidth, withTopTerm(crc));
  return arrivalOrder(crc).map((before) => powers[crc.dataWidth - 1 - before]);
}

/** What each bit of the sum adds to the register, `shift` bits later. */
export function sumColumns(crc: CrcAlgorithm, shift: number): bigint[] {
  const powers = powersOfX(shift, crc.width, withTopTerm(crc));
  return indices(crc.width).map((i) => powers[exponentOf(crc, i)]);
}

export function initialSum(crc: CrcAlgorithm): bigint {
  return reorder(crc, crc.init) ^ crc.xorout;
}

/** The sum after any codeword. Its CRC cancels the register, all but the final XOR. */
export function matchingSum(crc: CrcAlgorithm): bigint {
  const modulus = withTopTerm(crc);
  const left = multiplyMod(reorder(crc, crc.xorout), powerOfX(crc.width, modulus), modulus);
  return reorder(crc, left) ^ crc.xorout;
}
