/** Lockstep on the host: the wrapper takes the place of each core. */

import { fileURLToPath } from "node:url";
import { InputError } from "../../base/errors.js";
import { PACKAGE_ROOT } from "../../base/package.js";
import { LOCKSTEP_ALARM, LOCKSTEP_ENABLE } from "../../generators/blocks/lockstep/patterns.js";
import { binary } from "../../generators/blocks/lockstep/ports.js";
import type { Instance } from "../../generators/contract/instance.js";

/** The data bus is held. What only monitors and the engine read is not compared. */
export const HOST_LOCKSTEP = {
  module: fileURLToPath(new URL("sim/host/rtl/host_core.v", PACKAGE_ROOT)),
  hold: "dbus_*",
  handshake: "dbus_valid_o:dbus_ready_i",
  qualify: "dbus_valid_o:dbus_*",
  ignore: "rvfi_*,fetch_*,execute_*,operand_o",
};

export function isLockstep({ block }: Instance): boolean {
  return block === "lockstep";
}

export function lockstepView({ module, wrapper, parameters }: Instance, u: string): object {
  if (wrapper?.around !== "host_core")
    throw new InputError(`${module} does not wrap the host's core. Leave its module out.`);
  return {
    ...{ module, u, votes: parameters.copies === 3 },
    ...{ on: binary(LOCKSTEP_ENABLE.on), quiet: binary(LOCKSTEP_ALARM.quiet) },
  };
}
