import { type Port, port } from "../../contract/ports.js";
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
