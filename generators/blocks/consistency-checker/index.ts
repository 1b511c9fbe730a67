import { z } from "zod";
import { Actor } from "../../parts/checker/actor.js";
import { defineChecker } from "../../parts/checker/define.js";
import { foldMisses, widthParam } from "../../parts/checks/fold.js";
import { pathCheck, pathParams, resolvePath } from "../../parts/checks/path.js";
import { registerCheck } from "../../parts/checks/registers.js";
import { consistencyScene } from "../../parts/checks/scenes.js";

export const consistencyChecker = defineChecker({
  name: "consistency-checker",
  job: "single-core",
  summary: "Checks a RISC-V core's next addresses, and its registers against their last writes",
  examples: ["--width 1 --intr", "--width 32 --vector 0x10"],
  params: z.strictObject({ width: widthParam, ...pathParams }),
  resolve: (given) => resolvePath(given),
  describe: ({ width }) => ({
    title: "Consistency checker for the retirements of an RV32IMC core.",
    definition: `Each next address is worked out again, and each operand is compared with ${width === 32 ? "" : `a signature, in ${width} bits, of `}the last write to its register.`,
    catches: "a flipped bit in a register or a bypass when it is read, and a wrong branch or jump.",
    misses: `${foldMisses(width)}a wrong result; a wrong instruction; a register that has not been written since reset; where a trap or mret leads.`,
  }),
  checks: (params) => [registerCheck(params.width), pathCheck(params)],
  scene: (_, random) => consistencyScene(new Actor(random), random),
  coverage: () => ({ notes: ["a register is read before it is written", "an interrupt enters"] }),
});
