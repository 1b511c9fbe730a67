import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, integer, toggle } from "../../../base/params.js";
import { defineChecker } from "../../parts/checker/define.js";
import { foldMisses, widthParam } from "../../parts/checks/fold.js";
import { coreParams } from "../../parts/cores/quirks.js";
import { reuseCheck } from "./check.js";
import { reusePromises } from "./oracle.js";
import { reuseScenario } from "./scenario.js";

export const reuseChecker = defineChecker({
  name: "reuse-checker",
  job: "single-core",
  summary: "Compares the results of a RISC-V instruction that repeats with the same operands",
  examples: ["--entries 256 --statistics", "--entries 16 --instructions muldiv"],
  params: z.strictObject({
    entries: integer(
      2,
      1024,
      "Entries in the table of recent instructions, a power of two",
    ).default(64),
    width: widthParam,
    instructions: choice(
      ["all", "muldiv"],
      "Instructions to keep in the table: ALU operations, branches and jumps too, or only muldiv",
    ).default("all"),
    statistics: toggle(
      "Add counters of the eligible instructions, and of those found in the table",
    ).default(false),
    ...coreParams,
  }),
  resolve(given) {
    if (given.entries & (given.entries - 1))
      throw new InputError(`--entries ${given.entries} is not a power of two.`);
    return given;
  },
  describe: ({ entries, width, instructions }) => ({
    title: "Reuse checker for an RV32IMC core.",
    definition: `A table of ${entries} entries, indexed by the PC, keeps the latest operands and outcome of ${instructions === "all" ? "ALU operations, branches and jumps" : "multiplications and divisions"}. When an instruction repeats with the same operands, the outcomes are compared (implicit redundancy through reuse, by Gomaa and Vijaykumar).`,
    catches: "a wrong result or next PC, if the instruction runs twice with the same operands.",
    misses: `${foldMisses(width)}a wrong operand; an instruction that does not repeat; a fault that affects both runs alike; loads, stores and CSRs; any error in an instruction outside RV32IMC and Zicsr.`,
  }),
  checks: (params) => [reuseCheck(params)],
  promises: reusePromises,
  scenario: reuseScenario,
  cycles: ({ entries }) => 2700 + 4 * entries,
  coverage: () => ({ notes: ["a hit", "a miss"] }),
});
