/** The watchdog's Verilog modules. */

import { bitLength } from "../../../base/math/bits.js";
import { causeList } from "../../contract/interfaces.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { CLOCK, port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { literal } from "../../contract/verilog.js";
import { type AlarmView, alarmView } from "../../parts/alarm.js";
import { type SynchroniserView, synchroniserView } from "../../parts/synchroniser.js";
import type { WatchdogParams } from "./params.js";
import { CAUSE_WIDTH, CAUSES } from "./ports.js";

interface TopView {
  /** The address of the commands, or false if they come on pins. */
  readonly address: string | false;
  readonly expected: number;
  readonly countBits: number;
  readonly frameBits: number;
  readonly lastWindowCycle: number;
  readonly lastFrameCycle: number;
  readonly latches: readonly string[];
  readonly alarm: AlarmView;
  readonly mainDomain: SynchroniserView;
}

interface LatchView {
  /** Keeps the module's boundary through synthesis. */
  readonly apart: true;
}

interface TimerView {
  readonly timeout: number;
  readonly countBits: number;
  readonly lastCycle: number;
  readonly referenceDomain: SynchroniserView;
  readonly afterArming: SynchroniserView;
}

const topTemplate = template<TopView>("blocks/activity-watchdog/top");
const latchTemplate = template<LatchView>("blocks/activity-watchdog/latch");
const timerTemplate = template<TimerView>("blocks/activity-watchdog/timer");

const LATCH_PORTS = [
  port("set_i", { comment: "turns the latch on" }),
  port("cut_i", { comment: "turns the latch off, and wins over set_i" }),
  port("expired_i", { comment: "turns enable_o off at once, without a clock" }),
  port("on_o", { comment: "the state of the latch, for the watchdog to check" }),
  port("enable_o", { comment: "the latch is on, and the timer has not expired" }),
];

function topView({ address, expected, period, window }: WatchdogParams): TopView {
  return {
    address: address !== undefined && literal(32, address),
    expected,
    countBits: bitLength(expected),
    frameBits: bitLength(period - 1),
    lastWindowCycle: window - 1,
    lastFrameCycle: period - 1,
    latches: ["hi", "lo"],
    alarm: alarmView({
      causes: causeList(CAUSES),
      width: CAUSE_WIDTH,
      conditions: {
        timeout: "expired_sync_q[1]",
        unarmed: "unsever",
        outside: "outside_window",
        order: "out_of_order",
        early: "count_too_low",
        overrun: "count_too_high",
        reference: "echo_missing",
        unfinished: "test_unfinished",
        missing: "test_missing",
      },
      alsoUsed: ["latch"],
      restart: "rearm_i",
      outputs: { error: "alarm_latched", cause: false },
    }),
    mainDomain: synchroniserView({ clock: CLOCK, clear: "armed_q", clearsAsynchronously: false }),
  };
}

function timerView({ timeout }: WatchdogParams): TimerView {
  const clearedBy = (clear: string): SynchroniserView =>
    synchroniserView({ clock: "ref_clk_i", clear, clearsAsynchronously: true });
  return {
    timeout,
    countBits: bitLength(timeout - 1),
    lastCycle: timeout - 1,
    referenceDomain: clearedBy("in_reset"),
    afterArming: clearedBy("armed_i"),
  };
}

export function watchdogModules(params: WatchdogParams): ModuleSpec[] {
  return [
    { suffix: "", ...topTemplate(topView(params)) },
    { suffix: "_latch", ports: LATCH_PORTS, ...latchTemplate({ apart: true }) },
    { suffix: "_timer", ...timerTemplate(timerView(params)) },
  ];
}
