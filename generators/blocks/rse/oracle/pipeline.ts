/** Judges an engine beside a pipeline, where the ports show each verdict, commit and squash. */

import type { Judge, PortCycle } from "../../../contract/oracle.js";
import type { RseParams } from "../params.js";
import type { Claim } from "./claims.js";
import type { Ledger } from "./ledger.js";
import { InFlight, type Instruction, isCommand, MODULE, READ, TEST } from "./program.js";

/** These hold only if the engine's state is that of the ledger, which never sees a squashed instruction. */
const STATE_CLAIMS: readonly Claim[] = [
  "committed",
  "status",
  "interrupts",
  "saved",
  "dependencies",
];

export class PipelineJudge {
  private readonly inFlight = new InFlight();
  /** The CHECK that committed in the previous cycle. */
  private committed?: Instruction;
  private isAfterBlocking = false;
  private hasSquashed = false;
  /** Cycles for which the head has waited, and those of them since the memory last responded. */
  private waited = 0;
  private starved = 0;
  /** The cycles of all failed checks, and the addresses that have failed since a retry succeeded. */
  private readonly failures: number[] = [];
  private unresolved: number[] = [];

  constructor(
    private readonly params: RseParams,
    private readonly ledger: Ledger,
  ) {}

  observe(now: PortCycle, cycle: number, given: Judge<Claim>): void {
    const { inputs, outputs } = now;
    const { ledger, committed } = this;
    const judge: Judge<Claim> = (claim, holds, detail) => {
      given(claim, holds, detail);
      if (this.hasSquashed && STATE_CLAIMS.includes(claim)) given("squashed", holds, detail);
    };
    const head = this.inFlight.headOf(now);
    if (committed) ledger.issue(committed, now);
    if (this.isAfterBlocking && outputs.check_valid_o)
      judge("blocking", !ledger.writes.isOutstanding);
    if (outputs.check_valid_o) this.isAfterBlocking = false;
    ledger.observe(now, true, judge);
    this.judgeExtension(now, judge);
    if (outputs.retries_o !== undefined)
      judge("squashed", Number(outputs.retries_o) === Math.min(0xffff, this.failures.length));
    if (inputs.head_valid_i && !head) ledger.alarms.allow("stuck");
    this.judgeWait(now, judge);
    if (head) this.judgeHead(head, now, cycle, judge);
    if (committed && !committed.mayBeDropped) ledger.settle(committed, cycle, 0);

    const isAccepted = inputs.commit_i && !outputs.check_error_o && head?.command;
    this.committed = isAccepted ? head : undefined;
    if (inputs.commit_i) this.isAfterBlocking = this.committed?.command?.isBlocking === true;
    if (this.inFlight.update(now, cycle)) this.hasSquashed = true;
  }

  private judgeExtension({ outputs }: PortCycle, judge: Judge<Claim>): void {
    const { committed } = this;
    const { module, operation = 0 } = committed?.command ?? {};
    const isDue = this.params.extension && module === MODULE.extension && operation > READ;
    if (!isDue && !outputs.ext_command_o) return;
    const isSame =
      Number(outputs.ext_operation_o) === operation &&
      Number(outputs.ext_parameter_o) === committed?.operand;
    judge("committed", isDue && outputs.ext_command_o === 1n && isSame, "ext_command_o is wrong");
  }

  private judgeWait({ inputs, outputs }: PortCycle, judge: Judge<Claim>): void {
    const { watchdog } = this.params;
    const waits = inputs.head_valid_i && !outputs.check_valid_o;
    this.waited = waits ? this.waited + 1 : 0;
    this.starved = waits && !(outputs.mem_valid_o && inputs.mem_ready_i) ? this.starved + 1 : 0;
    if (waits) judge("progress", this.starved <= 2 * watchdog);
    // A time-out is right only if the engine is waiting for something outside it.
    const waitsForOthers =
      outputs.mem_valid_o || outputs.irq_o || outputs.entropy_ready_o || outputs.ext_head_valid_o;
    if (this.waited >= watchdog && waitsForOthers) this.ledger.alarms.allow("timeout");
  }

  private judgeHead(head: Instruction, now: PortCycle, cycle: number, judge: Judge<Claim>): void {
    const { inputs, outputs } = now;
    const { enabled, alarms, pages } = this.ledger;
    const isSquashed = ((inputs.squash_i >> inputs.head_tag_i) & 1n) === 1n;
    const passes = outputs.check_valid_o === 1n && !outputs.check_error_o;
    const differs = enabled.has(MODULE.icm) && head.differs;
    const isRejected = enabled.has(MODULE.extension) && inputs.ext_fail_i === 1n;
    const isTest =
      !(differs && head.isCorrupted) &&
      [MODULE.icm, MODULE.extension].some(
        (module) => enabled.has(module) && isCommand(head, module, TEST),
      );
    if (differs && !isTest && outputs.check_valid_o) judge("corrupted", !passes);
    if (!differs && !isRejected && outputs.check_valid_o) judge("intact", passes);
    if (head.access && enabled.has(MODULE.ddt)) {
      if (head.access.stores && passes) judge("saved", !pages.needsSaving(head.access));
      if (inputs.commit_i) pages.commits(head.access);
      else if (!isSquashed) pages.waits(head.access);
    }
    if (outputs.check_error_o && (isSquashed || inputs.commit_i))
      this.countFailure(cycle, isTest || inputs.commit_i ? undefined : head.pc);
    if (!inputs.commit_i) return;
    if (this.unresolved.at(-1) === head.pc) this.unresolved = [];
    if (outputs.check_error_o) alarms.require("mismatch");
    if (passes && isTest && !differs && !isRejected) alarms.require("untested");
    if (!outputs.check_valid_o && head.command?.operation === READ) {
      head.mayBeDropped = true;
      if (this.ledger.writes.isOutstanding) alarms.require("overflow");
    }
  }

  /** `pc` is given if the instruction must be fetched again. */
  private countFailure(cycle: number, pc?: number): void {
    const { retries, watchdog } = this.params;
    const { alarms } = this.ledger;
    this.failures.push(cycle);
    const recent = this.failures.filter((failure) => cycle - failure < watchdog).length;
    if (recent >= retries) alarms.allow("retries");
    if (pc !== undefined) this.unresolved.push(pc);
    // A span as long as an interval lies in at most two of them.
    if (this.unresolved.length >= retries || recent >= 2 * retries - 1) alarms.require("retries");
  }
}
