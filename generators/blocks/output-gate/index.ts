import { hex } from "../../../base/math/bits.js";
import { type Description, defineBlock } from "../../contract/block.js";
import { causeList, dataBus, namedAlarm } from "../../contract/interfaces.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { retirementAmong } from "../../contract/retirement.js";
import { literal } from "../../contract/verilog.js";
import { GateModel } from "./model.js";
import {
  type GateParams,
  gateParams,
  gatePorts,
  LATENCIES,
  MEANINGS,
  resolve,
  SETTLE,
} from "./params.js";
import { gateCycles, gateSituations, gateStimulus } from "./stimulus.js";

function describe({ monitor, base, size, depth }: GateParams): Description {
  return {
    title: `Output gate behind a ${monitor}, on a core's valid/ready data bus.`,
    definition: `It holds up to ${depth} writes to the ${size} bytes at ${hex(base, 32)}, until a check that retired after them has passed.`,
    catches: "each such write that follows an error which the monitor detects.",
    misses: "what the monitor misses; writes by other masters; and the effects of reads.",
  };
}

function modules({ monitor, base, size, depth }: GateParams): ModuleSpec[] {
  const [offsetBits, slotBits, delay] = [Math.log2(size), Math.log2(depth), LATENCIES[monitor] - 1];
  const view = {
    ...{ base: literal(32, base), offsetBits, offsetTop: offsetBits - 1, isWord: size === 4 },
    ...{
      slotBits,
      countBits: slotBits + 1,
      lastSlot: depth - 1,
      entryBits: 34 + offsetBits,
      entryTop: 33 + offsetBits,
    },
    ...{ delay, delayTop: delay - 1, isLong: delay > 1, belowTop: delay - 2, settle: SETTLE },
  };
  return [{ suffix: "", template: "blocks/output-gate/top", view }];
}

export const outputGate = defineBlock({
  name: "output-gate",
  job: "control-flow",
  summary: "Holds writes to protected addresses until a monitor's check has covered them",
  examples: ["--base 0x40001000 --size 256", "--monitor flow-monitor --depth 8"],
  params: gateParams,
  resolve,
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
    alarm: namedAlarm(ports, causeList(MEANINGS)),
    program: { fullChecks: true },
  }),
  latency: ({ monitor }) => LATENCIES[monitor],
  modules,
  model: (params) => new GateModel(params),
  stimulus: gateStimulus,
  situations: gateSituations,
  cycles: gateCycles,
});
