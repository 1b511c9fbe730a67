/** A block that runs several copies of the host's core. Its wrapper takes the place of each core. */

import { InputError } from "../../../base/errors.js";
import { inPackage } from "../../../base/package.js";
import { renderTemplate } from "../../../generators/contract/templates.js";
import { declared, literal } from "../../../generators/contract/verilog.js";
import { type Connection, type Declared, outputNet, type Unit, widthOf } from "../unit.js";
import { alarmDecoder } from "./alarm.js";

/**
 * The default parameters of such a block on the host. The data bus is held until it has been
 * compared. Outputs that only other blocks read are not compared.
 */
export const REPLICATED_CORE = {
  module: inPackage("sim/host/rtl/host_core.v"),
  hold: "dbus_*",
  handshake: "dbus_valid_o:dbus_ready_i",
  qualify: "dbus_valid_o:dbus_*",
  ignore: "rvfi_*,fetch_*,execute_*,operand_o",
};

export interface WrapperView {
  readonly module: string;
  /** The nets of the outputs that the wrapper adds to the core's. */
  readonly wires: readonly Declared[];
  /** The rendered Verilog that reduces the alarm to one bit, if it needs any. */
  readonly alarmDecoder: string | undefined;
  readonly connections: readonly Connection[];
}

export function wrapperView(unit: Unit): WrapperView {
  const { instance } = unit;
  const { module, wrapper, ports, interfaces } = instance;
  const { replication, alarm } = interfaces;
  if (!replication || wrapper?.around !== "host_core")
    throw new InputError(
      `${module} does not wrap the host's core. Leave out its module parameter, and it will.`,
    );
  const added = [alarm?.error, alarm?.cause?.port, alarm?.faultPc, ...replication.status];
  const outputs = ports.filter(({ name }) => added.includes(name));
  const decoder = alarmDecoder(unit);
  return {
    module,
    wires: outputs.map((port) => declared({ ...port, name: outputNet(unit, port.name) })),
    alarmDecoder: decoder && renderTemplate(decoder).trimEnd(),
    connections: [
      ...Object.entries(replication.tied).map(([name, value]) => ({
        name,
        net: literal(widthOf(instance, name), value),
      })),
      ...outputs.map(({ name }) => ({ name, net: outputNet(unit, name) })),
    ],
  };
}
