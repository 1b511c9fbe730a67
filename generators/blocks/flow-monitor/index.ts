import { algebraic, sparsestPrimitive } from "../../../base/math/polynomial.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { causeList, namedAlarm, portIfPresent } from "../../contract/interfaces.js";
import { retirementAmong } from "../../contract/retirement.js";
import { CAUSES } from "./causes.js";
import { FlowModel } from "./model.js";
import { FlowOracle } from "./oracle.js";
import { type FlowParams, flowParams, LATENCY, resolve } from "./params.js";
import { flowPorts } from "./ports.js";
import { flowProperties } from "./properties.js";
import { slaveOf } from "./registers.js";
import { FlowStimulus, flowCycles, flowSituations } from "./stimulus.js";
import { flowFiles } from "./table-files.js";
import { flowModules } from "./view.js";

function describe({
  width,
  compactor,
  shadowStack,
  branchDirection,
  layout,
  rules,
}: FlowParams): Description {
  const misses = [
    "wrong data",
    ...(branchDirection ? [] : ["a branch that goes the wrong way"]),
    "an indirect jump to the wrong one of its allowed targets",
    ...(shadowStack
      ? [
          "a wrong return or mret whose stack entry was lost to an overflow or a resynchronisation",
          rules.fixesTrapReturns
            ? "a wrong destination of an mret that ends an ecall or a nested trap, or is the whole handler"
            : "a wrong destination of an mret that ends an exception or is the whole handler",
        ]
      : ["a return to another call's return site", "an mret to any instruction"]),
    ...(rules.zcmp === "kinds"
      ? [
          "a wrong Zcmp instruction or micro-operation, unless it changes whether the instruction returns",
          "a wrong load or store on the stack that traps",
        ]
      : []),
    rules.requiresHandlers
      ? "a trap that should not have been taken, if a handler follows it"
      : "a trap that should not have been taken",
    "an even number of flipped bits, or a wrong indirect jump, in a block where it resynchronises",
    "the same in all later blocks, for as long as each ends in an indirect jump",
    "a corrupted instruction that loops within its block, if traps keep restarting the length count",
  ];
  return {
    title: "Control-flow monitor for an unmodified RV32 program, on a core's retirement port.",
    definition:
      `It checks each instruction's parity and next PC, and each basic block's ${width}-bit ` +
      `${compactor.toUpperCase()} signature, whose polynomial is ${algebraic(sparsestPrimitive(width))}.`,
    catches: `any one flipped bit of an instruction${rules.zcmp === "kinds" ? " outside Zcmp" : ""}, and any wrong next PC except as follows.`,
    misses: `${misses.join("; ")}; and 1 in 2^${width} of the other errors in a block, or up to 1 in 2^${width - layout.labelBits} if it ends in an indirect jump or mret.`,
  };
}

export const flowMonitor = defineBlock({
  name: "flow-monitor",
  job: "control-flow",
  summary: "Checks each retired instruction of a RISC-V program against a table",
  examples: ["--elf firmware.elf", "--elf firmware.elf --shadow-stack --bus apb"],
  params: flowParams,
  resolve,
  implied: ({ fitted }) => fitted,
  defaultName: () => "flow_monitor",
  describe,
  ports: flowPorts,
  latency: () => LATENCY,
  interfaces: (params, ports) => ({
    registers: slaveOf(params),
    retirement: { ports: retirementAmong(ports) },
    alarm: namedAlarm(ports, causeList(CAUSES), "s3_cause"),
    traceCheck: {
      counters: ["pickups"],
      dormant: !params.armed,
      nameOf: (address) => params.graph.image.nameOf(address),
    },
    checkPassed: portIfPresent(ports, "passed_o"),
  }),
  files: flowFiles,
  modules: flowModules,
  model: (params) => new FlowModel(params),
  oracle: (params) => new FlowOracle(params),
  properties: flowProperties,
  stimulus: (params, random) => new FlowStimulus(params, random).run(),
  situations: flowSituations,
  cycles: flowCycles,
});
