/** Stimuli that reach each finding of the register, path and execution checks. */

import type { Random } from "../../../base/math/random.js";
import type { Instruction } from "../../../firmware/decode.js";
import type { FieldName } from "../../../firmware/retirement.js";
import { isStore, SIZES } from "../../../firmware/semantics.js";
import { type Actor, WORDS } from "../checker/actor.js";
import type { Scene } from "../checker/stimulus.js";
import { VECTORS } from "./path.js";
import { SERIAL_CLOCKS } from "./product.js";

/** csrw mtvec, x1; and add x3, x1, x2 */
const [SET_VECTOR, ADD] = [0x30509073, 0x002081b3];

export function* consistencyScene(actor: Actor, random: Random): Scene {
  const vector = (actor.word() & ~3) >>> 0;
  yield* [actor.run(ADD), actor.set(1, vector + random.below(2)), actor.run(SET_VECTOR)];
  const entries = [
    [0, 1],
    [VECTORS - 1, 0],
    [VECTORS, 0],
    [-1, 0],
    [0.5, 0],
  ];
  for (const [words, intr] of entries) {
    actor.pc = (vector + 4 * words) >>> 0;
    yield* [{ ...actor.run(WORDS.nop), intr }, actor.set(2, actor.value())];
  }
  for (const field of ["rs1_rdata", "rs2_rdata", "pc_wdata", "rd_addr"] as const)
    yield* [actor.spoilt(actor.run(ADD), field), actor.run(WORDS.mret)];
  yield* actor.wander(120);
}

export function* executionScene(actor: Actor): Scene {
  const cases: [FieldName, (instruction: Instruction) => boolean][] = [
    ["rd_wdata", ({ op, rd }) => op === "lui" && rd > 0],
    ["mem_addr", ({ op }) => op in SIZES],
    ["mem_wmask", ({ op }) => isStore(op)],
    ["mem_wdata", ({ op }) => op === "sw"],
  ];
  for (const [field, holds] of cases) yield actor.spoilt(actor.run(actor.such(holds)), field);
}

/** With `pause`, each waits about as long as the serial multiplier takes. */
export function* productScene(actor: Actor, random: Random, pause: boolean): Scene {
  const product = (funct3: number): number => ADD | (1 << 25) | (funct3 << 12);
  yield* [actor.spoilt(actor.run(product(0)), "rd_wdata"), actor.run(product(0))];
  for (let i = 0; i < (pause ? 8 : 48); i++) {
    for (let wait = pause ? SERIAL_CLOCKS - 3 - Number(i === 7) : 0; wait > 0; wait--) yield "idle";
    yield* [actor.set(1, actor.value()), actor.set(2, actor.value())];
    const row = actor.run(product(random.below(8)));
    yield random.chance(0.5) ? actor.spoilt(row, "rd_wdata") : row;
  }
}
