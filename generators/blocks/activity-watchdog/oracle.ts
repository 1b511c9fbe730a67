/**
 * What the watchdog is for. It lists each way in which the run has departed from the page, with no
 * priorities, and it knows the timer only by the edges of ref_clk_i between passed tests.
 */

import type { Values } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import type { WatchdogParams } from "./params.js";
import { CAUSE_NAMES, type Cause, COMMANDS, type Command } from "./ports.js";

type Claim = "armed" | "window" | "quiet" | "test" | "timeout" | "reference" | "cause" | "held";

/** The page's bounds, in reference cycles: for the enables to fall, and between two tests. */
const [TIMEOUT_SLACK, ECHO_EDGES] = [3, 4];

/** What has happened since UNSEVER. */
class Mission {
  /** The number of the present cycle. The first frame starts with cycle 0. */
  age = 0;
  /** Rising edges of ref_clk_i since the last correct test, or since UNSEVER. */
  edges = 0;
  /** The causes that an alarm may name. */
  readonly possible = new Set<Cause>();
  /** The claim that requires an alarm by now. */
  required?: "test" | "timeout" | "reference";
  /** The cause of the alarm, in each of its first two cycles. */
  readonly shown: bigint[] = [];
  private hasPassed = false;
  private activity = 0;
  /** The frame of the latest START and DONE, and the activity up to that START. */
  private start = { frame: -1, activity: 0 };
  private doneFrame = -1;

  constructor(private readonly params: WatchdogParams) {}

  edge(): void {
    const { timeout } = this.params;
    this.edges++;
    if (this.edges >= timeout + Number(this.hasPassed)) this.possible.add("timeout");
    if (this.edges >= timeout + TIMEOUT_SLACK) this.required ??= "timeout";
  }

  record(commands: readonly Command[], isActive: boolean): void {
    const { period, window, expected } = this.params;
    const [frame, time] = [Math.floor(this.age / period), this.age++ % period];
    const [starts, ends] = [commands.includes("start"), commands.includes("done")];
    const [hasStarted, hasEnded] = [this.start.frame === frame, this.doneFrame === frame];
    if (isActive && !ends) this.activity++;
    const counted = this.activity - this.start.activity;
    const isOpen = hasStarted && !hasEnded;
    const closesEarly = time === window - 1 && !hasEnded && !ends;
    const departures: Partial<Record<Cause, boolean>> = {
      unarmed: commands.includes("unsever"),
      outside: (starts || ends) && time >= window,
      order: (starts && hasStarted) || (ends && !isOpen),
      early: ends && isOpen && counted < expected,
      overrun: isOpen && counted > expected,
      unfinished: closesEarly && (hasStarted || starts),
      missing: closesEarly && !hasStarted && !starts,
    };
    for (const cause of CAUSE_NAMES) {
      if (!departures[cause]) continue;
      this.possible.add(cause);
      this.required ??= "test";
    }
    if (starts) this.start = { frame, activity: this.activity };
    if (ends) this.doneFrame = frame;
    if (ends && !this.required) this.pass();
  }

  private pass(): void {
    if (this.hasPassed && this.edges < ECHO_EDGES) this.possible.add("reference");
    if (this.hasPassed && this.edges === 0) this.required = "reference";
    [this.hasPassed, this.edges] = [true, 0];
  }
}

function commandsOf({ address }: WatchdogParams, inputs: Values): Command[] {
  if (address === undefined) return COMMANDS.filter((command) => inputs[`${command}_i`] === 1n);
  const offset = Number(inputs.rvfi_mem_addr_i - address);
  const isStore = inputs.rvfi_valid_i === 1n && inputs.rvfi_mem_wmask_i !== 0n;
  return COMMANDS.filter((_, i) => isStore && offset >= 4 * i && offset < 4 * i + 4);
}

/** `reached` are the situations of the stimulus, which leaves out those that take too long. */
function claimsFor(params: WatchdogParams, reached: readonly string[]): Oracle<Claim>["claims"] {
  const { window, period, expected, timeout } = params;
  const ifReached = (situation: string, claim: string): string | undefined =>
    reached.includes(situation) ? claim : undefined;
  return {
    armed: "From a reset or rearm_i until UNSEVER, every output is low.",
    window: `From UNSEVER on, window_o is high for the first ${window} cycles of every ${period}.`,
    quiet: `Both enables stay on while every test is correct, with ${ECHO_EDGES} to ${timeout} reference cycles between tests.`,
    test: `Anything but START, a count of ${expected} and DONE in each window turns both enables off within a cycle.`,
    timeout: ifReached(
      "timeout",
      `Both enables are off ${timeout + TIMEOUT_SLACK} reference cycles after the last correct test.`,
    ),
    reference: ifReached(
      "reference",
      "If ref_clk_i stops, both enables are off after the second test.",
    ),
    cause: "An alarm turns both enables off, and cause_o names something that happened.",
    held: "The alarm and its cause stay until a reset or rearm_i.",
  };
}

export function watchdogOracle(params: WatchdogParams, reached: readonly string[]): Oracle<Claim> {
  const claims = claimsFor(params, reached);
  let mission: Mission | undefined;
  let referenceWasHigh = false;

  function judgeMission(now: Mission, outputs: Values, judge: Judge<Claim>): void {
    const { enable_hi_o, enable_lo_o, error_o, cause_o, window_o } = outputs;
    const isOn = enable_hi_o === 1n && enable_lo_o === 1n && error_o === 0n && cause_o === 0n;
    const isOff = enable_hi_o === 0n && enable_lo_o === 0n && error_o === 1n;
    judge("window", (window_o === 1n) === now.age % params.period < params.window);
    if (now.possible.size === 0) judge("quiet", isOn, `cause ${cause_o}`);
    if (now.required && claims[now.required]) judge(now.required, isOff);
    // In its first cycle, an alarm can show a time-out that came after the first cause.
    if (now.shown.length > 0) judge("held", isOff && cause_o === (now.shown[1] ?? cause_o));
    if (isOn) return;
    judge("cause", isOff && now.possible.has(CAUSE_NAMES[Number(cause_o) - 1]), `cause ${cause_o}`);
    if (now.shown.length < 2) now.shown.push(cause_o);
  }

  function observe({ inputs, outputs, reset }: PortCycle, judge: Judge<Claim>): void {
    const commands = commandsOf(params, inputs);
    if (inputs.ref_clk_i === 1n && !referenceWasHigh) mission?.edge();
    referenceWasHigh = inputs.ref_clk_i === 1n;
    if (!mission) {
      const isLow = Object.values(outputs).every((value) => value === 0n);
      judge("armed", isLow);
    } else if (!reset) judgeMission(mission, outputs, judge);

    if (reset || inputs.rearm_i) mission = undefined;
    else if (mission) mission.record(commands, (inputs.activity_i ?? inputs.rvfi_valid_i) === 1n);
    else if (commands.includes("unsever")) mission = new Mission(params);
  }

  return { claims, observe };
}
