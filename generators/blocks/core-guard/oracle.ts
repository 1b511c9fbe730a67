/**
 * What the guard is for. Each chosen monitor runs here as a block of its own, which never sees a
 * self-test, and the guard must find what they find. Each monitor has its own oracle for its checks.
 */

import type { Retirement } from "../../../firmware/retirement.js";
import { advanceOf, type Model, type Values } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import { retirementAt } from "../../contract/retirement.js";
import type { Member } from "./params.js";
import { causeName, chosenBits, type Plan, portsOf } from "./plan.js";

const CLAIMS = {
  finds:
    "Each error that a chosen monitor finds as a block of its own raises the alarm and its bit of failed_o, also during a self-test.",
  quiet: "Nothing else does so on a working port. In particular, a self-test raises no alarm.",
  blames: "A new alarm has the cause and the PC of one of the errors that were found.",
  keeps: "The first alarm's cause and PC stay until a clear or a reset.",
  dead: "A port on which nothing retires for the time-out, with sleep_i low and no wfi before, raises dead_port. The first free clock of a self-test does not count.",
  tied: "A field that is tied to 0 raises its cause in a function that saves ra and s0, loads a word and returns.",
  tests:
    "A self-test ends once the port has had enough free clocks, and every chosen monitor passes.",
  untested: "No monitor has passed before the first self-test, or during one.",
};

type Claim = keyof typeof CLAIMS;

const WFI = 0x10500073;
/** The opcodes of wfi, and of PicoRV32's waitirq. */
const WAITING_OPCODES = [0x73, 0x0b];

interface Expected {
  readonly cause: string;
  readonly bit?: number;
  readonly pc?: bigint;
  /** The claim that promises it. Without one, it is only allowed. */
  readonly claim?: Claim;
}

/** A monitor as a block of its own, whose alarm is cleared in every clock. */
class Apart {
  private readonly model: Model;
  private readonly ports: readonly string[];
  private readonly causes: readonly string[];
  readonly latency: number;

  constructor(readonly member: Member) {
    const { block, params } = member;
    const ports = portsOf(member);
    const causes = block.interfaces?.(params, ports).alarm?.cause?.causes ?? [];
    const counters = (block.longCounters?.(params) ?? []).map(({ name }) => advanceOf(name));
    this.model = block.model(params);
    this.ports = [...ports.map(({ name }) => name), ...counters];
    this.causes = causes.map(({ name }) => causeName(member, name));
    this.latency = block.latency(params);
  }

  /** The alarm that it shows in the next clock. */
  step(inputs: Values): { cause: string; pc: bigint } | undefined {
    const own = Object.fromEntries(this.ports.map((name) => [name, inputs[name] ?? 0n]));
    this.model.tick({ ...own, clear_i: 1n });
    const { cause_o, fault_pc_o } = this.model.outputs(own);
    return cause_o ? { cause: this.causes[Number(cause_o) - 1], pc: fault_pc_o } : undefined;
  }
}

/** One run, from a reset to the next. */
class Run {
  private readonly monitors: readonly Apart[];
  /** By the clock in which the outputs must show them. */
  private readonly expected = new Map<number, Expected[]>();
  private now = 0;
  private before?: PortCycle;
  private latest?: Retirement;
  private idleClocks = 0;
  private freeClocks = 0;
  private hasTested = false;
  /** The running self-test has had its first free clock, in which it tries the port check. */
  private hasTriedPort = false;

  constructor(private readonly plan: Plan) {
    this.monitors = plan.members.map((member) => new Apart(member));
  }

  observe(cycle: PortCycle, judge: Judge<Claim>): void {
    this.judgeAlarm(cycle, judge);
    this.judgeSelfTest(cycle, judge);
    this.expected.delete(this.now);
    this.followMonitors(cycle.inputs);
    this.followPort(cycle);
    this.before = cycle;
    this.now++;
  }

  private expect(delay: number, one: Expected): void {
    this.expected.set(this.now + delay, [...(this.expected.get(this.now + delay) ?? []), one]);
  }

  private followMonitors(inputs: Values): void {
    for (const monitor of this.monitors) {
      const alarm = monitor.step(inputs);
      if (!alarm) continue;
      const { bit, forgets } = monitor.member;
      const claim = this.hasTested && forgets?.(Number(alarm.pc)) ? undefined : "finds";
      this.expect(1 + this.plan.latency - monitor.latency, { ...alarm, bit, claim });
    }
  }

  private followPort({ inputs, outputs, truth = {} }: PortCycle): void {
    const { latency, timeout, fields } = this.plan;
    const row = retirementAt(inputs);
    this.latest = row ?? this.latest;
    const { insn = 0, trap = 0 } = this.latest ?? {};
    const isAsleep = inputs.sleep_i === 1n || (insn === WFI && !trap);
    const isTried = outputs.test_busy_o === 1n && !this.hasTriedPort && !row && !inputs.flush_i;
    this.hasTriedPort = outputs.test_busy_o === 1n && (this.hasTriedPort || isTried);
    const counted = Number(!isTried) + Number(truth.skippedClocks ?? 0);
    this.idleClocks = row || isAsleep ? 0 : this.idleClocks + counted;
    if (!isTried && this.idleClocks > 0 && this.idleClocks % timeout === 0) {
      const mayWait = !trap && WAITING_OPCODES.includes(insn & 0x7f);
      this.expect(latency, { cause: "dead_port", claim: mayWait ? undefined : "dead" });
    }
    if (!row || truth.isHealthy) return;
    // The front end cannot tell these two fields from 0 unless another one is right.
    const isUnseen = { rd_wdata: row.rd_addr === 0, insn: row.insn % 0x10000 === 0 };
    for (const field of fields) {
      if (row[field] !== 0 && !Object(isUnseen)[field]) continue;
      const claim = truth.showsTied === field ? "tied" : undefined;
      this.expect(latency, { cause: `zero_${field}`, pc: BigInt(row.pc_rdata), claim });
    }
  }

  private judgeAlarm({ outputs }: PortCycle, judge: Judge<Claim>): void {
    const { error_o, cause_o, fault_pc_o, failed_o } = outputs;
    const cause = this.plan.causes[Number(cause_o) - 1]?.name;
    const shown = `the cause is ${cause}, the PC 0x${fault_pc_o.toString(16)} and failed_o ${failed_o}`;
    const expected = this.expected.get(this.now) ?? [];
    const { inputs = {}, outputs: earlier = {}, truth = {} } = this.before ?? {};
    const isNew = !earlier.error_o || inputs.clear_i === 1n;
    for (const { claim, bit, cause: due } of expected) {
      if (!claim) continue;
      const isShown = bit === undefined ? !isNew || cause === due : (Number(failed_o) >> bit) & 1;
      judge(claim, error_o === 1n && Boolean(isShown), shown);
    }
    const kept = isNew ? 0 : Number(earlier.failed_o);
    const allowed = expected.reduce(
      (bits, { bit }) => (bit === undefined ? bits : bits | (1 << bit)),
      kept,
    );
    judge(
      "quiet",
      (Number(failed_o) & ~allowed) === 0 && !(isNew && error_o && !expected.length),
      shown,
    );
    if (isNew && error_o) {
      const fits = expected.some(
        (one) => one.cause === cause && (one.pc ?? fault_pc_o) === fault_pc_o,
      );
      judge("blames", fits, shown);
    }
    if (!isNew && !truth.usesBus)
      judge("keeps", cause_o === earlier.cause_o && fault_pc_o === earlier.fault_pc_o, shown);
  }

  private judgeSelfTest({ inputs, outputs }: PortCycle, judge: Judge<Claim>): void {
    const { test_busy_o: isBusy, test_passed_o: passed } = outputs;
    const { before, plan } = this;
    const wasBusy = before?.outputs.test_busy_o === 1n;
    if (before?.inputs.test_i && !wasBusy) judge("tests", isBusy === 1n, "it did not start");
    this.hasTested ||= isBusy === 1n;
    if (isBusy || !this.hasTested) judge("untested", passed === 0n);
    else judge("tests", Number(passed) === chosenBits(plan), `test_passed_o is ${passed}`);
    this.freeClocks = isBusy && !inputs.rvfi_valid_i && !inputs.flush_i ? this.freeClocks + 1 : 0;
    if (isBusy)
      judge("tests", this.freeClocks <= plan.testCases.length + plan.latency, "it did not end");
  }
}

export function guardOracle(plan: Plan): Oracle<Claim> {
  let run = new Run(plan);
  return {
    claims: CLAIMS,
    observe(cycle, judge) {
      if (cycle.reset) run = new Run(plan);
      else run.observe(cycle, judge);
    },
  };
}
