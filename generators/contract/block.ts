/** The block contract. Flags, help, validation and testbench are all derived from it. */

import type { z } from "zod";
import type { Random } from "../../base/math/random.js";
import type { TextFile } from "../../base/text-file.js";
import type { Interfaces } from "./interfaces.js";
import type { Digest, LongCounter, Model, Situations, Stimulus } from "./model.js";
import type { FileSpec, ModuleSpec } from "./modules.js";
import type { Oracle } from "./oracle.js";
import type { Port, ResetStyle } from "./ports.js";
import type { PropertySet } from "./properties.js";
import type { Snapshot } from "./snapshot.js";
import type { TemplateCall } from "./templates.js";
import type { Reader } from "./user-module.js";

/** The jobs that blocks are listed under, each with its heading. */
export const JOBS = {
  checksum: "Compute a checksum or signature of data",
  redundancy: "Run and compare redundant copies",
  "control-flow": "Check the control flow of a program or state machine",
  "single-core": "Check the results of a single core",
  supervision: "Supervise running software",
};

export type Job = keyof typeof JOBS;

export interface Description {
  readonly title: string;
  /** What it computes, exactly. */
  readonly definition: string;
  readonly catches: string;
  readonly misses: string;
  /** The monitors that the block consists of, if any. */
  readonly monitors?: readonly PartDescription[];
}

export interface PartDescription extends Pick<Description, "catches" | "misses"> {
  readonly name: string;
}

/** A user's Verilog, under names that are safe in a script. */
export interface Sources {
  /** The whole design. Its top is the user's module, and it has the wrapper's default parameters. */
  readonly snapshot: Snapshot;
  /** The same files for a tool that takes no flags: the macros first, in the order to read them. */
  readonly modules: readonly TextFile[];
  readonly includes: readonly TextFile[];
}

/**
 * A testbench that runs a wrapper with the user's module in it: first with no fault, and then with
 * the one that `+flip=N` chooses.
 */
export interface WrapperBench extends TemplateCall {
  /** Where each of those faults is. */
  readonly flips: readonly string[];
}

/**
 * A top module that joins the block to a module of the user's. The block's ports, model and
 * stimulus are then those of an inner module.
 */
export interface Wrapper extends TemplateCall {
  /** Follows the top module's name in the inner one's. */
  readonly suffix: string;
  /** The user's module. */
  readonly around: string;
  /** Names that the user's modules have. */
  readonly taken: readonly string[];
  /** All of them, in the user's order. */
  readonly ports: readonly Port[];
  readonly interfaces: Interfaces;
  readonly clock: string;
  readonly resetPort: string;
  readonly reset: ResetStyle;
  /** That of the wrapper's own file. The inner modules are Verilog-2005. */
  readonly extension: ".v" | ".sv";
  sources(): Sources;
  testbench(): WrapperBench;
}

export interface Preset {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly summary: string;
}

export type Warn = (message: string) => void;

/** `Params` has the schema's keys with every default settled, and is itself valid input. */
export interface Block<Schema extends z.ZodObject, Params extends object> {
  readonly name: string;
  readonly job: Job;
  readonly summary: string;
  /** Flags to show in help. A test generates each. */
  readonly examples: readonly string[];
  readonly presets?: readonly Preset[];
  readonly params: Schema;
  /**
   * Fills in defaults that depend on other parameters, and refuses what cannot be built. `reset` is
   * absent unless the user gave it.
   */
  resolve(given: z.output<Schema>, warn: Warn, reset?: ResetStyle, reader?: Reader): Params;
  /** Without --core or --quirks: what goes wrong on some known core, and which the block cannot prevent. */
  coreWarning?(params: Params): string | undefined;
  /** Keys that follow from the others, and are left out of the command in a file's header. */
  implied?(params: Params): readonly string[];
  defaultName(params: Params): string;
  describe(params: Params): Description;
  /** Every port but the clock and the reset. */
  ports(params: Params): readonly Port[];
  /** Clocks from an input to its effect on the outputs. */
  latency(params: Params): number;
  /** What those ports mean to the system around the block. */
  interfaces?(params: Params, ports: readonly Port[]): Interfaces;
  /** What any of its wrappers adds to the user's ports, so that a design with one is recognised. */
  readonly wrapperInterfaces?: Interfaces;
  wrapper?(params: Params): Wrapper | undefined;
  files?(params: Params): readonly FileSpec[];
  /** The top module first. */
  modules(params: Params): readonly ModuleSpec[];
  model(params: Params): Model;
  /** A new oracle, for one run. */
  oracle?(params: Params): Oracle;
  /** Its guarantees as assertions, in one set or in several. */
  properties?(params: Params): PropertySet | readonly PropertySet[];
  stimulus(params: Params, random: Random): Stimulus;
  situations(params: Params): Situations;
  /** How long the stimulus takes to reach them, if that grows with the parameters. */
  cycles?(params: Params): number;
  /** The counters that the stimulus advances, so that a short run reaches their limits. */
  longCounters?(params: Params): readonly LongCounter[];
  digest?(params: Params): Digest;
}

export function defineBlock<Schema extends z.ZodObject, Params extends object>(
  block: Block<Schema, NoInfer<Params>> & Pick<Block<Schema, Params>, "resolve">,
): Block<Schema, Params> {
  return block;
}
