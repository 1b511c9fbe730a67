/** A stimulus that takes each symptom to just below its limit, and then past it. */

import type { Random } from "../../../base/math/random.js";
import { covers } from "../../../firmware/places.js";
import { RandomCore, WORDS } from "../../parts/checker/random-core.js";
import type { Scenario } from "../../parts/checker/stimulus.js";
import type { SymptomParams } from "./params.js";

/** The stimulus does not try to reach a limit larger than this. */
export const LONGEST_WAIT = 200;

const TRAPPING = [0, 0x00002083, 0x00102023, WORDS.ebreak, 0x9002, WORDS.ecall, WORDS.wfi];
/** j .; c.beqz x8, .; bne x0, x0, -4 */
const LOOPS = [0x0000006f, 0xc001, 0xfe001ee3];

function counts(limit: number): number[] {
  return limit > 0 && limit <= LONGEST_WAIT ? [limit - 1, limit + 1] : [3];
}

export function* symptomScenario(params: SymptomParams, random: Random): Scenario {
  const { timeout, repeats, handlerLimit, panics, trapping, looping } = params;
  const core = new RandomCore(random);
  const borders = [...trapping, ...looping].flatMap(({ start, end }) => [start, end - 2, end]);
  const atBorder = (): number => (borders.length > 0 ? random.pick(borders) >>> 0 : core.pc);
  const outside = (): number => {
    for (;;) {
      const pc = (core.word() & ~1) >>> 0;
      if (!covers([...trapping, ...looping], pc) || random.chance(0.001)) return pc;
    }
  };
  const mret = (): ReturnType<RandomCore["run"]> => ({ ...core.run(WORDS.mret), trap: 0 });

  for (const insn of TRAPPING)
    for (const pc_rdata of [outside(), atBorder()]) yield { ...core.run(insn), trap: 1, pc_rdata };
  for (const pc of panics.slice(0, 8))
    yield* [0, 2].map((past) => ({ ...core.run(), pc_rdata: (pc + past) >>> 0 }));
  for (const count of counts(handlerLimit)) {
    yield mret();
    for (let i = 0; i < count; i++) yield { ...core.run(WORDS.nop), intr: Number(i === 0) };
  }
  for (const pc of [outside(), atBorder()]) {
    for (const count of counts(repeats)) {
      yield* [mret(), core.run(WORDS.wfi), mret()];
      const row = { ...core.run(random.pick(LOOPS)), pc_rdata: pc, pc_wdata: pc };
      for (let i = 0; i < count; i++) {
        if (random.chance(0.05)) yield* [{ ...core.run(LOOPS[2]), intr: 1 }, mret()];
        yield row;
      }
    }
  }
  for (const first of [WORDS.nop, random.pick([WORDS.nop, WORDS.wfi])]) {
    for (const count of counts(timeout)) {
      yield* [core.run(first), ...(random.chance(0.5) ? ["sleep" as const] : [])];
      for (let i = 0; i < count; i++) yield "idle";
    }
  }
  yield* core.randomRun(60);
}
