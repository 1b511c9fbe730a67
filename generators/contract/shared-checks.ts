/** The properties and oracles that a block has because of the interfaces that it declares. */

import { alarmProperties } from "../parts/alarm-properties.js";
import { busOracle } from "../registers/oracle.js";
import { busProperties } from "../registers/properties.js";
import type { Interfaces } from "./interfaces.js";
import type { ModuleSpec } from "./modules.js";
import type { Oracle } from "./oracle.js";
import type { Port } from "./ports.js";
import type { PropertySet } from "./properties.js";

export function sharedProperties(
  interfaces: Interfaces,
  ports: readonly Port[],
  modules: readonly ModuleSpec[],
): PropertySet[] {
  const { registers, alarm, secondClock } = interfaces;
  // An alarm that either of two clocks can raise follows rules of the block's own.
  const hasPlainAlarm = alarm !== undefined && secondClock === undefined;
  return [
    ...(registers ? [busProperties(registers, modules)] : []),
    ...(hasPlainAlarm ? [alarmProperties(alarm, ports, interfaces)] : []),
  ];
}

export function sharedOracles({ registers }: Interfaces): Oracle[] {
  return registers ? [busOracle(registers)] : [];
}
