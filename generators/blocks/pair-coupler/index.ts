import { hex } from "../../../base/math/bits.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { couplerInterfaces } from "./interfaces.js";
import { CouplerModel } from "./model/coupler.js";
import { couplerOracle } from "./oracle/index.js";
import { type CouplerParams, coreWarning, couplerParams, resolve } from "./params.js";
import { couplerPorts } from "./ports.js";
import { couplerProperties } from "./properties.js";
import { couplerCycles, couplerSituations, couplerStimulus } from "./stimulus/index.js";
import { couplerFiles, couplerModules } from "./view.js";

function describe({ depth, memoryBase, memorySize, recovery }: CouplerParams): Description {
  const memory = `the ${memorySize} bytes at ${hex(memoryBase, 32)}`;
  const when = recovery
    ? "at the first retirement or data access that it changes"
    : "before a wrong store reaches the bus";
  return {
    title: `Couples two redundant cores to one valid/ready data bus${recovery ? ", with rollback recovery" : ""}.`,
    definition:
      `The leading core runs up to ${depth} accesses ahead. It loads from memory (${memory}), and ` +
      "the trailing core gets the same values. A store or an I/O access reaches the bus once, when " +
      "both cores have requested it. A hung data bus never times out." +
      (recovery
        ? " After an error, both roll back to the latest instruction on which they agreed. The checkpoint's register RAM relies on its initial contents: it must hold zeros at power-up, and a reset does not clear it."
        : ""),
    catches: `a fault in either core, ${when}.`,
    misses: "the same error in both cores, and wrong data from the bus or the program's memory.",
  };
}

export const pairCoupler = defineBlock({
  name: "pair-coupler",
  job: "redundancy",
  summary:
    "Runs two cores as one: shares their loads, compares their stores, and can roll them back",
  examples: ["--depth 16 --interrupts 0", "--recovery --memory-base 0x20000000 --quirks none"],
  params: couplerParams,
  resolve,
  coreWarning,
  defaultName: () => "pair_coupler",
  describe,
  ports: couplerPorts,
  interfaces: couplerInterfaces,
  latency: () => 1,
  files: couplerFiles,
  modules: couplerModules,
  model: (params) => new CouplerModel(params),
  oracle: couplerOracle,
  properties: couplerProperties,
  stimulus: couplerStimulus,
  situations: couplerSituations,
  cycles: couplerCycles,
});
