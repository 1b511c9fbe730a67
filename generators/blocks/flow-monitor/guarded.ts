/** The flow monitor inside a core-guard. Its table is fixed, and the guard has the time-out. */

import { parityOf } from "../../../base/math/bits.js";
import { causeList } from "../../contract/interfaces.js";
import { port } from "../../contract/ports.js";
import { defineMonitor, type TestCase } from "../../parts/checker/monitor.js";
import { CAUSES } from "./causes.js";
import { flowMonitor } from "./index.js";
import type { FlowParams } from "./params.js";
import { flowPorts } from "./ports.js";
import { scenariosFor } from "./scenarios.js";
import { signer } from "./signature.js";
import { flowModules } from "./view.js";

/** `addi x0, x0, N` for N from 0 to 7. */
const NOPS = [0, 1, 2, 3, 4, 5, 6, 7].map((imm) => (imm << 20) | 0x13);

/** Each case is at the end of the first block, where the monitor compares a signature. */
function testCasesOf({ checked, layout, table }: FlowParams): TestCase[] {
  const [{ last, instructions }] = checked;
  const parity = parityOf(instructions[instructions.length - 1].word);
  const reference = Number(BigInt.asUintN(layout.width, table.records[0]));
  const sign = signer(layout);
  const differs = (word: number): boolean =>
    (sign(last, [word]) ^ reference) << (32 - layout.width) !== 0;
  const insn = NOPS.find((word) => parityOf(word) === parity && differs(word)) ?? NOPS[0];
  const row = { pc_rdata: last, pc_wdata: last + 4, insn };
  return [
    { cause: "range", what: "an odd PC", row: { ...row, pc_rdata: last + 1 } },
    { cause: "instruction", what: "a flipped bit", row: { ...row, insn: insn ^ (1 << 20) } },
    {
      cause: "jump",
      what: "an addi that jumps",
      row: { ...row, pc_wdata: (row.pc_wdata ^ 8) >>> 0 },
    },
    { cause: "signature", what: "a block with a wrong instruction of the right parity", row },
  ].map((one) => ({ ...one, usesTestInput: true }));
}

export const guardedFlow = defineMonitor({
  block: flowMonitor,
  fixed: {
    ...{ timeout: 0, gate: false, bus: "none", addressWidth: 8, armed: true },
    ...{ windows: undefined, blocks: undefined },
  },
  contents(params) {
    const [top, ...inner] = flowModules({ ...params, hasTestInput: true });
    const testing = port("testing_i", { comment: "check the RVFI inputs, and change no state" });
    return {
      pipeline: {
        modules: [{ ...top, ports: [testing, ...flowPorts(params)] }, ...inner],
        causes: causeList(CAUSES),
        reached: scenariosFor(params).flatMap(({ cause }) => cause ?? []),
      },
      testCases: testCasesOf(params),
      exposes: ["pc_rdata", "pc_wdata"],
      omitted: ["timeout"],
    };
  },
});
