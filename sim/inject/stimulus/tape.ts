/**
 * Turns the recorded ports of an instance into a tape, as a stream. engine/tape.h replays it.
 *
 * A lane is 32 bits of a port. The tape has a step for each time stamp at which a clock or an input
 * changes, as these numbers:
 *
 *   the time since the step before
 *   4 * its clock edges + 2 if inputs change + 1 if it begins a cycle
 *   if inputs change: how many lanes, and then each lane and its value
 *
 * A cycle begins at the first clock's other edge, so it has one main edge. The last step has every
 * edge, and marks the end. An index follows, with the place and the time before every 64th cycle.
 *
 * The file PATH.outputs has, for each time stamp at which outputs change: the time since the one
 * before, how many lanes, and for each 2 * the lane + 1 if it has unknown bits, its value, and any
 * such bits. A count of 0 ends it.
 */

import type { WaveStep } from "../../waves/waveform.js";
import { bothEdgesOf, clocksIn, union } from "../domains.js";
import { commonDivisor } from "../timing.js";
import { NumberFile } from "./numbers.js";

const INDEX_STRIDE = 64;
const END = 0xffffffff;
/** A clock's typical period is the median of this many. */
const MEASURED_PERIODS = 1001;

export type Role =
  | { readonly kind: "output" }
  | {
      readonly kind: "input";
      readonly constant?: bigint;
    } /** An idle reset is known never to be active in the recording, so cycle 0 does not wait for it. */
  | { readonly kind: "reset"; readonly activeLow: boolean; readonly isIdle?: boolean }
  /** `rest` is its level before the main edge. */
  | { readonly kind: "clock"; readonly index: number; readonly rest: number };

export interface TapeOptions {
  /** One for each signal that is read. */
  readonly roles: readonly Role[];
  /** The clock edges on which the design acts: bit 2N is clock N's main edge, and 2N + 1 its other. */
  readonly usedEdges: number;
  /** Cycle 0 does not begin before this time. */
  readonly from: bigint;
  /** For a dump that starts after the reset: the cycles of reset to put before it. */
  readonly addedReset?: number;
  /** The tape ends after this many cycles from cycle 0. */
  readonly mostCycles: number;
}

/** What was seen of one signal. Times are those of the recording. */
export interface Observed {
  /** From cycle 0 on: when an input first had an unknown bit, or differed from its constant. */
  unknownAt?: bigint;
  differsAt?: bigint;
  /** It changed at the time stamp of a clock edge on which the design acts. */
  meetsEdge: boolean;
  /** Of a reset: its level now, whether it was ever active, and when it came again after cycle 0. */
  level?: "active" | "inactive";
  wasActive: boolean;
  againAt?: bigint;
  /** Of a clock: its first periods, and the time of its latest main edge. */
  readonly periods: number[];
  mainEdgeAt?: bigint;
}

export interface Tape {
  /** The cycles on the tape, and how many of them come before cycle 0. */
  readonly cycles: number;
  readonly leadIn: number;
  /** The times of the first step, of the start of cycle 0, and of the end. */
  readonly startTime: bigint;
  readonly zeroTime: bigint;
  readonly endTime: bigint;
  readonly indexAt: number;
  /** The longest time by which an output changes after the latest step. */
  readonly delay: number;
  readonly sha256: string;
  /** Of the inputs alone. */
  readonly inputsSha256: string;
}

export class TapeWriter {
  readonly observed: readonly Observed[];
  /** The start of cycle 0, once it has come. */
  zeroTime: bigint | undefined;
  /** The longest period of the first clock from cycle 0 on. */
  longestPeriod = 0;
  /** The main edges of the first clock, before cycle 0, at which a reset was active. */
  resetEdges = 0;
  /** From cycle 0 on, the used edges are all a multiple of this apart. */
  edgeGrid = 0;
  private edgeTime: bigint | undefined;
  private readonly steps: NumberFile;
  private readonly outputs: NumberFile;
  private readonly index: bigint[] = [];
  private readonly resets: readonly Observed[];
  private cycles = 0;
  private leadIn = 0;
  private hasMainEdge = false;
  private delay = 0;
  private startTime = 0n;
  private stepTime = 0n;
  private outputTime = 0n;
  /** For each lane: its value as last written, its unknown bits, and the constant that fills those. */
  private values = new Uint32Array();
  private unknown = new Uint32Array();
  private constants = new Uint32Array();
  /** The lanes that change at this time stamp, and the signals of those that are inputs. */
  private inputLanes = new Uint32Array();
  private inputSignals = new Uint32Array();
  private outputLanes = new Uint32Array();
  private inputCount = 0;
  private outputCount = 0;

  constructor(
    path: string,
    private readonly options: TapeOptions,
  ) {
    this.steps = new NumberFile(path);
    this.outputs = new NumberFile(`${path}.outputs`);
    this.observed = options.roles.map((role) => ({
      meetsEdge: false,
      wasActive: role.kind === "reset" && role.isIdle === true,
      periods: [],
    }));
    this.resets = this.observed.filter((_, i) => options.roles[i].kind === "reset");
  }

  get isEmpty(): boolean {
    return this.cycles === 0;
  }

  /** Returns false, and writes nothing, once the tape has all its cycles. */
  add(step: WaveStep, time: bigint): boolean {
    const { roles } = this.options;
    const isFirst = this.isEmpty;
    if (isFirst) this.begin(step, time);
    this.inputCount = this.outputCount = 0;
    let edges = 0;
    for (let i = 0, count = isFirst ? roles.length : step.changeCount; i < count; i++) {
      const signal = isFirst ? i : step.changed[i];
      const role = roles[signal];
      if (role.kind === "output") this.takeOutput(step, signal);
      else if (role.kind === "clock") edges |= this.takeClock(step, signal, role, time);
      else this.takeInput(step, signal, role, time);
    }
    if (isFirst && this.options.addedReset) {
      this.writeReset(step, time, edges, this.options.addedReset);
      if (this.outputCount > 0) this.writeOutputs(time);
      return true;
    }
    const beginsCycle = isFirst || (edges & 2) !== 0;
    if (beginsCycle && this.zeroTime !== undefined) {
      if (this.cycles - this.leadIn === this.options.mostCycles) return false;
    } else if (edges & 2) this.considerStart(step, time);
    if (!isFirst && edges & this.options.usedEdges) this.noteUsedEdges(edges, time);
    if (edges & 1 && this.zeroTime === undefined && !this.isOutOfReset()) this.resetEdges++;
    if (beginsCycle || edges !== 0 || this.inputCount > 0)
      this.writeStep(time, edges >>> 0, beginsCycle);
    if (this.outputCount > 0) this.writeOutputs(time);
    return true;
  }

  /** `end` is the recording's last time. Without it the tape was cut, and ends at its last step. */
  finish(end = this.stepTime): Tape {
    const { steps, outputs, startTime, delay, zeroTime = 0n } = this;
    this.inputCount = 0;
    // What the last main edge leaves on the outputs is sampled in one more cycle.
    if (this.hasMainEdge) this.writeStep(this.stepTime, 0, true);
    const { cycles } = this;
    const leadIn = this.zeroTime === undefined ? cycles : this.leadIn;
    this.writeStep(end + 1n, END, true);
    const indexAt = steps.size;
    for (const word of this.index) steps.word(word);
    outputs.number(0);
    outputs.number(0);
    const inputsSha256 = steps.finish();
    const sha256 = inputsSha256 + outputs.finish();
    return {
      cycles,
      leadIn,
      startTime,
      zeroTime,
      endTime: end,
      indexAt,
      delay,
      sha256,
      inputsSha256,
    };
  }

  close(): void {
    this.steps.close();
    this.outputs.close();
  }

  private begin({ offsets, values: { length } }: WaveStep, time: bigint): void {
    const lanes = (): Uint32Array<ArrayBuffer> => new Uint32Array(length);
    [this.values, this.unknown, this.constants] = [lanes(), lanes(), lanes()];
    [this.inputLanes, this.inputSignals, this.outputLanes] = [lanes(), lanes(), lanes()];
    this.startTime = time;
    for (const [signal, role] of this.options.roles.entries()) {
      const constant = (role.kind === "input" && role.constant) || 0n;
      for (let lane = offsets[signal], rest = constant; rest > 0n; rest >>= 32n)
        this.constants[lane++] = Number(rest & 0xffffffffn);
    }
  }

  private isOutOfReset(): boolean {
    return this.resets.every(({ level }) => level !== "active");
  }

  private considerStart(step: WaveStep, time: bigint): void {
    const isReset = this.resets.every(({ level, wasActive }) => wasActive && level === "inactive");
    if (!isReset || time < this.options.from) return;
    [this.zeroTime, this.leadIn] = [time, this.cycles];
    for (const [signal, role] of this.options.roles.entries())
      if (role.kind !== "output") this.checkInput(step, signal, role, time);
  }

  private checkInput(step: WaveStep, signal: number, role: Role, time: bigint): void {
    const seen = this.observed[signal];
    const isConstant = role.kind === "input" && role.constant !== undefined;
    for (let lane = step.offsets[signal]; lane < step.offsets[signal + 1]; lane++) {
      if (isConstant && this.values[lane] !== this.constants[lane]) seen.differsAt ??= time;
      if (!isConstant && step.unknown[lane] !== 0) seen.unknownAt ??= time;
    }
  }

  private takeInput(step: WaveStep, signal: number, role: Role, time: bigint): void {
    const { offsets, values, unknown } = step;
    for (let lane = offsets[signal]; lane < offsets[signal + 1]; lane++) {
      const value = (values[lane] | (unknown[lane] & this.constants[lane])) >>> 0;
      if (value === this.values[lane] && !this.isEmpty) continue;
      this.values[lane] = value;
      this.inputSignals[this.inputCount] = signal;
      this.inputLanes[this.inputCount++] = lane;
    }
    if (this.zeroTime !== undefined) this.checkInput(step, signal, role, time);
    if (role.kind !== "reset") return;
    const [seen, lane] = [this.observed[signal], offsets[signal]];
    const isActive = values[lane] === (role.activeLow ? 0 : 1);
    seen.level = unknown[lane] ? undefined : isActive ? "active" : "inactive";
    seen.wasActive ||= seen.level === "active";
    if (isActive && this.zeroTime !== undefined) seen.againAt ??= time;
  }

  /** Returns the clock's edge. In the first step, that is the edge which leads to its level. */
  private takeClock(
    step: WaveStep,
    signal: number,
    role: Role & { kind: "clock" },
    time: bigint,
  ): number {
    const [seen, lane] = [this.observed[signal], step.offsets[signal]];
    const level = step.values[lane];
    if (step.unknown[lane] && this.zeroTime !== undefined) seen.unknownAt ??= time;
    if (level === this.values[lane] && !this.isEmpty) return 0;
    this.values[lane] = level;
    if (level === role.rest) return 2 << (2 * role.index);
    if (seen.mainEdgeAt !== undefined) {
      const period = Number(time - seen.mainEdgeAt);
      if (seen.periods.length < MEASURED_PERIODS) seen.periods.push(period);
      if (role.index === 0 && this.zeroTime !== undefined && period > this.longestPeriod)
        this.longestPeriod = period;
    }
    if (!this.isEmpty) seen.mainEdgeAt = time;
    return 1 << (2 * role.index);
  }

  private takeOutput({ offsets, values, unknown }: WaveStep, signal: number): void {
    for (let lane = offsets[signal]; lane < offsets[signal + 1]; lane++) {
      const isSame = values[lane] === this.values[lane] && unknown[lane] === this.unknown[lane];
      if (isSame && !this.isEmpty) continue;
      this.values[lane] = values[lane];
      this.unknown[lane] = unknown[lane];
      this.outputLanes[this.outputCount++] = lane;
    }
  }

  private noteUsedEdges(edges: number, time: bigint): void {
    const { roles, usedEdges } = this.options;
    if (this.edgeTime !== undefined)
      this.edgeGrid = commonDivisor(Number(time - this.edgeTime), this.edgeGrid);
    if (this.zeroTime !== undefined) this.edgeTime = time;
    for (let i = 0; i < this.inputCount; i++) this.observed[this.inputSignals[i]].meetsEdge = true;
    const used = edges & usedEdges;
    if ((used & (used - 1)) === 0) return;
    for (let signal = 0; signal < roles.length; signal++) {
      const role = roles[signal];
      if (role.kind === "clock" && (used >>> (2 * role.index)) & 3)
        this.observed[signal].meetsEdge = true;
    }
  }

  private writeStep(time: bigint, edges: number, beginsCycle: boolean): void {
    const { steps, inputCount } = this;
    if (beginsCycle && this.cycles++ % INDEX_STRIDE === 0)
      this.index.push(BigInt(steps.size), this.stepTime);
    this.hasMainEdge = (edges & 1) !== 0 || (this.hasMainEdge && !beginsCycle);
    steps.number(Number(time - this.stepTime));
    steps.number(4 * edges + (inputCount > 0 ? 2 : 0) + (beginsCycle ? 1 : 0));
    if (inputCount > 0) steps.number(inputCount);
    for (let i = 0; i < inputCount; i++) {
      steps.number(this.inputLanes[i]);
      steps.number(this.values[this.inputLanes[i]]);
    }
    this.stepTime = time;
  }

  /** Writes the first step with the resets active, whole periods of every clock, and the release. */
  private writeReset({ offsets }: WaveStep, time: bigint, first: number, cycles: number): void {
    const lanes = this.options.roles.flatMap(({ kind }, i) => (kind === "reset" ? offsets[i] : []));
    const both = union(clocksIn(first).map(bothEdgesOf));
    for (const lane of lanes) this.values[lane] ^= 1;
    this.writeStep(time, first, true);
    this.inputCount = 0;
    for (let half = 0, edges = first; half < 2 * cycles; half++) {
      edges ^= both;
      this.writeStep(time, edges, (edges & 2) !== 0);
    }
    for (const lane of lanes) {
      this.values[lane] ^= 1;
      this.inputLanes[this.inputCount++] = lane;
    }
    this.writeStep(time, 0, false);
  }

  private writeOutputs(time: bigint): void {
    const { outputs } = this;
    if (this.zeroTime !== undefined && time !== this.stepTime)
      this.delay = Math.max(this.delay, Number(time - this.stepTime));
    outputs.number(Number(time - this.outputTime));
    outputs.number(this.outputCount);
    for (let i = 0; i < this.outputCount; i++) {
      const lane = this.outputLanes[i];
      outputs.number(2 * lane + (this.unknown[lane] === 0 ? 0 : 1));
      outputs.number(this.values[lane]);
      if (this.unknown[lane] !== 0) outputs.number(this.unknown[lane]);
    }
    this.outputTime = time;
  }
}
