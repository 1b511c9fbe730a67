/** A block that pairs two cores. Each host core leads, and gets a trailing core named `twinN`. */

import { InputError } from "../../../base/errors.js";
import type { PairedCore } from "../../../generators/contract/interfaces.js";
import { zeros } from "../../../generators/contract/verilog.js";
import {
  assignments,
  type Hookup,
  inputsOf,
  outputOr,
  portsOf,
  type Unit,
  widthOf,
} from "../unit.js";
import { coreSide } from "./interposer.js";
import { retirementNet } from "./retirement.js";

const INTERRUPT_LINES = 3;

/** The trailing core's nets have the leader's names, with this prefix. */
export const TRAILER_PREFIX = "twin_";

export function connectCorePair(unit: Unit): Hookup | undefined {
  const { instance, core = 0 } = unit;
  const { pair } = instance.interfaces;
  if (!pair) return undefined;
  const { leader, trailer, trailerBus, irq, coreReset } = pair;
  const lines = widthOf(instance, irq);
  if (irq && lines !== INTERRUPT_LINES)
    throw new InputError(
      `${instance.module} has ${lines} interrupt lines. The host needs ${INTERRUPT_LINES}, or none.`,
    );
  const retirementOf = ({ retirement }: PairedCore, prefix: string): Record<string, string> =>
    inputsOf(retirement, (signal) => prefix + retirementNet(signal, core));
  const controlOf = (side: PairedCore, prefix: string, orStall = ""): Record<string, string> => ({
    [`${prefix}irq${core}`]: outputOr(unit, side.irq, zeros(INTERRUPT_LINES)),
    [`${prefix}stalled${core}`]: outputOr(unit, side.stall) + orStall,
  });
  const bus = coreSide(unit, trailerBus, TRAILER_PREFIX);
  const controls = [leader.irq, leader.stall, trailer.irq, trailer.stall, coreReset];
  return {
    inputs: {
      ...retirementOf(leader, ""),
      ...retirementOf(trailer, TRAILER_PREFIX),
      ...bus.inputs,
      ...(irq && { [irq]: `lines${core}` }),
    },
    reserved: [...portsOf(trailerBus), ...controls.filter((port) => port !== undefined)],
    logic: assignments(
      bus.drives,
      { [`core_reset${core}`]: outputOr(unit, coreReset) },
      controlOf(leader, "", ` || stall[${core}]`),
      controlOf(trailer, TRAILER_PREFIX),
    ),
  };
}
