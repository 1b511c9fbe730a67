/** The input queues, with only the fields that the chosen modules read. */

import { template } from "../../../contract/templates.js";
import { type MemoryView, memoryView } from "../../../parts/memory.js";
import { riscvDecoder } from "../../../parts/riscv-decoder.js";
import type { RseParams } from "../params.js";
import { bit, bus, needsOf, queuePorts, tagBitsOf } from "../ports.js";
import { freedTagsPort, type Part } from "./part.js";

/** A field that is kept in a memory, addressed by the tag. */
interface FieldView {
  readonly storage: MemoryView;
  readonly writeEnable: string;
  readonly writeTag: string;
  readonly value: string;
  readonly output: string;
}

interface QueuesView {
  readonly depth: number;
  readonly decoder: string;
  readonly fields: readonly FieldView[];
  readonly passive: boolean;
  /** Whether each tag has flags for a load and a store, and one for its load data. */
  readonly hasAccessFlags: boolean;
  readonly hasLoadData: boolean;
}

const queuesTemplate = template<QueuesView>("blocks/rse/queues");

function fieldsOf(params: RseParams): FieldView[] {
  const { depth, passive } = params;
  const { code, execute, load } = needsOf(params);
  const field = (name: string, group: string, value: string, width = 32): FieldView => ({
    storage: memoryView({ name: `${name}_queue`, width, depth, read: "asynchronous" }),
    writeEnable: `${group}_valid_i`,
    writeTag: `${group}_tag_i`,
    value,
    output: `head_${name}_o`,
  });
  // A passive engine cannot block, so it does not keep that bit.
  const flags = passive ? ["is_check"] : ["is_check", "is_blocking"];
  const decoded = `{${flags.join(", ")}, check_module, check_operation}`;
  const outputs = [...flags, "module", "operation"].map((name) => `head_${name}_o`);
  return [
    { ...field("check", "fetch", decoded, flags.length + 6), output: `{${outputs.join(", ")}}` },
    ...(code ? [field("pc", "fetch", "fetch_pc_i"), field("insn", "fetch", "fetch_insn_i")] : []),
    field("operand", "operand", "operand_i"),
    ...(execute ? [field("result", "execute", "execute_result_i")] : []),
    ...(load ? [field("load_data", "load", "load_data_i")] : []),
  ];
}

export function queuesPart(params: RseParams): Part {
  const { depth, passive } = params;
  const { code, execute, load } = needsOf(params);
  const ports = [
    ...queuePorts(params),
    freedTagsPort(depth),
    load && !passive && bus("squash_i", depth, "a bit for each tag that is squashed in this cycle"),
    bus("in_flight_o", depth, "a bit for each tag that is in use"),
    bus("head_tag_i", tagBitsOf(params), "the tag of the head, the oldest instruction"),
    bit("head_is_check_o", "the head is a CHECK"),
    !passive && bit("head_is_blocking_o", "for a CHECK: it is the blocking form"),
    bus("head_module_o", 3, "for a CHECK: the module that it addresses"),
    bus("head_operation_o", 3, "for a CHECK: its operation"),
    bus("head_operand_o", 32, "the head's rs1 value"),
    code && bus("head_pc_o", 32, "the head's address"),
    code && bus("head_insn_o", 32, "the head's instruction word"),
    execute && bus("head_result_o", 32, "the head's result or memory address"),
    execute && bit("head_is_load_o", "the head is a load"),
    execute && bit("head_is_store_o", "the head is a store"),
    load && bit("head_has_load_data_o", "head_load_data_o is valid"),
    load && bus("head_load_data_o", 32, "the word that the head loaded"),
  ].filter((port) => port !== false);
  const decoder = riscvDecoder(["opcode_op_imm", "opcode_op"], { insn: "fetch_insn_i" });
  const view: QueuesView = {
    depth,
    decoder,
    passive,
    fields: fieldsOf(params),
    hasAccessFlags: execute,
    hasLoadData: load,
  };
  return { name: "queues", ports, ...queuesTemplate(view) };
}
