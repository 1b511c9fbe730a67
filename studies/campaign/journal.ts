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

/** A record holds the index, seven words of the result, and the checksum. */
const WORDS = 9;
export const RECORD_BYTES = 4 * WORDS;
const KEPT = WORDS - 2;
const PRESENT = 1 << 16;
const LATENT = 1 << 17;
/** The first release's records lack this bit, and tell neither `latent` nor `missingAt`. */
const WHOLE = 1 << 18;
/** The first release's files end only in `.journal`, and their records are one word shorter. */
const SUFFIX = ".2.journal";

function checkOf(words: ArrayLike<number>): number {
  let sum = 0x811c9dc5;
  for (let i = 0; i < words.length; i++) sum = Math.imul(sum ^ words[i] ^ (sum >>> 15), 0x01000193);
  return sum;
}

export class JournalWriter {
  private file?: number;

  constructor(private readonly folder: string) {}

  append(entries: readonly (readonly [index: number, result: Result])[]): void {
    const bytes = Buffer.alloc(RECORD_BYTES * entries.length);
    for (const [n, [index, result]] of entries.entries()) {
      const { alarmAt, wrongAt, divergedAt, alarms, value, ending, errorClass } = result;
      const flags = PRESENT | WHOLE | (result.latent ? LATENT : 0);
      const kinds = flags | (CLASSES.indexOf(errorClass) << 8) | ENDINGS.indexOf(ending);
      const words = [index, kinds, alarmAt, wrongAt, divergedAt, alarms, value, result.missingAt];
      words.push(checkOf(words));
      for (const [i, word] of words.entries())
        bytes.writeInt32LE(word | 0, RECORD_BYTES * n + 4 * i);
    }
    try {
      this.file ??= openSync(join(this.folder, `${randomUUID()}${SUFFIX}`), "wx");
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
    const bytes = Buffer.alloc(RECORD_BYTES * 4096);
    for (const name of readdirSync(this.folder).filter((entry) => entry.endsWith(".journal"))) {
      const file = openSync(join(this.folder, name), "r");
      const record = name.endsWith(SUFFIX) ? RECORD_BYTES : RECORD_BYTES - 4;
      for (let size = record; size >= record; ) {
        const position = this.read.get(name) ?? 0;
        size = readSync(file, bytes, 0, bytes.length, position);
        for (let at = 0; at + record <= size; at += record) this.take(bytes, at, at + record);
        this.read.set(name, position + size - (size % record));
      }
      closeSync(file);
    }
    return this;
  }

  private take(bytes: Buffer, from: number, to: number): void {
    const words: number[] = [];
    for (let at = from; at < to - 4; at += 4) words.push(bytes.readInt32LE(at));
    const [index] = words;
    if (checkOf(words) !== bytes.readInt32LE(to - 4)) return;
    this.end = Math.max(this.end, index + 1);
    if (index >= this.capacity || this.has(index)) return;
    if (this.words[KEPT * index] === 0) this.count++;
    this.words.set(words.slice(1), KEPT * index);
  }

  /** An older record tells all only if its run raised an alarm, and was done with no wrong output. */
  has(index: number): boolean {
    const [kinds, alarmAt] = [this.words[KEPT * index], this.words[KEPT * index + 1]];
    return (kinds & WHOLE) !== 0 || (alarmAt >= 0 && ENDINGS[kinds & 0xff] === "done");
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
      missingAt: words[at] & WHOLE ? words[at + 6] : -1,
      latent: (words[at] & LATENT) !== 0,
    };
  }
}
