/** Bit vectors held as non-negative bigints. */

export function ones(width: number): bigint {
  return (1n << BigInt(width)) - 1n;
}

export function oneHot(index: number): bigint {
  return 1n << BigInt(index);
}

export function bitAt(value: bigint, index: number): boolean {
  return ((value >> BigInt(index)) & 1n) === 1n;
}

/** The bits needed to write `value`; 0 for 0. */
export function bitLength(value: bigint | number): number {
  return value > 0 ? value.toString(2).length : 0;
}

/** The indices of the set bits, rising. */
export function setBits(value: bigint): number[] {
  return [...value.toString(2)].reverse().flatMap((digit, i) => (digit === "1" ? [i] : []));
}

export function reverseBits(value: bigint, width: number): bigint {
  return setBits(value).reduce((result, i) => result | oneHot(width - 1 - i), 0n);
}

/** Upper-case hexadecimal digits, as many as `width` bits take. */
export function hexDigits(value: bigint, width = 0): string {
  return value
    .toString(16)
    .toUpperCase()
    .padStart(Math.ceil(width / 4), "0");
}

export function hex(value: bigint, width = 0): string {
  return `0x${hexDigits(value, width)}`;
}

/** 0, 1, … `count - 1`. */
export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** 1 if an odd number of the 32 bits are set. */
export function parityOf(word: number): number {
  const byte = word ^ (word >>> 8) ^ (word >>> 16) ^ (word >>> 24);
  return (0x6996 >>> ((byte ^ (byte >>> 4)) & 15)) & 1;
}
