/** A block between a core's data bus (the nets `dbus_*`) and its board (the nets `both_*`). */

import { type DataBus, entriesOf } from "../../../generators/contract/interfaces.js";
import { assignments, type Hookup, inputsOf, outputNet, portsOf, type Unit } from "../unit.js";

type Signals = readonly (keyof DataBus)[];

const REQUEST: Signals = ["valid", "addr", "wstrb", "wdata"];
const RESPONSE: Signals = ["ready", "error", "rdata"];

/** One data bus of a block, joined to the host's nets. */
export interface BusEnd {
  /** The net for each of the block's inputs. */
  readonly inputs: Readonly<Record<string, string>>;
  /** The block's output for each net that it drives. */
  readonly drives: Readonly<Record<string, string>>;
}

function busEnd(unit: Unit, bus: DataBus, prefix: string, driven: Signals): BusEnd {
  const netOf = (signal: keyof DataBus): string => `${prefix}${signal}${unit.core}`;
  const outputs = entriesOf(bus).filter(([signal]) => driven.includes(signal));
  return {
    inputs: inputsOf(bus, (signal) => (driven.includes(signal) ? undefined : netOf(signal))),
    drives: Object.fromEntries(
      outputs.map(([signal, port]) => [netOf(signal), outputNet(unit, port)]),
    ),
  };
}

/** The block answers the requests of the core whose nets begin with `prefix`. */
export function coreSide(unit: Unit, bus: DataBus, prefix: string): BusEnd {
  return busEnd(unit, bus, `${prefix}dbus_`, RESPONSE);
}

export function connectInterposer(unit: Unit): Hookup | undefined {
  const { interposer } = unit.instance.interfaces;
  if (!interposer) return undefined;
  const core = coreSide(unit, interposer.core, "");
  const board = busEnd(unit, interposer.bus, "both_", REQUEST);
  return {
    inputs: { ...core.inputs, ...board.inputs },
    reserved: [interposer.core, interposer.bus].flatMap(portsOf),
    logic: assignments(core.drives, board.drives),
  };
}
