/** The solution as data, for the library. */

import type { z } from "zod";
import { parseParams } from "../../../base/params.js";
import type { Escapes } from "./escapes.js";
import { fsmParams } from "./options.js";
import { resolve } from "./params.js";

export interface FsmCode {
  readonly state: string;
  /** The top bit first. */
  readonly bits: string;
  /** The states that it follows. A state that was split has one code for each group of them. */
  readonly after: readonly string[];
  /** Whether the machine starts with it. */
  readonly reset: boolean;
}

export interface FsmAnalysis extends Escapes {
  readonly states: readonly string[];
  readonly unreachable: readonly string[];
  readonly codes: readonly FsmCode[];
  /** The events that are watched, with the patterns of `event_i` for each. */
  readonly events: readonly { readonly name: string; readonly patterns: readonly string[] }[];
  /** The states that have a check or, if only events are watched, the events. */
  readonly checks: readonly string[];
  /** The most steps from a wrong signature to a check. */
  readonly latency: number;
  readonly signatureWidth: number;
  readonly warnings: readonly string[];
}

/** Solves a machine as `fsm-monitor` does with the same parameters. */
export function analyseFsm(params: z.input<typeof fsmParams>): FsmAnalysis {
  const warnings: string[] = [];
  const { graph, plan, coverage, watch } = resolve(parseParams(fsmParams, params), (message) =>
    warnings.push(message),
  );
  const states = graph.states.map(({ name }) => name);
  const events = plan.events.map(({ name, cubes }) => ({ name, patterns: cubes }));
  const codes = plan.codes.map((code) => ({
    state: states[code.state],
    bits: code.bits,
    after: code.after.map((state) => states[state]),
    reset: code === plan.resetCode,
  }));
  const nodes =
    watch === "event" ? events.map(({ name }) => name) : codes.map(({ state }) => state);
  return {
    ...{ ...coverage, states, codes, events, warnings },
    unreachable: graph.unreachable,
    checks: [...new Set(nodes.filter((_, i) => plan.nodes[i].check))],
    latency: plan.latency,
    signatureWidth: plan.field.width,
  };
}
