/** The guard's top module, which joins the front end, the checks, the self-test and the alarm. */

import { indices } from "../../../base/math/bits.js";
import { FIELDS, type FieldName } from "../../../firmware/retirement.js";
import type { PartDescription } from "../../contract/block.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { CLOCK, type Port, port, resetOf } from "../../contract/ports.js";
import { portOf } from "../../contract/retirement.js";
import { template } from "../../contract/templates.js";
import { declared, fill, zeros } from "../../contract/verilog.js";
import { type AlarmView, alarmView, causeConstant } from "../../parts/alarm.js";
import type { Circuit } from "../../parts/checker/check.js";
import { COMPARED_PC } from "../../parts/checker/front.js";
import type { Signal } from "../../parts/checker/record.js";
import { frontEndOf, portsOf } from "../../parts/checker/view.js";
import { type WireGroup, wireGroups, wireOf } from "../../parts/checker/wiring.js";
import { slaveModules } from "../../registers/slave.js";
import { type FloatingField, floatingFields } from "./floating.js";
import { describeMember, MONITOR_NAMES } from "./params.js";
import type { GuardCause, Plan, PlannedCase } from "./plan.js";
import { causeWidth, guardPorts, slaveOf } from "./ports.js";
import {
  anyCase,
  selfTestModule,
  selfTestPorts,
  testedFields,
  testedInput,
} from "./self-test-view.js";

interface Wire {
  readonly range: string;
  readonly name: string;
  readonly value: string;
}

interface UnitView {
  readonly name: string;
  /** The wires that its outputs drive. */
  readonly outputs: readonly WireGroup[];
  /** Inputs that its test cases change. */
  readonly inputs: readonly Wire[];
  readonly connections: string;
}

interface StageView {
  readonly number: number;
  readonly previous: number;
  readonly errors: readonly { readonly signal: string; readonly constant: string }[];
  /** For each monitor with a cause in this stage, the OR of those errors. */
  readonly failures: readonly {
    readonly bit: number;
    readonly name: string;
    readonly any: string;
  }[];
}

interface TopView {
  readonly members: readonly PartDescription[];
  readonly latency: number;
  readonly hasBus: boolean;
  readonly alarm: AlarmView;
  readonly lastCause: string;
  readonly lastPc: string;
  readonly lastFailed: string;
  readonly monitorCount: number;
  readonly testWires: readonly WireGroup[];
  readonly testConnections: string;
  readonly checkedFields: readonly Wire[];
  readonly raised: readonly string[];
  readonly recordWires: readonly WireGroup[];
  readonly frontConnections: string;
  readonly units: readonly UnitView[];
  readonly stages: readonly StageView[];
  readonly unused: string;
  readonly readsLoadData: boolean;
  readonly readsStoreData: boolean;
  readonly readsRs2: boolean;
  readonly floating: readonly FloatingField[];
}

const topTemplate = template<TopView>("blocks/core-guard/top");

const EARLY_PC = port("early_pc_i", { width: 32, comment: "the value of pc_i in the next clock" });

function clockingOf({ reset }: Plan): Port[] {
  return [port(CLOCK), port(resetOf(reset).port)];
}

/** These inputs are read through wires on which X and Z are low. */
const KNOWN_LEVELS: Readonly<Record<string, string>> = {
  rvfi_valid_i: "retires",
  sleep_i: "sleeps",
};

/** `nets` names the net of each port that is connected neither to a port of the guard nor to its wire. */
function connections(plan: Plan, ports: readonly Port[], nets: Record<string, string>): string {
  const outer = [...clockingOf(plan), ...guardPorts(plan)].map(({ name }) => name);
  const pieces = ports.map((one, i) => {
    const net =
      nets[one.name] ??
      KNOWN_LEVELS[one.name] ??
      (outer.includes(one.name) ? one.name : wireOf(one));
    return `.${one.name}(${net})${i < ports.length - 1 ? "," : ""}`;
  });
  return fill([`    ${pieces[0]}`, ...pieces.slice(1)], "    ");
}

/** The front end takes these only with `rvfi_valid_i`, so they need no multiplexer for a test case. */
const TAKEN_WITH_VALID: readonly FieldName[] = ["pc_wdata", "rd_addr", "rd_wdata"];

function frontFields({ fields }: Plan): FieldName[] {
  return fields.filter((field) => !TAKEN_WITH_VALID.includes(field));
}

function checkedNets(fields: readonly FieldName[]): Record<string, string> {
  return Object.fromEntries(fields.map((field) => [portOf(field), `checked_${field}`]));
}

function testingWire(plan: Plan, unit: string): Wire[] {
  const value = anyCase(plan, "test_due", (one) => one.unit === unit);
  return value ? [{ range: "", name: `testing_${unit}`, value }] : [];
}

/** The inputs that a check has only for its test cases. */
function testInputsOf({ testCases }: Plan, unit: string): Port[] {
  return [...new Set(testCases.flatMap((one) => (one.unit === unit && one.drives) || []))];
}

function portsOfCheck(plan: Plan, check: Circuit): Port[] {
  const { name, lends = [], borrows = [], readsEarlyPc } = check;
  return [
    ...portsOf(check, clockingOf(plan)),
    ...(readsEarlyPc ? [EARLY_PC] : []),
    ...borrows.map(({ wire }) =>
      port(`${wire}_i`, { width: 32, comment: "a sum that another check has computed" }),
    ),
    ...lends.map((wire) =>
      port(`${wire}_o`, { width: 32, comment: "this sum, for another check to use" }),
    ),
    ...testInputsOf(plan, name),
  ];
}

function checkView(plan: Plan, check: Circuit): UnitView {
  const { name } = check;
  const ports = portsOfCheck(plan, check);
  const signals = ports.filter((one) => check.inputs.includes(wireOf(one) as Signal));
  const nets: Record<string, string> = { [EARLY_PC.name]: "checked_pc_rdata" };
  for (const input of testInputsOf(plan, name)) {
    const drives = (one: PlannedCase): boolean => one.drives?.includes(input) === true;
    nets[input.name] = anyCase(plan, "test_decoded", (one) => one.unit === name && drives(one));
  }
  const inputs = signals.flatMap((one) => {
    const signal = wireOf(one) as Signal;
    const value = testedInput(plan, name, signal, one.width);
    nets[one.name] = value === signal ? signal : `${name}_${signal}`;
    return value === signal ? [] : [{ range: declared(one).range, name: nets[one.name], value }];
  });
  const isWire = (one: Port): boolean =>
    one.direction === "output" && !check.counters?.includes(one);
  return {
    name,
    inputs: [...testingWire(plan, name), ...inputs],
    outputs: wireGroups(ports.filter(isWire)),
    connections: connections(plan, ports, nets),
  };
}

function stageView(plan: Plan, stage: number): StageView {
  const causes = plan.causes.filter((cause) => cause.stage === stage);
  const unlessTesting = (errors: string, unit: string): string =>
    testingWire(plan, unit).length > 0 ? `${errors} && !testing_${unit}` : errors;
  const anyOf = (own: readonly GuardCause[]): string =>
    [...new Set(own.map(({ unit }) => unit))]
      .map((unit) => {
        const wires = own.filter((one) => one.unit === unit).map(({ name }) => `${name}_error`);
        return unlessTesting(wires.length > 1 ? `(${wires.join(" || ")})` : wires[0], unit);
      })
      .map((term, _, all) => (all.length > 1 ? `(${term})` : term))
      .join(" ||\n          ");
  return {
    ...{ number: stage + 1, previous: stage },
    errors: causes.map(({ name, unit }) => ({
      signal: unlessTesting(`${name}_error`, unit),
      constant: causeConstant(name),
    })),
    failures: plan.members
      .map(({ bit, name }) => ({
        ...{ bit, name },
        any: anyOf(causes.filter(({ monitors }) => (monitors >> bit) & 1)),
      }))
      .filter(({ any }) => any),
  };
}

/** The register with the cause that reaches the alarm. */
export function lastCauseOf({ lastStage }: Plan): string {
  return `stage${lastStage + 1}_cause_q`;
}

function topView(plan: Plan, front: readonly Port[]): TopView {
  const { members, circuits, causes, testCases, latency, lastStage } = plan;
  const hasBus = plan.bus !== "none";
  const record = front.filter(({ direction }) => direction === "output");
  const read: string[] = ["valid", "pc", ...circuits.flatMap(({ inputs }) => inputs)];
  const omitted = members.flatMap((one) => one.omitted ?? []);
  const testPorts = selfTestPorts(plan);
  const checked = frontFields(plan);
  return {
    ...{ latency, hasBus, monitorCount: MONITOR_NAMES.length },
    members: members.map(describeMember),
    alarm: alarmView({
      ...{
        causes,
        width: causeWidth(plan),
        conditions: {},
        alsoUsed: causes.map(({ name }) => name),
      },
      ...{ clear: "clears", faultPc: "last alarm" },
    }),
    readsLoadData: plan.fields.includes("mem_rdata"),
    readsStoreData: plan.fields.includes("mem_wdata"),
    readsRs2: plan.fields.includes("rs2_rdata"),
    floating: floatingFields(plan.fields),
    lastCause: lastCauseOf(plan),
    lastPc: `stage${lastStage + 1}_pc_q`,
    lastFailed: `stage${lastStage + 1}_failed_q`,
    testWires: wireGroups(testPorts.filter(({ name }) => name.includes("test_"))),
    testConnections: connections(plan, [...clockingOf(plan), ...testPorts], {
      start_i: hasBus ? "test_i || command_test" : "test_i",
      port_is_free_i: [
        "!retires",
        ...plan.sideband.flatMap(({ name }) => (name === "flush_i" ? "!flush_i" : [])),
      ].join(" && "),
      ...{ busy_o: "test_busy_o", passed_o: "test_passed_o" },
    }),
    checkedFields: checked.map((field) => ({
      range: declared({ name: "", width: FIELDS[field], vector: FIELDS[field] > 1 }).range,
      name: `checked_${field}`,
      value: `retires ? ${portOf(field)} : ${testedFields(plan).includes(field) ? `test_${field}` : zeros(FIELDS[field])}`,
    })),
    raised: testCases
      .map((one) =>
        one.prepares ? "1'b1" : one.causes.map((name) => `${name}_error`).join(" && "),
      )
      .reverse(),
    recordWires: wireGroups(record),
    frontConnections: connections(plan, front, {
      ...checkedNets(checked),
      [COMPARED_PC.name]: portOf("pc_rdata"),
    }),
    units: circuits.map((check) => checkView(plan, check)),
    stages: indices(lastStage + 1).map((stage) => stageView(plan, stage)),
    unused: [
      ...["test_issued", "test_decoded", ...(hasBus ? ["bus_wdata", "bus_wstrb"] : [])],
      ...testedFields(plan).flatMap((field) => (checked.includes(field) ? [] : `test_${field}`)),
      ...record.map(wireOf).filter((signal) => !read.includes(signal)),
      ...omitted.map((cause) => `${cause}_error`),
    ].join(", "),
  };
}

export function guardModules(plan: Plan): ModuleSpec[] {
  const front = frontEndOf(plan.circuits, clockingOf(plan), plan.portQuirks);
  const [top, slave] = [topTemplate(topView(plan, front.ports)), slaveOf(plan)];
  return [
    ...(slave
      ? slaveModules({ ...top, slave, ports: guardPorts(plan), flops: [] })
      : [{ suffix: "", ...top }]),
    selfTestModule(plan),
    ...front.modules,
    ...plan.circuits.flatMap((check) => [
      { suffix: `_${check.name}`, ...check.module(portsOfCheck(plan, check)) },
      ...(check.submodules ?? []),
    ]),
  ];
}
