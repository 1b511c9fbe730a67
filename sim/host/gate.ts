/** An output gate on the host: between a core and its board, behind that core's monitor. */

import { InputError } from "../../base/errors.js";
import type { Instance } from "../../generators/contract/instance.js";
import type { Port } from "../../generators/contract/ports.js";

export function isGate({ block }: Instance): boolean {
  return block === "output-gate";
}

/** The place among `blocks` of the monitor that the gate was made for. */
export function monitorOf(gate: Instance, blocks: readonly Instance[]): number {
  const { monitor } = gate.parameters;
  const index = blocks.findIndex(
    ({ block, ports }) => block === monitor && ports.some(({ name }) => name === "passed_o"),
  );
  if (index >= 0) return index;
  throw new InputError(
    `${gate.module} needs a ${monitor}${monitor === "flow-monitor" ? " with gate: true" : ""} in the same design.`,
  );
}

/** The net for a gate's input, on core `c`. `monitor` is that unit's name. */
export function gateSource({ name }: Port, c: number, monitor: string): string {
  if (name === "passed_i" || name === "alarm_i")
    return `${monitor}_${name === "passed_i" ? "passed" : "error"}_o`;
  return name
    .replace(/^core_/, "dbus_")
    .replace(/^bus_/, "both_")
    .replace(/_i$/, String(c));
}
