/** The golden model of a block, and the stimulus that drives it. */

import type { Retirement } from "../../firmware/retirement.js";

/** Port values by port name. */
export type Values = Readonly<Record<string, bigint>>;

/** What a stimulus knows and the ports do not show, such as which value it made wrong. */
export type Truth = Readonly<Record<string, boolean | number | bigint | string | undefined>>;

/** What a stimulus applies for one clock cycle. */
export interface Drive {
  readonly inputs: Values;
  readonly reset?: boolean;
  /** For the oracle. The model never sees it. */
  readonly truth?: Truth;
  /** Inputs that answer this same cycle's registered outputs. They replace those in `inputs`. */
  readonly react?: (outputs: Values) => Values;
}

/**
 * A counter whose limit is too far away for a simulation. In a cycle whose inputs have the key
 * `advanceOf(name)`, the testbench adds that value to the register before the rising edge, and the
 * model must do the same.
 */
export interface LongCounter {
  readonly name: string;
  /** The register, from the top module, such as `u_timer.count_q`. */
  readonly path: string;
  readonly width: number;
}

export function advanceOf(counter: string): string {
  return `advance_${counter}`;
}

/** A cycle as it stands just before its rising edge. */
export interface Cycle extends Omit<Drive, "react"> {
  readonly outputs: Values;
  /** What the model says happened on its edge, for situations that the ports do not show. */
  readonly notes?: readonly string[];
}

/** A cycle-accurate model, made in its reset state. It shares no logic with the emitter. */
export interface Model {
  outputs(inputs: Values): Values;
  /** The rising edge. */
  tick(inputs: Values): void;
  /** The rising edge under a synchronous reset, if that is not simply a new model. */
  reset?(): void;
  /** A new model in its reset state, if that keeps what is in its memories. */
  renewed?(): Model;
  /** About the latest edge. */
  readonly notes?: readonly string[];
}

/** An alarm as numbers. `cause` is the value of `cause_o`, which is 0 if there is no alarm. */
export interface AlarmState {
  readonly cause: number;
  readonly pc: number;
}

/**
 * The model of a block that declares a `traceCheck`. `replay` drives it with rows, which is many times
 * faster than with port values. Its `tick` must call `clock`, so that `verify` checks the same logic.
 */
export interface TraceModel extends Model {
  /**
   * The rising edge, with all other inputs 0. A field of `row` that has no port is 0. The model may read
   * `row` until the next edge has ended, and no longer.
   */
  clock(row: Retirement | undefined, clears: boolean): void;
  readonly alarm: AlarmState;
}

export function takesRows(model: Model): model is TraceModel {
  return "clock" in model && "alarm" in model;
}

/** Yields each cycle's drive, and is handed that cycle's outputs. */
export type Stimulus = Iterator<Drive, unknown, Values>;

/** What a run must reach to count, by name. */
export type Situations = Readonly<Record<string, (now: Cycle, before: Cycle) => boolean>>;

/** Situations that the model names in its notes. */
export function situationsOf(events: readonly string[]): Situations {
  return Object.fromEntries(
    events.map((event) => [event, ({ notes }) => notes?.includes(event) === true]),
  );
}

/** A compactor's model over a stream of bytes. */
export interface Digest {
  readonly width: number;
  /** Keeps no reference to `bytes`. */
  update(bytes: Uint8Array): void;
  value(): bigint;
}
