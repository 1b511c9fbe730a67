/** The symptom monitor inside a core-guard, whose own time-out replaces the monitor's. */

import { defineMonitor, firstThatRaise, type TestCase } from "../../parts/checker/monitor.js";
import { WORDS } from "../../parts/checker/random-core.js";
import { symptomMonitor } from "./index.js";
import type { SymptomParams } from "./params.js";

const LW_X0_AT_0 = 0x00002003;
const TRAPPING = [0, LW_X0_AT_0, WORDS.ebreak, WORDS.ecall];

function candidates({ trapping, panics }: SymptomParams): TestCase[] {
  const places = [0, ...trapping.map(({ end }) => end >>> 0)];
  const traps = places.flatMap((pc_rdata) =>
    TRAPPING.map((insn) => ({
      ...{ cause: "trap", what: "a fatal trap" },
      row: { pc_rdata, insn, trap: 1 },
    })),
  );
  const reached = panics.map((pc_rdata) => ({
    ...{ cause: "panic", what: "an instruction at a panic address" },
    row: { pc_rdata, insn: WORDS.nop },
  }));
  return [...traps, ...reached].map((one) => ({ ...one, usesTestInput: true }));
}

export const guardedSymptoms = defineMonitor({
  block: symptomMonitor,
  fixed: { timeout: 0 },
  contents: (params) => ({
    checks: params.checks,
    testCases: firstThatRaise(symptomMonitor, params, candidates(params)),
    omitted: ["timeout"],
  }),
});
