/** Models over byte streams, fast enough for large files. */

import { indices, oneHot } from "../../../base/math/bits.js";
import type { Digest } from "../../contract/model.js";

/** A digest that takes its stream in chunks of one size, and a shorter tail at the end. */
export abstract class ChunkedDigest implements Digest {
  private readonly pending: Uint8Array;
  private filled = 0;

  constructor(
    readonly width: number,
    protected readonly chunk: number,
  ) {
    this.pending = new Uint8Array(chunk);
  }

  /** Takes a whole number of chunks. */
  protected abstract absorb(bytes: Uint8Array): void;

  /** The value if the stream ended with `tail`. Changes nothing. */
  protected abstract finish(tail: Uint8Array): bigint;

  update(bytes: Uint8Array): void {
    let at = 0;
    if (this.filled > 0) {
      at = Math.min(bytes.length, this.chunk - this.filled);
      this.pending.set(bytes.subarray(0, at), this.filled);
      this.filled += at;
      if (this.filled < this.chunk) return;
      this.absorb(this.pending);
    }
    this.filled = (bytes.length - at) % this.chunk;
    this.absorb(bytes.subarray(at, bytes.length - this.filled));
    this.pending.set(bytes.subarray(bytes.length - this.filled));
  }

  value(): bigint {
    return this.finish(this.pending.subarray(0, this.filled));
  }
}

export interface LinearModel {
  readonly width: number;
  /** Bytes that make a whole number of the model's words. */
  readonly chunk: number;
  readonly init: bigint;
  /** Linear over GF(2) in the register and the bytes together. */
  advance(register: bigint, bytes: Uint8Array): bigint;
  finish(register: bigint): bigint;
}

function limbOf(value: bigint, limb: number): number {
  return Number(BigInt.asIntN(32, value >> BigInt(32 * limb)));
}

/** Look-up tables, one per byte of the chunk and of the register, built by running the model on single bits. */
export class LinearDigest extends ChunkedDigest {
  /** The register, 32 bits a limb. */
  private readonly limbs: Int32Array;
  /** By limb of the result: 256 entries for each byte of the chunk, then of the register. */
  private readonly tables: Int32Array[];

  constructor(private readonly model: LinearModel) {
    super(model.width, model.chunk);
    const limbs = indices(Math.ceil(model.width / 32));
    const blank = new Uint8Array(this.chunk);
    const responses = [
      ...indices(8 * this.chunk).map((i) => model.advance(0n, blank.with(i >> 3, 1 << (i & 7)))),
      ...indices(model.width).map((i) => model.advance(oneHot(i), blank)),
    ];
    this.limbs = Int32Array.from(limbs, (limb) => limbOf(model.init, limb));
    this.tables = limbs.map((limb) => {
      const table = new Int32Array(256 * (this.chunk + 4 * limbs.length));
      responses.forEach((response, i) => {
        const [base, bit, entry] = [256 * (i >> 3), 1 << (i & 7), limbOf(response, limb)];
        for (let low = 0; low < bit; low++) table[base + bit + low] = table[base + low] ^ entry;
      });
      return table;
    });
  }

  protected absorb(bytes: Uint8Array): void {
    const { limbs, tables, chunk } = this;
    const next = new Int32Array(limbs.length);
    for (let at = 0; at < bytes.length; at += chunk) {
      for (let limb = 0; limb < limbs.length; limb++) {
        const table = tables[limb];
        let sum = 0;
        for (let i = 0; i < chunk; i++) sum ^= table[(i << 8) | bytes[at + i]];
        for (let i = 0; i < 4 * limbs.length; i++) {
          sum ^= table[((chunk + i) << 8) | ((limbs[i >> 2] >> (8 * (i & 3))) & 0xff)];
        }
        next[limb] = sum;
      }
      for (let limb = 0; limb < limbs.length; limb++) limbs[limb] = next[limb];
    }
  }

  protected finish(tail: Uint8Array): bigint {
    const register = this.limbs.reduceRight((sum, limb) => (sum << 32n) | BigInt(limb >>> 0), 0n);
    return this.model.finish(this.model.advance(register, tail));
  }
}
