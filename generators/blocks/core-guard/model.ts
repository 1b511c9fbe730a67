/**
 * The guard's cycle model. It runs the monitors' models, and takes every test case to fire and to
 * change no state unless the case says so. RTL that follows it therefore does the same.
 */

import { NO_RETIREMENT, type Retirement } from "../../../firmware/retirement.js";
import { type TraceModel, takesRows, type Values } from "../../contract/model.js";
import { fieldsOf, restrictedTo, retirementAt } from "../../contract/retirement.js";
import type { Check, CheckModel } from "../../parts/checker/check.js";
import { ChecksModel } from "../../parts/checker/model.js";
import { FrontModel } from "../../parts/checker/retired.js";
import type { SlaveModel } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import { RegisterFile } from "../../registers/register-file.js";
import type { Member } from "./params.js";
import {
  causeName,
  chosenBits,
  codeOf,
  type Plan,
  type PlannedCase,
  portsOf,
  settlingClocks,
} from "./plan.js";
import { slaveOf } from "./ports.js";

/** What the checks found in one instruction. */
interface Finding {
  cause: number;
  failed: number;
  pc: number;
}

const NO_NOTES: readonly string[] = [];

interface PipelineModel {
  readonly model: TraceModel;
  /** The guard's name for each of its causes. */
  readonly causes: readonly string[];
  /** A row without the fields for which it has no port. */
  readonly restricted: (row: Retirement) => Retirement;
}

function pipelineModel(member: Member): PipelineModel[] {
  if (!member.pipeline) return [];
  const model = member.block.model(member.params);
  if (!takesRows(model)) throw new Error(`The model of ${member.block.name} takes no rows.`);
  const restricted = restrictedTo(fieldsOf(portsOf(member)));
  const causes = member.pipeline.causes.map(({ name }) => causeName(member, name));
  return [{ model, causes, restricted }];
}

class SelfTestModel {
  isBusy = false;
  hasPassed = false;
  /** The case that was issued at the latest clock edge. */
  issued?: PlannedCase;
  private next = 0;
  private settled = 0;

  constructor(private readonly plan: Plan) {}

  /** Returns the situation that it reached, if any. */
  clock(starts: boolean, isFree: boolean): string | undefined {
    const { testCases } = this.plan;
    this.issued = undefined;
    if (!this.isBusy) {
      if (starts) [this.isBusy, this.hasPassed, this.next, this.settled] = [true, false, 0, 0];
    } else if (this.next === testCases.length) {
      if (++this.settled < settlingClocks(this.plan)) return undefined;
      [this.isBusy, this.hasPassed] = [false, true];
      return "a self-test ends";
    } else if (isFree) {
      this.issued = testCases[this.next++];
    } else {
      if (testCases[this.next - 1]?.prepares) this.next--;
      return "a self-test waits for a retirement";
    }
    return undefined;
  }
}

export class GuardModel implements TraceModel {
  notes = NO_NOTES;
  readonly alarm = { cause: 0, pc: 0 };
  private failed = 0;
  private readonly checks: ChecksModel;
  private readonly pipelines: readonly PipelineModel[];
  private readonly selfTest: SelfTestModel;
  private readonly codes: ReadonlyMap<string, number>;
  private readonly bus?: { readonly file: RegisterFile; readonly slave: SlaveModel };
  /** The stages between the checks and the alarm, as a ring. */
  private readonly stages: readonly Finding[];
  private oldest = 0;
  /** The PC of the latest retirement before this clock. */
  private pc = 0;

  constructor(private readonly plan: Plan) {
    this.checks = new ChecksModel(
      plan.units.map((check) => this.withTestCases(check)),
      plan.portQuirks,
    );
    this.pipelines = plan.members.flatMap((member) => pipelineModel(member));
    this.codes = new Map(plan.causes.map(({ name }) => [name, codeOf(plan, name)]));
    this.selfTest = new SelfTestModel(plan);
    this.stages = Array.from({ length: plan.lastStage + 1 }, () => ({
      cause: 0,
      failed: 0,
      pc: 0,
    }));
    const registers = slaveOf(plan);
    if (!registers) return;
    const file = new RegisterFile(registers);
    this.bus = { file, slave: BUSES[registers.bus].slave(file) };
  }

  /** The check's model, which also sees the test cases that change its state. */
  private withTestCases(check: Check): CheckModel {
    const model = check.model();
    const stores = this.plan.testCases.some(
      ({ isStored, unit }) => isStored && unit === check.name,
    );
    if (!stores && !model.takeTestCase) return model;
    const step: CheckModel["step"] = (input) => {
      const { issued } = this.selfTest;
      if (issued?.unit !== check.name) return model.step(input);
      model.takeTestCase?.(input);
      if (!issued.isStored) return NO_NOTES;
      const retired = new FrontModel(this.plan.portQuirks);
      retired.accept({ ...NO_RETIREMENT, ...issued.row });
      model.step({ ...input, retired });
      return NO_NOTES;
    };
    return { step, counts: model.counts?.bind(model), advance: model.advance?.bind(model) };
  }

  outputs(inputs: Values): Values {
    const { cause, pc } = this.alarm;
    const { isBusy, hasPassed } = this.selfTest;
    const inner: Values = Object.assign(
      {},
      ...[this.checks, ...this.pipelines.map(({ model }) => model)].map((one) => one.outputs({})),
    );
    return {
      ...this.bus?.slave.outputs(inputs),
      ...{ error_o: BigInt(cause > 0), cause_o: BigInt(cause), fault_pc_o: BigInt(pc) },
      ...{ failed_o: BigInt(this.failed), test_busy_o: BigInt(isBusy) },
      test_passed_o: BigInt(hasPassed ? chosenBits(this.plan) : 0),
      ...Object.fromEntries(this.plan.counters.map(({ name }) => [name, inner[name]])),
    };
  }

  tick(inputs: Values): void {
    const pulses = this.serveBus(inputs);
    this.checks.advance(inputs);
    const flushes =
      Boolean(inputs.flush_i) && this.plan.sideband.some(({ name }) => name === "flush_i");
    const clears = Boolean(inputs.clear_i) || pulses.includes("command_clear");
    const starts = Boolean(inputs.test_i) || pulses.includes("command_test");
    this.clock(retirementAt(inputs), clears, Boolean(inputs.sleep_i), flushes, starts);
  }

  clock(
    row: Retirement | undefined,
    clears: boolean,
    isAsleep = false,
    flushes = false,
    starts = false,
  ): void {
    const { stages, alarm } = this;
    this.notes = NO_NOTES;
    // The oldest stage goes to the alarm, and its place in the ring takes this clock's finding.
    const newest = stages[this.oldest];
    // A pipeline's own alarm stands for the last stage.
    for (const { model, causes, restricted } of this.pipelines) {
      if (model.alarm.cause > 0) this.record(newest, causes[model.alarm.cause - 1]);
      model.clock(row && restricted(row), true);
    }
    const { cause, failed, pc } = newest;
    if (++this.oldest === stages.length) this.oldest = 0;
    newest.cause = 0;
    newest.failed = 0;
    newest.pc = this.pc;
    for (const note of this.checks.clock(row, isAsleep, flushes)) this.record(newest, note);
    const situation = this.selfTest.clock(starts, !row && !flushes);
    if (situation) this.note(situation);
    if (this.selfTest.isBusy && failed) this.note("an error during a self-test");
    if (alarm.cause === 0 || clears) {
      alarm.cause = cause;
      if (cause) alarm.pc = pc;
    }
    this.failed = (clears ? 0 : this.failed) | failed;
    if (row) this.pc = row.pc_rdata;
  }

  private note(situation: string): void {
    this.notes = [...this.notes, situation];
  }

  /** Adds a check's note to a finding, if the note is a cause. */
  private record(finding: Finding, note: string): void {
    const code = this.codes.get(note);
    if (code === undefined) return;
    finding.cause = Math.min(finding.cause || code, code);
    finding.failed |= this.plan.causes[code - 1].monitors;
    this.note(`an error: ${note}`);
  }

  /** Applies this cycle's bus access. Returns the command fields that it sets. */
  private serveBus(inputs: Values): string[] {
    if (!this.bus) return [];
    const { file, slave } = this.bus;
    const shown = this.outputs(inputs);
    for (const name of [
      "cause_o",
      "fault_pc_o",
      "failed_o",
      ...this.plan.counters.map((one) => one.name),
    ])
      file.values.set(name.replace(/_o$/, "_value"), shown[name]);
    file.values.set("test_passed", shown.test_passed_o).set("test_busy", shown.test_busy_o);
    const request = slave.tick(inputs);
    return request ? file.apply(request) : [];
  }
}
