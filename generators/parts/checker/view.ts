/** A checker's ports and modules. */

import { bitLength, indices } from "../../../base/math/bits.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { CLOCK, type Port, port, type ResetStyle, resetOf } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import { template } from "../../contract/templates.js";
import { type AlarmCondition, type AlarmView, alarmView, causeConstant } from "../alarm.js";
import type { Quirks } from "../cores/quirks.js";
import { type Circuit, causesOf, extraStagesOf, latencyOf, signalsOf } from "./check.js";
import { COMPARED_PC, comparesPc, frontModules } from "./front.js";
import { fieldsFor, SIDEBAND, SIGNALS, signalPort } from "./record.js";
import { connections, type WireGroup, wireGroups } from "./wiring.js";

/** The registers of one stage between the checks and the alarm. */
interface StageRegisters {
  readonly cause: string;
  readonly pc: string;
}

interface LaterStage extends StageRegisters {
  readonly number: number;
  readonly previous: StageRegisters;
  /** The errors of the pipelined checks that arrive at this stage. */
  readonly errors: readonly AlarmCondition[];
}

interface CheckInstance {
  readonly name: string;
  readonly errorWires: string;
  readonly connections: string;
}

interface TopView {
  readonly latency: number;
  readonly alarm: AlarmView;
  readonly recordWires: readonly WireGroup[];
  readonly frontConnections: string;
  readonly checks: readonly CheckInstance[];
  /** The stages after the first. */
  readonly laterStages: readonly LaterStage[];
  readonly lastStage: StageRegisters;
  readonly nextPcIsUnused: boolean;
}

const topTemplate = template<TopView>("parts/checker/top");

function inputsOf(checks: readonly Circuit[], quirks: Quirks): Port[] {
  const signals = signalsOf(checks, quirks);
  const sideband = signals.filter((signal) => signal in SIDEBAND);
  return [
    ...retirementPorts(fieldsFor(signals, quirks)),
    ...sideband.map((name) => signalPort(name, "_i")),
  ];
}

export function checkerPorts(checks: readonly Circuit[], quirks: Quirks): Port[] {
  const alarm = alarmPorts(bitLength(causesOf(checks).length)).map((one) =>
    one.name === "fault_pc_o" ? { ...one, qualifier: { valid: "error_o" } } : one,
  );
  return [
    ...inputsOf(checks, quirks),
    ...alarm,
    ...checks.flatMap(({ counters = [] }) => counters),
  ];
}

function errorWire(cause: string): string {
  return `${cause}_error`;
}

export function portsOf(check: Circuit, clocking: readonly Port[]): Port[] {
  const { isClocked, inputs, causes, counters = [] } = check;
  return [
    ...(isClocked ? clocking : []),
    ...SIGNALS.filter((name) => inputs.includes(name)).map((name) => signalPort(name, "_i")),
    ...Object.keys(causes).map((name) =>
      port(`${errorWire(name)}_o`, { comment: `raises ${causeConstant(name)}` }),
    ),
    ...counters,
  ];
}

/** The names of the causes whose checks take `delay` clocks. */
function causesAfter(checks: readonly Circuit[], delay: number): string[] {
  return causesOf(checks.filter(({ stages = 0 }) => stages === delay)).map(({ name }) => name);
}

function stageRegisters(number: number): StageRegisters {
  return { cause: `stage${number}_cause_q`, pc: `stage${number}_pc_q` };
}

/** The register with the cause that reaches the alarm. */
export function lastCauseOf(checks: readonly Circuit[]): string {
  return stageRegisters(extraStagesOf(checks) + 1).cause;
}

function laterStagesOf(checks: readonly Circuit[]): LaterStage[] {
  return indices(extraStagesOf(checks)).map((i) => ({
    ...stageRegisters(i + 2),
    number: i + 2,
    previous: stageRegisters(i + 1),
    errors: causesAfter(checks, i + 1).map((name) => ({
      signal: errorWire(name),
      constant: causeConstant(name),
    })),
  }));
}

function alarmOf(checks: readonly Circuit[]): AlarmView {
  const causes = causesOf(checks);
  return alarmView({
    causes,
    conditions: Object.fromEntries(causesAfter(checks, 0).map((name) => [name, errorWire(name)])),
    alsoUsed: causes.map(({ name }) => name),
    clear: "clear_i",
    faultPc: "anything",
  });
}

/** The front end that `checks` need inside a core-guard, which also gives it test cases. */
export function frontEndOf(
  checks: readonly Circuit[],
  clocking: readonly Port[],
  quirks: Quirks,
): { ports: Port[]; modules: ModuleSpec[] } {
  const signals = signalsOf(checks, quirks);
  const record = signals.map((signal) => signalPort(signal, "_o"));
  const compared = comparesPc(signals, quirks) ? [COMPARED_PC] : [];
  const ports = [...clocking, ...inputsOf(checks, quirks), ...compared, ...record];
  return { ports, modules: frontModules(signals, ports, quirks) };
}

export function checkerModules(
  checks: readonly Circuit[],
  reset: ResetStyle,
  quirks: Quirks,
): ModuleSpec[] {
  const clocking = [port(CLOCK), port(resetOf(reset).port)];
  const inputs = [...clocking, ...inputsOf(checks, quirks)];
  const signals = signalsOf(checks, quirks);
  const record = signals.map((signal) => signalPort(signal, "_o"));
  const read = checks.flatMap((check) => check.inputs);
  const top = topTemplate({
    latency: latencyOf(checks),
    alarm: alarmOf(checks),
    recordWires: wireGroups(record),
    frontConnections: connections([...inputs, ...record], inputs),
    checks: checks.map((check) => ({
      name: check.name,
      errorWires: Object.keys(check.causes).map(errorWire).join(", "),
      connections: connections(portsOf(check, clocking), [...clocking, ...(check.counters ?? [])]),
    })),
    laterStages: laterStagesOf(checks),
    lastStage: stageRegisters(extraStagesOf(checks) + 1),
    nextPcIsUnused: signals.includes("next_pc") && !read.includes("next_pc"),
  });
  return [
    { suffix: "", ...top },
    ...frontModules(signals, [...inputs, ...record], quirks),
    ...checks.flatMap((check) => [
      { suffix: `_${check.name}`, ...check.module(portsOf(check, clocking)) },
      ...(check.submodules ?? []),
    ]),
  ];
}
