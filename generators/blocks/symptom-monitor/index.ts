import { defineChecker } from "../../parts/checker/define.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { longCountersOf, symptomCheck } from "./check.js";
import { symptomPromises } from "./oracle.js";
import { resolve, symptomParams, visibleTraps } from "./params.js";
import { symptomCycles, symptomScenario } from "./scenario.js";

const TRAP_MISSES = {
  immediate: "",
  confirmed: "; a trap of a legal instruction that looks like an interrupt on SERV",
  missed: "; a trap of a legal instruction other than ecall and ebreak",
};

const UNMARKED =
  "; an illegal instruction or a misaligned access that PicoRV32 turns into an interrupt";

export const symptomMonitor = defineChecker({
  name: "symptom-monitor",
  job: "single-core",
  summary:
    "Watches a RISC-V core for fatal traps, hangs, a panic, and a handler that never returns",
  examples: ["--panic 0x80000100 --timeout 100", "--fatal illegal,memory,ebreak --repeats 0"],
  params: symptomParams,
  resolve,
  describe: ({ legalTraps, ...core }) => ({
    title: "Symptom monitor for an RV32IMC core.",
    definition:
      "It raises an alarm on behaviour that a fault-free run never shows (the detectors of mSWAT, by Hari and others).",
    catches: "an error that leads to a fatal trap, a panic, or a hang.",
    misses: `an error after which the program keeps running; a hang in a loop with two backward branches, or in wfi${TRAP_MISSES[legalTraps]}${quirksOf(core).has("exception-as-interrupt") ? UNMARKED : ""}.`,
  }),
  checks: (params) => [symptomCheck(params)],
  promises: symptomPromises,
  longCounters: longCountersOf,
  scenario: symptomScenario,
  coverage({ traps, legalTraps, panics, timeout, repeats, handlerLimit }) {
    const limits = {
      timeout,
      loop: repeats,
      handler: handlerLimit,
      trap: visibleTraps({ traps, legalTraps }).length,
      panic: panics.length,
    };
    const unreachable = Object.entries(limits).filter(([, limit]) => limit === 0);
    return { unreachable: unreachable.map(([name]) => name) };
  },
  cycles: symptomCycles,
});
