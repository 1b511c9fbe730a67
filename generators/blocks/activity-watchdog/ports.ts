/** The watchdog's interface: ports, commands and causes. */

import { type Port, port } from "../../contract/ports.js";
import { retirementPorts } from "../../contract/retirement.js";
import type { WatchdogParams } from "./params.js";

/** A store to the nth word at `--address` is the nth command. */
export const COMMANDS = ["start", "done", "unsever"] as const;

export type Command = (typeof COMMANDS)[number];

/** In the order of their codes, from 1. If two occur in one cycle, the lower code is reported. */
export const CAUSES = {
  latch: "An output latch is on when it should be off, or off when it should be on",
  timeout: "No test passed within the time-out, which is counted on ref_clk_i",
  unarmed: "A second UNSEVER arrived, when the watchdog was no longer armed",
  outside: "START or DONE arrived outside the window",
  order: "DONE arrived without START, or one of them arrived twice in a frame",
  early: "DONE arrived before the activity reached the expected count",
  overrun: "The activity exceeded the expected count before DONE",
  reference: "The timer did not acknowledge the previous test, so ref_clk_i may have stopped",
  unfinished: "The window closed after START but before DONE",
  missing: "The window closed without a START",
} as const;

export type Cause = keyof typeof CAUSES;

export const CAUSE_NAMES = Object.keys(CAUSES) as Cause[];
export const CAUSE_WIDTH = 4;

export function watchdogPorts({ source }: WatchdogParams): Port[] {
  const pins = [
    port("start_i", { comment: "START: raise for one cycle when the test begins" }),
    port("done_i", { comment: "DONE: raise for one cycle when the test ends" }),
    port("unsever_i", { comment: "UNSEVER: raise for one cycle to turn the enables on" }),
    port("activity_i", { comment: "each high cycle counts, except the cycle of a command" }),
  ];
  return [
    port("ref_clk_i", { comment: "the timer's clock, from an independent oscillator" }),
    port("rearm_i", {
      comment:
        "turns the enables off, clears the alarm and arms the watchdog; synchronise it to clk_i, and keep it out of software's reach",
    }),
    ...(source === "pins" ? pins : retirementPorts(["mem_addr", "mem_wmask"])),
    port("window_o", { comment: "the test must start and end while this is high" }),
    port("enable_hi_o", { comment: "high while the outputs may be driven" }),
    port("enable_lo_o", { comment: "a redundant copy; put the two switches in series" }),
    port("error_o", { comment: "the alarm, which stays high until rearm_i" }),
    port("cause_o", { width: CAUSE_WIDTH, comment: "the cause of the first alarm, or 0 for none" }),
  ];
}
