import type { FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import { slavePorts } from "../../registers/slave.js";
import { CAUSE_WIDTH } from "./causes.js";
import type { FlowParams } from "./params.js";
import { COUNTER_WIDTH, slaveOf } from "./registers.js";

export function fieldsFor({ intr, branchDirection }: FlowParams): FieldName[] {
  return [
    ...(["pc_rdata", "pc_wdata", "insn", "trap"] as const),
    ...(intr ? (["intr"] as const) : []),
    ...(branchDirection ? (["rs1_rdata", "rs2_rdata"] as const) : []),
  ];
}

export function flowPorts(params: FlowParams): Port[] {
  const slave = slaveOf(params);
  return [
    ...(slave ? slavePorts(slave) : []),
    ...retirementPorts(fieldsFor(params)),
    ...(params.timeout > 0
      ? [port("sleep_i", { comment: "the core is in wfi or halted; else tie to 0" })]
      : []),
    ...alarmPorts(CAUSE_WIDTH),
    port("pickups_o", { width: COUNTER_WIDTH, comment: "times that it did not know its place" }),
    ...(params.gate
      ? [port("passed_o", { comment: "for an output gate: nothing so far awaits its check" })]
      : []),
  ];
}
