/** What the engine's submodules have in common. */

import { bitLength } from "../../../../base/math/bits.js";
import type { Port } from "../../../contract/ports.js";
import type { TemplateCall } from "../../../contract/templates.js";
import { bit, bus } from "../ports.js";

/** A submodule. Its name is also its instance name, and the suffix of its module's name. */
export interface Part extends TemplateCall {
  readonly name: string;
  readonly ports: readonly Port[];
}

/** The bits of an index into `size` items. */
export function indexBits(size: number): number {
  return bitLength(size - 1);
}

export function freedTagsPort(depth: number): Port {
  return bus("freed_tags_i", depth, "a bit for each tag that leaves in this cycle");
}

/** Every check module has these. */
export const COMMAND_PORTS = [
  bit("enabled_i", "software has enabled this module"),
  bit("command_i", "high for one cycle for each command"),
  bus("operation_i", 3, "the command's operation"),
  bus("parameter_i", 32, "the command's parameter"),
];

export const BUSY_PORT = bit("busy_o", "the next command must wait");

/** A check module's side of the memory arbiter. */
export function requesterPorts(access: "read" | "read and write"): Port[] {
  const writes = access !== "read";
  return [
    bit("mem_valid_o", "a memory request, held until mem_ready_i"),
    ...(writes ? [bit("mem_write_o", "the request is a write")] : []),
    bus("mem_addr_o", 30, "the word address"),
    ...(writes ? [bus("mem_wdata_o", 32, "the word to write")] : []),
    bit("mem_ready_i", "the request completes in this cycle"),
    bus("mem_rdata_i", 32, "the word read, valid with mem_ready_i"),
  ];
}
