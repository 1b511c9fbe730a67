/** What a simulator must do to record a testbench. */

import type { TextFile } from "../../../base/text-file.js";
import type { SourceSpec } from "../../../sources/spec.js";
import type { Tool } from "../../../system/tools.js";
import type { Instance } from "./instance.js";

export type RecorderName = "verilator" | "icarus" | "ghdl";

/** The file that a simulation writes in its folder. */
export const RECORDING = "ports.vcd";

/** A testbench that a simulator has elaborated. */
export interface Elaborated {
  /** The testbench is the first. */
  readonly instances: readonly Instance[];
  /** The copies of the sources, which a scratch folder must hold. */
  readonly files: readonly TextFile[];
  /** The user's path of each copy. */
  readonly origins: Readonly<Record<string, string>>;
  /** All else that decides what is built. */
  readonly options: readonly string[];
  /**
   * Builds a simulation that records the instance's ports, and returns its command. `until` is the
   * time in femtoseconds at which it stops.
   */
  build(folder: string, instance: Instance, until: bigint | undefined): Promise<string[]>;
}

export interface Recorder {
  readonly name: RecorderName;
  readonly title: string;
  readonly tools: readonly Tool[];
  /** Matches a line of the simulation's output that reports a failure. */
  readonly failure: RegExp;
  /** Captures the message of a failure of the kind that testbenches also use to end a good run. */
  readonly halt?: RegExp;
  /**
   * `spec` has the design and the testbench, which is its top. `searched` are the folders in which
   * its relative paths may start. A refusal is an InputError.
   */
  elaborate(spec: SourceSpec, searched: readonly string[]): Promise<Elaborated>;
}
