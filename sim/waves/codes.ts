/** A VCD's identifier codes, in a hash table that is searched without making a string. */

/** Up to this length, different codes have different hashes. */
const EXACT_LENGTH = 4;

export function extendHash(hash: number, byte: number): number {
  return ((hash << 8) | byte) ^ Math.imul(hash >>> 24, 0x85ebca6b);
}

function doubled(array: Int32Array): Int32Array {
  const larger = new Int32Array(2 * array.length);
  larger.set(array);
  return larger;
}

export class CodeTable {
  count = 0;
  private text = Buffer.alloc(1024);
  /** Code N is the text from `starts[N]` up to `starts[N + 1]`. */
  private starts: Int32Array = new Int32Array(256);
  /** Pairs of a hash and an entry: a code's number plus one, negated if the code is long, or else 0. */
  private slots = new Int32Array(2 * 256);
  private shift = 24;

  /** The number of the code in `bytes`, whose hash is given, or -1. */
  find(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const { slots } = this;
    for (let at = this.homeOf(hash); ; at = (at + 2) & (slots.length - 1)) {
      const entry = slots[at + 1];
      if (entry === 0) return -1;
      if (slots[at] !== hash) continue;
      if (entry > 0 ? end - start <= EXACT_LENGTH : this.matches(-entry - 1, bytes, start, end))
        return Math.abs(entry) - 1;
    }
  }

  /** The code's number, which is new unless the code is known. */
  add(bytes: Uint8Array): number {
    const hash = bytes.reduce(extendHash, 0);
    const known = this.find(hash, bytes, 0, bytes.length);
    if (known >= 0) return known;
    const start = this.starts[this.count];
    if (start + bytes.length > this.text.length)
      this.text = Buffer.concat([this.text], 2 * (start + bytes.length));
    this.text.set(bytes, start);
    if (++this.count === this.starts.length) this.starts = doubled(this.starts);
    this.starts[this.count] = start + bytes.length;
    if (4 * this.count > this.slots.length) this.grow();
    this.place(hash, bytes.length > EXACT_LENGTH ? -this.count : this.count);
    return this.count - 1;
  }

  private homeOf(hash: number): number {
    return (Math.imul(hash, 0x9e3779b1) >>> this.shift) << 1;
  }

  private matches(code: number, bytes: Uint8Array, start: number, end: number): boolean {
    const first = this.starts[code];
    const length = end - start;
    if (this.starts[code + 1] - first !== length) return false;
    for (let i = 0; i < length; i++) if (this.text[first + i] !== bytes[start + i]) return false;
    return true;
  }

  private place(hash: number, entry: number): void {
    let at = this.homeOf(hash);
    while (this.slots[at + 1] !== 0) at = (at + 2) & (this.slots.length - 1);
    this.slots[at] = hash;
    this.slots[at + 1] = entry;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    this.shift--;
    for (let at = 0; at < old.length; at += 2) if (old[at + 1]) this.place(old[at], old[at + 1]);
  }
}
