/** The flow monitor inside a core-guard. Its table is fixed, and the guard has the time-out. */

import { indices, parityOf } from "../../../base/math/bits.js";
import { causeList } from "../../contract/interfaces.js";
import { port } from "../../contract/ports.js";
import { defineMonitor, TESTING, type TestCase } from "../../parts/checker/monitor.js";
import { type CheckedBlock, endOf } from "./blocks.js";
import { CAUSES, type Cause } from "./causes.js";
import { flowCircuit } from "./guarded-view.js";
import { flowMonitor } from "./index.js";
import { LINE_BYTES } from "./layout.js";
import type { FlowParams } from "./params.js";
import { scenariosFor } from "./scenarios.js";
import { signer } from "./signature.js";
import { checksOf } from "./view.js";

const FLIP_LINE = port("flip_line_i", { comment: "the test case's line has a wrong bit" });
const FLIP_RECORD = port("flip_record_i", { comment: "the test case's record has a wrong bit" });

/** `add xN, x0, x0` and `bne xN, x0, .` for N from 0 to 7. */
const ADDS = indices(8).map((n) => (n << 7) | 0x33);
const BRANCHES = indices(8).map((n) => (n << 15) | 0x1063);

/**
 * An instruction at a block's end that breaks every rule that it can there. The front end keeps the
 * last retirement's next PC, so the case sets a bit in it that neither allowed next PC has.
 */
function wrongEnding({ graph, checked, layout, table, branchDirection }: FlowParams): TestCase {
  const bitOfNeither = ({ last }: CheckedBlock): number =>
    ~(last | (last + 4)) & ((last | (last + 4) | 1) + 1) & (2 ** layout.addressBits - 1);
  const allows = (block: CheckedBlock): Cause[] => [
    ...(graph.traps.has(block.start) ? [] : (["break"] as const)),
    ...(graph.returnSites.has(block.start) ? [] : (["target"] as const)),
    ...(bitOfNeither(block) ? (["jump", "direction"] as const) : []),
  ];
  const block = checked.reduce((best, one) =>
    allows(one).length > allows(best).length ? one : best,
  );
  const reference = Number(BigInt.asUintN(layout.width, table.records[checked.indexOf(block)]));
  const sign = signer(layout);
  const isWrong = (word: number): boolean =>
    parityOf(word) !== parityOf(endOf(block).word) &&
    (sign(block.last, [word]) ^ reference) << (32 - layout.width) !== 0;
  const words = branchDirection ? BRANCHES : ADDS;
  return {
    causes: ["instruction", "signature", "return", ...allows(block)],
    what: "a wrong instruction at a block's end, with an unexpected PC and a wrong next PC",
    row: { pc_rdata: block.last, insn: words.find(isWrong) ?? words[0] },
    sets: { next_pc: bitOfNeither(block) >>> 0 },
    drives: [TESTING],
  };
}

/** An address in the table at which no block ends, as near to `pc` as the same line has one. */
function insideBlock({ checked }: FlowParams, pc: number): number | undefined {
  const ends = new Set(checked.map(({ last }) => last));
  return indices(LINE_BYTES / 2)
    .map((slot) => (pc ^ (2 * slot)) >>> 0)
    .find((address) => !ends.has(address));
}

function testCasesOf(params: FlowParams): TestCase[] {
  const ending = wrongEnding(params);
  const { pc_rdata = 0 } = ending.row;
  const inside = insideBlock(params, pc_rdata);
  const trap = Number(params.exceptions === "ecall");
  const cases: TestCase[] = [
    ending,
    {
      causes: ["table"],
      what: "a wrong bit in a record of the table",
      row: { pc_rdata },
      drives: [TESTING, FLIP_RECORD],
    },
    {
      causes: ["table"],
      what: "a wrong bit in a line of the table",
      row: { pc_rdata },
      drives: [TESTING, FLIP_LINE],
    },
    {
      causes: ["trap", ...(inside === undefined ? [] : ["length"])],
      what: `an instruction ${trap ? "that traps, " : ""}at the limit of a block's length`,
      row: { pc_rdata: inside ?? pc_rdata, trap },
      drives: [TESTING],
    },
    { causes: ["range"], what: "an odd PC", row: { pc_rdata: pc_rdata + 1 }, drives: [TESTING] },
  ];
  const present: readonly string[] = checksOf(params);
  return cases
    .map((one) => ({ ...one, causes: one.causes.filter((cause) => present.includes(cause)) }))
    .filter(({ causes }) => causes.length > 0);
}

export const guardedFlow = defineMonitor({
  block: flowMonitor,
  fixed: {
    ...{ timeout: 0, gate: false, bus: "none", addressWidth: 8, armed: true },
    ...{ windows: undefined, blocks: undefined },
  },
  contents: (params) => ({
    pipeline: {
      circuit: flowCircuit(params),
      causes: causeList(CAUSES),
      reached: scenariosFor(params).flatMap(({ cause }) => cause ?? []),
    },
    testCases: testCasesOf(params),
    excludesZcmp: params.rules.zcmp === "none",
    exposes: ["pc_rdata", "pc_wdata", "insn"],
  }),
});
