/** The access checker inside a core-guard. Its self-test breaks one rule of each kind. */

import { covers } from "../../../firmware/places.js";
import { defineMonitor, firstThatRaise, type TestCase } from "../../parts/checker/monitor.js";
import { WORDS } from "../../parts/checker/random-core.js";
import { accessChecker } from "./index.js";
import type { Rights } from "./rights.js";
import { allRules, type Rule } from "./rules.js";

const [SB_X0_AT_X1, LB_X0_AT_X1, JAL_X0] = [0x00008023, 0x00008003, 0x0000006f];

/** For each of the rules' ranges, its first address and a PC that has no right to it. */
function breaches(rules: readonly Rule[]): { address: number; pc_rdata: number }[] {
  return rules.flatMap(({ extents, holders: { code } }) => {
    const pc_rdata = [0, ...code.map(({ end }) => end >>> 0)].find((pc) => !covers(code, pc));
    return pc_rdata === undefined ? [] : extents.map(({ start }) => ({ address: start, pc_rdata }));
  });
}

function candidates({ regions, assertions }: Rights): TestCase[] {
  const rules = allRules(regions);
  const byteAt = (address: number): { mem_addr: number; rs1_rdata: number } => ({
    mem_addr: address - (address % 4),
    rs1_rdata: address % 4,
  });
  // A check of a step remembers each store to its variable, so no case may store there.
  const isRemembered = (address: number): boolean =>
    assertions.some((one) => one.step !== undefined && one.address >>> 2 === address >>> 2);
  return [
    ...breaches(rules.execute).map(({ address }) => ({
      ...{ cause: "execute", what: "an instruction in memory that is not executable" },
      row: { pc_rdata: address, insn: WORDS.nop },
    })),
    ...breaches(rules.entry).map(
      ({ address, pc_rdata }): TestCase => ({
        ...{ cause: "entry", what: "a jump into a region that the code may not enter" },
        row: { pc_rdata, pc_wdata: address, insn: JAL_X0 },
        ...{ clears: ["next_pc"], sets: { next_pc: address } },
      }),
    ),
    ...breaches(rules.write)
      .filter(({ address }) => !isRemembered(address))
      .map(({ address, pc_rdata }) => ({
        ...{ cause: "write", what: "a store that the rights forbid" },
        row: { ...byteAt(address), pc_rdata, insn: SB_X0_AT_X1, mem_wmask: 1 << (address % 4) },
      })),
    ...breaches(rules.read).map(({ address, pc_rdata }) => ({
      ...{ cause: "read", what: "a load that the rights forbid" },
      row: { ...byteAt(address), pc_rdata, insn: LB_X0_AT_X1, mem_rmask: 1 << (address % 4) },
    })),
  ];
}

export const guardedAccess = defineMonitor({
  block: accessChecker,
  contents: (params) => ({
    checks: params.checks,
    testCases: firstThatRaise(accessChecker, params, candidates(params.table)),
  }),
});
