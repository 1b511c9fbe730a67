/** The engine's ports and alarm causes. */

import { bitLength } from "../../../base/math/bits.js";
import type { FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import type { RseParams } from "./params.js";
import { dropsTrappedHints } from "./passive-port.js";

/** In the order of their codes on `cause_o`, from 1. */
export const CAUSES = {
  timeout:
    "The oldest instruction waited for its check through a whole watchdog interval. The engine enters safe mode",
  stuck:
    "A bit of the output queue, which holds the verdicts, is stuck. The engine enters safe mode",
  retries:
    "Too many checks failed within one watchdog interval, or without a successful retry. The engine enters safe mode",
  untested:
    "A TEST instruction passed its check, although it is built to fail. The engine enters safe mode",
  bus: "One of the engine's memory accesses ended in a bus error. The engine enters safe mode",
  mismatch: "An instruction committed although it failed its check",
  overflow: "A CHECK committed while its module was busy, so its command was dropped",
  command:
    "A module refused a command, or a word of its table, because a value was out of range or no slot was free",
};

export type Cause = keyof typeof CAUSES;

export const CAUSE_WIDTH = 4;
export const SAFE_MODE_CAUSES: readonly Cause[] = [
  "timeout",
  "stuck",
  "retries",
  "untested",
  "bus",
];

export function bit(name: string, comment: string): Port {
  return port(name, { comment });
}

/** An output with `valid` has a meaning only while that port is high. */
export function bus(name: string, width: number, comment: string, valid?: string): Port {
  return port(name, { width, comment, ...(valid && { qualifier: { valid } }) });
}

export function tagBitsOf({ depth }: RseParams): number {
  return bitLength(depth - 1);
}

/** The fields of an instruction that the chosen modules need. */
export interface Needs {
  /** The PC and the whole instruction word. The modules that need these can fail an instruction. */
  readonly code: boolean;
  /** The result or address, and whether the instruction is a load or a store. */
  readonly execute: boolean;
  /** The loaded word. */
  readonly load: boolean;
}

export function needsOf({ units, extension }: RseParams): Needs {
  return {
    code: extension || units.includes("icm"),
    execute: extension || units.includes("ddt"),
    load: extension,
  };
}

/** The engine's event counter, which exists only if a module can fail an instruction. */
export function counterOf(params: RseParams): "skipped" | "retries" | undefined {
  return !needsOf(params).code ? undefined : params.passive ? "skipped" : "retries";
}

/** The ports on which the core sends the fields of each instruction. */
export function queuePorts(params: RseParams): Port[] {
  const { code, execute, load } = needsOf(params);
  const tagBits = tagBitsOf(params);
  const tag = (group: string): Port =>
    bus(`${group}_tag_i`, tagBits, "the tag that the instruction got at its fetch");
  const fetchPorts = [
    bit("fetch_valid_i", "raise for one cycle for each instruction that enters the pipeline"),
    bus(
      "fetch_tag_i",
      tagBits,
      `a tag from 0 to ${params.depth - 1} that is free, or is freed in this cycle`,
    ),
    ...(code ? [bus("fetch_pc_i", 32, "the address of the fetched instruction")] : []),
    bus(
      "fetch_insn_i",
      32,
      "the instruction as fetched; a compressed one is in bits 15:0, not expanded",
    ),
  ];
  const operandPorts = [
    bit(
      "operand_valid_i",
      "raise for one cycle when an instruction has its rs1 value, in the cycle of its fetch or later",
    ),
    tag("operand"),
    bus("operand_i", 32, "the value of rs1, after forwarding; it is the parameter of a CHECK"),
  ];
  const executePorts = [
    bit(
      "execute_valid_i",
      "raise for one cycle when an instruction has its result or address, before any store is issued",
    ),
    tag("execute"),
    bus("execute_result_i", 32, "the byte address of a load or store, or else the result"),
    bit("execute_load_i", "high with execute_valid_i for a load"),
    bit("execute_store_i", "high with execute_valid_i for a store"),
  ];
  const loadPorts = [
    bit(
      "load_valid_i",
      "raise for one cycle when a load has its data; tie low if the data comes only at commit",
    ),
    tag("load"),
    bus("load_data_i", 32, "the loaded word"),
  ];
  return [
    ...fetchPorts,
    ...operandPorts,
    ...(execute ? executePorts : []),
    ...(load ? loadPorts : []),
  ];
}

function pipelinePorts(params: RseParams): Port[] {
  return [
    ...queuePorts(params),
    bit(
      "head_valid_i",
      "raise when the oldest instruction has sent its fields in earlier cycles; hold it through the cycle of its commit or squash",
    ),
    bus("head_tag_i", tagBitsOf(params), "the tag of the oldest instruction"),
    bit(
      "check_valid_o",
      "the check has finished; until then the oldest instruction must not write a register or memory; this output is combinational from head_valid_i and head_tag_i, but not from commit_i or squash_i",
    ),
    bit(
      "check_error_o",
      "high with check_valid_o if the check failed: squash the instruction while this is high, and fetch it again",
    ),
    bit(
      "commit_i",
      "raise in the cycle in which the oldest instruction retires, while check_valid_o is high and check_error_o is low; this frees its tag",
    ),
    bus(
      "squash_i",
      params.depth,
      "set bit n for one cycle when the instruction with tag n is flushed or traps; this frees the tag, so send no fields for that instruction after this cycle",
    ),
  ];
}

function passivePorts(params: RseParams): Port[] {
  const fields: FieldName[] = [
    ...(needsOf(params).code ? (["pc_rdata"] as const) : []),
    "insn",
    ...(dropsTrappedHints(params) ? (["trap"] as const) : []),
    "rs1_rdata",
    ...(params.extension
      ? (["rd_wdata", "mem_addr", "mem_rmask", "mem_wmask", "mem_rdata"] as const)
      : []),
  ];
  return retirementPorts(fields);
}

export const MEMORY_PORTS = [
  bit(
    "mem_valid_o",
    "the engine requests one 32-bit access, and holds the request until mem_ready_i",
  ),
  bit("mem_write_o", "the request is a write"),
  bus("mem_addr_o", 32, "the byte address, a multiple of 4", "mem_valid_o"),
  bus("mem_wdata_o", 32, "the word to write", "mem_write_o"),
  bit("mem_ready_i", "raise for one cycle to complete the request, in its first cycle or later"),
  bit("mem_error_i", "raise with mem_ready_i if the access failed"),
];

export const ENTROPY_PORTS = [
  bit("entropy_valid_i", "raise while entropy_i holds an unused word"),
  bus("entropy_i", 32, "a word from a true random source"),
  bit("entropy_ready_o", "with entropy_valid_i, the word is used in this cycle"),
];

export function extensionPorts(): Port[] {
  const headField = (name: string, comment: string): Port =>
    bus(`ext_${name}_o`, 32, comment, "ext_head_valid_o");
  return [
    bit("ext_enabled_o", "software has enabled your module"),
    bit("ext_head_valid_o", "the oldest instruction waits for your verdict"),
    headField("pc", "the oldest instruction's address"),
    headField("insn", "the oldest instruction's word"),
    headField("operand", "the oldest instruction's rs1 value"),
    headField("result", "its load or store address, or else its result"),
    bit("ext_load_o", "the oldest instruction is a load"),
    bit("ext_store_o", "the oldest instruction is a store"),
    bit("ext_loaded_o", "ext_data_o is valid"),
    bus("ext_data_o", 32, "the word that the oldest instruction loaded", "ext_loaded_o"),
    bit(
      "ext_ready_i",
      "raise when ext_fail_i holds your verdict, and hold both while that instruction is the oldest",
    ),
    bit("ext_fail_i", "raise with ext_ready_i to fail the instruction"),
    bit(
      "ext_commit_o",
      "the oldest instruction commits; change your module's state only on this or on a command",
    ),
    bit("ext_command_o", "high for one cycle for each command to your module"),
    bus("ext_operation_o", 3, "the command's operation, from 2 to 7", "ext_command_o"),
    bus("ext_parameter_o", 32, "the command's parameter", "ext_command_o"),
    bit("ext_busy_i", "raise while your module cannot take a command"),
    bus("ext_reply_i", 31, "your module's status; READ stores it in bits 31:1"),
    bit(
      "ext_mem_valid_i",
      "raise to request a memory access, and hold the request until ext_mem_ready_o",
    ),
    bit("ext_mem_write_i", "raise with ext_mem_valid_i for a write"),
    bus("ext_mem_addr_i", 30, "the word address: the byte address divided by 4"),
    bus("ext_mem_wdata_i", 32, "the word to write"),
    bit("ext_mem_ready_o", "your access completes; read data is on mem_rdata_i"),
  ];
}

/** `safe_o` and the alarm. */
export function statusPorts(params: RseParams): Port[] {
  const comments: Readonly<Record<string, string>> = {
    clear_i:
      "raise to clear the alarm; it is ignored in safe mode, and a new alarm in the same cycle wins",
    fault_pc_o: needsOf(params).code
      ? "the address of the oldest instruction when the alarm was raised; 0 if there was none"
      : "always 0, because these modules do not take the PC",
  };
  return [
    bit(
      "safe_o",
      "safe mode: the engine has failed, and passes every instruction unchecked until reset",
    ),
    ...alarmPorts(CAUSE_WIDTH).map((one) => ({
      ...one,
      comment: comments[one.name] ?? one.comment,
    })),
  ];
}

export function rsePorts(params: RseParams): Port[] {
  const { units, extension, passive } = params;
  const counter = counterOf(params);
  const has = (...names: string[]): boolean => units.some((unit) => names.includes(unit));
  const interrupts = [
    ...(has("ahbm") ? ["a task's heartbeat is late"] : []),
    ...(has("ddt") ? ["software must save a page"] : []),
  ];
  const counted = passive ? "instructions that left unchecked" : "failed checks";
  return [
    ...(passive ? passivePorts(params) : pipelinePorts(params)),
    ...MEMORY_PORTS,
    ...(has("icm", "mlr", "ddt")
      ? [bus("mem_rdata_i", 32, "drive the read data with mem_ready_i")]
      : []),
    ...(has("mlr") ? ENTROPY_PORTS : []),
    ...(extension ? extensionPorts() : []),
    ...(interrupts.length > 0
      ? [bit("irq_o", `a level interrupt: ${interrupts.join(", or ")}`)]
      : []),
    ...statusPorts(params),
    ...(counter ? [bus(`${counter}_o`, 16, `counts ${counted}, up to 65535`)] : []),
  ];
}
