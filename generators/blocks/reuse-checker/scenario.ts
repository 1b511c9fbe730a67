/** A stimulus in which instructions run again, with the same outcome and with a wrong one. */

import { indices } from "../../../base/math/bits.js";
import type { Random } from "../../../base/math/random.js";
import { RandomCore, type Row, WORDS } from "../../parts/checker/random-core.js";
import { alarmScenario, type Scenario, type Step, withGaps } from "../../parts/checker/stimulus.js";
import { everyEncoding } from "../../parts/checker/words.js";
import { MICRO_OPS, NO_MICRO_OPS } from "../../parts/checks/zcmp-scenario.js";
import type { ReuseParams } from "./check.js";

/** mul x3, x1, x2; and lui x3, 0 */
const [MUL, LUI] = [0x022081b3, 0x000001b7];

function at(pc: number, row: Row): Row {
  return { ...row, pc_rdata: pc >>> 0 };
}

/** Every entry is filled, emptied in each way, and then meets a wrong outcome. */
function* emptyingScenario(core: RandomCore, entries: number): Scenario {
  const first = core.run(MUL);
  let rows = indices(entries).map((i) => at(first.pc_rdata + 2 * i, first));
  for (const between of ["flush", "reset", "idle"] as const) {
    yield* [...rows, between];
    rows = rows.map((row) => core.corrupted(row, "rd_wdata"));
  }
  yield* rows;
}

/** What comes between two runs decides whether they are compared. */
function* betweenScenario(core: RandomCore, width: number): Scenario {
  const row = core.run(MUL);
  const wrong = (): Row => core.corrupted(row, "rd_wdata");
  const fence = core.run(WORDS.fenceI);
  const between: Step[] = [
    ...[fence, { ...fence, trap: 1 }, { ...fence, isVoid: true }],
    ...[
      { ...wrong(), trap: 1 },
      { ...wrong(), isVoid: true },
      { ...wrong(), rd_addr: 0 },
    ],
    { ...wrong(), raises: "flush" },
    ...indices(32).map((bit) => core.corrupted(wrong(), "pc_rdata", 2 ** bit)),
  ];
  for (const step of between) yield* [row, step, wrong()];
  // The code changes with no fence.i, and an operand that is not read counts as 0.
  yield* [
    { ...row, rs1_rdata: 0, rs2_rdata: 0 },
    { ...wrong(), insn: LUI },
  ];
  yield row;
  for (const bit of indices(32)) yield core.corrupted(row, "rd_wdata", 2 ** bit);
  yield* [row, core.corrupted(row, "rd_wdata", (1 | (1 << (width % 32))) >>> 0)];
}

/** Every encoding runs again with a wrong outcome: with the same operands, and with each one changed. */
function* encodingScenario(core: RandomCore): Scenario {
  const { ordinary, corners, illegal } = everyEncoding(core.random);
  // The witness has an entry of its own, and its wrong outcome is missed if a word emptied the table.
  let witness = at(2, core.run(MUL));
  const known = [...ordinary.map(([word]) => word), ...corners];
  for (const [i, word] of [...known, ...illegal].entries()) {
    let row = at(core.word() & ~3, core.complete(word));
    yield row;
    for (const operand of i < known.length ? (["rs1_rdata", "rs2_rdata"] as const) : []) {
      row = core.corrupted(core.corrupted(row, operand), "pc_wdata");
      yield row;
    }
    const field = row.rd_addr !== 0 && core.random.chance(0.5) ? "rd_wdata" : "pc_wdata";
    yield core.corrupted(row, field);
    if (row.rd_addr === 0 && i < known.length) yield core.corrupted(row, "rd_wdata");
    if (i % 8 !== 0) continue;
    witness = core.corrupted(witness, "rd_wdata");
    yield witness;
  }
  yield core.corrupted(witness, "rd_wdata");
}

/** Micro-operations share a PC, so they differ in their outcome. Without the quirk, that is an error. */
function* microOpScenario(core: RandomCore): Scenario {
  for (const word of [...MICRO_OPS, ...NO_MICRO_OPS]) {
    const row = core.complete(word);
    const stepping = (step: number): Row => ({ ...row, pc_wdata: (row.pc_rdata + step) >>> 0 });
    yield* [stepping(4), stepping(0), "idle", stepping(2), stepping(6)];
  }
}

/** A loop of random instructions, in which some runs are wrong. */
function* loopScenario(core: RandomCore, entries: number): Scenario {
  const { random } = core;
  const loop = [core.run(MUL), ...core.randomRun(12, []), core.run(MUL)];
  const fields = ["rd_wdata", "pc_wdata", "pc_rdata", "rs1_rdata", "rs2_rdata"] as const;
  yield* [...loop, ...loop];
  for (let i = 0; i < 120; i++) {
    const row = random.pick(loop);
    if (random.chance(0.02)) yield random.chance(0.5) ? "flush" : core.run(WORDS.fenceI);
    if (random.chance(0.05)) yield at(row.pc_rdata + 2 * entries, row);
    yield random.chance(0.15) ? core.corrupted(row, random.pick(fields)) : row;
  }
}

export function* reuseScenario({ entries, width }: ReuseParams, random: Random): Scenario {
  const core = new RandomCore(random);
  const first = core.run(MUL);
  yield* [first, first, core.corrupted(first, "rd_wdata"), first, "flush", first];
  yield* alarmScenario(() => {
    const row = core.run(MUL);
    return [row, core.corrupted(row, "rd_wdata")];
  });
  yield* betweenScenario(core, width);
  yield* microOpScenario(core);
  yield* withGaps(loopScenario(core, entries), random);
  yield* encodingScenario(core);
  yield* emptyingScenario(core, entries);
}
