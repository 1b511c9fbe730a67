/** The guard's top module, which joins the front end, the checks, the self-test and the alarm. */

import { indices } from "../../../base/math/bits.js";
import { FIELDS, type FieldName } from "../../../firmware/retirement.js";
import type { Description } from "../../contract/block.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { CLOCK, type Port, port, resetOf } from "../../contract/ports.js";
import { fieldsOf, portOf } from "../../contract/retirement.js";
import { template } from "../../contract/templates.js";
import { declared, fill, zeros } from "../../contract/verilog.js";
import { type AlarmView, alarmView, causeConstant } from "../../parts/alarm.js";
import type { Check } from "../../parts/checker/check.js";
import type { Signal } from "../../parts/checker/record.js";
import { frontEndOf, portsOf } from "../../parts/checker/view.js";
import { type WireGroup, wireGroups, wireOf } from "../../parts/checker/wiring.js";
import { quirksOf } from "../../parts/cores/quirks.js";
import { slaveModules } from "../../registers/slave.js";
import { type Member, MONITOR_NAMES } from "./params.js";
import { causeName, type GuardCause, type Plan } from "./plan.js";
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
  /** Wires that are computed from its outputs. */
  readonly results: readonly Wire[];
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
  readonly members: readonly (Description & { readonly name: string })[];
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
}

const topTemplate = template<TopView>("blocks/core-guard/top");

const TESTING = port("testing_i", { comment: "the inputs are a test case; change no state" });

function clockingOf({ reset }: Plan): Port[] {
  return [port(CLOCK), port(resetOf(reset).port)];
}

/** `nets` names the net of each port that is connected neither to a port of the guard nor to its wire. */
function connections(plan: Plan, ports: readonly Port[], nets: Record<string, string>): string {
  const outer = [...clockingOf(plan), ...guardPorts(plan)].map(({ name }) => name);
  const pieces = ports.map((one, i) => {
    const net = nets[one.name] ?? (outer.includes(one.name) ? one.name : wireOf(one));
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

function portsOfCheck(plan: Plan, check: Check): Port[] {
  const isTested = plan.testCases.some((one) => one.unit === check.name && one.usesTestInput);
  return [...portsOf(check, clockingOf(plan)), ...(isTested ? [TESTING] : [])];
}

function checkView(plan: Plan, check: Check): UnitView {
  const { name } = check;
  const ports = portsOfCheck(plan, check);
  const signals = ports.filter((one) => check.inputs.includes(wireOf(one) as Signal));
  const nets: Record<string, string> = { [TESTING.name]: `testing_${name}` };
  const inputs = signals.flatMap((one) => {
    const signal = wireOf(one) as Signal;
    const value = testedInput(plan, name, signal, one.width);
    nets[one.name] = value === signal ? signal : `${name}_${signal}`;
    return value === signal ? [] : [{ range: declared(one).range, name: nets[one.name], value }];
  });
  return {
    ...{ name, results: [] },
    inputs: [...testingWire(plan, name), ...inputs],
    outputs: wireGroups(Object.keys(check.causes).map((cause) => port(`${cause}_error_o`))),
    connections: connections(plan, ports, nets),
  };
}

/** Its own alarm is cleared in every clock, so that its `cause_o` is a stage of the guard's pipeline. */
function pipelineView(plan: Plan, member: Member): UnitView[] {
  const { name, pipeline } = member;
  if (!pipeline) return [];
  const ports = pipeline.modules[0].ports ?? [];
  const nets: Record<string, string> = {
    ...checkedNets(fieldsOf(ports)),
    [TESTING.name]: anyCase(plan, "test_issued", ({ unit }) => unit === name),
    ...{ clear_i: "1'b1", cause_o: `${name}_cause` },
    ...{ error_o: `unused_${name}_error`, fault_pc_o: `unused_${name}_pc` },
  };
  const outputs = ports.filter((one) => one.direction === "output" && one.name in nets);
  const width = ports.find((one) => one.name === "cause_o")?.width;
  const results = pipeline.causes
    .map((cause, i) => ({ cause: causeName(member, cause.name), code: i + 1 }))
    .filter(({ cause }) => plan.causes.some((one) => one.name === cause))
    .map(({ cause, code }) => ({
      ...{ range: "", name: `${cause}_error` },
      value: `${name}_cause == ${width}'d${code}`,
    }));
  const view = {
    ...{ name, results },
    inputs: testingWire(plan, name),
    outputs: wireGroups(outputs.map((one) => ({ ...one, name: `${nets[one.name]}_o` }))),
    connections: connections(plan, [...clockingOf(plan), ...ports], nets),
  };
  return [view];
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
  const { members, units, causes, testCases, fields, latency, lastStage } = plan;
  const hasBus = plan.bus !== "none";
  const record = front.filter(({ direction }) => direction === "output");
  const read: string[] = ["valid", "pc", ...units.flatMap(({ inputs }) => inputs)];
  const omitted = members.flatMap((one) => (one.pipeline ? [] : (one.omitted ?? [])));
  const testPorts = selfTestPorts(plan);
  const piped = members.flatMap(({ pipeline }) => pipeline?.modules[0].ports ?? []);
  const checked = [...frontFields(plan), ...fieldsOf(piped)];
  return {
    ...{ latency, hasBus, monitorCount: MONITOR_NAMES.length },
    members: members.map(({ name, block, params, reworded }) => {
      const description = block.describe(params);
      return { ...description, name, misses: reworded(description.misses) };
    }),
    alarm: alarmView({
      ...{
        causes,
        width: causeWidth(plan),
        conditions: {},
        alsoUsed: causes.map(({ name }) => name),
      },
      ...{ clear: "clears", faultPc: "last alarm" },
    }),
    lastCause: lastCauseOf(plan),
    lastPc: `stage${lastStage + 1}_pc_q`,
    lastFailed: `stage${lastStage + 1}_failed_q`,
    testWires: wireGroups(testPorts.filter(({ name }) => name.includes("test_"))),
    testConnections: connections(plan, [...clockingOf(plan), ...testPorts], {
      start_i: hasBus ? "test_i || command_test" : "test_i",
      port_is_free_i: [
        "!rvfi_valid_i",
        ...plan.sideband.flatMap(({ name }) => (name === "flush_i" ? "!flush_i" : [])),
      ].join(" && "),
      ...{ busy_o: "test_busy_o", passed_o: "test_passed_o" },
    }),
    checkedFields: fields
      .filter((field) => checked.includes(field))
      .map((field) => ({
        range: declared({ name: "", width: FIELDS[field], vector: FIELDS[field] > 1 }).range,
        name: `checked_${field}`,
        value: `rvfi_valid_i ? ${portOf(field)} : ${testedFields(plan).includes(field) ? `test_${field}` : zeros(FIELDS[field])}`,
      })),
    raised: testCases
      .map(({ cause, prepares }) => (prepares ? "1'b1" : `${cause}_error`))
      .reverse(),
    recordWires: wireGroups(record),
    frontConnections: connections(plan, front, checkedNets(frontFields(plan))),
    units: [
      ...units.map((check) => checkView(plan, check)),
      ...members.flatMap((member) => pipelineView(plan, member)),
    ],
    stages: indices(lastStage + 1).map((stage) => stageView(plan, stage)),
    unused: [
      ...["test_issued", "test_decoded", ...(hasBus ? ["bus_wdata", "bus_wstrb"] : [])],
      ...testedFields(plan).flatMap((field) => (checked.includes(field) ? [] : `test_${field}`)),
      ...record.map(wireOf).filter((signal) => !read.includes(signal)),
      ...omitted.map((cause) => `${cause}_error`),
    ].join(", "),
  };
}

function pipelineModules({ name, pipeline, block, params }: Member): ModuleSpec[] {
  return (pipeline?.modules ?? []).map((spec) => ({
    ...spec,
    scope: `_${name}`,
    suffix: `_${name}${spec.suffix}`,
    view: { ...spec.view, description: block.describe(params) },
  }));
}

export function guardModules(plan: Plan): ModuleSpec[] {
  const front = frontEndOf(plan.units, clockingOf(plan), quirksOf(plan));
  const [top, slave] = [topTemplate(topView(plan, front.ports)), slaveOf(plan)];
  return [
    ...(slave
      ? slaveModules({ ...top, slave, ports: guardPorts(plan), flops: [] })
      : [{ suffix: "", ...top }]),
    selfTestModule(plan),
    ...front.modules,
    ...plan.units.flatMap((check) => [
      { suffix: `_${check.name}`, ...check.module(portsOfCheck(plan, check)) },
      ...(check.submodules ?? []),
    ]),
    ...plan.members.flatMap(pipelineModules),
  ];
}
