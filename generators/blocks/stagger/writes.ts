/** The register writes of a run, as an observer of the bus sees them. */

import { indices } from "../../../base/math/bits.js";
import type { PortCycle } from "../../contract/oracle.js";
import type { BusName } from "../../registers/buses/index.js";

export interface Write {
  readonly offset: number;
  readonly data: bigint;
  /** The bits of the strobed bytes. */
  readonly mask: bigint;
}

type Pins = readonly [taken: bigint, address: bigint, data: bigint, strobes: bigint];

const PINS: Readonly<Record<BusName, (cycle: PortCycle) => Pins>> = {
  apb: ({ inputs: i }) => [i.psel_i & i.penable_i & i.pwrite_i, i.paddr_i, i.pwdata_i, i.pstrb_i],
  "axi-lite": ({ inputs: i, outputs: o }) => [
    i.s_axi_awvalid_i & o.s_axi_awready_o,
    i.s_axi_awaddr_i,
    i.s_axi_wdata_i,
    i.s_axi_wstrb_i,
  ],
  wishbone: ({ inputs: i, outputs: o }) => [
    i.wb_cyc_i & i.wb_stb_i & i.wb_we_i & ~(o.wb_ack_o | o.wb_err_o),
    i.wb_adr_i,
    i.wb_dat_i,
    i.wb_sel_i,
  ],
};

/** The write that takes effect at the end of this cycle, if there is one. */
export function writeIn(bus: BusName, cycle: PortCycle): Write | undefined {
  const [taken, address, data, strobes] = PINS[bus](cycle);
  if (!taken) return undefined;
  const bytes = indices(4).map((i) => ((strobes >> BigInt(i)) & 1n) * (0xffn << BigInt(8 * i)));
  return { offset: Number(address & ~3n), data, mask: bytes.reduce((sum, byte) => sum | byte) };
}
