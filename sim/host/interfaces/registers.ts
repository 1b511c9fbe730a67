/** Bridges the host's shared bus to the bus that a block's registers are on. */

import { type TemplateCall, template } from "../../../generators/contract/templates.js";
import { extended, literal, range } from "../../../generators/contract/verilog.js";
import { BUSES, type BusName } from "../../../generators/registers/buses/index.js";
import { spanOf } from "../../../generators/registers/slave.js";
import { type Hookup, inputsOf, outputNet, portsOf, type Unit } from "../unit.js";

interface BridgeView {
  readonly unit: string;
  /** The condition that the address is within the register map. */
  readonly inRange: string;
  /** The nets of the block's ports, by the protocol's signal names. */
  readonly nets: Readonly<Record<string, string>>;
}

interface Bridge {
  readonly template: (view: BridgeView) => TemplateCall;
  /** What drives the block's inputs, by the protocol's signal names. */
  request(unit: string, address: string): Readonly<Record<string, string>>;
}

const BRIDGES: Readonly<Record<BusName, Bridge>> = {
  apb: {
    template: template<BridgeView>("sim/host/bridge-apb"),
    request: (unit, address) => ({
      ...{ PSEL: `${unit}_valid`, PENABLE: `${unit}_penable`, PWRITE: "bus_write" },
      ...{ PADDR: address, PWDATA: "bus_wdata", PSTRB: "bus_wstrb" },
    }),
  },
  "axi-lite": {
    template: template<BridgeView>("sim/host/bridge-axi-lite"),
    request: (unit, address) => ({
      ...{ AWVALID: `${unit}_awvalid`, AWADDR: address, BREADY: "1'b1" },
      ...{ WVALID: `${unit}_wvalid`, WDATA: "bus_wdata", WSTRB: "bus_wstrb" },
      ...{ ARVALID: `${unit}_arvalid`, ARADDR: address, RREADY: "1'b1" },
    }),
  },
  wishbone: {
    template: template<BridgeView>("sim/host/bridge-wishbone"),
    request: (unit, address) => ({
      ...{ cyc: `${unit}_valid`, stb: `${unit}_valid`, we: "bus_write", adr: address },
      ...{ dat_ms: "bus_wdata", sel: "bus_write ? bus_wstrb : 4'hF" },
    }),
  },
};

export function connectRegisters(unit: Unit): Hookup | undefined {
  const { registers } = unit.instance.interfaces;
  if (!registers) return undefined;
  const { bus, addressWidth: width } = registers;
  const named = BUSES[bus].ports(width).map(([signal, { name }]) => [signal, name] as const);
  const ports = Object.fromEntries(named);
  const address = width > 15 ? extended("bus_addr[14:0]", 15, width) : `bus_addr${range(width)}`;
  const request = BRIDGES[bus].request(unit.name, address);
  return {
    inputs: inputsOf(ports, (signal) => request[signal]),
    reserved: portsOf(ports),
    logic: BRIDGES[bus].template({
      unit: unit.name,
      inRange: `bus_addr[15:0] < ${literal(16, spanOf(registers))}`,
      nets: Object.fromEntries(named.map(([signal, port]) => [signal, outputNet(unit, port)])),
    }),
  };
}
