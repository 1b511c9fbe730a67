/** The values of the chosen signals, which a reader updates and then reports time by time. */

import type { StepListener, WaveSignal, WaveStep } from "./waveform.js";

const [ONE, UNKNOWN, FLOATING, VALID] = [1, 2, 4, 8];

/** What each character of a value means. It is 0 for a character that is no logic value. */
export const LEVELS = new Uint8Array(256);
for (const [characters, level] of [
  ["0lL", 0],
  ["1hH", ONE],
  ["xXuUwW-", UNKNOWN],
  ["zZ", UNKNOWN | FLOATING],
] as const)
  for (const character of characters) LEVELS[character.charCodeAt(0)] = VALID | level;

/** A time is held as two numbers, so that reading one allocates nothing and loses no digit. */
export const LOW_DIGITS = 15;

export function timeOf(high: number, low: number): bigint {
  return high === 0 ? BigInt(low) : BigInt(high) * 10n ** BigInt(LOW_DIGITS) + BigInt(low);
}

export class Step implements WaveStep {
  readonly offsets: Uint32Array;
  readonly values: Uint32Array;
  readonly unknown: Uint32Array;
  readonly floating: Uint32Array;
  readonly changed: Uint32Array;
  changeCount = 0;
  isPaused = false;
  timeHigh = 0;
  timeLow = 0;
  private wasPaused = false;
  /** `values`, `unknown` and `floating` in one array, and a copy of it as last reported. */
  private readonly planes: Uint32Array;
  private readonly reported: Uint32Array;
  /** Whether each signal is in `changed`. */
  private readonly isListed: Uint8Array;

  constructor(
    signals: readonly WaveSignal[],
    private readonly onStep: StepListener,
  ) {
    this.offsets = new Uint32Array(signals.length + 1);
    for (const [i, { width }] of signals.entries())
      this.offsets[i + 1] = this.offsets[i] + Math.ceil(width / 32);
    const words = this.offsets[signals.length];
    this.planes = new Uint32Array(3 * words);
    this.values = this.planes.subarray(0, words);
    this.unknown = this.planes.subarray(words, 2 * words).fill(0xffffffff);
    this.floating = this.planes.subarray(2 * words);
    for (const [i, { width }] of signals.entries())
      if (width % 32) this.unknown[this.offsets[i + 1] - 1] >>>= 32 - (width % 32);
    this.reported = this.planes.slice();
    this.changed = new Uint32Array(signals.length);
    this.isListed = new Uint8Array(signals.length);
  }

  get time(): bigint {
    return timeOf(this.timeHigh, this.timeLow);
  }

  /**
   * Sets `width` bits of a signal from the digits between `start` and `end`, and returns false if
   * one is no logic value. Too few digits extend to the left: with X or Z if they start so, else 0.
   */
  write(
    signal: number,
    shift: number,
    width: number,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean {
    const { values, unknown, floating } = this;
    const fill = LEVELS[bytes[start]] & ~ONE;
    let word = this.offsets[signal] + (shift >>> 5);
    let valid = VALID;
    let at = end - 1;
    for (let left = width, first = shift & 31; left > 0; word++, first = 0) {
      const count = Math.min(left, 32 - first);
      let ones = 0;
      let unknowns = 0;
      let floats = 0;
      for (let bit = first; bit < first + count; bit++, at--) {
        const level = at >= start ? LEVELS[bytes[at]] : fill;
        valid &= level;
        ones |= (level & ONE) << bit;
        if (level & UNKNOWN) unknowns |= 1 << bit;
        if (level & FLOATING) floats |= 1 << bit;
      }
      const kept = ~((-1 >>> (32 - count)) << first);
      values[word] = (values[word] & kept) | ones;
      unknown[word] = (unknown[word] & kept) | unknowns;
      floating[word] = (floating[word] & kept) | floats;
      left -= count;
    }
    if (!this.isListed[signal]) this.changed[this.changeCount++] = signal;
    this.isListed[signal] = 1;
    return valid !== 0;
  }

  /** Reports the current time if anything differs, and returns whether to go on reading. */
  finish(): boolean {
    const { changed, changeCount: written } = this;
    this.changeCount = 0;
    for (let i = 0; i < written; i++) {
      const signal = changed[i];
      this.isListed[signal] = 0;
      if (this.commit(signal)) changed[this.changeCount++] = signal;
    }
    if (this.changeCount === 0 && this.isPaused === this.wasPaused) return true;
    this.wasPaused = this.isPaused;
    const goesOn = this.onStep(this) !== false;
    this.changeCount = 0;
    return goesOn;
  }

  /** Copies a signal to `reported`, and tells whether it differed. */
  private commit(signal: number): boolean {
    const { planes, reported, offsets } = this;
    const words = this.values.length;
    let difference = 0;
    for (let word = offsets[signal]; word < offsets[signal + 1]; word++)
      for (let at = word; at < planes.length; at += words) {
        difference |= planes[at] ^ reported[at];
        reported[at] = planes[at];
      }
    return difference !== 0;
  }
}
