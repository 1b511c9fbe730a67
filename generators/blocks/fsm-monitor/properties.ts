/** Assertions that follow the machine's path by its table, beside the monitor's signature. */

import { bitLength } from "../../../base/math/bits.js";
import { type PropertySet, USUAL_DEPTH } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import type { FsmParams } from "./params.js";
import type { Code } from "./plan.js";
import { catchable, stateWidth } from "./ports.js";
import { eventLabels } from "./view.js";

interface StateView {
  readonly index: string;
  readonly codes: string;
  readonly exit: string;
  readonly unchecked: string;
}

/** A row of the file. `test` is the condition on the input. */
interface RowView {
  readonly from: string;
  readonly test: string;
}

/** The conditions on a step with one code or, if only events are watched, with one event. */
interface StepView {
  readonly labels: string;
  readonly legal: string;
  readonly accepted: string;
}

interface PropertiesView {
  readonly machine: boolean;
  readonly stays: boolean;
  readonly ignoresSelfLoops: boolean;
  readonly watchesStates: boolean;
  readonly watchesEvents: boolean;
  readonly watchesBoth: boolean;
  readonly readsCodes: boolean;
  readonly readsRows: boolean;
  /** Of the signature. */
  readonly width: number;
  readonly indexWidth: number;
  readonly stateWidth: number;
  readonly inputWidth: number;
  readonly outputWidth: number;
  readonly ageWidth: number;
  readonly latency: number;
  readonly noState: string;
  readonly resetState: string;
  readonly resetCode: string;
  readonly resetSignature: string;
  /** Where the path stands after a reset. */
  readonly start: string;
  readonly inputs: string;
  readonly isUsed: string;
  readonly states: readonly StateView[];
  readonly transitions: readonly (RowView & { readonly to: string })[];
  readonly outputs: readonly (RowView & { readonly value: string })[];
  readonly events: readonly { labels: string; firstTarget: string; value: string }[];
  readonly steps: readonly StepView[];
}

const body = template<PropertiesView>("blocks/fsm-monitor/properties");

function binary(bits: string): string {
  return literal(bits.length, BigInt(`0b${bits}`));
}

function inputTest(cube: string, name: string): string {
  if (!/[01]/.test(cube)) return "1'b1";
  const mask = cube.replaceAll("0", "1").replaceAll("-", "0");
  return `(${name} & ${binary(mask)}) == ${binary(cube.replaceAll("-", "0"))}`;
}

/** By state: the longest run of steps without a check that ends there. */
function uncheckedRuns({ graph, plan, watch }: FsmParams): number[] {
  const edges = plan.nodes.flatMap(({ check }, node) => {
    if (check) return [];
    if (watch === "event") {
      return plan.events[node].next.flatMap((to, from) => (to === undefined ? [] : { from, to }));
    }
    const { state: to, after } = plan.codes[node];
    return [-1, ...after].map((from) => ({ from, to }));
  });
  const runs = graph.states.map(() => 0);
  // The bound ends the search even if a faulty plan had a loop without a check.
  for (let [round, grew] = [0, true]; grew && round <= plan.latency; round++) {
    grew = false;
    for (const { from, to } of edges) {
      const run = Math.min(1 + (runs[from] ?? 0), plan.latency + 1);
      if (run > runs[to]) [runs[to], grew] = [run, true];
    }
  }
  return runs;
}

function viewOf(params: FsmParams): PropertiesView {
  const { graph, plan, watch, machine, selfLoops } = params;
  const { width } = plan.field;
  const [indexWidth, ageWidth] = [bitLength(graph.states.length), bitLength(plan.latency + 1)];
  const index = (state: number): string => `${indexWidth}'d${state}`;
  const [watchesStates, watchesEvents] = [watch !== "event", watch !== "state"];
  const startsUnknown = watchesStates && selfLoops === "check";

  const codes = graph.states.map((): string[] => []);
  for (const { state, bits } of plan.codes) codes[state].push(binary(bits));
  const runs = uncheckedRuns(params);
  const labels = eventLabels(params);
  const rows =
    machine || watchesEvents
      ? graph.states.flatMap(({ rows: own }, from) => own.map((row) => ({ ...row, from })))
      : [];

  function legalAt(code: Code): string {
    const first = startsUnknown && code === plan.resetCode ? ["NoState"] : [];
    const after = [...first, ...code.after.map(index)].map((from) => `at_q == ${from}`);
    const any = after.join(" || ") || "1'b0";
    return watchesEvents ? `follows_event && (${any})` : any;
  }

  return {
    ...{ machine, watchesStates, watchesEvents, width, indexWidth, ageWidth },
    stays: graph.stays,
    ignoresSelfLoops: selfLoops === "ignore",
    watchesBoth: watch === "both",
    readsCodes: machine || watchesStates,
    readsRows: machine || watchesEvents,
    stateWidth: stateWidth(params),
    inputWidth: Math.max(1, graph.inputs),
    outputWidth: graph.outputs,
    latency: plan.latency,
    noState: index(graph.states.length),
    resetState: index(graph.reset),
    resetCode: binary(plan.resetCode.bits),
    resetSignature: literal(width, plan.start),
    start: startsUnknown ? "NoState" : index(graph.reset),
    inputs: graph.inputs === 0 ? "1'b0" : machine ? "in_i" : "event_i",
    isUsed: [
      ...(watchesStates ? ["present_state != NoState"] : []),
      ...(watchesEvents ? ["is_event"] : []),
    ].join(" && "),
    states: codes.map((own, state) => ({
      index: index(state),
      codes: own.join(", "),
      exit: literal(width, plan.exits[state]),
      unchecked: `${ageWidth}'d${runs[state]}`,
    })),
    transitions: rows.flatMap(({ from, input, to }) =>
      to === undefined ? [] : { from: index(from), test: inputTest(input, "value"), to: index(to) },
    ),
    outputs: rows
      .filter(({ output }) => machine && output.includes("1"))
      .map(({ from, input, output }) => ({
        from: index(from),
        test: inputTest(input, "inputs"),
        value: binary(output.replaceAll("-", "0")),
      })),
    events: plan.events.map(({ next }, event) => ({
      labels: labels[event],
      firstTarget: index(next.find((to) => to !== undefined) ?? 0),
      value: literal(width, plan.eventValues[event] ?? 0),
    })),
    steps: plan.nodes.map(({ entries }, node) => ({
      labels: watchesStates ? binary(plan.codes[node].bits) : labels[node],
      legal: watchesStates
        ? legalAt(plan.codes[node])
        : "at_q < NoState && next_state(at_q, inputs) != NoState",
      accepted: entries.map((entry) => `signature == ${literal(width, entry)}`).join(" || "),
    })),
  };
}

export function fsmProperties(params: FsmParams): PropertySet {
  const { graph, plan, machine, selfLoops } = params;
  // A machine that is built in cannot be made to go wrong, so its alarm may have no cause to rise.
  const { unused, illegal } = machine ? { unused: false, illegal: false } : catchable(params);
  const path = machine ? "u_monitor." : "";
  const ignores = selfLoops === "ignore";
  return {
    guarantees: {
      starts_in_reset_state: machine && "After a reset, the machine is in its reset state.",
      follows_the_table:
        machine &&
        "A step takes the file's transition. Without a step or a transition, the state stays.",
      gives_listed_outputs:
        machine &&
        graph.outputs > 0 &&
        "The outputs are those of the file's rows for this state and input.",
      quiet_on_legal_path: "There is no alarm while every step has been legal or a listed escape.",
      catches_unused_code:
        unused && "A step with an unused code raises the alarm in the next clock.",
      catches_illegal_step:
        illegal &&
        `Any other step raises the alarm after at most ${plan.latency} more, if those are legal.`,
    },
    lemmas: {
      signature_follows_path:
        "The signature is right on a legal path. After an illegal step it stays wrong until a check.",
      knows_previous_code: ignores && "The monitor has the code of the latest step.",
    },
    probes: {
      sig_q: { path: `${path}sig_q`, width: plan.field.width },
      previous_state_q: ignores && { path: `${path}previous_state_q`, width: stateWidth(params) },
    },
    depth: USUAL_DEPTH + plan.latency,
    body: body(viewOf(params)),
  };
}
