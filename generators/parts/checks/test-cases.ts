/** The self-test's cases for the register, path and execution checks. Each has few bits set, to save logic. */

import type { z } from "zod";
import type { Block } from "../../contract/block.js";
import { causesOf } from "../checker/check.js";
import type { CheckerParams } from "../checker/define.js";
import type { Monitor, TestCase } from "../checker/monitor.js";

const ADD_X1_X0_X0 = 0x000000b3;
const ADDI_X1_X0_1 = 0x00100093;
const SW_X0_AT_0 = 0x00002023;
export const MUL_X1_X1_X1 = 0x021080b3;

const CASES: readonly TestCase[] = [
  {
    causes: ["operand"],
    what: "an rs1 of x0 that reads 1",
    row: { insn: ADD_X1_X0_X0, rs1_rdata: 1 },
  },
  {
    causes: ["operand", "destination"],
    what: "an rs2 of x0 that reads 1, in an add that writes no register",
    row: { insn: ADD_X1_X0_X0, rs2_rdata: 1 },
  },
  {
    causes: ["sequence", "target"],
    what: "an unexpected PC that is no handler's entry, with an odd next PC",
    row: { insn: ADD_X1_X0_X0, pc_rdata: 2 },
    sets: { next_pc: 1 },
  },
  { causes: ["result"], what: "0 + 1 = 0", row: { insn: ADDI_X1_X0_1 }, sets: { written_reg: 1 } },
  { causes: ["address"], what: "a store with an empty byte mask", row: { insn: SW_X0_AT_0 } },
  {
    causes: ["data"],
    what: "a store of x0 that writes 1",
    row: { insn: SW_X0_AT_0, mem_wmask: 15, mem_wdata: 1 },
  },
  {
    causes: ["product"],
    what: "1 * 1 = 0",
    row: { insn: MUL_X1_X1_X1, rs1_rdata: 1, rs2_rdata: 1 },
    sets: { written_reg: 1 },
  },
];

/** A check that takes many clocks gets no case, because it would skip real instructions meanwhile. */
export function coreMonitor<Schema extends z.ZodObject, Params extends CheckerParams>(
  block: Block<Schema, Params>,
): Monitor<Schema, Params> {
  return {
    block,
    contents({ checks }) {
      const causes = causesOf(checks.filter(({ drain }) => !drain)).map(({ name }) => name);
      return {
        checks,
        exposes: ["pc_rdata", "pc_wdata", "rd_addr", "rd_wdata", "rs1_rdata", "rs2_rdata"],
        testCases: CASES.filter((one) => causes.includes(one.causes[0])),
      };
    },
  };
}
