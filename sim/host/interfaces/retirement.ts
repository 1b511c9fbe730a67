/** Gives a block the instructions that the cores retire, or only their count. */

import { indices } from "../../../base/math/bits.js";
import type { RetirementPorts } from "../../../generators/contract/interfaces.js";
import { extended } from "../../../generators/contract/verilog.js";
import { concatenated, type Hookup, inputsOf, outputNet, type Unit, widthOf } from "../unit.js";

/** The host's net for one of a core's retirement signals. */
export function retirementNet(signal: keyof RetirementPorts, core: number): string {
  return signal === "sleep" ? `sleep${core}` : `rvfi_${signal}${core}`;
}

/** The nets of all cores, with core 0's in the lowest bits. */
function allCores(cores: number, netOf: (core: number) => string): string {
  return concatenated(indices(cores).map(netOf).reverse());
}

export function connectRetirement({ instance, core }: Unit, cores: number): Hookup | undefined {
  const { retirement } = instance.interfaces;
  if (!retirement) return undefined;
  const inputs = inputsOf(retirement.ports, (signal) =>
    core === undefined
      ? allCores(cores, (c) => retirementNet(signal, c))
      : retirementNet(signal, core),
  );
  return { inputs };
}

export function connectRetireCount(
  { instance, upstream }: Unit,
  cores: number,
): Hookup | undefined {
  const { retireCount } = instance.interfaces;
  if (!retireCount) return undefined;
  const filter = upstream?.instance.interfaces.retireFilter;
  const retires = (c: number): string =>
    filter ? `${outputNet(upstream, filter.port)}[${c}]` : retirementNet("valid", c);
  const lanes = widthOf(instance, retireCount.port) / cores;
  return { inputs: { [retireCount.port]: allCores(cores, (c) => extended(retires(c), 1, lanes)) } };
}
