/** What the reuse checker promises, from the history of the run. */

import type { Retirement } from "../../../firmware/retirement.js";
import { type Form, isAmong, type Kind } from "../../parts/checker/encodings.js";
import { type Finding, finding, type Promises, type Watcher } from "../../parts/checker/oracle.js";
import { looksLikeMicroOp } from "../../parts/checker/zcmp.js";
import { cancels } from "../../parts/checks/promises.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import type { ReuseParams } from "./check.js";

const KEPT: Readonly<Record<ReuseParams["instructions"], readonly Kind[]>> = {
  all: ["alu", "muldiv", "branch", "jal", "jalr"],
  muldiv: ["muldiv"],
};

interface Run {
  readonly halfword: number;
  readonly insn: number;
  /** Absent for an instruction of another extension, which the table may or may not keep. */
  readonly operands?: string;
  readonly result: number;
  readonly next: number;
}

function runOf(row: Retirement, form?: Form): Run {
  const [a, b] = (["rs1", "rs2"] as const).map((operand) =>
    form?.[operand] === undefined ? 0 : row[`${operand}_rdata`],
  );
  return {
    ...{ halfword: row.pc_rdata >>> 1, insn: row.insn, operands: form && `${a} ${b}` },
    ...{ result: row.rd_addr === 0 ? 0 : row.rd_wdata, next: row.pc_wdata },
  };
}

function reuseWatcher(params: ReuseParams): Watcher {
  const { entries, width, instructions } = params;
  const hasMicroOps = quirksOf(params).has("zcmp-micro-ops");
  let followsMicroOp = false;
  /** Every run since the table was last emptied. */
  let history: Run[] = [];

  function compare(run: Run): Finding[] {
    const rival = history.findLast(({ halfword }) => (halfword - run.halfword) % entries === 0);
    const earlier = history.findLast(
      ({ halfword, operands }) => halfword === run.halfword && !operands === !run.operands,
    );
    history.push(run);
    if (!earlier || earlier.operands !== run.operands) return [];
    const [wrongResult, wrongNext] = [earlier.result ^ run.result, earlier.next ^ run.next];
    const isKept = run.operands !== undefined && earlier === rival && earlier.insn === run.insn;
    const isDue = isKept && !cancels(wrongResult ^ wrongNext, width);
    return finding("repeat", isDue, wrongResult !== 0 || wrongNext !== 0);
  }

  return ({ row, form, inputs }) => {
    const completes = row !== undefined && !row.trap;
    const startsMicroOp = hasMicroOps && row !== undefined && looksLikeMicroOp(row, form);
    const isMicroOp = (startsMicroOp || followsMicroOp) && form?.kind !== "muldiv";
    if (row) followsMicroOp = startsMicroOp;
    const mayBeKept = completes && !isMicroOp && (!form || isAmong(form, ...KEPT[instructions]));
    const findings = mayBeKept ? compare(runOf(row, form)) : [];
    if (inputs.flush_i || (completes && form?.name === "fence.i")) history = [];
    return findings;
  };
}

export function reusePromises(params: ReuseParams): Promises {
  return {
    faults: {
      repeat:
        "An instruction that is still in the table, and gives another outcome for the same operands,",
    },
    legal: "A correct core, whose code changes only before a fence.i or a flush,",
    watcher: () => reuseWatcher(params),
  };
}
