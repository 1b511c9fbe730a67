/** Stimuli for the register and path checks. Each fault is the only one in its retirement. */

import { indices } from "../../../base/math/bits.js";
import type { FieldName } from "../../../firmware/retirement.js";
import { formOf } from "../checker/encodings.js";
import { DATA_FIELDS, type RandomCore, type Row, WORDS } from "../checker/random-core.js";
import { alarmScenario, type Scenario, withGaps } from "../checker/stimulus.js";
import { everyEncoding, namesOf, wordOf } from "../checker/words.js";
import { type PathParams, tracksVectors, VECTORS } from "./path.js";
import { zcmpScenario } from "./zcmp-scenario.js";

/** csrw mtvec, x1; and add x3, x1, x2 */
const [SET_VECTOR, ADD] = [0x30509073, 0x002081b3];
const SIGN = 2 ** 31;

/** add x0, rs1, rs2 */
function reading(rs1: number, rs2: number): number {
  return 0x33 | (rs1 << 15) | (rs2 << 20);
}

/** A nop at this address, which nothing explains. */
function strayTo(core: RandomCore, pc: number): Row {
  return core.faulty(WORDS.nop, "pc_rdata", (core.pc ^ pc) >>> 0);
}

/** A few clocks with each cause, so that a short run reaches them all. */
export function* consistencyOpening(core: RandomCore): Scenario {
  yield* [core.run(ADD), core.set(1, core.word()), core.set(2, core.word())];
  for (const field of ["rs1_rdata", "rs2_rdata", "pc_rdata", "pc_wdata", "rd_addr"] as const)
    yield core.faulty(ADD, field);
  const vector = (core.word() & ~3) >>> 0;
  yield* [core.set(1, vector), core.run(SET_VECTOR)];
  core.pc = vector;
  yield { ...core.run(WORDS.nop), intr: 1 };
}

/** Jumps to both ends of the table of trap vectors, and just outside it. */
function* entries(core: RandomCore, vector: number, isLegal: boolean): Scenario {
  for (const offset of [0, 4 * VECTORS - 4, 4 * core.random.below(VECTORS - 1)]) {
    if (isLegal) core.pc = (vector + offset) >>> 0;
    yield isLegal ? core.run(WORDS.nop) : strayTo(core, vector + offset);
  }
  for (const offset of [-4, 4 * VECTORS, 1, 2]) yield strayTo(core, vector + offset);
}

/** Only a csrrw to mtvec that retires moves the trap vectors. */
function* vectorScenario(core: RandomCore, params: PathParams): Scenario {
  const tracks = tracksVectors(params);
  const vector = (core.word() & ~3) >>> 0;
  yield* [core.set(1, vector + 1), core.run(SET_VECTOR), ...entries(core, vector, tracks)];
  for (const bit of indices(25)) yield strayTo(core, vector + 2 ** (bit + 7));
  yield core.set(1, core.word() & ~3);
  const otherWords = [2, 4, 5, 6, 12, 13, ...indices(12).map((bit) => bit + 20)];
  for (const word of [...otherWords.map((bit) => SET_VECTOR ^ (1 << bit)), SET_VECTOR ^ 0x3000])
    yield core.complete(word >>> 0);
  yield { ...core.imagine(SET_VECTOR), isVoid: true };
  yield* [core.execute(SET_VECTOR, { traps: true }), core.run(WORDS.nop)];
  yield* entries(core, vector, tracks);
  // csrwi mtvec, 0
  yield* [core.run(0x30505073), ...entries(core, 0, tracks)];
}

/** After a reset, only x0 is known, and nothing of the PC or of earlier writes to mtvec. */
function* resetScenario(core: RandomCore, params: PathParams): Scenario {
  const { vector } = params;
  yield* [core.run(WORDS.nop), "reset"];
  core.pc = (core.word() & ~1) >>> 0;
  // These values have a signature other than 0 at every width.
  for (const i of indices(31)) core.x[i + 1] = 2 ** core.random.below(32);
  yield* [core.run(reading(0, 0)), core.faulty(reading(0, 0), "rs1_rdata")];
  for (const i of indices(16)) yield core.run(reading(i, i + 16));
  yield* entries(core, Number(vector ?? 0), vector !== undefined && tracksVectors(params));
  for (const i of indices(31)) {
    yield core.set(i + 1, core.word());
    yield core.faulty(reading(i + 1, (i + 2) % 32), "rs1_rdata", 2 ** i);
  }
  yield core.faulty(reading(1, 2), "rs2_rdata", SIGN);
}

/** Each branch with operands that are equal, that differ by one, and that differ in sign. */
function* branchScenario(core: RandomCore): Scenario {
  for (const name of namesOf("branch")) {
    const [word, value] = [wordOf(name, core.random), core.word() >>> 2];
    const others = [value, value + 1, value - 1, value + SIGN];
    const pairs = [
      ...others.map((b) => [value, b]),
      ...others.map((b) => [value + SIGN, b ^ SIGN]),
    ];
    for (const [a, b] of [...pairs, [0, 0]]) yield core.run(yield* core.prepare(word, a, b));
  }
}

function operandsOf(word: number): FieldName[] {
  const form = formOf(word);
  return (["rs1", "rs2"] as const).flatMap((operand) =>
    form?.[operand] === undefined ? [] : (`${operand}_rdata` as const),
  );
}

/** Every encoding runs correctly, traps, and has a fault in each of its operands and in `fields`. */
function* encodingScenario(core: RandomCore, fields: readonly FieldName[]): Scenario {
  const { ordinary, corners, illegal } = everyEncoding(core.random);
  for (const pair of ordinary) {
    // Results are often small, so this keeps the registers different from each other.
    yield core.set(1 + core.random.below(31), core.word());
    yield* [core.execute(pair[0], { traps: true }), ...pair.map((word) => core.complete(word))];
    yield core.faulty(WORDS.nop, "pc_rdata");
    for (const field of [...operandsOf(pair[0]), "rd_addr", "pc_wdata", ...fields] as const)
      yield core.faulty(core.random.pick(pair), field);
  }
  for (const word of corners) {
    yield core.complete(word);
    yield core.faulty(word, core.random.pick([...operandsOf(word), "pc_wdata"]));
  }
  for (const word of [...illegal, WORDS.sret]) yield core.complete(word);
}

/** `fields` are those that further checks cover. It ends with faults that leave the core off course. */
export function* consistencyScenario(
  core: RandomCore,
  params: PathParams,
  fields: readonly FieldName[] = [],
): Scenario {
  const { random } = core;
  yield* zcmpScenario(core);
  for (const field of ["pc_rdata", "pc_wdata"] as const)
    yield* alarmScenario(() => [core.run(WORDS.nop), core.faulty(WORDS.nop, field)]);
  yield* resetScenario(core, params);
  for (const field of ["rs1_rdata", "rs2_rdata", "rd_addr", "pc_rdata", "pc_wdata"] as const) {
    const fault = { field, bits: 4 };
    yield* [core.run(ADD), { ...core.imagine(ADD, { fault }), isVoid: true }, core.run(ADD)];
    yield core.execute(ADD, { fault, traps: true });
  }
  // A wrong bit 0 of the next PC leaves the core at an odd address.
  for (const name of ["addi", "jal", "c.j", "c.jr", "beq", "c.beqz"]) {
    const word = yield* core.prepare(name, 0, 0);
    yield* [core.faulty(WORDS.nop, "pc_wdata", 1), core.run(word)];
  }
  yield* vectorScenario(core, params);
  yield* branchScenario(core);
  yield* withGaps(encodingScenario(core, fields), random, 0.03);
  yield* withGaps(core.randomRun(100, DATA_FIELDS), random, 0.3);
  yield* core.randomRun(40);
}
