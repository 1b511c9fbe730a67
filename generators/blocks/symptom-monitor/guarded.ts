/** The symptom monitor inside a core-guard, whose own time-out replaces the monitor's. */

import { covers } from "../../../firmware/places.js";
import {
  defineMonitor,
  firstThatRaise,
  TESTING,
  type TestCase,
} from "../../parts/checker/monitor.js";
import { WORDS } from "../../parts/checker/random-core.js";
import { symptomMonitor } from "./index.js";
import { type SymptomParams, visibleTraps } from "./params.js";

const [LW_X0_AT_0, JUMP_TO_ITSELF] = [0x00002003, 0x0000006f];
const TRAPPING = [0, LW_X0_AT_0, WORDS.ebreak, WORDS.ecall];

function candidates({ trapping, panics }: SymptomParams): TestCase[] {
  const places = [0, ...trapping.map(({ end }) => end >>> 0)];
  const traps = places.flatMap((pc_rdata) =>
    TRAPPING.map((insn) => ({
      ...{ causes: ["trap"], what: "a fatal trap" },
      row: { pc_rdata, insn, trap: 1 },
    })),
  );
  const reached = panics.map((pc_rdata) => ({
    ...{ causes: ["panic"], what: "an instruction at a panic address" },
    row: { pc_rdata, insn: WORDS.nop },
  }));
  return [...traps, ...reached].map((one) => ({ ...one, drives: [TESTING] }));
}

/** While it takes a test case, the check compares each limit with the count's last value. */
function atLimits({ repeats, handlerLimit, looping }: SymptomParams): TestCase[] {
  const causes = [...(repeats > 0 ? ["loop"] : []), ...(handlerLimit > 0 ? ["handler"] : [])];
  const pc_rdata = [0, ...looping.map(({ end }) => end >>> 0)].find((pc) => !covers(looping, pc));
  const what = "a jump to itself, at the limits of a loop and a handler";
  const row = { pc_rdata, insn: JUMP_TO_ITSELF, intr: Number(handlerLimit > 0) };
  return causes.length > 0 ? [{ causes, what, row, drives: [TESTING] }] : [];
}

function omittedCauses(params: SymptomParams): string[] {
  const { panics, repeats, handlerLimit } = params;
  const amounts = {
    ...{ trap: visibleTraps(params).length, panic: panics.length },
    ...{ loop: repeats, handler: handlerLimit, timeout: 0 },
  };
  return Object.entries(amounts).flatMap(([cause, amount]) => (amount > 0 ? [] : cause));
}

export const guardedSymptoms = defineMonitor({
  block: symptomMonitor,
  fixed: { timeout: 0 },
  contents: (params) => ({
    checks: params.checks,
    testCases: [...firstThatRaise(symptomMonitor, params, candidates(params)), ...atLimits(params)],
    omitted: omittedCauses(params),
  }),
});
