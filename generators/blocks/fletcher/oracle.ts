/** Fletcher's checksum of n blocks x[k] in closed form: s = Σ x[k], and t = Σ (n - k)·x[k]. */

import { bitLength } from "../../../base/math/bits.js";
import type { Oracle } from "../../contract/oracle.js";
import { CompactorOracle, type Message, type TakenWord } from "../../parts/compactor/oracle.js";
import type { FletcherParams } from "./params.js";

export function fletcherOracle(params: FletcherParams, latency: number): Oracle {
  const block = params.width / 2;
  const modulus = 2n ** BigInt(block) - 1n;

  /** A message's first bit is its lowest. */
  function append({ bits, length }: Message, { data, bytes }: TakenWord): Message {
    const word = bytes?.reduceRight((sum, byte) => 256n * sum + BigInt(byte), 0n) ?? data;
    const added = bytes ? 8 * bytes.length : params.dataWidth;
    return { bits: bits | (word << BigInt(length)), length: length + added };
  }

  function sumOf({ bits, length }: Message): bigint {
    const count = Math.ceil(length / block);
    const size = block / 4;
    const digits = bits.toString(16).padStart(count * size, "0");
    let [s, t] = [0n, 0n];
    for (let age = 0; age < count; age++) {
      const x = BigInt(Number.parseInt(digits.slice(age * size, (age + 1) * size), 16));
      s += x;
      t += BigInt(age + 1) * x;
    }
    return ((t % modulus) << BigInt(block)) | (s % modulus);
  }

  function isCaught(error: bigint): boolean {
    const lowest = error & -error;
    const rest = error ^ lowest;
    if (rest === 0n) return true;
    const blockOf = (bit: bigint): number => Math.floor((bitLength(bit) - 1) / block);
    return (rest & (rest - 1n)) === 0n && blockOf(rest) - blockOf(lowest) < modulus;
  }

  return new CompactorOracle(params, latency, {
    sum: `{t, s} modulo ${modulus}: s adds all blocks, and t weights each by its place from the end`,
    caught: `in one bit, or in two that are fewer than ${modulus} blocks apart,`,
    append,
    sumOf,
    isCaught,
  });
}
