/** Fletcher's checksum by its definition: block after block, s += x and t += s. */

import { indices } from "../../../base/math/bits.js";
import { ChunkedDigest } from "../../parts/compactor/digest.js";
import { bytesOfWord, type Checksum } from "../../parts/compactor/model.js";
import type { FletcherParams } from "./params.js";

/** A message is a row of nibbles, the lowest first; a short last block is filled with zeros. */
class Sums {
  s = 0;
  t = 0;
  private nibbles: number[] = [];
  readonly modulus: number;

  constructor(private readonly blockWidth: number) {
    this.modulus = 2 ** blockWidth - 1;
  }

  private withBlock(): [number, number] {
    const block = this.nibbles.reduceRight((sum, nibble) => 16 * sum + nibble, 0);
    const s = (this.s + block) % this.modulus;
    return [s, (this.t + s) % this.modulus];
  }

  pushNibble(nibble: number): void {
    if (4 * this.nibbles.push(nibble) < this.blockWidth) return;
    [this.s, this.t] = this.withBlock();
    this.nibbles = [];
  }

  pushBytes(bytes: Iterable<number>): void {
    for (const byte of bytes) {
      this.pushNibble(byte & 15);
      this.pushNibble(byte >> 4);
    }
  }

  value(): bigint {
    const [s, t] = this.nibbles.length > 0 ? this.withBlock() : [this.s, this.t];
    return (BigInt(t) << BigInt(this.blockWidth)) | BigInt(s);
  }
}

export function fletcherChecksum(params: FletcherParams): Checksum {
  const sums = new Sums(params.width / 2);
  return {
    absorb(data, keep) {
      if (params.dataWidth % 8 === 0) return sums.pushBytes(bytesOfWord(params, data, keep));
      for (const i of indices(params.lanes)) sums.pushNibble(Number((data >> BigInt(4 * i)) & 15n));
    },
    outputs: () => ({ sum_o: sums.value() }),
  };
}

/** Reduces once a chunk, which is short enough for a double to hold both sums exactly. */
export class FletcherDigest extends ChunkedDigest {
  private s = 0;
  private t = 0;

  constructor(width: number) {
    super(width, 2048);
  }

  protected absorb(bytes: Uint8Array): void {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const { width, chunk } = this;
    const modulus = 2 ** (width / 2) - 1;
    const stride = Math.ceil(width / 16);
    let { s, t } = this;
    for (let start = 0; start < bytes.length; start += chunk) {
      for (let at = start; at < start + chunk; at += stride) {
        if (width === 64) s += view.getUint32(at, true);
        else if (width === 32) s += view.getUint16(at, true);
        else if (width === 16) s += bytes[at];
        else {
          s += bytes[at] & 15;
          t += s;
          s += bytes[at] >> 4;
        }
        t += s;
      }
      s %= modulus;
      t %= modulus;
    }
    [this.s, this.t] = [s, t];
  }

  protected finish(tail: Uint8Array): bigint {
    const sums = new Sums(this.width / 2);
    [sums.s, sums.t] = [this.s, this.t];
    sums.pushBytes(tail);
    return sums.value();
  }
}
