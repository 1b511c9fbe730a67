/** Each symptom just short of its limit, and at it. */

import type { Random } from "../../../base/math/random.js";
import { covers } from "../../../firmware/places.js";
import { Actor, WORDS } from "../../parts/checker/actor.js";
import type { Scene } from "../../parts/checker/stimulus.js";
import type { SymptomParams } from "./params.js";

/** A stimulus does not wait for a limit past this. */
export const LONGEST_WAIT = 200;

const TRAPPING = [0, 0x00002083, 0x00102023, WORDS.ebreak, 0x9002, WORDS.ecall, WORDS.wfi];
/** j .; c.beqz x8, .; bne x0, x0, -4 */
const LOOPS = [0x0000006f, 0xc001, 0xfe001ee3];

function counts(limit: number): number[] {
  return limit > 0 && limit <= LONGEST_WAIT ? [limit - 1, limit + 1] : [3];
}

export function* symptomScene(params: SymptomParams, random: Random): Scene {
  const { timeout, repeats, handlerLimit, panics, trapping, looping } = params;
  const actor = new Actor(random);
  const borders = [...trapping, ...looping].flatMap(({ start, end }) => [start, end - 2, end]);
  const somewhere = (): number => (borders.length > 0 ? random.pick(borders) >>> 0 : actor.pc);
  const outside = (): number => {
    for (;;) {
      const pc = (actor.word() & ~1) >>> 0;
      if (!covers([...trapping, ...looping], pc) || random.chance(0.001)) return pc;
    }
  };
  const leave = (): ReturnType<Actor["run"]> => ({ ...actor.run(WORDS.mret), trap: 0 });

  for (const insn of TRAPPING)
    for (const pc_rdata of [outside(), somewhere()])
      yield { ...actor.run(insn), trap: 1, pc_rdata };
  for (const pc of panics.slice(0, 8))
    yield* [0, 2].map((past) => ({ ...actor.run(), pc_rdata: (pc + past) >>> 0 }));
  for (const count of counts(handlerLimit)) {
    yield leave();
    for (let i = 0; i < count; i++) yield { ...actor.run(WORDS.nop), intr: Number(i === 0) };
  }
  for (const pc of [outside(), somewhere()]) {
    for (const count of counts(repeats)) {
      yield* [leave(), actor.run(WORDS.wfi), leave()];
      const row = { ...actor.run(random.pick(LOOPS)), pc_rdata: pc, pc_wdata: pc };
      for (let i = 0; i < count; i++) {
        if (random.chance(0.05)) yield* [{ ...actor.run(LOOPS[2]), intr: 1 }, leave()];
        yield row;
      }
    }
  }
  for (const first of [WORDS.nop, random.pick([WORDS.nop, WORDS.wfi])]) {
    for (const count of counts(timeout)) {
      yield* [actor.run(first), ...(random.chance(0.5) ? ["sleep" as const] : [])];
      for (let i = 0; i < count; i++) yield "idle";
    }
  }
  yield* actor.wander(60);
}
