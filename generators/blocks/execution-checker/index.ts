import { z } from "zod";
import { choice } from "../../../base/params.js";
import { defineChecker } from "../../parts/checker/define.js";
import { RandomCore } from "../../parts/checker/random-core.js";
import { arithmeticCheck, memoryCheck } from "../../parts/checks/execution.js";
import {
  arithmeticScenario,
  executionOpening,
  memoryScenario,
  productScenario,
} from "../../parts/checks/execution-scenarios.js";
import { extensionMisses } from "../../parts/checks/misses.js";
import { pathCheck, pathParams, resolvePath } from "../../parts/checks/path.js";
import {
  MULTIPLIERS,
  type Multiplier,
  productChecks,
  SERIAL_CLOCKS,
} from "../../parts/checks/product.js";
import { corePromises } from "../../parts/checks/promises.js";
import { registerCheck } from "../../parts/checks/registers.js";
import { consistencyOpening, consistencyScenario } from "../../parts/checks/scenarios.js";
import { zcmpNotes } from "../../parts/checks/zcmp-scenario.js";
import { coreParams, quirksOf } from "../../parts/cores/quirks.js";

const SMALL_REMAINDER = "a wrong remainder that is smaller than its divisor";
const BY_RESIDUE = `${SMALL_REMAINDER}; a product's upper half that is off by a multiple of 15; a wrong quotient that changes quotient * divisor by about a multiple of 15 * 2^32`;

const MISSED: Record<Multiplier, string> = {
  array: BY_RESIDUE,
  dsp: BY_RESIDUE,
  serial: `${SMALL_REMAINDER}; a product or quotient within ${SERIAL_CLOCKS} clocks of the last one checked`,
  none: "a wrong product, quotient or remainder",
};

export const executionChecker = defineChecker({
  name: "execution-checker",
  job: "single-core",
  summary: "Recomputes each instruction of a RISC-V core, with its own copy of the registers",
  examples: ["--multiplier serial --intr", "--multiplier dsp"],
  params: z.strictObject({
    multiplier: choice(
      MULTIPLIERS,
      "Multiplier that checks mul, div and rem: in LUTs, in DSP blocks, bit-serial for a core with a slow multiplier, or none",
    ).default("array"),
    ...pathParams,
    ...coreParams,
  }),
  resolve: (given) => resolvePath(given),
  describe: ({ multiplier, ...core }) => ({
    title: "Execution checker for an RV32IMC core.",
    definition:
      "It keeps a copy of the registers, and recomputes each result, memory access and next PC.",
    catches:
      "a wrong operand, result, address, store or branch, in the first instruction that it affects.",
    misses: `${MISSED[multiplier]}; a wrong instruction; wrong data from memory or a CSR; a register that has not been written since reset; a wrong target of a trap or mret; ${extensionMisses(quirksOf(core))}.`,
  }),
  checks: (params) => [
    ...[registerCheck(32), pathCheck(params), arithmeticCheck, memoryCheck],
    ...productChecks(params.multiplier),
  ],
  promises: (params) => corePromises({ ...params, width: 32 }),
  *scenario(params, random) {
    const core = new RandomCore(random, quirksOf(params));
    yield* executionOpening(core);
    yield* consistencyOpening(core);
    yield* arithmeticScenario(core);
    yield* memoryScenario(core);
    yield* productScenario(core, params.multiplier === "serial");
    yield* consistencyScenario(core, params, ["rd_wdata", "mem_wmask"]);
  },
  cycles: ({ multiplier }) => (multiplier === "serial" ? 5900 : 4000),
  coverage: ({ multiplier, ...core }) => ({
    notes: [
      "an interrupt enters",
      ...zcmpNotes(quirksOf(core)),
      ...(multiplier === "serial" ? ["a product is skipped"] : []),
    ],
  }),
});
