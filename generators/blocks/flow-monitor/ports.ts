import type { FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import { slavePorts } from "../../registers/slave.js";
import { CAUSE_WIDTH } from "./causes.js";
import type { FlowParams } from "./params.js";
import { COUNTER_WIDTH, slaveOf } from "./registers.js";

export function fieldsFor({ rules, branchDirection }: FlowParams): FieldName[] {
  return [
    ...(["pc_rdata", "pc_wdata", "insn", "trap"] as const),
    ...(rules.marksHandlers ? (["intr"] as const) : []),
    ...(branchDirection ? (["rs1_rdata", "rs2_rdata"] as const) : []),
  ];
}

export function flowPorts(params: FlowParams): Port[] {
  const slave = slaveOf(params);
  return [
    ...(slave ? slavePorts(slave) : []),
    ...retirementPorts(fieldsFor(params)),
    ...(params.timeout > 0
      ? [port("sleep_i", { comment: "suspends the time-out in wfi or a halt; tie to 0 if unused" })]
      : []),
    ...alarmPorts(CAUSE_WIDTH).map((own) =>
      own.name === "fault_pc_o"
        ? { ...own, comment: "where a check failed; the fault may be earlier" }
        : own,
    ),
    port("pickups_o", {
      width: COUNTER_WIDTH,
      comment: `counts resynchronisations${params.shadowStack ? " and unmatched returns" : ", which are not errors"}`,
    }),
    ...(params.gate
      ? [port("passed_o", { comment: "pulses when no retired instruction awaits a check" })]
      : []),
  ];
}
