/** The modules of a block with registers: on any bus, and if asked in two compared copies. */

import type { ModuleSpec } from "../contract/modules.js";
import { type Port, port } from "../contract/ports.js";
import type { TemplateCall } from "../contract/templates.js";
import { range } from "../contract/verilog.js";
import { BUSES, type BusName } from "./buses/index.js";
import { type Flop, type RegisterMap, registersView } from "./registers.js";

/** A register map, and the bus that it is on. */
export interface Slave extends RegisterMap {
  readonly bus: BusName;
  /** C functions of the block's own, for the end of its header. */
  readonly driver?: TemplateCall;
}

/** The bytes that the registers span, as a power of two. */
export function spanOf({ registers }: RegisterMap): number {
  return 2 ** Math.ceil(Math.log2(Math.max(...registers.map(({ offset }) => offset + 4))));
}

export function slavePorts({ bus, addressWidth }: Slave): Port[] {
  return BUSES[bus].ports(addressWidth).map(([, entry]) => entry);
}

export interface SlaveDesign {
  readonly slave: Slave;
  /** All but the clock and the reset. */
  readonly ports: readonly Port[];
  readonly template: string;
  readonly view: object;
  /** The block's own flip-flops. Its template declares none, so none can escape the comparison. */
  readonly flops: readonly Flop[];
  /** If set, two copies are compared, and these outputs are the OR of both. */
  readonly hardenedAlarms?: readonly string[];
}

function rangeOf(width: number, vector = width > 1): string {
  return vector ? `${range(width)} ` : "";
}

export function slaveModules({
  slave,
  ports,
  template,
  hardenedAlarms,
  ...own
}: SlaveDesign): ModuleSpec[] {
  const registers = registersView(slave);
  const flops = [...BUSES[slave.bus].flops, ...registers.flops, ...own.flops];
  const view = {
    ...own.view,
    adapter: BUSES[slave.bus].partial,
    registers: registers.view,
    flops: flops.map(({ name, width }) => ({ name, range: rangeOf(width) })),
    state: hardenedAlarms && `{${flops.map(({ name }) => name).join(", ")}}`,
    apart: hardenedAlarms !== undefined,
  };
  if (!hardenedAlarms) return [{ suffix: "", template, view }];

  const stateWidth = flops.reduce((sum, { width }) => sum + width, 0);
  const facing = (direction: Port["direction"]): Port[] =>
    ports.filter((entry) => entry.direction === direction);
  const wrapper = {
    stateWidth,
    copies: ["a", "b"],
    inputs: facing("input").map(({ name }) => name),
    outputs: facing("output").map(({ name, width, vector }) => ({
      name,
      stem: name.replace(/_o$/, ""),
      range: rangeOf(width, vector),
      alarm: hardenedAlarms.includes(name),
    })),
  };
  const compared = [port("mismatch_i"), port("state_o", { width: stateWidth })];
  return [
    { suffix: "", template: "registers/hardened", view: wrapper },
    { suffix: "_copy", template, view, ports: [...ports, ...compared] },
  ];
}
