import { type Description, defineBlock } from "../../contract/block.js";
import { rseInterfaces } from "./interfaces.js";
import { EngineModel } from "./model/engine.js";
import { type RseParams, resolve, rseParams } from "./params.js";
import { rsePorts } from "./ports.js";
import { rseFiles } from "./software.js";
import { rseSituations, rseStimulus } from "./stimulus.js";
import { rseModules } from "./view.js";

/** From an instruction's fetch to its check's result, when the caches hit. */
const LATENCY = 2;

const CATCHES = {
  icm: "a checked instruction that is fetched wrong",
  ahbm: "a task that stops beating",
  ddt: "each dependency between threads through the tracked pages",
};

const MISSES = {
  icm: "a wrong PC, an unchecked instruction, and one that changes after fetch_insn_i",
  ahbm: "a task that beats but does no work",
  ddt: "a dependency through registers, devices or DMA",
  mlr: "an attacker who can read the layout",
};

function describe({ units, passive, depth }: RseParams): Description {
  const among = (texts: Readonly<Record<string, string>>): string[] =>
    units.flatMap((unit) => texts[unit] ?? []);
  const skipped =
    passive && units.includes("icm") ? ["what retires while the queues are full"] : [];
  return {
    title: `Reliability and Security Engine with ${units.join(", ") || "no module"}, ${passive ? "on a core's retirement port" : "beside a pipeline"}.`,
    definition: `It follows up to ${depth} instructions, and takes commands from CHECK instructions. The design is after Nakka, Xu, Kalbarczyk and Iyer.`,
    catches: `${[...among(CATCHES), "its own stalls, stuck queue bits and runs of failures"].join("; ")}.`,
    misses: `${[...among(MISSES), ...skipped, "a module that passes everything, until a TEST"].join("; ")}.`,
  };
}

export const rse = defineBlock({
  name: "rse",
  job: "supervision",
  summary: "Reliability and Security Engine: check modules beside a RISC-V pipeline",
  examples: ["--modules icm,ahbm --depth 2 --elf firmware.elf", "--attachment passive"],
  params: rseParams,
  resolve,
  defaultName: () => "rse",
  describe,
  ports: rsePorts,
  latency: () => LATENCY,
  interfaces: rseInterfaces,
  files: rseFiles,
  modules: rseModules,
  model: (params) => new EngineModel(params),
  stimulus: rseStimulus,
  situations: rseSituations,
});
