/** The reuse checker inside a core-guard. Its self-test uses entry 0 of the table. */

import { defineMonitor, type TestCase } from "../../parts/checker/monitor.js";
import { MUL_X1_X1_X1 } from "../../parts/checks/test-cases.js";
import { reuseChecker } from "./index.js";

/** The entry stays in the table, so its PC and operand are ones that a program is unlikely to have. */
const ROW = { insn: MUL_X1_X1_X1, pc_rdata: 0xf0000000, rs1_rdata: 0x90000001 };
const SHARED = { causes: ["repeat"], clears: ["next_pc"], isStored: true } as const;

const testCases: readonly TestCase[] = [
  { ...SHARED, what: "a multiplication, which the table stores", row: ROW, prepares: true },
  {
    ...SHARED,
    what: "the same multiplication with another next PC",
    row: { ...ROW, pc_wdata: 2 },
    sets: { next_pc: 2 },
  },
];

export const guardedReuse = defineMonitor({
  block: reuseChecker,
  contents: ({ checks, entries }) => ({
    ...{ checks, testCases },
    forgets: (pc) => (pc >>> 1) % entries === 0,
  }),
});
