/** The guard's own guarantees. Those of each monitor are proved with that monitor's block. */

import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { MONITOR_NAMES } from "./params.js";
import { chosenBits, type Plan } from "./plan.js";
import { idleCounter } from "./port-check.js";

interface PropertiesView {
  readonly latency: number;
  readonly lastIdleCount: string;
  readonly unchosen: string;
}

const body = template<PropertiesView>("blocks/core-guard/properties");

export function guardProperties(plan: Plan): PropertySet {
  const { latency, timeout, testCases } = plan;
  const { path, width } = idleCounter(timeout);
  return {
    guarantees: {
      counts_idle_clocks:
        "The port check counts each clock without a retirement or sleep_i, unless a wfi came before or the self-test is trying that check.",
      dead_port_alarms: `The alarm rises when that count reaches ${timeout}.`,
      failure_has_alarm: "A bit of failed_o is high only during an alarm.",
      test_starts: "test_i starts the self-test, unless it is running.",
      no_result_during_test:
        "No monitor has passed while the self-test runs, and one that is not chosen never has.",
      cases_use_free_clocks: "No test case takes the clock of a retirement.",
    },
    probes: {
      idle_count: { path, width },
      after_wfi: { path: "u_port.after_wfi_q", width: 1 },
      testing_port: 1,
      test_decoded: testCases.length,
    },
    induction: latency + 1,
    body: body({
      latency,
      lastIdleCount: literal(width, timeout - 1),
      unchosen: literal(MONITOR_NAMES.length, 2 ** MONITOR_NAMES.length - 1 - chosenBits(plan)),
    }),
  };
}
