import { bitLength } from "../../../base/math/bits.js";
import type { PropertySet } from "../../contract/properties.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import type { WatchdogParams } from "./params.js";
import { CAUSE_NAMES, CAUSE_WIDTH } from "./ports.js";

interface PropertiesView {
  /** The address of the commands, or false if they come on pins. */
  readonly address: string | false;
  readonly expected: number;
  readonly window: number;
  readonly period: number;
  readonly timeout: number;
  readonly timeoutCause: string;
  readonly referenceCause: string;
}

const body = template<PropertiesView>("blocks/activity-watchdog/properties");

export function watchdogProperties(params: WatchdogParams): PropertySet {
  const { address, expected, window, period, timeout } = params;
  return {
    guarantees: {
      off_until_unsever: "From a reset or rearm_i until UNSEVER, both enables are off.",
      on_without_alarm: "After UNSEVER, both enables are on exactly while there is no alarm.",
      keeps_alarm: "An alarm stays until rearm_i.",
      cuts_on_wrong_test: `Anything but START, a count of ${expected} and DONE in each window turns the enables off.`,
      quiet_on_right_tests:
        "While every test is correct, only the timer or a missing echo can raise an alarm.",
      cuts_without_clock: `The enables are off ${timeout + 3} edges of ref_clk_i after the last passed test, or ${timeout + 4} after UNSEVER, even if clk_i has stopped.`,
    },
    lemmas: {
      frame_agrees: "The block's frame and counts are the checker's.",
      latches_agree: "Both latches are on from UNSEVER until an alarm is latched.",
      timer_keeps_up: "The timer's count is at most three behind the checker's.",
    },
    probes: {
      armed_q: 1,
      timer_reset_q: 1,
      frame_cycle_q: bitLength(period - 1),
      activity_count_q: bitLength(expected),
      start_seen_q: 1,
      done_seen_q: 1,
      kick_q: 1,
      cut_outputs: 1,
      cause_q: CAUSE_WIDTH,
      alarm_settled_q: 1,
      hi_on: { path: "u_hi.on_q", width: 1 },
      lo_on: { path: "u_lo.on_q", width: 1 },
      disarmed: { path: "u_timer.disarmed_q", width: 2 },
      reset_done: { path: "u_timer.reset_done_q", width: 2 },
      kick_sync: { path: "u_timer.kick_sync_q", width: 2 },
      echo: { path: "u_timer.echo_q", width: 1 },
      elapsed: { path: "u_timer.elapsed_q", width: bitLength(timeout - 1) },
      expired: { path: "u_timer.expired_q", width: 1 },
    },
    depth: 16,
    body: body({
      ...{ expected, window, period, timeout },
      address: address !== undefined && literal(32, address),
      timeoutCause: literal(CAUSE_WIDTH, CAUSE_NAMES.indexOf("timeout") + 1),
      referenceCause: literal(CAUSE_WIDTH, CAUSE_NAMES.indexOf("reference") + 1),
    }),
  };
}
