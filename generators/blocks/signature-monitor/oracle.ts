/**
 * What the signature monitor is for. The oracle computes no signature: the stimulus says which
 * instructions it corrupted in a correctly signed program, and which ones are that program's checks.
 */

import { decode } from "../../../firmware/decode.js";
import type { Truth } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import {
  CAUSES,
  type Cause,
  LATENCY,
  LONGEST_TRIED,
  MOST_CALLS,
  type SignatureParams,
} from "./params.js";

const CLAIMS = {
  quiet:
    "A correctly signed program raises no alarm, with nested traps, retried exceptions, displaced instructions, task switches and unsigned code.",
  signature: "An error raises the alarm by the next full check or mret of the code that it is in.",
  length: "The alarm is raised for --max-length instructions of signed code without a HINT.",
  depth: "The alarm is raised for one trap, or one call in unsigned code, more than the limit.",
  trap: "The alarm is raised for a trap of any instruction but ecall and ebreak.",
  timeout: "The alarm is raised when nothing retires for the time-out, with sleep_i low.",
  blame:
    "The first alarm gives the cause of the error, and the PC of the instruction that showed it.",
  passed:
    "passed_o pulses for each full check and each unsigned instruction outside handlers, and never between an error and its alarm.",
  unchecked: "unchecked_o is high exactly before the first start and in unsigned code.",
};

type Claim = keyof typeof CLAIMS;

/** What one cycle's inputs require of the outputs, `LATENCY` clocks later. */
interface Requirement {
  readonly isQuiet: boolean;
  /** The run's first error, which must have raised the alarm by now. */
  readonly due?: Cause;
  readonly timesOut?: boolean;
  readonly passes?: boolean;
  readonly pc?: bigint;
}

/** One run from reset, up to its first error. */
class Run {
  readonly pending: Requirement[] = [];
  first?: { cause: bigint; faultPc: bigint; pc?: bigint };
  /** Whether the instruction of the previous cycle was unsigned, if that is known. */
  wasUnsigned?: boolean;
  idle = 0;
  isOver = false;
  /** The trap depth of the code that has an error. */
  private wrongAt?: number;
  private length = 0;

  constructor(private readonly params: SignatureParams) {}

  get isQuiet(): boolean {
    return !this.isOver && this.wrongAt === undefined;
  }

  retire({ inputs, truth }: PortCycle): Requirement {
    this.isOver ||= truth === undefined;
    if (!truth || this.isOver) return { isQuiet: false };
    const { role, depth = 0 } = truth;
    const isUnsigned = truth.unsignedCalls !== undefined;
    if (truth.isWrong) this.wrongAt = Number(depth);
    this.length = role === "plain" && !isUnsigned ? this.length + 1 : 0;
    const isForbidden =
      inputs.rvfi_trap_i === 1n && decode(Number(inputs.rvfi_insn_i)).flow !== "environment";
    const due = this.errorOf(truth, isForbidden);
    this.isOver = due !== undefined;
    const isBetween = role === "vector" || role === "displaced";
    if (role !== "start" && !isBetween) this.wasUnsigned = isUnsigned;
    const releases = depth === 0 && role !== "start" && (isUnsigned || role === "check");
    const passes = isBetween ? undefined : releases && this.isQuiet;
    return { isQuiet: this.isQuiet, due, passes, pc: inputs.rvfi_pc_rdata_i };
  }

  private errorOf(
    { role, depth = 0, unsignedCalls = 0 }: Truth,
    isForbidden: boolean,
  ): Cause | undefined {
    const { maxLength, nesting, exceptions } = this.params;
    if (depth === this.wrongAt && (role === "check" || role === "mret")) return "signature";
    if (this.length === maxLength) return "length";
    if (Number(depth) > nesting || Number(unsignedCalls) > MOST_CALLS) return "depth";
    return isForbidden && exceptions === "ecall" ? "trap" : undefined;
  }
}

export class SignatureOracle implements Oracle<Claim> {
  readonly claims: Oracle<Claim>["claims"];
  private run: Run;

  constructor(private readonly params: SignatureParams) {
    const { maxLength, timeout, exceptions } = params;
    this.run = new Run(params);
    this.claims = {
      ...CLAIMS,
      length: maxLength <= LONGEST_TRIED ? CLAIMS.length : undefined,
      trap: exceptions === "ecall" ? CLAIMS.trap : undefined,
      timeout: timeout > 0 && timeout <= LONGEST_TRIED ? CLAIMS.timeout : undefined,
    };
  }

  observe(cycle: PortCycle, judge: Judge<Claim>): void {
    if (cycle.reset) {
      this.run = new Run(this.params);
      return;
    }
    const { run } = this;
    const { inputs, outputs } = cycle;
    if (run.wasUnsigned !== undefined)
      judge("unchecked", outputs.unchecked_o === BigInt(run.wasUnsigned));
    run.wasUnsigned = undefined;
    run.idle = inputs.rvfi_valid_i || inputs.sleep_i ? 0 : run.idle + 1;
    const timesOut = this.params.timeout > 0 && run.idle === this.params.timeout;
    run.isOver ||= timesOut;
    run.pending.push(
      inputs.rvfi_valid_i ? run.retire(cycle) : { isQuiet: run.isQuiet, timesOut, passes: false },
    );
    const required = run.pending.length > LATENCY ? run.pending.shift() : undefined;
    this.judgeOutputs(required ?? { isQuiet: true, passes: false }, cycle, judge);
  }

  private judgeOutputs(
    { isQuiet, due, timesOut, passes, pc }: Requirement,
    { outputs }: PortCycle,
    judge: Judge<Claim>,
  ): void {
    const { run } = this;
    const { error_o, cause_o, fault_pc_o, passed_o } = outputs;
    // After an alarm has been cleared, a later check may pass.
    if (passes !== undefined && !run.first) judge("passed", passed_o === BigInt(passes));
    if (error_o) run.first ??= { cause: cause_o, faultPc: fault_pc_o, pc };
    if (isQuiet) judge("quiet", !error_o && !cause_o);
    if (timesOut && this.claims.timeout) judge("timeout", error_o === 1n);
    if (due) judge(due, run.first !== undefined);
    if (!due || !run.first) return;
    const code = BigInt(Object.keys(CAUSES).indexOf(due) + 1);
    judge(
      "blame",
      run.first.cause === code && run.first.faultPc === run.first.pc,
      `expected ${due}`,
    );
  }
}
