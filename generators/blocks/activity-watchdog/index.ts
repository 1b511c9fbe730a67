import { type Description, defineBlock } from "../../contract/block.js";
import { causeList, namedAlarm } from "../../contract/interfaces.js";
import { retirementAmong } from "../../contract/retirement.js";
import { WatchdogModel } from "./model.js";
import { watchdogOracle } from "./oracle.js";
import { coreWarning, resolve, type WatchdogParams, watchdogParams } from "./params.js";
import { CAUSES, watchdogPorts } from "./ports.js";
import { watchdogProperties } from "./properties.js";
import { watchdogFiles } from "./software.js";
import { directedCycles, watchdogSituations, watchdogStimulus } from "./stimulus.js";
import { watchdogModules } from "./view.js";

function describe({ source, expected, period, window, timeout }: WatchdogParams): Description {
  const unit = source === "rvfi" ? "retirement" : "activity pulse";
  return {
    title: `Activity watchdog for a periodic self-test of ${expected} ${unit}${expected > 1 ? "s" : ""}.`,
    definition:
      `After the UNSEVER command, the first ${window} cycles of every ${period} must contain START, ` +
      "exactly that count, and DONE. Anything else turns both enables off, as does a gap of " +
      `${timeout} cycles of ref_clk_i without a passed test. ` +
      "The design follows Tulpule, Crosset and Versailles.",
    catches:
      "a test that is too short, too long, late, repeated or absent; either clock stopping; and " +
      "one faulty output latch.",
    misses:
      "a wrong path that has the right count, a fault that the self-test does not exercise, both " +
      "clocks stopping together, and a stuck bit in the time-out counter.",
  };
}

export const activityWatchdog = defineBlock({
  name: "activity-watchdog",
  job: "supervision",
  summary: "Turns outputs off unless a periodic self-test runs with the exact expected length",
  examples: [
    "--arch rv32imc --period 500000 --timeout 700 --core ibex",
    "--source pins --count 12",
  ],
  params: watchdogParams,
  resolve,
  coreWarning,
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
  oracle: (params) => watchdogOracle(params, Object.keys(watchdogSituations(params))),
  properties: watchdogProperties,
  stimulus: watchdogStimulus,
  situations: watchdogSituations,
  cycles: directedCycles,
});
