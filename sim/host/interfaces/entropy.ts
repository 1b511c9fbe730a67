/** Gives a block pseudo-random words, which the run's seed determines. */

import { template } from "../../../generators/contract/templates.js";
import { type Hookup, inputsOf, outputOr, portsOf, type Unit } from "../unit.js";

interface EntropyView {
  readonly c: number;
  /** The net that is high when the block takes a word. */
  readonly ready: string;
}

const entropyTemplate = template<EntropyView>("sim/host/entropy");

export function connectEntropy(unit: Unit): Hookup | undefined {
  const { instance, core = 0 } = unit;
  const { entropy } = instance.interfaces;
  if (!entropy) return undefined;
  const nets = { valid: "1'b1", data: `entropy${core}`, ready: undefined };
  return {
    inputs: inputsOf(entropy, (signal) => nets[signal]),
    reserved: portsOf(entropy),
    logic: entropyTemplate({ c: core, ready: outputOr(unit, entropy.ready, "1'b1") }),
  };
}
