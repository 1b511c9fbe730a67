import { bitLength } from "../../../base/math/bits.js";
import type { FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import type { RseParams } from "./params.js";

/** By the value of `cause_o`, from 1. The first five bring safe mode. */
export const CAUSES = {
  timeout: "A check did not end: a module makes no progress, or its answer is lost",
  stuck: "A bit of the output queue is stuck",
  retries: "Too many checks failed in one interval",
  untested: "A TEST did not fail",
  bus: "An access of the engine's own ended with an error",
  mismatch: "An instruction that failed its check was committed",
  overflow: "A CHECK was committed while its module was busy, and was dropped",
  command: "A module refused a command",
};

export const FATAL_CAUSES = 5;

export function tagBitsOf({ depth }: RseParams): number {
  return bitLength(depth - 1);
}

/** Which queues and fields the modules need. */
export interface Needs {
  /** The PC and the whole instruction. A module that gets these can also fail one. */
  readonly code: boolean;
  readonly execute: boolean;
  readonly load: boolean;
}

export function needsOf({ units, extension }: RseParams): Needs {
  return {
    code: extension || units.includes("icm"),
    execute: extension || units.includes("ddt"),
    load: extension,
  };
}

export function counterOf(params: RseParams): "skipped" | "retries" | undefined {
  return !needsOf(params).code ? undefined : params.passive ? "skipped" : "retries";
}

export function queuePorts(params: RseParams): Port[] {
  const { code, execute, load } = needsOf(params);
  const queue = (name: string, comment: string, ...fields: Port[]): Port[] => [
    port(`${name}_valid_i`, { comment }),
    port(`${name}_tag_i`, { width: tagBitsOf(params) }),
    ...fields,
  ];
  const word = (name: string, comment?: string): Port => port(name, { width: 32, comment });
  return [
    ...queue(
      "fetch",
      "an instruction enters the pipeline",
      ...(code ? [word("fetch_pc_i")] : []),
      word("fetch_insn_i"),
    ),
    ...queue("operand", "it has read rs1", word("operand_i")),
    ...(execute
      ? queue(
          "execute",
          "it has its result",
          word("execute_result_i", "or its address"),
          port("execute_load_i"),
          port("execute_store_i"),
        )
      : []),
    ...(load ? queue("load", "it has loaded a word", word("load_data_i")) : []),
  ];
}

function attachmentPorts(params: RseParams): Port[] {
  const { code } = needsOf(params);
  const fields: FieldName[] = [
    ...(code ? (["pc_rdata"] as const) : []),
    ...(["insn", "rs1_rdata"] as const),
    ...(params.extension
      ? (["rd_wdata", "mem_addr", "mem_rmask", "mem_wmask", "mem_rdata"] as const)
      : []),
  ];
  if (params.passive) return retirementPorts(fields);
  return [
    ...queuePorts(params),
    port("head_valid_i", { comment: "the oldest instruction has sent all its fields" }),
    port("head_tag_i", { width: tagBitsOf(params) }),
    port("check_valid_o", { comment: "its check is over; until then it must have no effect" }),
    port("check_error_o", { comment: "squash it, and fetch it again" }),
    port("commit_i", { comment: "it commits" }),
    port("squash_i", { width: params.depth, comment: "a bit for each tag" }),
  ];
}

export const MEMORY_PORTS = [
  port("mem_valid_o", { comment: "a request for a word stands until ready" }),
  port("mem_write_o"),
  port("mem_addr_o", { width: 32, qualifier: { valid: "mem_valid_o" } }),
  port("mem_wdata_o", { width: 32, qualifier: { valid: "mem_write_o" } }),
  port("mem_ready_i"),
  port("mem_error_i"),
];

export const ENTROPY_PORTS = [
  port("entropy_valid_i", { comment: "from a true random source" }),
  port("entropy_i", { width: 32 }),
  port("entropy_ready_o"),
];

export function extensionPorts(): Port[] {
  const shown = (name: string, valid: string, width = 32): Port =>
    port(name, { width, qualifier: { valid } });
  return [
    port("ext_enabled_o"),
    port("ext_head_valid_o", { comment: "your module's turn with the oldest instruction" }),
    ...["pc", "insn", "operand", "result"].map((name) =>
      shown(`ext_${name}_o`, "ext_head_valid_o"),
    ),
    ...["load", "store", "loaded"].map((name) => port(`ext_${name}_o`)),
    shown("ext_data_o", "ext_loaded_o"),
    port("ext_ready_i", { comment: "its verdict is in" }),
    port("ext_fail_i"),
    port("ext_commit_o", { comment: "change state only with this, or with a command" }),
    port("ext_command_o", { comment: "a CHECK for it has committed" }),
    shown("ext_operation_o", "ext_command_o", 3),
    shown("ext_parameter_o", "ext_command_o"),
    port("ext_busy_i", { comment: "it takes no command now" }),
    port("ext_reply_i", { width: 31, comment: "for READ" }),
    port("ext_mem_valid_i"),
    port("ext_mem_write_i"),
    port("ext_mem_addr_i", { width: 30, comment: "of a word" }),
    port("ext_mem_wdata_i", { width: 32 }),
    port("ext_mem_ready_o", { comment: "the word is on mem_rdata_i" }),
  ];
}

export function rsePorts(params: RseParams): Port[] {
  const { units, extension } = params;
  const counter = counterOf(params);
  const has = (...names: string[]): boolean => units.some((unit) => names.includes(unit));
  const comment = params.passive ? "instructions that left unchecked" : "checks that failed";
  return [
    ...attachmentPorts(params),
    ...MEMORY_PORTS,
    ...(has("icm", "mlr", "ddt") ? [port("mem_rdata_i", { width: 32 })] : []),
    ...(has("mlr") ? ENTROPY_PORTS : []),
    ...(extension ? extensionPorts() : []),
    ...(has("ahbm", "ddt")
      ? [port("irq_o", { comment: "a task is silent, or a page must be saved" })]
      : []),
    port("safe_o", { comment: "the engine has failed, and passes everything until reset" }),
    ...alarmPorts(4),
    ...(counter ? [port(`${counter}_o`, { width: 16, comment })] : []),
  ];
}
