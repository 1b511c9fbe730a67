import { type Description, defineBlock } from "../../contract/block.js";
import { causeList, namedAlarm } from "../../contract/interfaces.js";
import { retirementAmong } from "../../contract/retirement.js";
import { WatchdogModel } from "./model.js";
import { resolve, type WatchdogParams, watchdogParams } from "./params.js";
import { CAUSES, watchdogPorts } from "./ports.js";
import { tourCycles, watchdogSituations, watchdogStimulus } from "./stimulus.js";
import { watchdogFiles, watchdogModules } from "./view.js";

function describe({ source, expected, period, window, timeout }: WatchdogParams): Description {
  const unit = source === "rvfi" ? "retirement" : "activity pulse";
  return {
    title: `Activity watchdog for a test of ${expected} ${unit}${expected > 1 ? "s" : ""}.`,
    definition:
      `From UNSEVER on, the first ${window} of every ${period} cycles must hold START, exactly that ` +
      `count, and DONE. Anything else cuts both enables, and so do ${timeout} cycles of ref_clk_i ` +
      "without a passed test. The design is after Tulpule, Crosset and Versailles.",
    catches:
      "a test that is too short, too long, late, repeated or absent; either clock stopping; and " +
      "one faulty output latch.",
    misses:
      "a wrong path of the right length, a fault that the test does not meet, both clocks " +
      "stopping together, and a stuck bit in the timer's own count.",
  };
}

export const activityWatchdog = defineBlock({
  name: "activity-watchdog",
  job: "supervision",
  summary: "Counts the activity of a periodic self-test, and cuts the outputs if it is wrong",
  examples: ["--arch rv32imc --period 500000 --timeout 700", "--source pins --count 12"],
  params: watchdogParams,
  resolve,
  defaultName: () => "activity_watchdog",
  describe,
  ports: watchdogPorts,
  interfaces: ({ source }, ports) => ({
    retirement: source === "rvfi" ? { ports: retirementAmong(ports) } : undefined,
    alarm: { ...namedAlarm(ports, causeList(CAUSES)), clear: "rearm_i" },
    secondClock: "ref_clk_i",
  }),
  latency: () => 1,
  files: watchdogFiles,
  modules: watchdogModules,
  model: (params) => new WatchdogModel(params),
  stimulus: watchdogStimulus,
  situations: watchdogSituations,
  cycles: tourCycles,
});
