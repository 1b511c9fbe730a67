import { type Port, port } from "../../contract/ports.js";
import { leaveGap } from "./cubes.js";
import type { FsmParams } from "./params.js";

const ERROR = port("error_o", { comment: "stays high until a reset" });

export function stateWidth({ plan }: FsmParams): number {
  return plan.resetCode.bits.length;
}

export function monitorPorts(params: FsmParams): Port[] {
  const { watch, graph } = params;
  const state = { width: stateWidth(params), comment: "the machine's state register" };
  const event = { width: graph.inputs, comment: "the machine's inputs for this step" };
  return [
    port("advance_i", { comment: "the machine takes a step on this edge" }),
    ...(watch === "event" ? [] : [port("state_i", state)]),
    ...(watch === "state" ? [] : [port("event_i", event)]),
    ERROR,
  ];
}

/** The ports of the machine without its monitor. */
export function machinePorts(params: FsmParams): Port[] {
  const { inputs, outputs } = params.graph;
  const comment = "the file's first column is the top bit";
  return [
    port("advance_i", { comment: "the machine takes a step on this edge" }),
    ...(inputs > 0 ? [port("in_i", { width: inputs, comment })] : []),
    ...(outputs > 0 ? [port("out_o", { width: outputs, comment: "not registered" })] : []),
    port("state_o", { width: stateWidth(params), comment: "the state register" }),
  ];
}

export function fsmPorts(params: FsmParams): Port[] {
  return params.machine ? [...machinePorts(params), ERROR] : monitorPorts(params);
}

/** Whether the monitor's ports can show an unused code, and an illegal transition that is no escape. */
export function catchable({ plan, coverage, watch }: FsmParams): {
  unused: boolean;
  illegal: boolean;
} {
  const unusedState = watch !== "event" && leaveGap(plan.codes.map(({ bits }) => bits));
  const unusedEvent = watch !== "state" && leaveGap(plan.events.flatMap(({ cubes }) => cubes));
  return { unused: unusedState || unusedEvent, illegal: coverage.illegal > coverage.escaping };
}
