/** The view of the simulation-only report of RVFI fields that nothing drives. */

import type { FieldName } from "../../../firmware/retirement.js";
import { portOf } from "../../contract/retirement.js";

export interface FloatingField {
  readonly field: FieldName;
  readonly port: string;
  /** Verilog: a correct core gives the field a known value in this instruction. */
  readonly isUsed: string;
}

/** Data may come from a register or memory that was never written, so it counts only where it cannot. */
const USES: Readonly<Partial<Record<FieldName, string>>> = {
  ...{ pc_rdata: "1'b1", pc_wdata: "1'b1", trap: "1'b1", intr: "1'b1", insn: "sim_may_be_long" },
  ...{ rd_addr: "sim_writes_constant", rd_wdata: "sim_writes_constant" },
  ...{ rs1_rdata: "sim_accesses", rs2_rdata: "sim_needs_rs2", mem_addr: "sim_accesses" },
  ...{ mem_rmask: "sim_loads", mem_rdata: "sim_loads_known" },
  ...{ mem_wmask: "sim_stores", mem_wdata: "sim_stores_known" },
};

export function floatingFields(fields: readonly FieldName[]): FloatingField[] {
  return fields.flatMap((field) => {
    const isUsed = USES[field];
    return isUsed ? { field, port: portOf(field), isUsed } : [];
  });
}
