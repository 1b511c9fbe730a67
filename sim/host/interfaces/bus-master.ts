/** A block that is a second master on a core's data bus, and gets its idle cycles. */

import type { BusMaster } from "../../../generators/contract/interfaces.js";
import { template } from "../../../generators/contract/templates.js";
import { zeros } from "../../../generators/contract/verilog.js";
import { type Hookup, inputsOf, outputOr, portsOf, type Unit } from "../unit.js";

/** The core, and the nets of the block's request. */
interface BusMasterView {
  readonly c: number;
  readonly valid: string;
  readonly write: string;
  readonly addr: string;
  readonly wdata: string;
}

const busMasterTemplate = template<BusMasterView>("sim/host/bus-master");

export function connectBusMaster(unit: Unit): Hookup | undefined {
  const { instance, core = 0 } = unit;
  const { busMaster } = instance.interfaces;
  if (!busMaster) return undefined;
  const response: BusMaster = {
    ready: `mem_ready${core}`,
    rdata: `dbus_rdata${core}`,
    error: `dbus_error${core}`,
  };
  return {
    inputs: inputsOf(busMaster, (signal) => response[signal]),
    reserved: portsOf(busMaster),
    logic: busMasterTemplate({
      c: core,
      valid: outputOr(unit, busMaster.valid),
      write: outputOr(unit, busMaster.write),
      addr: outputOr(unit, busMaster.addr, zeros(32)),
      wdata: outputOr(unit, busMaster.wdata, zeros(32)),
    }),
  };
}
