import { type Description, defineBlock } from "../../contract/block.js";
import { rseInterfaces } from "./interfaces.js";
import { EngineModel } from "./model/engine.js";
import { rseOracle } from "./oracle/index.js";
import { coreWarning, type RseParams, resolve, rseParams } from "./params.js";
import { rsePorts } from "./ports.js";
import { rseProperties } from "./properties.js";
import { rseFiles } from "./software.js";
import { rseCycles, rseSituations, rseStimulus } from "./stimulus/index.js";
import { rseModules } from "./view.js";

/** Clocks from an instruction's fetch to its verdict, when the caches hit. */
const LATENCY = 2;

const CATCHES = {
  icm: "a checked instruction that is corrupted in memory or during its fetch",
  ahbm: "a task that stops sending heartbeats",
  ddt: "each dependency between threads through the tracked pages",
};

const MISSES = {
  icm: "a wrong PC, an instruction that is not selected for checking, and an instruction that is corrupted after fetch_insn_i",
  ahbm: "a task that sends heartbeats but does no work",
  ddt: "a dependency through registers, devices or DMA",
  mlr: "an attacker who can read the randomised layout",
};

function describe({ units, passive, depth }: RseParams): Description {
  const among = (texts: Readonly<Record<string, string>>): string[] =>
    units.flatMap((unit) => texts[unit] ?? []);
  const skipped =
    passive && units.includes("icm") ? ["instructions that retire while the queues are full"] : [];
  return {
    title: `Reliability and Security Engine with ${units.join(", ") || "no module"}, ${passive ? "on a core's retirement port" : "beside a pipeline"}.`,
    definition: `It tracks up to ${depth} instructions in flight, and software controls it with CHECK instructions. The design follows Nakka, Xu, Kalbarczyk and Iyer.`,
    catches: `${[...among(CATCHES), "a stall, a stuck queue bit or repeated failed checks in the engine itself"].join("; ")}.`,
    misses: `${[...among(MISSES), ...skipped, "a faulty module that passes every instruction, until software runs its TEST"].join("; ")}.`,
  };
}

export const rse = defineBlock({
  name: "rse",
  job: "supervision",
  summary: "Reliability and Security Engine: check modules beside a RISC-V pipeline",
  examples: [
    "--modules icm,ahbm --depth 2 --elf firmware.elf",
    "--attachment passive --core hazard3",
  ],
  params: rseParams,
  resolve,
  coreWarning,
  defaultName: () => "rse",
  describe,
  ports: rsePorts,
  latency: () => LATENCY,
  interfaces: rseInterfaces,
  files: rseFiles,
  modules: rseModules,
  model: (params) => new EngineModel(params),
  oracle: rseOracle,
  properties: rseProperties,
  stimulus: rseStimulus,
  situations: rseSituations,
  cycles: rseCycles,
});
