import {
  causeList,
  type Extension,
  type Interfaces,
  namedAlarm,
  portIfPresent,
  presentPorts,
} from "../../contract/interfaces.js";
import type { Port } from "../../contract/ports.js";
import { retirementAmong } from "../../contract/retirement.js";
import type { RseParams } from "./params.js";
import { CAUSES, counterOf, extensionPorts } from "./ports.js";

const PIPELINE: Interfaces["pipeline"] = {
  fetchValid: "fetch_valid_i",
  fetchTag: "fetch_tag_i",
  fetchPc: "fetch_pc_i",
  fetchInsn: "fetch_insn_i",
  operandValid: "operand_valid_i",
  operandTag: "operand_tag_i",
  operand: "operand_i",
  executeValid: "execute_valid_i",
  executeTag: "execute_tag_i",
  executeResult: "execute_result_i",
  executeLoad: "execute_load_i",
  executeStore: "execute_store_i",
  loadValid: "load_valid_i",
  loadTag: "load_tag_i",
  loadData: "load_data_i",
  headValid: "head_valid_i",
  headTag: "head_tag_i",
  checkValid: "check_valid_o",
  checkError: "check_error_o",
  commit: "commit_i",
  squash: "squash_i",
};

/** The user's module has the `ext_` ports without the prefix, and in the other direction. */
function extensionInterface(): Extension {
  const ends = extensionPorts().map(({ name, direction }) => [
    name,
    `${name.slice("ext_".length, -1)}${direction === "input" ? "o" : "i"}`,
  ]);
  return { ports: Object.fromEntries(ends), readData: "mem_rdata_i" };
}

export function rseInterfaces(params: RseParams, ports: readonly Port[]): Interfaces {
  const entropy = { valid: "entropy_valid_i", data: "entropy_i", ready: "entropy_ready_o" };
  return {
    ...(params.passive
      ? { retirement: { ports: retirementAmong(ports) } }
      : { pipeline: presentPorts(ports, { ...PIPELINE }) }),
    busMaster: presentPorts(ports, {
      valid: "mem_valid_o",
      write: "mem_write_o",
      addr: "mem_addr_o",
      wdata: "mem_wdata_o",
      ready: "mem_ready_i",
      rdata: "mem_rdata_i",
      error: "mem_error_i",
    }),
    entropy: params.units.includes("mlr") ? entropy : undefined,
    extension: params.extension ? extensionInterface() : undefined,
    interrupt: portIfPresent(ports, "irq_o"),
    alarm: namedAlarm(ports, causeList(CAUSES)),
    traceCheck: { counters: [counterOf(params) ?? []].flat(), dormant: true },
  };
}
