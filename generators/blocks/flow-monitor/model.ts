/** The cycle model: it delays the checker's results by the pipeline, and adds the time-out, the alarm and the registers. */

import type { Retirement } from "../../../firmware/retirement.js";
import { Delay } from "../../contract/delay.js";
import type { AlarmState, Model, TraceModel, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import type { SlaveModel } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import { RegisterFile } from "../../registers/register-file.js";
import { codeOf } from "./causes.js";
import { Checker, type Outcome } from "./checker.js";
import { type FlowParams, LATENCY } from "./params.js";
import { COUNTER_WIDTH, slaveOf } from "./registers.js";
import { TableMemory } from "./table-memory.js";

const NO_INPUTS: Values = {};
const NO_OUTCOME: Outcome = { cause: undefined, resynchronised: false, compared: false, notes: [] };
const TIMED_OUT: Outcome = { ...NO_OUTCOME, cause: "timeout" };
const MOST_PICKUPS = 2 ** COUNTER_WIDTH - 1;

export class FlowModel implements TraceModel {
  notes: readonly string[] = [];
  private readonly checker: Checker;
  private readonly bus?: { readonly file: RegisterFile; readonly slave: SlaveModel };
  private readonly stages = {
    cause: new Delay(LATENCY - 1),
    pc: new Delay(LATENCY - 1),
    resynchronised: new Delay(LATENCY - 1),
    compared: new Delay(LATENCY - 1),
  };
  alarm: AlarmState = { cause: 0, pc: 0 };
  private pickups = 0;
  private pc = 0;
  private idle = 0;
  private passed = false;

  constructor(
    private readonly params: FlowParams,
    private readonly table = new TableMemory(params.table, params.layout),
  ) {
    this.checker = new Checker(params, table);
    const registers = slaveOf(params);
    if (!registers) return;
    const file = new RegisterFile(registers);
    this.bus = { file, slave: BUSES[registers.bus].slave(file) };
  }

  renewed(): Model {
    return new FlowModel(this.params, this.table);
  }

  outputs(inputs: Values): Values {
    const { cause, pc } = this.alarm;
    const own = {
      ...{ error_o: BigInt(cause > 0), cause_o: BigInt(cause), fault_pc_o: BigInt(pc) },
      pickups_o: BigInt(this.pickups),
      ...(this.params.gate && { passed_o: BigInt(this.passed) }),
    };
    return this.bus ? { ...this.bus.slave.outputs(inputs), ...own } : own;
  }

  tick(inputs: Values): void {
    this.clock(retirementAt(inputs), inputs.clear_i === 1n, inputs);
  }

  clock(row: Retirement | undefined, clears: boolean, others: Values = NO_INPUTS): void {
    const { stages } = this;
    const outcome = this.check(row, others.sleep_i === 1n);
    this.notes = outcome.notes;
    const cleared = this.serveBus(others) || clears;
    const cause = stages.cause.pass(outcome.cause ? codeOf(outcome.cause) : 0);
    const pc = stages.pc.pass(this.pc);
    const resynchronised = stages.resynchronised.pass(outcome.resynchronised ? 1 : 0);
    const compared = stages.compared.pass(outcome.compared ? 1 : 0);
    if (cleared && this.alarm.cause) this.alarm = { cause: 0, pc: this.alarm.pc };
    if (cause && !this.alarm.cause) this.alarm = { cause, pc };
    if (resynchronised && this.pickups < MOST_PICKUPS) this.pickups++;
    this.passed = compared === 1 && !this.alarm.cause;
    this.bus?.file.values
      .set("cause_value", BigInt(this.alarm.cause))
      .set("fault_pc_value", BigInt(this.alarm.pc))
      .set("pickups_value", BigInt(this.pickups));
  }

  private check(row: Retirement | undefined, isAsleep: boolean): Outcome {
    const { timeout } = this.params;
    const enabled = this.bus?.file.get("control_enable") !== 0n;
    if (row) this.pc = row.pc_rdata;
    const retires = row !== undefined && this.checker.reader.read(row);
    const restartsTimer = retires || isAsleep || !enabled;
    this.idle = restartsTimer || this.idle === timeout ? 0 : this.idle + 1;
    if (!enabled) this.checker.loseSync();
    if (timeout > 0 && this.idle === timeout) return TIMED_OUT;
    return retires && enabled ? this.checker.judge(row) : NO_OUTCOME;
  }

  /** Applies this cycle's bus access. Returns whether that clears the alarm. */
  private serveBus(inputs: Values): boolean {
    if (!this.bus) return false;
    const { file, slave } = this.bus;
    const locked = file.get("control_lock");
    const request = slave.tick(inputs);
    const pulses = request ? file.apply(request) : [];
    if (locked) file.values.set("control_enable", 1n);
    const [index, word] = [
      Number(file.get("index_value")),
      (file.get("high_value") << 32n) | file.get("low_value"),
    ];
    if (pulses.includes("store_line")) this.table.store("lines", index, word);
    if (pulses.includes("store_record")) this.table.store("records", index, word);
    return pulses.includes("alarm_clear");
  }
}
