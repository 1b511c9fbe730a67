import { hex } from "../../../base/math/bits.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { causeList, dataBus, namedAlarm } from "../../contract/interfaces.js";
import { retirementAmong } from "../../contract/retirement.js";
import { GateModel } from "./model.js";
import { GateOracle } from "./oracle.js";
import {
  coreWarning,
  type GateParams,
  gateParams,
  gatePorts,
  LATENCIES,
  MEANINGS,
  resolve,
} from "./params.js";
import { gateProperties } from "./properties.js";
import { gateCycles, gateSituations, gateStimulus } from "./stimulus.js";
import { gateModules } from "./view.js";

function describe({ monitor, base, size, depth }: GateParams): Description {
  const resynchronises = monitor === "flow-monitor";
  const unchecked = resynchronises
    ? "an unchecked write that is still held at a task switch or a resynchronisation"
    : "an unchecked write that is still held at a task switch; the writes of unsigned code";
  return {
    title: `Output gate behind a ${monitor}, on a core's valid/ready data bus.`,
    definition: `It holds up to ${depth} writes to the ${size} bytes at ${hex(base, 32)}, until the monitor has checked the instructions that made them.`,
    catches: `each such write that follows an error which the monitor detects, and drops it, unless a task switch${resynchronises ? " or a resynchronisation" : " or unsigned code"} releases it first.`,
    misses: `what the monitor misses; ${unchecked}; writes by other masters; and the effects of reads.`,
  };
}

export const outputGate = defineBlock({
  name: "output-gate",
  job: "control-flow",
  summary:
    "Holds writes to protected addresses until a monitor has checked the code that made them",
  examples: [
    "--base 0x40001000 --size 256 --core ibex",
    "--monitor flow-monitor --depth 8 --core picorv32",
  ],
  params: gateParams,
  resolve,
  coreWarning,
  defaultName: () => "output_gate",
  describe,
  ports: gatePorts,
  interfaces: ({ monitor }, ports) => ({
    retirement: { ports: retirementAmong(ports) },
    awaitsChecks: {
      passed: "passed_i",
      alarm: "alarm_i",
      block: monitor,
      needs: `a ${monitor}${monitor === "flow-monitor" ? " with gate: true" : ""}`,
    },
    interposer: { core: dataBus(ports, "core_", "core"), bus: dataBus(ports, "bus_", "bus") },
    alarm: namedAlarm(ports, causeList(MEANINGS), "cause_d"),
    program: { fullChecks: true },
  }),
  latency: ({ monitor }) => LATENCIES[monitor],
  modules: gateModules,
  model: (params) => new GateModel(params),
  oracle: (params) => new GateOracle(params),
  properties: gateProperties,
  stimulus: gateStimulus,
  situations: gateSituations,
  cycles: gateCycles,
});
