/** The value changes of a VCD, after `$enddefinitions`. This is the reader's hot loop. */

import { type InputError, quoted } from "../../base/errors.js";
import { type CodeTable, extendHash } from "./codes.js";
import { damaged } from "./header.js";
import { LEVELS, LOW_DIGITS, Step } from "./step.js";
import type { StepListener, WaveSignal } from "./waveform.js";

const [NEWLINE, SPACE, HASH, DOLLAR, ZERO] = [10, 32, 35, 36, 48];
const [LOWER_CASE, LOWER_B, LOWER_R, LOWER_S] = [32, 98, 114, 115];
const SECTIONS = new Set(["$dumpvars", "$dumpall", "$dumpon", "$dumpoff"]);
const HEADER_ONLY = new Set(["$scope", "$var", "$enddefinitions", "$timescale"]);

/** Where the value of one code goes. A code that several chosen signals use has a chain of these. */
interface Target {
  readonly signal: number;
  readonly shift: number;
  readonly width: number;
  readonly next: Target | undefined;
}

export class ChangeReader {
  readonly step: Step;
  /** The listener asked to stop. */
  isStopped = false;
  /** The keyword, such as `$dumpvars`, whose `$end` has not come. */
  section: string | undefined;
  /** Whether the words up to `$end` are text to skip. */
  private isInText = false;
  /** For each code, 0 or the place in `targets` of its chain. */
  private readonly chains: Int32Array;
  private readonly targets: (Target | undefined)[] = [undefined];

  constructor(
    private readonly file: string,
    public line: number,
    private readonly codes: CodeTable,
    private readonly signals: readonly WaveSignal[],
    onStep: StepListener,
  ) {
    this.step = new Step(signals, onStep);
    this.chains = new Int32Array(codes.count);
    for (const [signal, { parts }] of signals.entries())
      for (const { variable, shift } of parts) {
        const next = this.targets[this.chains[variable.code]];
        this.chains[variable.code] = this.targets.length;
        this.targets.push({ signal, shift, width: variable.width, next });
      }
  }

  /** Reads the whole records in `bytes`, and returns how many bytes it used. */
  feed(bytes: Buffer): number {
    // Every scan for the end of a word stops at the last blank, and so needs no bounds check.
    let limit = bytes.length;
    while (limit > 0 && bytes[limit - 1] > SPACE) limit--;
    const { codes, chains } = this;
    let at = this.isInText ? this.skipText(bytes, 0, limit) : 0;
    while (at < limit) {
      const first = bytes[at];
      if (first <= SPACE) {
        if (first === NEWLINE) this.line++;
        else if (first < 9) throw this.problem("the file is damaged: it has binary data here.");
        at++;
        continue;
      }
      let start = at;
      let end = at + 1;
      if (LEVELS[first] === 0) {
        while (bytes[end] > SPACE) end++;
        const letter = first | LOWER_CASE;
        if (letter !== LOWER_B && letter !== LOWER_R && letter !== LOWER_S) {
          at = this.command(bytes, at, end, limit);
          if (this.isStopped) break;
          continue;
        }
        start++;
      }
      let id = end;
      let lines = 0;
      for (; id < limit && bytes[id] <= SPACE; id++) if (bytes[id] === NEWLINE) lines++;
      if (id === limit) break;
      let next = id;
      let hash = 0;
      for (let byte = bytes[next]; byte > SPACE; byte = bytes[++next])
        hash = extendHash(hash, byte);
      const code = codes.find(hash, bytes, id, next);
      if (code < 0) throw this.undeclared(bytes, at, next);
      if (chains[code] !== 0) this.assign(chains[code], bytes, at, start, end);
      this.line += lines;
      at = next;
    }
    return at;
  }

  private problem(text: string): InputError {
    return damaged(this.file, this.line, text);
  }

  private undeclared(bytes: Buffer, start: number, end: number): InputError {
    const text = quoted(bytes.toString("latin1", start, end));
    return this.problem(`the file is damaged: ${text} is no change of a declared variable.`);
  }

  /** The record starts at `at`, and its digits are from `start` up to `end`. */
  private assign(chain: number, bytes: Buffer, at: number, start: number, end: number): void {
    const isLogic = at === start || ((bytes[at] | LOWER_CASE) === LOWER_B && end > start);
    for (let target = this.targets[chain]; target; target = target.next) {
      const { signal, shift, width } = target;
      // PyMTL writes `b0b101`.
      let first = end - start > 2 && bytes[start + 1] === LOWER_B ? start + 2 : start;
      while (end - first > width && bytes[first] === ZERO) first++;
      if (
        isLogic &&
        end - first <= width &&
        this.step.write(signal, shift, width, bytes, first, end)
      )
        continue;
      const [text, { name }] = [bytes.toString("latin1", at, end), this.signals[signal]];
      throw this.problem(`${quoted(text)} is not a value for ${width} bits of ${quoted(name)}.`);
    }
  }

  /** Reads a time or a keyword, and returns where the next record starts. */
  private command(bytes: Buffer, start: number, end: number, limit: number): number {
    if (bytes[start] === HASH) {
      this.advance(bytes, start + 1, end);
      return end;
    }
    const word = bytes.toString("latin1", start, end);
    if (bytes[start] !== DOLLAR)
      throw this.problem(`expected a time or a value, but found ${quoted(word)}.`);
    if (HEADER_ONLY.has(word))
      throw this.problem(
        `${word} comes after $enddefinitions. Were two dumps written to one file?`,
      );
    this.section = word === "$end" ? undefined : word;
    if (word === "$dumpoff" || word === "$dumpon") this.step.isPaused = word === "$dumpoff";
    this.isInText = word !== "$end" && !SECTIONS.has(word);
    return this.isInText ? this.skipText(bytes, end, limit) : end;
  }

  private skipText(bytes: Buffer, from: number, limit: number): number {
    for (let at = from; at < limit; at++) {
      const start = at;
      while (bytes[at] > SPACE) at++;
      if (at - start === 4 && bytes.toString("latin1", start, at) === "$end") {
        [this.isInText, this.section] = [false, undefined];
        return at;
      }
      if (bytes[at] === NEWLINE) this.line++;
    }
    return limit;
  }

  private advance(bytes: Buffer, start: number, end: number): void {
    const { step } = this;
    const split = Math.max(start, end - LOW_DIGITS);
    let [high, low, isNumber] = [0, 0, end > start && end - start <= 2 * LOW_DIGITS];
    for (let at = start; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit < 0 || digit > 9) isNumber = false;
      if (at < split) high = high * 10 + digit;
      else low = low * 10 + digit;
    }
    if (!isNumber) {
      this.advanceToDecimal(bytes, start, end);
      return;
    }
    // Some writers never close $dumpvars.
    this.section = undefined;
    if (high === step.timeHigh && low === step.timeLow) return;
    if (high < step.timeHigh || (high === step.timeHigh && low < step.timeLow))
      throw this.problem(
        `time goes back from ${step.time} to ${bytes.toString("latin1", start, end)}.`,
      );
    this.isStopped = !step.finish();
    if (this.isStopped) return;
    step.timeHigh = high;
    step.timeLow = low;
  }

  /** Some writers give a whole time as `#15.0`. */
  private advanceToDecimal(bytes: Buffer, start: number, end: number): void {
    const text = bytes.toString("latin1", start, end);
    if (!/^\d+\.0*$/.test(text)) throw this.problem(`${quoted(`#${text}`)} is not a whole time.`);
    this.advance(bytes, start, start + text.indexOf("."));
  }
}
