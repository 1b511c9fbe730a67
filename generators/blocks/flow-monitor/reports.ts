/** For the stimulus: reports a run in the ways that the core's quirks allow. */

import type { Random } from "../../../base/math/random.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { type CoreRules, ZCMP_KINDS } from "./core.js";

/** sw ra, -4(sp); lw s0, 12(sp); addi sp, sp, 16; mv a0, s1 */
const MICRO_OPS = [0xfe112e23, 0x00c12403, 0x01010113, 0x00048513];
const RET = 0x00008067;
/** Zcmp instructions of each kind. */
const WORDS = { returns: [0xbe42, 0xbc52, 0xbefe], other: [0xb862, 0xba72, 0xacbe, 0xacfe] };

function* zcmpReports(row: Retirement, returns: boolean, random: Random): Generator<Retirement> {
  if (random.chance(0.25)) {
    yield { ...row, insn: random.pick(returns ? WORDS.returns : WORDS.other) };
    return;
  }
  const count = (row.trap ? 0 : 1) + random.below(3);
  for (let i = 0; i < count; i++) {
    const intr = i === 0 ? row.intr : 0;
    yield { ...row, insn: random.pick(MICRO_OPS), pc_wdata: row.pc_rdata, trap: 0, intr };
  }
  const last = row.trap ? MICRO_OPS.slice(0, 2) : returns ? [RET] : MICRO_OPS.slice(2);
  yield { ...row, insn: random.pick(last), intr: count === 0 ? row.intr : 0 };
}

export function* asReported(
  { quirks, zcmp, marksHandlers }: CoreRules,
  rows: Iterable<Retirement>,
  random: Random,
): Generator<Retirement> {
  const mayOmitIntr = marksHandlers && quirks.has("no-intr-after-trap");
  let isAfterTrap = false;
  for (const given of rows) {
    const word = (given.insn & 3) === 3 ? given.insn : given.insn & 0xffff;
    const row: Retirement = {
      ...given,
      insn: quirks.has("junk-above-compressed") ? given.insn : word,
      intr: isAfterTrap && mayOmitIntr && random.chance(0.5) ? 0 : given.intr,
    };
    isAfterTrap = row.trap === 1;
    if (zcmp === "kinds" && Object.values(ZCMP_KINDS).includes(word))
      yield* zcmpReports(row, word === ZCMP_KINDS.returns, random);
    else yield row;
  }
}
