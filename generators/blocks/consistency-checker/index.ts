import { z } from "zod";
import { defineChecker } from "../../parts/checker/define.js";
import { RandomCore } from "../../parts/checker/random-core.js";
import { foldMisses, widthParam } from "../../parts/checks/fold.js";
import { extensionMisses } from "../../parts/checks/misses.js";
import { pathCheck, pathParams, resolvePath } from "../../parts/checks/path.js";
import { corePromises } from "../../parts/checks/promises.js";
import { registerCheck } from "../../parts/checks/registers.js";
import { consistencyOpening, consistencyScenario } from "../../parts/checks/scenarios.js";
import { zcmpNotes } from "../../parts/checks/zcmp-scenario.js";
import { coreParams, quirksOf } from "../../parts/cores/quirks.js";

export const consistencyChecker = defineChecker({
  name: "consistency-checker",
  job: "single-core",
  summary: "Checks a RISC-V core's next PCs, and each operand against its register's last write",
  examples: ["--width 1 --intr", "--width 32 --vector 0x10"],
  params: z.strictObject({ width: widthParam, ...pathParams, ...coreParams }),
  resolve: (given) => resolvePath(given),
  describe: ({ width, ...core }) => ({
    title: "Consistency checker for an RV32IMC core.",
    definition: `It recomputes each next PC, and compares each operand with ${width === 32 ? "" : `the ${width}-bit signature of `}the value last written to its register.`,
    catches:
      "a flipped bit in a register or a bypass path, when the value is read, and a wrong branch or jump.",
    misses: `${foldMisses(width)}a wrong result; a wrong instruction; a register that has not been written since reset; a wrong target of a trap or mret; ${extensionMisses(quirksOf(core))}.`,
  }),
  checks: (params) => [registerCheck(params.width), pathCheck(params)],
  promises: (params) => corePromises(params),
  *scenario(params, random) {
    const core = new RandomCore(random, quirksOf(params));
    yield* consistencyOpening(core);
    yield* consistencyScenario(core, params);
  },
  cycles: () => 2700,
  coverage: (params) => ({
    notes: [
      "a register is read before it is written",
      "an interrupt enters",
      ...zcmpNotes(quirksOf(params)),
    ],
  }),
});
