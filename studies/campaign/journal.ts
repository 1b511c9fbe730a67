/**
 * A campaign's finished results. Each process appends to its own file. Every record carries its
 * fault's index and a checksum, so a partly written record is ignored.
 */

import { randomUUID } from "node:crypto";
import { appendFileSync, closeSync, openSync, readdirSync, readSync } from "node:fs";
import { join } from "node:path";
import { asInputError } from "../../base/inputs.js";
import { ENDINGS } from "../../sim/inject/protocol.js";
import { CLASSES, type Result } from "./outcome.js";

/** A record holds the index, six words of the result, and the checksum. */
const WORDS = 8;
const BYTES = 4 * WORDS;
const KEPT = WORDS - 2;
const PRESENT = 1 << 16;
const LATENT = 1 << 17;
/** The first release's records lack this bit, and do not say whether the fault is latent. */
const TELLS_LATENT = 1 << 18;

function checkOf(words: ArrayLike<number>): number {
  let sum = 0x811c9dc5;
  for (let i = 0; i < WORDS - 1; i++) sum = Math.imul(sum ^ words[i] ^ (sum >>> 15), 0x01000193);
  return sum;
}

export class JournalWriter {
  private file?: number;

  constructor(private readonly folder: string) {}

  append(entries: readonly (readonly [index: number, result: Result])[]): void {
    const bytes = Buffer.alloc(BYTES * entries.length);
    for (const [n, [index, result]] of entries.entries()) {
      const { alarmAt, wrongAt, divergedAt, alarms, value, ending, errorClass } = result;
      const flags = PRESENT | TELLS_LATENT | (result.latent ? LATENT : 0);
      const kinds = flags | (CLASSES.indexOf(errorClass) << 8) | ENDINGS.indexOf(ending);
      const words = [index, kinds, alarmAt, wrongAt, divergedAt, alarms, value];
      words.push(checkOf(words));
      for (const [i, word] of words.entries()) bytes.writeInt32LE(word | 0, BYTES * n + 4 * i);
    }
    try {
      this.file ??= openSync(join(this.folder, `${randomUUID()}.journal`), "wx");
      appendFileSync(this.file, bytes);
    } catch (error) {
      throw asInputError(error, "write", this.folder);
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
  }
}

/** The results of the first `capacity` faults. */
export class Journal {
  /** The number of results read so far. */
  count = 0;
  /** One more than the highest index that has a result, also beyond the capacity. */
  end = 0;
  private readonly words: Int32Array;
  private readonly read = new Map<string, number>();

  constructor(
    private readonly folder: string,
    private readonly capacity: number,
  ) {
    this.words = new Int32Array(KEPT * capacity);
  }

  /** Reads the records that were appended since the last call. */
  refresh(): this {
    const bytes = Buffer.alloc(BYTES * 4096);
    for (const name of readdirSync(this.folder).filter((entry) => entry.endsWith(".journal"))) {
      const file = openSync(join(this.folder, name), "r");
      for (let size = BYTES; size >= BYTES; ) {
        const position = this.read.get(name) ?? 0;
        size = readSync(file, bytes, 0, bytes.length, position);
        for (let at = 0; at + BYTES <= size; at += BYTES) this.take(bytes, at);
        this.read.set(name, position + size - (size % BYTES));
      }
      closeSync(file);
    }
    return this;
  }

  private take(bytes: Buffer, at: number): void {
    const words: number[] = [];
    for (let i = 0; i < WORDS; i++) words.push(bytes.readInt32LE(at + 4 * i));
    const [index] = words;
    if (checkOf(words) !== words[WORDS - 1]) return;
    this.end = Math.max(this.end, index + 1);
    if (index >= this.capacity || this.has(index)) return;
    if (this.words[KEPT * index] === 0) this.count++;
    this.words.set(words.slice(1, -1), KEPT * index);
  }

  /** An older record lacks a part of the result if its run was done with no alarm. */
  has(index: number): boolean {
    const [kinds, alarmAt] = [this.words[KEPT * index], this.words[KEPT * index + 1]];
    if (kinds & TELLS_LATENT) return true;
    return kinds !== 0 && (alarmAt >= 0 || ENDINGS[kinds & 0xff] !== "done");
  }

  result(index: number): Result {
    const { words } = this;
    const at = KEPT * index;
    return {
      ending: ENDINGS[words[at] & 0xff],
      errorClass: CLASSES[(words[at] >> 8) & 0xff],
      alarmAt: words[at + 1],
      wrongAt: words[at + 2],
      divergedAt: words[at + 3],
      alarms: words[at + 4] >>> 0,
      value: words[at + 5] >>> 0,
      latent: words[at] & TELLS_LATENT ? (words[at] & LATENT) !== 0 : words[at + 1] < 0,
    };
  }
}
