/** What a waveform file holds, as plain data. `open.ts` reads one, and `signals.ts` searches it. */

export interface WaveRange {
  readonly left: number;
  readonly right: number;
}

export interface WaveVariable {
  /** Without its range, and without the backslash of an escaped name. An array's word is `mem[3]`. */
  readonly name: string;
  /** The file's own word, such as `wire`, `reg` or `parameter`. */
  readonly type: string;
  /** Only `bits` can be read. */
  readonly kind: "bits" | "real" | "string" | "event";
  readonly width: number;
  /** For one bit of a vector that is dumped bit by bit, both ends are the bit's index. */
  readonly range: WaveRange | undefined;
  /** Numbers the file's identifier codes. Aliases of one net share it. */
  readonly code: number;
}

export interface WaveScope {
  /** The names from the root, joined by dots. It is empty for variables outside any scope. */
  readonly path: string;
  readonly variables: readonly WaveVariable[];
}

export interface WaveHeader {
  /** The length of one unit of time, if the file gives it. */
  readonly femtoseconds: number | undefined;
  /** The program that wrote the file, if it says. */
  readonly writer: string | undefined;
  /** A scope that the file opens several times is listed once. */
  readonly scopes: readonly WaveScope[];
}

/** A vector to read: one variable, or several that each hold some of its bits. */
export interface WaveSignal {
  readonly name: string;
  readonly width: number;
  /** `shift` is the place in the signal of the variable's rightmost bit. */
  readonly parts: readonly { readonly variable: WaveVariable; readonly shift: number }[];
}

/**
 * The chosen signals at the end of one time. The reader reuses this object and its arrays, so copy
 * what must last. Signal `i` is in the words from `offsets[i]` up to `offsets[i + 1]`, lowest first.
 * Every bit starts as X.
 */
export interface WaveStep {
  /** In the file's units. */
  readonly time: bigint;
  readonly offsets: Uint32Array;
  /** X and Z are 0 here. VHDL's L and H are 0 and 1. */
  readonly values: Uint32Array;
  /** The bits that are X or Z, or VHDL's U, W or -. */
  readonly unknown: Uint32Array;
  /** The bits that are Z. */
  readonly floating: Uint32Array;
  /** The first `changeCount` entries are the signals that differ from the step before. */
  readonly changed: Uint32Array;
  readonly changeCount: number;
  /** True from `$dumpoff` until `$dumpon`. The file does not say what happened in between. */
  readonly isPaused: boolean;
}

/** Returns false to stop reading. */
export type StepListener = (step: WaveStep) => unknown;

export interface WaveEnd {
  /** The last time that was read. It is later than the last step if nothing changed at the end. */
  readonly time: bigint;
  /** Pass these on to the user. A file that shows signs of being cut short has one. */
  readonly warnings: readonly string[];
}

export interface Waveform {
  /** The file's name, for messages. */
  readonly name: string;
  readonly header: WaveHeader;
  /**
   * Streams the file, and calls `onStep` for each time at which a signal changes, or dumping stops
   * or resumes. It may be called again. No file stays open between calls.
   */
  read(signals: readonly WaveSignal[], onStep: StepListener): Promise<WaveEnd>;
}

const UNITS = ["fs", "ps", "ns", "us", "ms", "s"];

/** Such as `12500 ps` or `40 ns`: exact, in the largest unit that keeps it whole. */
export function timeText(time: bigint, { femtoseconds }: WaveHeader): string {
  if (femtoseconds === undefined || time === 0n) return String(time);
  let [count, unit] = [time * BigInt(femtoseconds), 0];
  for (; count % 1000n === 0n && unit < UNITS.length - 1; unit++) count /= 1000n;
  return `${count} ${UNITS[unit]}`;
}

export function femtosecondsIn(unit: string): number | undefined {
  const index = UNITS.indexOf(unit);
  return index < 0 ? undefined : 1000 ** index;
}
