/** The results of the layout randomiser's jobs, from the words that were read and written. */

export interface Traffic {
  readonly reads: ReadonlyMap<number, number>;
  /** Every write but that of the status. */
  readonly writes: ReadonlyMap<number, number>;
  readonly entropy: readonly number[];
}

const [DONE, REFUSED] = [1, 2];

export function isRandomised(descriptor: number, status: number, traffic: Traffic): boolean {
  const { reads, writes, entropy } = traffic;
  const isMoved = (word: number, pair: number): boolean => {
    const at = descriptor + 4 + 8 * pair;
    const [base, mask] = [reads.get(at) ?? Number.NaN, reads.get(at + 4) ?? 0];
    return writes.get(at) === (base + ((word & mask) >>> 0)) % 2 ** 32;
  };
  return status === DONE && writes.size === 4 && entropy.length === 4 && entropy.every(isMoved);
}

/** The offset from an auipc to the word that its lw loads. */
function offsetOf([auipc, lw]: readonly number[]): number {
  return (auipc & ~0xfff) + (lw >> 20);
}

function isLink([auipc, lw]: readonly number[]): boolean {
  const isSameRegister = (auipc >>> 7) % 32 === (lw >>> 15) % 32;
  return (auipc & 0x7f) === 0x17 && (lw & 0x707f) === 0x2003 && isSameRegister;
}

export function isRelocated(descriptor: number, status: number, traffic: Traffic): boolean {
  const { reads, writes } = traffic;
  const [from, to, words, links, entries] = [4, 8, 12, 16, 20].map(
    (offset) => reads.get(descriptor + offset) ?? Number.NaN,
  );
  const endsWith = (expected: number, count: number): boolean =>
    status === expected && writes.size === count;
  if (!(words <= 0xffff)) return endsWith(REFUSED, 0);
  for (let i = 0; i < words; i++)
    if ((writes.get(to + 4 * i) ?? -1) !== reads.get(from + 4 * i)) return false;
  if (!(entries <= 0xffff)) return endsWith(REFUSED, words);
  for (let i = 0; i < entries; i++) {
    const [old, patched] = [reads, writes].map((seen) =>
      [0, 4].map((offset) => seen.get(links + 16 * i + offset) ?? 0),
    );
    if (!isLink(old)) return endsWith(REFUSED, words + 2 * i);
    const keepsTheRest = ((old[0] ^ patched[0]) & 0xfff) + ((old[1] ^ patched[1]) & 0xfffff) === 0;
    const error = offsetOf(patched) - offsetOf(old) - (to - from);
    if (!keepsTheRest || error % 2 ** 32 !== 0) return false;
  }
  return endsWith(DONE, words + 2 * entries);
}
