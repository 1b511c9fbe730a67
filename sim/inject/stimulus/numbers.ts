/** A file of whole numbers that is written as a stream. engine/tape.h reads it. */

import { createHash } from "node:crypto";
import { closeSync, openSync, writeFileSync } from "node:fs";

const BUFFER_BYTES = 2 ** 18;
const LONGEST_NUMBER = 10;

export class NumberFile {
  private readonly descriptor: number;
  private readonly hash = createHash("sha256");
  private readonly buffer = Buffer.alloc(BUFFER_BYTES + LONGEST_NUMBER);
  private used = 0;
  private flushed = 0;

  constructor(path: string) {
    this.descriptor = openSync(path, "w");
  }

  get size(): number {
    return this.flushed + this.used;
  }

  /** Seven bits to a byte, the lowest first. Each byte but the last has its top bit set. */
  number(value: number): void {
    const { buffer } = this;
    let rest = value;
    for (; rest > 0xffffffff; rest = Math.floor(rest / 128))
      buffer[this.used++] = (rest % 128) | 128;
    for (; rest > 127; rest >>>= 7) buffer[this.used++] = rest | 128;
    buffer[this.used++] = rest;
    if (this.used >= BUFFER_BYTES) this.flush();
  }

  /** Eight bytes, little-endian. */
  word(value: bigint): void {
    this.used = this.buffer.writeBigInt64LE(value, this.used);
    if (this.used >= BUFFER_BYTES) this.flush();
  }

  /** Writes what is left, and returns the file's SHA-256. */
  finish(): string {
    this.flush();
    return this.hash.digest("hex");
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private flush(): void {
    const bytes = this.buffer.subarray(0, this.used);
    writeFileSync(this.descriptor, bytes);
    this.hash.update(bytes);
    [this.flushed, this.used] = [this.size, 0];
  }
}
