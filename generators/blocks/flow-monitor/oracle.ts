/** What the flow monitor is for: silence on a legal run of the program, and an alarm for each error that it promises to catch. */

import { hex, parityOf } from "../../../base/math/bits.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import { retirementAt } from "../../contract/retirement.js";
import { codeOf } from "./causes.js";
import { LegalRun, Program, type Verdict } from "./legal-run.js";
import { type FlowParams, LATENCY, triesTimeout } from "./params.js";
import { InstructionReader } from "./reader.js";

const CLAIMS = {
  quiet:
    "A legal run of the program raises no alarm, wherever it starts, and whatever traps it takes.",
  wrongWord: `A flipped bit of an instruction raises the alarm ${LATENCY} clocks later. So does the end of a block after a burst of wrong bits no longer than the signature, even across an interrupt or a retried instruction.`,
  wrongPc:
    "A PC or next PC that the program does not allow raises the alarm, at the latest for the instruction there.",
  trap: "A trap of any instruction but ecall and ebreak raises the alarm.",
  noHandler:
    "After a trap of any instruction but ecall and ebreak, an instruction that starts no handler raises the alarm.",
  timeout: "The alarm is raised when nothing retires for the time-out, with sleep_i low.",
  blame:
    "The first alarm of a run gives a cause that fits its error, and the PC that was being checked.",
  sticky: "The alarm, its cause and its PC stay until they are cleared.",
  follows:
    "The monitor does not resynchronise while the program goes only where it can predict, which includes the retry of a trapped instruction.",
  passed:
    "passed_o pulses for each correct block outside handlers, and never while an instruction awaits its check.",
};

type Claim = keyof typeof CLAIMS;

/** What one cycle's inputs require of the outputs, `LATENCY` clocks later. */
interface Requirement extends Verdict {
  readonly pc?: number;
  /** An alarm that is due whatever came before. */
  readonly certain?: Claim;
}

export class FlowOracle implements Oracle<Claim> {
  readonly claims: Oracle<Claim>["claims"];
  private readonly program: Program;
  private run: LegalRun;
  private reader: InstructionReader;
  private pending: Requirement[] = [];
  private before?: PortCycle;
  private latest: Verdict = { isLegal: true };
  private idle = 0;
  private hasRetired = false;
  private hasTimedOut = false;
  /** Software has written to the monitor, which may since be off or hold another program. */
  private isSuspended = false;
  /** The first alarm since reset, and the PC that was being checked when it came. */
  private first?: { cause: bigint; faultPc: bigint; pc?: number };

  constructor(private readonly params: FlowParams) {
    this.program = new Program(params);
    this.run = new LegalRun(this.program);
    this.reader = new InstructionReader(params);
    this.claims = {
      ...CLAIMS,
      trap: params.exceptions === "ecall" ? CLAIMS.trap : undefined,
      noHandler: params.rules.requiresHandlers ? CLAIMS.noHandler : undefined,
      timeout: triesTimeout(params) ? CLAIMS.timeout : undefined,
      follows: params.armed ? CLAIMS.follows : undefined,
      passed: params.gate ? CLAIMS.passed : undefined,
    };
  }

  observe(cycle: PortCycle, judge: Judge<Claim>): void {
    if (cycle.reset) {
      [this.run, this.pending, this.latest] = [new LegalRun(this.program), [], { isLegal: true }];
      this.reader = new InstructionReader(this.params);
      [this.before, this.first, this.idle] = [undefined, undefined, 0];
      [this.hasRetired, this.hasTimedOut, this.isSuspended] = [false, false, false];
      return;
    }
    this.isSuspended ||= cycle.truth?.softwareWrites === true;
    if (this.isSuspended) return;
    this.pending.push(this.requirementOf(cycle));
    const now = this.pending.length > LATENCY ? this.pending.shift() : undefined;
    this.judgeAlarm(now ?? { isLegal: true, passes: false }, cycle, judge);
    const { outputs } = cycle;
    if (this.before?.outputs.error_o && !this.before.inputs.clear_i) {
      const earlier = this.before.outputs;
      judge(
        "sticky",
        ["error_o", "cause_o", "fault_pc_o"].every((name) => outputs[name] === earlier[name]),
      );
    }
    this.before = cycle;
  }

  private requirementOf({ inputs }: PortCycle): Requirement {
    const { timeout, armed } = this.params;
    const reported = retirementAt(inputs);
    const row = reported && this.reader.read(reported) ? reported : undefined;
    this.idle = row || inputs.sleep_i ? 0 : this.idle + 1;
    const timesOut = timeout > 0 && this.idle === timeout;
    this.hasTimedOut ||= timesOut;
    this.hasRetired ||= row !== undefined;
    if (row) this.latest = this.run.step(row, this.reader);
    // A monitor that starts disabled counts only from the write that enables it.
    const isTimed = timesOut && triesTimeout(this.params) && (armed || this.hasRetired);
    const certain = row ? this.certainError(row) : isTimed ? "timeout" : undefined;
    if (this.hasTimedOut) return { isLegal: false, certain };
    if (row) return { ...this.latest, pc: row.pc_rdata, certain };
    return {
      isLegal: this.latest.isLegal,
      isPredictable: this.latest.isPredictable,
      passes: false,
    };
  }

  private certainError({ pc_rdata, trap }: Retirement): Claim | undefined {
    if (!this.program.covers(pc_rdata)) return "wrongPc";
    const [right, found] = [this.params.graph.at(pc_rdata), this.reader.instruction];
    const { word, isWordUnknown } = this.reader;
    if (right?.length === found.length && parityOf((right.word ^ word) >>> 0) && !isWordUnknown)
      return "wrongWord";
    const isForbidden = this.params.exceptions === "ecall" && found.flow !== "environment";
    return trap && isForbidden ? "trap" : undefined;
  }

  private judgeAlarm(required: Requirement, { outputs }: PortCycle, judge: Judge<Claim>): void {
    const { isLegal, isPredictable, due, certain, passes, pc } = required;
    const { error_o, cause_o, fault_pc_o } = outputs;
    const where = pc === undefined ? undefined : `the instruction at ${hex(BigInt(pc), 32)}`;
    if (error_o) this.first ??= { cause: cause_o, faultPc: fault_pc_o, pc };
    if (isLegal) judge("quiet", !error_o && !cause_o, where);
    if (isLegal && isPredictable) judge("follows", outputs.pickups_o === 0n, where);
    if (certain) judge(certain, error_o === 1n, where);
    const isAcknowledged = !isLegal && this.first !== undefined && !error_o;
    if (this.params.gate && passes !== undefined && !isAcknowledged)
      judge("passed", outputs.passed_o === BigInt(passes), where);
    if (!due) return;
    const { first } = this;
    judge(due.claim, first !== undefined, where);
    if (!first) return;
    const fits = due.causes.some((cause) => BigInt(codeOf(cause)) === first.cause);
    judge("blame", fits && Number(first.faultPc) === first.pc, `cause ${first.cause} for ${where}`);
  }
}
