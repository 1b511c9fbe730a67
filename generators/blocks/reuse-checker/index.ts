import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import type { Random } from "../../../base/math/random.js";
import { choice, integer, toggle } from "../../../base/params.js";
import { Actor, WORDS } from "../../parts/checker/actor.js";
import { defineChecker } from "../../parts/checker/define.js";
import type { Scene } from "../../parts/checker/stimulus.js";
import { foldMisses, widthParam } from "../../parts/checks/fold.js";
import { type ReuseParams, reuseCheck } from "./check.js";

/** mul x3, x1, x2 */
const MUL = 0x022081b3;

function* scene({ entries }: ReuseParams, random: Random): Scene {
  const actor = new Actor(random);
  const first = actor.run(MUL);
  yield* [first, first, actor.spoilt(first, "rd_wdata"), first, "flush", first];
  const loop = [first, ...actor.wander(12), actor.run(MUL)];
  for (let i = 0; i < 150; i++) {
    const row = random.pick(loop);
    const field = random.pick([
      "rd_wdata",
      "pc_wdata",
      "pc_rdata",
      "rs1_rdata",
      "rs2_rdata",
    ] as const);
    if (random.chance(0.02)) yield random.chance(0.5) ? "flush" : actor.run(WORDS.fenceI);
    if (random.chance(0.05)) yield { ...row, pc_rdata: (row.pc_rdata + 2 * entries) >>> 0 };
    yield random.chance(0.15) ? actor.spoilt(row, field) : row;
  }
}

export const reuseChecker = defineChecker({
  name: "reuse-checker",
  job: "single-core",
  summary: "Compares the results of a RISC-V instruction that repeats with the same operands",
  examples: ["--entries 256 --statistics", "--entries 16 --instructions muldiv"],
  params: z.strictObject({
    entries: integer(2, 1024, "Instructions that it remembers, a power of two").default(64),
    width: widthParam,
    instructions: choice(["all", "muldiv"], "Which it remembers").default("all"),
    statistics: toggle("Count the instructions that it could check, and did").default(false),
  }),
  resolve(given) {
    if (given.entries & (given.entries - 1))
      throw new InputError(`--entries ${given.entries} is not a power of two.`);
    return given;
  },
  describe: ({ entries, width, instructions }) => ({
    title: "Reuse checker for the retirements of an RV32IMC core.",
    definition: `A table of ${entries} entries, by address, keeps the latest operands and outcome of ${instructions === "all" ? "computations, branches and jumps" : "products and quotients"} (IRTR, of Gomaa and Vijaykumar).`,
    catches:
      "a wrong result or next address, if the instruction runs twice with the same operands.",
    misses: `${foldMisses(width)}a wrong operand; an instruction that does not repeat; a fault that repeats with it; loads, stores and CSRs.`,
  }),
  checks: (params) => [reuseCheck(params)],
  scene,
  coverage: () => ({ notes: ["a hit", "a miss"] }),
});
