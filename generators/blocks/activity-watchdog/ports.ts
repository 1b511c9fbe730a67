/** The watchdog's interface: ports, commands and causes. */

import { type Port, port } from "../../contract/ports.js";
import { retirementPorts } from "../../contract/retirement.js";
import type { WatchdogParams } from "./params.js";

/** A store to the nth word at `--address` is the nth command. */
export const COMMANDS = ["start", "done", "unsever"] as const;

export type Command = (typeof COMMANDS)[number];

/** By the value of `cause_o`, from 1. Of two in one cycle, the earlier is named. */
export const CAUSES = {
  latch: "an output latch is not as the watchdog left it",
  timeout: "no test passed within the time-out on ref_clk_i",
  unarmed: "UNSEVER came while not armed",
  outside: "START or DONE came outside the window",
  order: "DONE came without START, or either came twice",
  early: "DONE came before the count was reached",
  overrun: "activity went past the count",
  reference: "the timer on ref_clk_i did not answer the previous test",
  unfinished: "the window closed between START and DONE",
  missing: "the window closed without START",
} as const;

export type Cause = keyof typeof CAUSES;

export const CAUSE_NAMES = Object.keys(CAUSES) as Cause[];
export const CAUSE_WIDTH = 4;

export function watchdogPorts({ source }: WatchdogParams): Port[] {
  const pins = [
    ...COMMANDS.map((command) => port(`${command}_i`)),
    port("activity_i", { comment: "not counted in the cycle of a command" }),
  ];
  return [
    port("ref_clk_i", { comment: "from an oscillator of its own" }),
    port("rearm_i", { comment: "the operator's: outputs off, alarm gone, armed" }),
    ...(source === "pins" ? pins : retirementPorts(["mem_addr", "mem_wmask"])),
    port("window_o", { comment: "the test must start and end while this is high" }),
    port("enable_hi_o", { comment: "put the two enables' switches in series" }),
    port("enable_lo_o"),
    port("error_o", { comment: "stays high until rearm_i" }),
    port("cause_o", { width: CAUSE_WIDTH, comment: "of the first alarm; 0 for none" }),
  ];
}
