/** The ports through which a block takes retired instructions. */

import {
  FIELD_NAMES,
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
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
  const row = { ...NO_RETIREMENT };
  for (const field of FIELD_NAMES) row[field] = Number(inputs[PORTS[field]] ?? 0);
  return row;
}

/** A copy of the row with only `fields`, as a block with those ports sees it. */
export function restrictedTo(fields: readonly FieldName[]): (row: Retirement) => Retirement {
  const has = Object.fromEntries(FIELD_NAMES.map((name) => [name, fields.includes(name)]));
  // A literal is many times faster than a loop over the names.
  return (row) => ({
    order: has.order ? row.order : 0,
    pc_rdata: has.pc_rdata ? row.pc_rdata : 0,
    pc_wdata: has.pc_wdata ? row.pc_wdata : 0,
    insn: has.insn ? row.insn : 0,
    trap: has.trap ? row.trap : 0,
    intr: has.intr ? row.intr : 0,
    rs1_addr: has.rs1_addr ? row.rs1_addr : 0,
    rs1_rdata: has.rs1_rdata ? row.rs1_rdata : 0,
    rs2_addr: has.rs2_addr ? row.rs2_addr : 0,
    rs2_rdata: has.rs2_rdata ? row.rs2_rdata : 0,
    rd_addr: has.rd_addr ? row.rd_addr : 0,
    rd_wdata: has.rd_wdata ? row.rd_wdata : 0,
    mem_addr: has.mem_addr ? row.mem_addr : 0,
    mem_rmask: has.mem_rmask ? row.mem_rmask : 0,
    mem_wmask: has.mem_wmask ? row.mem_wmask : 0,
    mem_rdata: has.mem_rdata ? row.mem_rdata : 0,
    mem_wdata: has.mem_wdata ? row.mem_wdata : 0,
  });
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
