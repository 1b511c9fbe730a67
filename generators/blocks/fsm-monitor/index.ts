import { algebraic } from "../../../base/math/polynomial.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { MachineModel, MonitorModel } from "./model.js";
import { fsmParams } from "./options.js";
import { fsmOracle } from "./oracle.js";
import { type FsmParams, resolve } from "./params.js";
import { hasSplitStates } from "./plan.js";
import { fsmPorts } from "./ports.js";
import { fsmProperties } from "./properties.js";
import { fsmFiles, listsEscapes } from "./report.js";
import { fsmSituations, fsmStimulus } from "./stimulus.js";
import { fsmModules } from "./view.js";

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** An event's effect shows in the state after it. */
function stepsToAlarm({ plan, watch }: FsmParams): number {
  return plan.latency + (watch === "both" ? 2 : 1);
}

function describe(params: FsmParams): Description {
  const { graph, plan, coverage, watch, machine } = params;
  const { illegal, escaping, wrongStarts } = coverage;
  const states = counted(graph.states.length, "state");
  const split = hasSplitStates(plan) ? `, split into ${plan.codes.length}` : "";
  const value = { state: "state", event: "event", both: "state + event" }[watch];
  const checks = plan.nodes.filter(({ check }) => check).length;
  const nodes = counted(plan.nodes.length, watch === "event" ? "event" : "code");
  const list = listsEscapes(params) ? "_escapes.csv" : "_solution.md";
  const misses = [
    `${escaping} of the ${counted(illegal, "illegal transition")}` +
      (escaping > 0 ? ` (see the ${list} file)` : ""),
    ...(wrongStarts.length > 0 ? [`a start in ${counted(wrongStarts.length, "other state")}`] : []),
    ...{ state: ["a legal transition on the wrong input"], event: ["a wrong state"], both: [] }[
      watch
    ],
    "wrong outputs",
    "a second error that cancels the first before a check",
  ];
  return {
    title: machine
      ? `A machine of ${states}${split}, with a signature monitor built in.`
      : `Signature monitor for a machine of ${states}${split}.`,
    definition:
      `Each step sets signature = x * signature + ${value}, modulo ${algebraic(BigInt(plan.field.modulus))}. ` +
      `It is checked at ${checks} of ${nodes}.`,
    catches:
      `any unused code, and ${counted(illegal - escaping, "illegal transition")} within ` +
      `${counted(stepsToAlarm(params), "step")}.`,
    misses: `${misses.join("; ")}.`,
  };
}

export const fsmMonitor = defineBlock({
  name: "fsm-monitor",
  job: "control-flow",
  summary: "Detects illegal paths in a state machine, with a running signature of its steps",
  examples: ["--fsm machine.kiss2", "--fsm machine.kiss2 --machine --split all"],
  params: fsmParams,
  resolve,
  implied: ({ encoding, machine }) => (encoding === "solved" && !machine ? ["encoding"] : []),
  defaultName: ({ machine }) => (machine ? "checked_fsm" : "fsm_monitor"),
  describe,
  ports: fsmPorts,
  interfaces: () => ({ alarm: { error: "error_o" } }),
  latency: stepsToAlarm,
  files: fsmFiles,
  modules: fsmModules,
  model: (params) => (params.machine ? new MachineModel(params) : new MonitorModel(params)),
  oracle: (params) => fsmOracle(params, stepsToAlarm(params)),
  properties: fsmProperties,
  stimulus: fsmStimulus,
  situations: fsmSituations,
});
