/** A seeded source of random numbers (Marsaglia's xorshift128): one seed, one sequence, anywhere. */
export class Random {
  private readonly words = new Int32Array(4);

  /** `seed` is an integer from 0 to 2^32 - 1. */
  constructor(seed: number) {
    let mixed = seed | 0;
    for (let i = 0; i < this.words.length; i++) {
      mixed = (Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) + 0x3c6ef372) | 0;
      this.words[i] = mixed;
    }
    for (let i = 0; i < 16; i++) this.next();
  }

  /** 30 random bits, which V8 keeps as a small integer. */
  next(): number {
    const words = this.words;
    const t = words[0] ^ (words[0] << 11);
    const w = words[3];
    words[0] = words[1];
    words[1] = words[2];
    words[2] = w;
    words[3] = w ^ (w >>> 19) ^ t ^ (t >>> 8);
    return words[3] >>> 2;
  }

  /** An integer from 0 to `bound - 1`. */
  below(bound: number): number {
    return (this.next() * 2 ** -30 * bound) | 0;
  }

  chance(probability: number): boolean {
    return this.next() * 2 ** -30 < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** These are linear over GF(2): all values lie in a space of 128 dimensions. */
  bits(width: number): bigint {
    let value = 0n;
    for (let have = 0; have < width; have += 30) value = (value << 30n) | BigInt(this.next());
    return BigInt.asUintN(width, value);
  }

  /** Bits with no linear relation between them. A stimulus uses these, since it tests linear logic. */
  mixedBits(width: number): bigint {
    let value = 0n;
    for (let have = 0; have < width; have += 30) value = (value << 30n) | BigInt(mix(this.next()));
    return BigInt.asUintN(width, value);
  }
}

/** A permutation of 30-bit values. The carries of the multiplications make it non-linear. */
function mix(value: number): number {
  const mask = 2 ** 30 - 1;
  const once = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d) & mask;
  const twice = Math.imul(once ^ (once >>> 13), 0x297a2d39) & mask;
  return twice ^ (twice >>> 15);
}
