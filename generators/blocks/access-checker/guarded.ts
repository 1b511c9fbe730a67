/** The access checker inside a core-guard. Its self-test breaks one rule and one assertion of each kind. */

import type { Extent } from "../../../firmware/image.js";
import { covers } from "../../../firmware/places.js";
import { port } from "../../contract/ports.js";
import { defineMonitor, firstThatRaise, type TestCase } from "../../parts/checker/monitor.js";
import { WORDS } from "../../parts/checker/random-core.js";
import type { Assertion } from "./assertions.js";
import { accessChecker } from "./index.js";
import type { Rights } from "./rights.js";
import { allRules, type Rule } from "./rules.js";

const [SB_X0_AT_X1, LB_X0_AT_X1, JAL_X0] = [0x00008023, 0x00008003, 0x0000006f];

const TEST_STORE = port("test_store_i", {
  comment: "the store is a test case, which no variable remembers",
});

function outside(code: readonly Extent[]): number | undefined {
  return [0, ...code.map(({ end }) => end >>> 0)].find((pc) => !covers(code, pc));
}

/** For each of the rules' ranges, its first address and a PC that has no right to it. */
function breaches(rules: readonly Rule[]): { address: number; pc_rdata: number }[] {
  return rules.flatMap(({ extents, holders: { code } }) => {
    const pc_rdata = outside(code);
    return pc_rdata === undefined ? [] : extents.map(({ start }) => ({ address: start, pc_rdata }));
  });
}

function candidates({ regions }: Rights): TestCase[] {
  const rules = allRules(regions);
  const byteAt = (address: number): { mem_addr: number; rs1_rdata: number } => ({
    mem_addr: address - (address % 4),
    rs1_rdata: address % 4,
  });
  return [
    ...breaches(rules.execute).map(({ address }) => ({
      ...{ causes: ["execute"], what: "an instruction in memory that is not executable" },
      row: { pc_rdata: address, insn: WORDS.nop },
    })),
    ...breaches(rules.entry).map(
      ({ address, pc_rdata }): TestCase => ({
        ...{ causes: ["entry"], what: "a jump into a region that the code may not enter" },
        row: { pc_rdata, pc_wdata: address, insn: JAL_X0 },
        ...{ clears: ["next_pc"], sets: { next_pc: address } },
      }),
    ),
    ...breaches(rules.write).map(({ address, pc_rdata }) => ({
      ...{ causes: ["write"], what: "a store that the rights forbid" },
      row: { ...byteAt(address), pc_rdata, insn: SB_X0_AT_X1, mem_wmask: 1 << (address % 4) },
    })),
    ...breaches(rules.read).map(({ address, pc_rdata }) => ({
      ...{ causes: ["read"], what: "a load that the rights forbid" },
      row: { ...byteAt(address), pc_rdata, insn: LB_X0_AT_X1, mem_rmask: 1 << (address % 4) },
    })),
  ];
}

/** A store of `value` to the whole variable. */
function storeOf({ address, size, except }: Assertion, value: number): TestCase["row"] {
  const lane = address % 4;
  return {
    ...{ pc_rdata: outside(except), insn: SB_X0_AT_X1, mem_addr: address - lane },
    mem_wmask: (2 ** size - 1) << lane,
    mem_wdata: ((value & (2 ** (8 * size) - 1)) << (8 * lane)) >>> 0,
  };
}

/** In a test case, the first variable with a step has the least value of its type before. */
function wrongValues(assertions: readonly Assertion[]): TestCase[] {
  const limited = assertions.find(({ min, max }) => min !== undefined || max !== undefined);
  const stepped = assertions.find(({ step }) => step !== undefined);
  const cases: TestCase[] = [];
  if (limited) {
    const { min = 0, max } = limited;
    const row = storeOf(limited, max === undefined ? min - 1 : max + 1);
    cases.push({ causes: ["range"], what: "a store of a value outside its limits", row });
  }
  if (stepped) {
    const { signed, size, step = 0 } = stepped;
    const row = storeOf(stepped, (signed ? -(2 ** (8 * size - 1)) : 0) + step + 1);
    cases.push({ causes: ["step"], what: "a store that changes a variable by too much", row });
  }
  return cases;
}

export const guardedAccess = defineMonitor({
  block: accessChecker,
  contents(params) {
    const { regions, assertions } = params.table;
    const ofValues = wrongValues(assertions);
    const isAsserted = (cause: string): boolean =>
      ofValues.some(({ causes }) => causes[0] === cause);
    const cases = [...firstThatRaise(accessChecker, params, candidates(params.table)), ...ofValues];
    return {
      checks: params.checks,
      testCases: cases.map((one) => (isAsserted("step") ? { ...one, drives: [TEST_STORE] } : one)),
      omitted: [
        ...Object.entries(allRules(regions)).flatMap(([kind, rules]) => (rules.length ? [] : kind)),
        ...["range", "step"].filter((cause) => !isAsserted(cause)),
      ],
    };
  },
});
