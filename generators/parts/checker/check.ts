/** A checker is a list of checks behind one front end. */

import type { Cause } from "../../contract/interfaces.js";
import type { Values } from "../../contract/model.js";
import type { ModuleSpec } from "../../contract/modules.js";
import type { Port } from "../../contract/ports.js";
import type { PropertySet } from "../../contract/properties.js";
import type { TemplateCall } from "../../contract/templates.js";
import type { Quirks } from "../cores/quirks.js";
import { comparesPc } from "./front.js";
import { SIGNALS, type Signal } from "./record.js";
import type { Retired } from "./retired.js";

export type { Retired };

/** One clock, with or without a retirement. */
export interface CheckInput {
  readonly retired?: Retired;
  readonly isAsleep: boolean;
  readonly flushes: boolean;
}

/** The model of a check. */
export interface CheckModel {
  /** Returns the causes that this clock raises, and any coverage notes. */
  step(input: CheckInput): readonly string[];
  /** Takes the place of `step` in a clock with one of its test cases, in a core-guard. */
  takeTestCase?(input: CheckInput): void;
  /** Applies what the testbench adds to its long counters, before this clock's `step`. */
  advance?(inputs: Values): void;
  /** The values of its counter outputs. */
  counts?(): Readonly<Record<string, number>>;
}

/** What the template of every check reads. */
export interface CheckView {
  readonly ports: readonly Port[];
}

/**
 * What the template of a check's properties reads. It also has the wires that
 * templates/parts/checker/properties.hbs declares, and the partial `checker/due`.
 */
export interface PropertyContext {
  readonly latency: number;
  /** The properties read the RVFI port itself, so they must allow for its quirks. */
  readonly quirks: Quirks;
  /** Each cause's value of `cause_o`, as a literal. */
  readonly codes: Readonly<Record<string, string>>;
}

/** The RTL of a check. */
export interface Circuit {
  /** The module is named after the block's top module, followed by this. */
  readonly name: string;
  /** Its template and view, given the ports that follow from the fields below. */
  module(ports: readonly Port[]): TemplateCall;
  /** The modules that it instantiates. */
  readonly submodules?: readonly ModuleSpec[];
  /** The front end's signals that it reads. */
  readonly inputs: readonly Signal[];
  /** Whether it needs the clock and the reset. */
  readonly isClocked: boolean;
  /** The meaning of each cause, by name. The module has an output `NAME_error_o` for each. */
  readonly causes: Readonly<Record<string, string>>;
  /** Clocks from its inputs to its error outputs. A pipelined check must be last in the list. */
  readonly stages?: number;
  /** Clocks after the block's latency in which this check may still raise the alarm. */
  readonly drain?: number;
  /** Outputs that become ports of the block. */
  readonly counters?: readonly Port[];
  /** A cause that does not come at the block's latency after a retirement. */
  readonly untimedCause?: string;
  /** In a core-guard: 32-bit sums that it has on outputs if another check borrows them. */
  readonly lends?: readonly string[];
  /** In a core-guard: such wires that it takes as inputs, and what it reads if no check lends one. */
  readonly borrows?: readonly { readonly wire: string; readonly otherwise: readonly Signal[] }[];
  /** In a core-guard: it has the input `early_pc_i`, which is the front end's PC one clock sooner. */
  readonly readsEarlyPc?: boolean;
}

export interface Check extends Circuit {
  model(): CheckModel;
  properties?(context: PropertyContext): PropertySet;
}

const NONE: readonly string[] = [];

/** The model of a check without state, which looks only at known instructions that did not trap. */
export function stateless(find: (retired: Retired) => readonly string[]): () => CheckModel {
  return () => ({
    step: ({ retired }) => (retired?.isKnown && !retired.row.trap ? find(retired) : NONE),
  });
}

/** A note, if its condition holds. */
export function noteIf(name: string, holds: boolean | undefined): readonly string[] {
  return holds ? [name] : NONE;
}

/** The notes of several conditions. With none, which is the usual case, it allocates nothing. */
export function joined(
  first: readonly string[],
  second: readonly string[],
  third = NONE,
  fourth = NONE,
): readonly string[] {
  const count = first.length + second.length + third.length + fourth.length;
  if (count === first.length) return first;
  return count === second.length ? second : [...first, ...second, ...third, ...fourth];
}

/** The signals that the front end must provide for `checks`. */
export function signalsOf(checks: readonly Circuit[], quirks: Quirks): Signal[] {
  const wanted: Signal[] = ["valid", "pc", ...checks.flatMap(({ inputs }) => inputs)];
  if (comparesPc(wanted, quirks)) wanted.push("next_pc");
  return SIGNALS.filter((signal) => wanted.includes(signal));
}

export function causesOf(checks: readonly Circuit[]): Cause[] {
  return checks.flatMap(({ causes }) =>
    Object.entries(causes).map(([name, meaning]) => ({ name, meaning })),
  );
}

/** The stages that the slowest pipelined check adds. */
export function extraStagesOf(checks: readonly Circuit[]): number {
  return Math.max(...checks.map(({ stages = 0 }) => stages));
}

/** The front end, the first stage after the checks, and the alarm each take one clock. */
export function latencyOf(checks: readonly Circuit[]): number {
  return 3 + extraStagesOf(checks);
}
