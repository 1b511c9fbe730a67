/** Stimuli that raise each cause of the register, path and execution checks. */

import type { Random } from "../../../base/math/random.js";
import type { Instruction } from "../../../firmware/decode.js";
import type { FieldName } from "../../../firmware/retirement.js";
import { isStore, SIZES } from "../../../firmware/semantics.js";
import { type RandomCore, WORDS } from "../checker/random-core.js";
import type { Scenario } from "../checker/stimulus.js";
import { VECTORS } from "./path.js";
import { SERIAL_CLOCKS } from "./product.js";

/** csrw mtvec, x1; and add x3, x1, x2 */
const [SET_VECTOR, ADD] = [0x30509073, 0x002081b3];

export function* consistencyScenario(core: RandomCore, random: Random): Scenario {
  const vector = (core.word() & ~3) >>> 0;
  yield* [core.run(ADD), core.set(1, vector + random.below(2)), core.run(SET_VECTOR)];
  const entries = [
    [0, 1],
    [VECTORS - 1, 0],
    [VECTORS, 0],
    [-1, 0],
    [0.5, 0],
  ];
  for (const [words, intr] of entries) {
    core.pc = (vector + 4 * words) >>> 0;
    yield* [{ ...core.run(WORDS.nop), intr }, core.set(2, core.value())];
  }
  for (const field of ["rs1_rdata", "rs2_rdata", "pc_wdata", "rd_addr"] as const)
    yield* [core.corrupted(core.run(ADD), field), core.run(WORDS.mret)];
  yield* core.randomRun(120);
}

export function* executionScenario(core: RandomCore): Scenario {
  const cases: [FieldName, (instruction: Instruction) => boolean][] = [
    ["rd_wdata", ({ op, rd }) => op === "lui" && rd > 0],
    ["mem_addr", ({ op }) => op in SIZES],
    ["mem_wmask", ({ op }) => isStore(op)],
    ["mem_wdata", ({ op }) => op === "sw"],
  ];
  for (const [field, holds] of cases)
    yield core.corrupted(core.run(core.instructionWhere(holds)), field);
}

/** With `pause`, each instruction waits about as long as the serial multiplier takes. */
export function* productScenario(core: RandomCore, random: Random, pause: boolean): Scenario {
  const product = (funct3: number): number => ADD | (1 << 25) | (funct3 << 12);
  yield* [core.corrupted(core.run(product(0)), "rd_wdata"), core.run(product(0))];
  for (let i = 0; i < (pause ? 8 : 48); i++) {
    for (let wait = pause ? SERIAL_CLOCKS - 3 - Number(i === 7) : 0; wait > 0; wait--) yield "idle";
    yield* [core.set(1, core.value()), core.set(2, core.value())];
    const row = core.run(product(random.below(8)));
    yield random.chance(0.5) ? core.corrupted(row, "rd_wdata") : row;
  }
}
