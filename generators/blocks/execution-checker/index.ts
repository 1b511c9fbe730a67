import { z } from "zod";
import { choice } from "../../../base/params.js";
import { Actor } from "../../parts/checker/actor.js";
import { defineChecker } from "../../parts/checker/define.js";
import { arithmeticCheck, memoryCheck } from "../../parts/checks/execution.js";
import { pathCheck, pathParams, resolvePath } from "../../parts/checks/path.js";
import {
  MULTIPLIERS,
  type Multiplier,
  productChecks,
  SERIAL_CLOCKS,
} from "../../parts/checks/product.js";
import { registerCheck } from "../../parts/checks/registers.js";
import { consistencyScene, executionScene, productScene } from "../../parts/checks/scenes.js";

const SMALL = "a wrong remainder that is smaller than its divisor";
const BY_RESIDUE = `${SMALL}; a product's upper half that is off by a multiple of 15`;

const MISSED: Record<Multiplier, string> = {
  array: BY_RESIDUE,
  dsp: BY_RESIDUE,
  serial: `${SMALL}; a product or quotient within ${SERIAL_CLOCKS} clocks of the one before`,
  none: "a wrong product, quotient or remainder",
};

export const executionChecker = defineChecker({
  name: "execution-checker",
  job: "single-core",
  summary: "Executes each instruction of a RISC-V core again, on registers of its own",
  examples: ["--multiplier serial --intr", "--multiplier dsp"],
  params: z.strictObject({
    multiplier: choice(
      MULTIPLIERS,
      "What checks products and quotients: LUTs, DSP blocks, or a bit a clock for a core as slow",
    ).default("array"),
    ...pathParams,
  }),
  resolve: (given) => resolvePath(given),
  describe: ({ multiplier }) => ({
    title: "Execution checker for the retirements of an RV32IMC core.",
    definition:
      "It keeps a copy of the registers, and works out each result, memory access and next address again.",
    catches: "a wrong operand, result, address, store or branch, in the instruction that shows it.",
    misses: `${MISSED[multiplier]}; a wrong instruction; wrong data from memory or a CSR; a register that has not been written since reset; where a trap or mret leads.`,
  }),
  checks: (params) => [
    ...[registerCheck(32), pathCheck(params), arithmeticCheck, memoryCheck],
    ...productChecks(params.multiplier),
  ],
  *scene({ multiplier }, random) {
    const actor = new Actor(random);
    yield* productScene(actor, random, multiplier === "serial");
    yield* executionScene(actor);
    yield* consistencyScene(actor, random);
  },
  coverage: ({ multiplier }) => ({
    notes: ["an interrupt enters", ...(multiplier === "serial" ? ["a product is skipped"] : [])],
  }),
});
