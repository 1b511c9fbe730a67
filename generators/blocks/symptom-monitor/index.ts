import { bitLength } from "../../../base/math/bits.js";
import { literal } from "../../contract/verilog.js";
import type { Check } from "../../parts/checker/check.js";
import { defineChecker } from "../../parts/checker/define.js";
import type { Signal } from "../../parts/checker/record.js";
import { touches } from "../../parts/checks/extents.js";
import { SymptomJudge } from "./judge.js";
import { resolve, type SymptomParams, symptomParams } from "./params.js";
import { LONGEST_WAIT, symptomScene } from "./scene.js";

/** What the RTL needs to tell each kind of trap. */
const KINDS: Readonly<Record<string, { test: string; takes: Signal[] }>> = {
  illegal: {
    test: "!(load_i || store_i || ebreak_i || ecall_i)",
    takes: ["load", "store", "ebreak", "ecall"],
  },
  memory: { test: "load_i || store_i", takes: ["load", "store"] },
  ebreak: { test: "ebreak_i", takes: ["ebreak"] },
  ecall: { test: "ecall_i", takes: ["ecall"] },
};

function counter(limit: number): object | false {
  const bits = Math.max(1, bitLength(Math.max(0, limit - 1)));
  return limit > 0 && { bits, limit, last: `${bits}'d${limit - 1}` };
}

function symptomCheck(params: SymptomParams): Check {
  const { traps, panics, trapping, looping, timeout, repeats, handlerLimit } = params;
  const nesting: Signal[] = ["valid", "ran", "trap", "intr", "broken", "resume"];
  const forTraps: Signal[] = ["valid", "trap", ...traps.flatMap((kind) => KINDS[kind].takes)];
  if (trapping.length > 0) forTraps.push("pc");
  const symptoms: [name: string, isOn: boolean, meaning: string, takes: Signal[]][] = [
    ["trap", traps.length > 0, "An instruction took a trap that --fatal names", forTraps],
    ["panic", panics.length > 0, "The program reached a --panic address", ["valid", "pc"]],
    [
      "loop",
      repeats > 0,
      "One backward branch or jump ran --repeats times, with no other between",
      [...nesting, "pc", "branch", "jal", "rd", "offset", "wfi"],
    ],
    [
      "handler",
      handlerLimit > 0,
      "No mret came in --handler-limit instructions after a trap",
      nesting,
    ],
    [
      "timeout",
      timeout > 0,
      "Nothing retired in --timeout cycles",
      ["valid", "ran", "wfi", "sleep"],
    ],
  ];
  const chosen = symptoms.filter(([, isOn]) => isOn);
  return {
    name: "symptoms",
    template: "blocks/symptom-monitor/symptoms",
    view: {
      fatal: traps.map((kind) => KINDS[kind].test).join(" || "),
      panics: panics.map((address) => `pc_i == ${literal(32, address)}`).join(" ||\n      "),
      trapping: trapping.length > 0 && touches(trapping, "pc_i"),
      looping: looping.length > 0 && touches(looping, "pc_i"),
      compares: trapping.length + looping.length > 0,
      ...{ wait: counter(timeout), rounds: counter(repeats), stay: counter(handlerLimit) },
      nests: repeats + handlerLimit > 0,
    },
    takes: chosen.flatMap(([, , , takes]) => takes),
    clocking: timeout + repeats + handlerLimit > 0 ? 2 : 0,
    // A code keeps its meaning, whichever symptoms are off.
    causes: Object.fromEntries(symptoms.map(([name, , meaning]) => [name, meaning])),
    judge: () => new SymptomJudge(params),
  };
}

export const symptomMonitor = defineChecker({
  name: "symptom-monitor",
  job: "single-core",
  summary:
    "Watches a RISC-V core for fatal traps, hangs, a panic, and a handler that never returns",
  examples: ["--panic 0x80000100 --timeout 100", "--fatal illegal,memory,ebreak --repeats 0"],
  params: symptomParams,
  resolve,
  describe: () => ({
    title: "Symptom monitor for an RV32IMC core.",
    definition:
      "It raises an alarm when the program behaves as no right run does (mSWAT, of Hari).",
    catches: "an error that leads to a fatal trap, a panic, or a hang.",
    misses:
      "an error after which the program runs on; a hang through two backward branches, or in wfi.",
  }),
  checks: (params) => [symptomCheck(params)],
  scene: symptomScene,
  coverage({ traps, panics, timeout, repeats, handlerLimit }) {
    const limits = {
      timeout,
      loop: repeats,
      handler: handlerLimit,
      trap: traps.length,
      panic: panics.length,
    };
    const unreachable = Object.entries(limits).filter(
      ([, limit]) => limit === 0 || limit > LONGEST_WAIT,
    );
    return { unreachable: unreachable.map(([name]) => name) };
  },
  cycles: ({ timeout, repeats, handlerLimit }) =>
    600 +
    [timeout, repeats, handlerLimit].reduce(
      (sum, limit) => sum + (limit > LONGEST_WAIT ? 0 : 5 * limit),
      0,
    ),
});
