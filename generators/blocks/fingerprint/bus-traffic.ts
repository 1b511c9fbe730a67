/** The register accesses of a run, read from the bus's ports. */

import type { PortCycle } from "../../contract/oracle.js";
import type { BusName } from "../../registers/buses/index.js";

export interface Traffic {
  /** The write that takes effect on this cycle's edge. */
  readonly write?: { readonly address: bigint; readonly data: bigint; readonly strobes: bigint };
  /** The address of the read that samples its register in this cycle. */
  readonly read?: bigint;
  /** The answer to the latest read of an earlier cycle. */
  readonly answer?: bigint;
}

function when<T>(condition: bigint | boolean, value: T): T | undefined {
  return condition ? value : undefined;
}

export function trafficOn(bus: BusName, { inputs: i, outputs: o }: PortCycle): Traffic {
  if (bus === "apb") {
    const write = { address: i.paddr_i, data: i.pwdata_i, strobes: i.pstrb_i };
    return {
      write: when(i.psel_i && i.penable_i && i.pwrite_i, write),
      read: when(i.psel_i && !i.penable_i && !i.pwrite_i, i.paddr_i),
      answer: when(i.psel_i && i.penable_i && !i.pwrite_i, o.prdata_o),
    };
  }
  if (bus === "wishbone") {
    const isNew = i.wb_cyc_i && i.wb_stb_i && !o.wb_ack_o && !o.wb_err_o;
    const write = { address: i.wb_adr_i, data: i.wb_dat_i, strobes: i.wb_sel_i };
    return {
      write: when(isNew && i.wb_we_i, write),
      read: when(isNew && !i.wb_we_i, i.wb_adr_i),
      answer: when(o.wb_ack_o && !i.wb_we_i, o.wb_dat_o),
    };
  }
  const write = { address: i.s_axi_awaddr_i, data: i.s_axi_wdata_i, strobes: i.s_axi_wstrb_i };
  return {
    write: when(i.s_axi_awvalid_i && o.s_axi_awready_o, write),
    read: when(i.s_axi_arvalid_i && o.s_axi_arready_o, i.s_axi_araddr_i),
    answer: when(o.s_axi_rvalid_o, o.s_axi_rdata_o),
  };
}
