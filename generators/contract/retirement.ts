/** The ports through which a block takes retired instructions. */

import {
  emptyRetirement,
  FIELD_NAMES,
  FIELDS,
  type FieldName,
  type Retirement,
} from "../../firmware/retirement.js";
import { presentPorts, type RetirementPorts } from "./interfaces.js";
import type { Values } from "./model.js";
import { type Port, port } from "./ports.js";

export function portOf(field: FieldName | "valid"): string {
  return `rvfi_${field}_i`;
}

const PORTS = Object.fromEntries(FIELD_NAMES.map((field) => [field, portOf(field)]));

export function retirementPorts(fields: readonly FieldName[]): Port[] {
  return [
    port(portOf("valid")),
    ...fields.map((name) => port(portOf(name), FIELDS[name] > 1 ? { width: FIELDS[name] } : {})),
  ];
}

/** The retirement port among `ports`, whose names may begin with `prefix`. */
export function retirementAmong(ports: readonly Port[], prefix = ""): RetirementPorts {
  const fields = (["valid", ...FIELD_NAMES] as const).map((name) => [name, prefix + portOf(name)]);
  return presentPorts(ports, { ...Object.fromEntries(fields), sleep: `${prefix}sleep_i` });
}

/** The fields that a block with these ports takes. */
export function fieldsOf(ports: readonly Port[]): FieldName[] {
  return FIELD_NAMES.filter((field) => ports.some(({ name }) => name === portOf(field)));
}

/** The inputs for a cycle in which `row` retires. */
export function inputsFor(row: Retirement, fields: readonly FieldName[]): Values {
  const inputs: Record<string, bigint> = { rvfi_valid_i: 1n };
  for (const field of fields) inputs[PORTS[field]] = BigInt(row[field]);
  return inputs;
}

/** What retires in a cycle with these inputs. */
export function retirementAt(inputs: Values): Retirement | undefined {
  if (!inputs.rvfi_valid_i) return undefined;
  const row = emptyRetirement();
  for (const field of FIELD_NAMES) row[field] = Number(inputs[PORTS[field]] ?? 0);
  return row;
}

/**
 * Copies a row with only `fields`, as a block with those ports sees it. To save an allocation for each
 * row, the next copy but one overwrites this one.
 */
export function restrictedTo(fields: readonly FieldName[]): (row: Retirement) => Retirement {
  const has = emptyRetirement();
  for (const field of fields) has[field] = 1;
  const copies = [emptyRetirement(), emptyRetirement()];
  let turn = 0;
  // Named fields are many times faster than a loop over the names.
  return (row) => {
    turn ^= 1;
    const copy = copies[turn];
    if (has.order) copy.order = row.order;
    if (has.pc_rdata) copy.pc_rdata = row.pc_rdata;
    if (has.pc_wdata) copy.pc_wdata = row.pc_wdata;
    if (has.insn) copy.insn = row.insn;
    if (has.trap) copy.trap = row.trap;
    if (has.intr) copy.intr = row.intr;
    if (has.rs1_addr) copy.rs1_addr = row.rs1_addr;
    if (has.rs1_rdata) copy.rs1_rdata = row.rs1_rdata;
    if (has.rs2_addr) copy.rs2_addr = row.rs2_addr;
    if (has.rs2_rdata) copy.rs2_rdata = row.rs2_rdata;
    if (has.rd_addr) copy.rd_addr = row.rd_addr;
    if (has.rd_wdata) copy.rd_wdata = row.rd_wdata;
    if (has.mem_addr) copy.mem_addr = row.mem_addr;
    if (has.mem_rmask) copy.mem_rmask = row.mem_rmask;
    if (has.mem_wmask) copy.mem_wmask = row.mem_wmask;
    if (has.mem_rdata) copy.mem_rdata = row.mem_rdata;
    if (has.mem_wdata) copy.mem_wdata = row.mem_wdata;
    return copy;
  };
}

/** The alarm of every block that declares a `traceCheck`. */
export function alarmPorts(causeWidth: number): Port[] {
  return [
    port("clear_i", { comment: "clears the alarm, unless a new one is raised in that clock" }),
    port("error_o", { comment: "the alarm; stays high until clear_i" }),
    port("cause_o", { width: causeWidth, comment: "the cause of the first alarm; 0 for none" }),
    port("fault_pc_o", { width: 32, comment: "the PC of the instruction that raised the alarm" }),
  ];
}
