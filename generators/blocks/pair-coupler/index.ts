import { hex } from "../../../base/math/bits.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { couplerInterfaces } from "./interfaces.js";
import { CouplerModel } from "./model/coupler.js";
import { type CouplerParams, couplerParams, resolve } from "./params.js";
import { couplerPorts } from "./ports.js";
import { couplerCycles, couplerSituations, couplerStimulus } from "./stimulus.js";
import { couplerFiles, couplerModules } from "./view.js";

function describe({ depth, memoryBase, memorySize, recovery }: CouplerParams): Description {
  const memory = `the ${memorySize} bytes at ${hex(memoryBase, 32)}`;
  return {
    title: `Coupler of two cores to one valid/ready data bus${recovery ? ", with recovery" : ""}.`,
    definition:
      `The leader loads from ${memory} up to ${depth} accesses ahead, and the trailer gets the ` +
      "same values. A store, or an access elsewhere, happens once, when both have asked for it." +
      (recovery ? " After an error, both go back to the latest retirement that they shared." : ""),
    catches: `a fault in either core, ${recovery ? "at the first retirement that it changes" : "before a wrong store leaves"}.`,
    misses: "the same error in both cores, and wrong data from the bus or the program's memory.",
  };
}

export const pairCoupler = defineBlock({
  name: "pair-coupler",
  job: "redundancy",
  summary:
    "Runs two cores as one: shares their loads, compares their stores, and can roll them back",
  examples: ["--depth 16 --interrupts 0", "--recovery --memory-base 0x20000000"],
  params: couplerParams,
  resolve,
  defaultName: () => "pair_coupler",
  describe,
  ports: couplerPorts,
  interfaces: couplerInterfaces,
  latency: () => 1,
  files: couplerFiles,
  modules: couplerModules,
  model: (params) => new CouplerModel(params),
  stimulus: couplerStimulus,
  situations: couplerSituations,
  cycles: couplerCycles,
});
