/**
 * Judges an engine on a retirement port. Its ports do not show when an instruction leaves the queues.
 * It has left once `--depth` more have retired, or a later command has been answered.
 */

import type { Judge, PortCycle } from "../../../contract/oracle.js";
import type { RseParams } from "../params.js";
import type { Claim } from "./claims.js";
import type { Ledger } from "./ledger.js";
import { fetchedIn, type Instruction, isCommand, MODULE, READ, TEST } from "./program.js";

export class PassiveJudge {
  /** The retired instructions that may still be in the queues, the oldest first. */
  private readonly queued: Instruction[] = [];
  private failures = 0;
  private skipped = 0n;
  private lastSkip = -1;
  /** Cycles for which the memory has left a request unanswered. */
  private starved = 0;

  constructor(
    private readonly params: RseParams,
    private readonly ledger: Ledger,
  ) {}

  observe(now: PortCycle, cycle: number, judge: Judge<Claim>): void {
    const { inputs, outputs } = now;
    const { ledger, queued, params } = this;
    if ((outputs.skipped_o ?? 0n) !== this.skipped) this.lastSkip = cycle;
    this.skipped = outputs.skipped_o ?? 0n;
    this.starved = outputs.mem_valid_o && !inputs.mem_ready_i ? this.starved + 1 : 0;
    // The engine needs a few cycles of the interval to make its request.
    if (this.starved > params.watchdog - 8) ledger.alarms.allow("timeout");
    if (outputs.ext_head_valid_o && inputs.ext_ready_i && inputs.ext_fail_i) this.allowFailure(1);
    for (const instruction of queued) this.allowAlarmsOf(instruction);

    const isCertain = !queued.some(
      ({ command }) =>
        command &&
        command.operation > READ &&
        [MODULE.frame, MODULE.ahbm].some((one) => one === command.module),
    );
    const answered = ledger.observe(now, isCertain, judge);
    const left = Math.max(
      queued.length - params.depth,
      answered ? queued.indexOf(answered) + 1 : 0,
    );
    for (const instruction of queued.splice(0, left)) this.settle(instruction, cycle);

    const retired = fetchedIn(now, cycle);
    if (!retired) return;
    queued.push(retired);
    this.failures += Number(retired.isCorrupted);
    ledger.issue(retired, now);
  }

  private allowFailure(more: number): void {
    this.failures += more;
    this.ledger.alarms.allow("mismatch");
    if (this.failures >= this.params.retries) this.ledger.alarms.allow("retries");
  }

  private allowAlarmsOf(instruction: Instruction): void {
    const { alarms } = this.ledger;
    const { module, operation } = instruction.command ?? {};
    const isTest = isCommand(instruction, MODULE.icm, TEST);
    if (instruction.isCorrupted) this.allowFailure(0);
    if (isTest && !instruction.differs) alarms.allow("untested");
    if (module === MODULE.ahbm && (operation === 2 || operation === 5)) alarms.allow("command");
    const canWait = operation === READ || module === MODULE.mlr || module === MODULE.extension;
    if (canWait && this.queued.length >= this.params.depth) alarms.allow("overflow");
  }

  private settle(instruction: Instruction, cycle: number): void {
    const { ledger } = this;
    const { differs, isCorrupted, fetchCycle } = instruction;
    const isChecked = ledger.enabled.has(MODULE.icm) && this.lastSkip <= fetchCycle;
    const isTest = isCommand(instruction, MODULE.icm, TEST);
    if (isChecked && isCorrupted) ledger.alarms.require("mismatch", "corrupted", fetchCycle);
    if (isChecked && !differs && isTest) ledger.alarms.require("untested", "faults", fetchCycle);
    ledger.settle(instruction, cycle, cycle - fetchCycle);
  }
}
