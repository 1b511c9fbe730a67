/** A pair coupler on the host: each core becomes a leader, with a twin that trails it. */

import { InputError } from "../../base/errors.js";
import type { Instance } from "../../generators/contract/instance.js";
import type { Port } from "../../generators/contract/ports.js";

const LINES = 3;

export function isCoupler({ block }: Instance): boolean {
  return block === "pair-coupler";
}

/** Where a program must start, if a coupler is to roll it back. */
export function stubOf(blocks: readonly Instance[]): string | undefined {
  const coupler = blocks.find((block) => isCoupler(block) && block.parameters.recovery);
  return coupler && `${coupler.module}_boot`;
}

/** The net for a coupler's input, on core `c`. */
export function couplerSource({ name }: Port, c: number): string {
  if (name === "irq_i") return `lines${c}`;
  return name
    .replace(/^(lead|trail)_(?!rvfi|sleep)/, "$1_dbus_")
    .replace(/^lead_/, "")
    .replace(/^trail_/, "twin_")
    .replace(/^bus_/, "both_")
    .replace(/_i$/, String(c));
}

/** What drives each core, from the outputs of the coupler `u`. */
export function couplerView({ module, parameters, ports }: Instance, u: string): object {
  const { interrupts } = parameters;
  if (interrupts !== 0 && interrupts !== LINES)
    throw new InputError(`${module} has ${interrupts} interrupt lines. The host needs 3, or none.`);
  const output = (name: string, absent = "1'b0"): string =>
    ports.some((port) => port.name === name) ? `${u}_${name}` : absent;
  return {
    reset: output("core_reset_o"),
    sides: Object.entries({ lead: "", trail: "twin_" }).map(([side, n]) => ({
      ...{ side, n },
      ...{ irq: output(`${side}_irq_o`, "3'b0"), stall: output(`${side}_stall_o`) },
    })),
  };
}
