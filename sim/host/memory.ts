/** A core's RAM, as a program starts with it. */

import { InputError } from "../../base/errors.js";
import type { Elf } from "../../firmware/elf.js";
import { addressText } from "../../firmware/image.js";

export const RAM_BITS = 20;

export class Memory {
  readonly base: number;
  private readonly bytes: Buffer;
  private readonly loaded: number;

  /** The RAM begins in the 4 KiB page of the program's first byte. */
  constructor({ segments }: Elf, bits = RAM_BITS) {
    const used = segments.filter(({ size }) => size > 0);
    if (used.length === 0) throw new InputError("The program has nothing to load.");
    const first = Math.min(...used.map(({ address }) => address));
    const end = Math.max(...used.map(({ address, size }) => address + size));
    this.base = first - (first % 4096);
    if (end - this.base > 2 ** bits) {
      throw new InputError(
        `The program spans ${addressText(first)} to ${addressText(end)}, and the host's RAM has ` +
          `${2 ** (bits - 10)} KiB.`,
      );
    }
    this.bytes = Buffer.alloc(2 ** bits);
    for (const { address, bytes } of used) this.bytes.set(bytes, address - this.base);
    this.loaded = Math.max(...used.map(({ address, bytes }) => address + bytes.length)) - this.base;
  }

  /** Undefined outside the RAM. */
  read(address: number, size: number): number | undefined {
    const offset = (address - this.base) >>> 0;
    return offset + size <= this.bytes.length ? this.bytes.readUIntLE(offset, size) : undefined;
  }

  write(address: number, size: number, value: number): void {
    if (this.read(address, size) === undefined) return;
    for (let i = 0; i < size; i++) this.bytes[((address - this.base) >>> 0) + i] = value >> (8 * i);
  }

  /** The loaded words, for $readmemh. */
  image(): string {
    const lines = ["@0"];
    for (let offset = 0; offset < this.loaded; offset += 4) {
      lines.push(this.bytes.readUInt32LE(offset).toString(16).padStart(8, "0"));
    }
    return `${lines.join("\n")}\n`;
  }
}
