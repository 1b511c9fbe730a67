/** Stimuli with Zcmp instructions, in both forms in which cores report them. */

import { indices } from "../../../base/math/bits.js";
import { type RandomCore, type Row, WORDS } from "../checker/random-core.js";
import type { Scenario } from "../checker/stimulus.js";
import { hiddenRegisters, SAVED, ZCMP } from "../checker/zcmp.js";
import type { Quirks } from "../cores/quirks.js";

/** sw ra, -4(sp); lw ra, 12(sp); addi sp, sp, -16; mv a0, s0; li a0, 0; and ret */
const [SAVE, RESTORE, MOVE_SP, MOVE, CLEAR, RETURN] = [
  0xfe112e23, 0x00c12083, 0xff010113, 0x00040513, 0x00000513, 0x00008067,
];
export const MICRO_OPS = [SAVE, RESTORE, MOVE_SP, MOVE, CLEAR];
/** Each differs from a micro-operation in one field: opcode, funct3, rd, rs1 or the constant. */
export const NO_MICRO_OPS = [
  ...[WORDS.nop, 0x00140513, 0x80040513, 0x00044513, 0x00040533, 0x00010517],
  ...[0xfe111e23, 0x00c11083, 0xfe102e23, 0x00c02083, 0x00c12093],
];
/** The registers that Zcmp can write with no report, and some that it cannot. */
const WATCHED = [1, 10, ...SAVED, 5, 11];

/** The coverage notes that `zcmpScenario` reaches in the register and path checks. */
export function zcmpNotes(quirks: Quirks): string[] {
  return [
    ...(quirks.has("zcmp-micro-ops") ? ["an instruction retires as micro-operations"] : []),
    ...(quirks.has("zcmp-hidden-effects") ? ["a register changes with no report"] : []),
  ];
}

/** An instruction whose next PC is `step` further on. Unless that is `right`, it is a fault. */
function stepping(core: RandomCore, word: number, step: number, right = step): Row {
  const { pc } = core;
  const row = core.complete(word);
  core.pc = (pc + step) >>> 0;
  const bits = ((pc + step) ^ (pc + right)) >>> 0;
  return { ...row, pc_wdata: core.pc, ...(bits && { fault: { field: "pc_wdata", bits } }) };
}

function* microOpScenario(core: RandomCore): Scenario {
  const first = (word: number): Row => stepping(core, word, 0);
  yield* [core.set(2, core.word() & ~15), core.set(8, core.word())];
  if (!core.quirks.has("zcmp-micro-ops")) {
    for (const word of MICRO_OPS) yield stepping(core, word, 0, 4);
    return;
  }
  yield* [first(SAVE), "idle", first(SAVE), stepping(core, MOVE_SP, 2), core.run(MOVE)];
  yield* [first(RESTORE), first(MOVE_SP), first(CLEAR), core.run(RETURN), core.set(1, 0)];
  yield* [first(MOVE), { ...core.imagine(MOVE), isVoid: true }, stepping(core, MOVE, 2)];
  yield* [first(MOVE), stepping(core, MOVE, 4, 2), stepping(core, MOVE, 2, 4)];
  yield* [first(SAVE), { ...core.run(MOVE), intr: 1 }, first(SAVE), "reset", core.run(MOVE)];
  yield* [first(MOVE), core.execute(SAVE, { traps: true }), core.run(MOVE)];
  for (const word of NO_MICRO_OPS) yield* [stepping(core, word, 0, 4), core.run(WORDS.nop)];
}

/** add x0, rs1, x0 */
function reading(register: number): number {
  return 0x33 | (register << 15);
}

/** The `hidden` registers change and are read. Each other one must still be checked. */
function* afterHiding(core: RandomCore, hidden: readonly number[], isThorough: boolean): Scenario {
  for (const register of hidden) core.x[register] = (core.x[register] ^ 1) >>> 0;
  const others = WATCHED.filter((register) => !hidden.includes(register));
  for (const register of hidden)
    yield* [core.run(reading(register)), core.set(register, core.word())];
  for (const register of isThorough ? others : others.slice(0, 2))
    yield core.faulty(reading(register), "rs1_rdata");
}

function* hiddenScenario(core: RandomCore): Scenario {
  const { random } = core;
  const hides = core.quirks.has("zcmp-hidden-effects");
  const hiding = (word: number, stopsPop = false): number[] =>
    hides ? hiddenRegisters(word, stopsPop) : [];
  const zcmp = (word: number): Row => ({ ...core.imagine(word, { traps: false }), rd_addr: 0 });
  const interrupt = (): Row => ({ ...core.run(reading(1)), intr: 1 });
  yield "reset";
  for (const register of WATCHED) yield core.set(register, core.word());
  yield* [{ ...zcmp(ZCMP.pop | 0xf0), isVoid: true }, interrupt(), ...afterHiding(core, [], false)];
  const words = [
    ...[ZCMP.pop | 0x40, ZCMP.popretz | 0x50, ZCMP.popret | 0xe0, ZCMP.pop | 0xf0],
    ...[ZCMP.push | 0xf0, ZCMP.mva01s | 0x4, ZCMP.popret | ((6 + random.below(8)) << 4)],
    ...indices(2).map(() => ZCMP.mvsa01 | (random.below(8) << 7)),
  ];
  for (const [i, word] of words.entries()) {
    const row = zcmp(word);
    core.pc = (row.pc_wdata & ~1) >>> 0;
    yield { ...row, pc_wdata: core.pc };
    yield* afterHiding(core, hiding(word), hides && i % 2 === 0);
  }
  if (hides) core.x[1] = (core.x[1] ^ 2) >>> 0;
  yield* [interrupt(), ...afterHiding(core, hiding(WORDS.nop, true), true)];
}

export function* zcmpScenario(core: RandomCore): Scenario {
  yield* microOpScenario(core);
  yield* hiddenScenario(core);
  yield "reset";
}
