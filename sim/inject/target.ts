/** A design, and how to drive and watch it. */

import type { TextFile } from "../../base/text-file.js";
import type { SourceSpec } from "../../sources/spec.js";
import type { Stimulus } from "./stimulus/spec.js";

/** A port of the top, or any signal by its hierarchical name. */
export interface Flag {
  readonly port: string;
  readonly activeLow: boolean;
  /** The clock that samples it. By default, the netlist decides. */
  readonly clock?: string;
}

/** In nanoseconds. The phase delays the clock, and clocks of the same phase rise together. */
export interface Clock {
  readonly port: string;
  readonly period: number;
  readonly phase: number;
}

export interface Reset extends Flag {
  /** In periods of the slowest clock. */
  readonly cycles: number;
}

export interface Alarm extends Flag {
  /** The value that means no alarm, if that is not all zeros or all ones. */
  readonly quiet?: bigint;
  /** The name of each of the alarm's values, starting with 1. */
  readonly causes?: readonly string[];
}

export interface Sources extends SourceSpec {
  /** Where relative paths start, and where the simulation runs. */
  readonly folder: string;
  /** Verilog that is in no file. */
  readonly generated: readonly TextFile[];
  readonly top: string;
}

export interface Target extends Sources {
  /** The first clock, whose periods are the cycles. */
  readonly clock: string;
  /** All the clocks, if they have periods. */
  readonly clocks?: readonly Clock[];
  /** The first reset, and all of them if there are several. */
  readonly reset?: Reset;
  readonly resets?: readonly Reset[];
  /** Each is a constant, or new random bits in every cycle. */
  readonly inputs: Readonly<Record<string, bigint | "random">>;
  /** By an input's or an output's name: its clock. For any other, the netlist decides. */
  readonly inputClocks?: Readonly<Record<string, string>>;
  readonly outputClocks?: Readonly<Record<string, string>>;
  /** A recording that drives the clocks, the resets and the inputs. */
  readonly stimulus?: Stimulus;
  /** By a memory's name: a file's path, or text as $readmemh takes it. */
  readonly memories: Readonly<Record<string, string | { readonly hex: string }>>;
  readonly outputs: readonly string[];
  readonly valid?: Flag;
  readonly alarms: readonly Alarm[];
  readonly done?: Flag;
  /** The names of the RVFI signals, with * for the field. */
  readonly retirement?: string;
  readonly cycles: number;
  /** Cycles after the end in which an alarm still counts. */
  readonly grace: number;
}

export function clockPortsOf({ clock, clocks }: Pick<Target, "clock" | "clocks">): string[] {
  return clocks?.map(({ port }) => port) ?? [clock];
}

export function resetsOf({ reset, resets }: Pick<Target, "reset" | "resets">): readonly Reset[] {
  return resets ?? (reset ? [reset] : []);
}
