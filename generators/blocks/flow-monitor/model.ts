/** The cycle model: it delays the checker's results by the pipeline, and adds the time-out, the alarm and the registers. */

import type { Model, Values } from "../../contract/model.js";
import { retirementAt } from "../../contract/retirement.js";
import type { SlaveModel } from "../../registers/buses/bus.js";
import { BUSES } from "../../registers/buses/index.js";
import { RegisterFile } from "../../registers/register-file.js";
import { type Cause, codeOf } from "./causes.js";
import { Checker } from "./checker.js";
import { type FlowParams, LATENCY } from "./params.js";
import { COUNTER_WIDTH, slaveOf } from "./registers.js";
import { TableMemory } from "./table-memory.js";

interface CheckResult {
  readonly cause?: Cause;
  readonly resynchronised: boolean;
  readonly compared?: boolean;
  readonly pc: number;
}

export class FlowModel implements Model {
  notes: readonly string[] = [];
  private readonly checker: Checker;
  private readonly bus?: { readonly file: RegisterFile; readonly slave: SlaveModel };
  private readonly pipeline: CheckResult[] = [];
  private alarm = { error_o: 0n, cause_o: 0n, fault_pc_o: 0n, pickups_o: 0n };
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
    const own = this.params.gate ? { ...this.alarm, passed_o: BigInt(this.passed) } : this.alarm;
    return this.bus ? { ...this.bus.slave.outputs(inputs), ...own } : own;
  }

  tick(inputs: Values): void {
    this.pipeline.push(this.check(inputs));
    const cleared = this.serveBus(inputs) || inputs.clear_i === 1n;
    const result = this.pipeline.length < LATENCY ? undefined : this.pipeline.shift();
    let { alarm } = this;
    if (cleared && alarm.error_o) alarm = { ...alarm, error_o: 0n, cause_o: 0n };
    if (result?.cause && !alarm.error_o) {
      alarm = {
        ...alarm,
        error_o: 1n,
        cause_o: BigInt(codeOf(result.cause)),
        fault_pc_o: BigInt(result.pc),
      };
    }
    if (result?.resynchronised && alarm.pickups_o < 2 ** COUNTER_WIDTH - 1) {
      alarm = { ...alarm, pickups_o: alarm.pickups_o + 1n };
    }
    this.alarm = alarm;
    this.passed = result?.compared === true && !alarm.error_o;
    this.bus?.file.values
      .set("cause_value", alarm.cause_o)
      .set("fault_pc_value", alarm.fault_pc_o)
      .set("pickups_value", alarm.pickups_o);
  }

  private check(inputs: Values): CheckResult {
    const { timeout } = this.params;
    const enabled = this.bus?.file.get("control_enable") !== 0n;
    const row = retirementAt(inputs);
    this.pc = row?.pc_rdata ?? this.pc;
    const restartsTimer = row !== undefined || inputs.sleep_i === 1n || !enabled;
    this.idle = restartsTimer || this.idle === timeout ? 0 : this.idle + 1;
    if (!enabled) this.checker.loseSync();
    const outcome = row && enabled ? this.checker.step(row) : undefined;
    this.notes = outcome?.notes ?? [];
    const cause = timeout > 0 && this.idle === timeout ? "timeout" : outcome?.cause;
    return {
      cause,
      resynchronised: outcome?.resynchronised ?? false,
      compared: outcome?.compared,
      pc: this.pc,
    };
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
