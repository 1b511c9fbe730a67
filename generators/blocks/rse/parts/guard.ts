/** The self-check and the alarm. */

import { causeList } from "../../../contract/interfaces.js";
import { template } from "../../../contract/templates.js";
import { type AlarmView, alarmView } from "../../../parts/alarm.js";
import type { RseParams } from "../params.js";
import {
  bit,
  bus,
  CAUSE_WIDTH,
  CAUSES,
  type Cause,
  needsOf,
  SAFE_MODE_CAUSES,
  statusPorts,
} from "../ports.js";
import { indexBits, type Part } from "./part.js";

interface GuardView {
  readonly alarm: AlarmView;
  readonly interval: number;
  readonly timerBits: number;
  /** Whether a module can fail an instruction. Only such an engine has the PC. */
  readonly canFail: boolean;
  /** Whether the core fetches a failed instruction again. */
  readonly canRetry: boolean;
  readonly failureLimit: number;
  readonly toleratedFailures: number;
  readonly failureBits: number;
  /** The condition that starts safe mode. */
  readonly engineFault: string;
}

const guardTemplate = template<GuardView>("blocks/rse/guard");

export function guardPart(params: RseParams, canRefuse: boolean): Part {
  const { watchdog, retries } = params;
  const canFail = needsOf(params).code;
  const canRetry = canFail && !params.passive;
  const conditions: Record<Cause, string | false> = {
    timeout: "stall_timeout",
    stuck: "output_queue_stuck_i",
    retries: canFail && (canRetry ? "too_many_failures || too_many_retries" : "too_many_failures"),
    untested: canFail && "test_passed_i",
    bus: "bus_error_i",
    mismatch: canFail && "committed_on_error_i",
    overflow: "command_dropped_i",
    command: canRefuse && "command_refused_i",
  };
  const ports = [
    bit("stalled_i", "the oldest instruction waits, with no progress"),
    canFail && bit("check_failed_i", "high for one cycle for each failed check"),
    canRetry && bit("needs_retry_i", "a failed instruction, not a TEST, is squashed"),
    canRetry && bit("commit_i", "the oldest instruction commits"),
    canFail && bit("head_valid_i", "head_pc_i is valid"),
    canFail && bus("head_pc_i", 32, "the oldest instruction's address"),
    bit("output_queue_stuck_i", "a bit of the output queue is stuck"),
    canFail && bit("test_passed_i", "a TEST commits without having failed"),
    bit("bus_error_i", "a memory access ends in an error"),
    canFail && bit("committed_on_error_i", "an instruction commits despite a failed check"),
    bit("command_dropped_i", "a CHECK commits while its module is busy"),
    canRefuse && bit("command_refused_i", "a module refuses a command"),
    ...statusPorts(params),
  ].filter((port) => port !== false);
  const view: GuardView = {
    alarm: alarmView({
      causes: causeList(CAUSES),
      width: CAUSE_WIDTH,
      conditions,
      clear: "clear_i",
      freeze: "safe_mode_q",
      faultPc: canFail ? "zero" : undefined,
    }),
    interval: watchdog,
    timerBits: indexBits(watchdog),
    canFail,
    canRetry,
    failureLimit: retries,
    toleratedFailures: retries - 1,
    failureBits: indexBits(retries),
    engineFault: SAFE_MODE_CAUSES.flatMap((cause) => conditions[cause] || []).join(" || "),
  };
  return { name: "guard", ports, ...guardTemplate(view) };
}
