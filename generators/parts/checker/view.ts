/** A checker's ports and modules. */

import { bitLength, indices } from "../../../base/math/bits.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { CLOCK, type Port, port, type ResetStyle, resetOf } from "../../contract/ports.js";
import { alarmPorts, retirementPorts } from "../../contract/retirement.js";
import { declared, fill } from "../../contract/verilog.js";
import { type Check, causesOf, latencyOf, signalsOf } from "./check.js";
import { COPIES, DECODED, decodedFor, EXTRAS, fieldsFor, SIGNALS, signalPort } from "./record.js";

function inputsOf(checks: readonly Check[]): Port[] {
  const signals = signalsOf(checks);
  const extras = signals.filter((signal) => signal in EXTRAS);
  return [...retirementPorts(fieldsFor(signals)), ...extras.map((name) => signalPort(name, "_i"))];
}

function causeBits(checks: readonly Check[]): number {
  return bitLength(causesOf(checks).length);
}

export function checkerPorts(checks: readonly Check[]): Port[] {
  const alarm = alarmPorts(causeBits(checks)).map((one) =>
    one.name === "fault_pc_o" ? { ...one, qualifier: { valid: "error_o" } } : one,
  );
  return [...inputsOf(checks), ...alarm, ...checks.flatMap(({ counters = [] }) => counters)];
}

/** Each of `outer` goes to its namesake, and any other port to the net without its suffix. */
function connections(ports: readonly Port[], outer: readonly Port[], prefix = ""): string {
  const pieces = ports.map((one, i) => {
    const own = (one.direction === "output" ? prefix : "") + one.name.slice(0, -2);
    return `.${one.name}(${outer.includes(one) ? one.name : own})${i < ports.length - 1 ? "," : ""}`;
  });
  return fill([`    ${pieces[0]}`, ...pieces.slice(1)], "    ");
}

/** One declaration for each width. */
function wires(ports: readonly Port[]): object[] {
  return [...new Set(ports.map(({ width }) => width))]
    .sort((a, b) => a - b)
    .map((width) => ({
      ...declared({ name: "", width, vector: width > 1 }),
      names: ports
        .filter((one) => one.width === width)
        .map(({ name }) => name.slice(0, -2))
        .join(", "),
    }));
}

function frontModules(checks: readonly Check[], ports: readonly Port[]): ModuleSpec[] {
  const signals = signalsOf(checks);
  const outputs = SIGNALS.filter((name) => name in DECODED).map((name) => signalPort(name, "_o"));
  const used = decodedFor(signals);
  const copied = (name: string, from: string): object => ({ name: `${name}_o`.padEnd(12), from });
  const view = {
    declarations: ports.map((one) => {
      const kind = one.direction === "output" ? "reg" : "wire";
      return `${one.direction} ${kind} ${declared(one).range}${one.name}`;
    }),
    has: Object.fromEntries(SIGNALS.map((name) => [name, signals.includes(name)])),
    wires: wires(outputs),
    connections: connections(outputs, []),
    copies: [
      ...Object.entries(COPIES).flatMap(([name, { fields }]) =>
        signals.some((signal) => signal === name) ? copied(name, `rvfi_${fields[0]}_i`) : [],
      ),
      ...signals.filter((name) => name in DECODED).map((name) => copied(name, name)),
    ],
    unused: Object.keys(DECODED)
      .filter((name) => !used.includes(name))
      .join(", "),
  };
  return [
    { suffix: "_front", template: "parts/checker/front", view },
    { suffix: "_decoder", template: "parts/checker/decoder", view: {} },
  ];
}

/** By the clock in which they come: the findings, each with its code. */
function stagesOf(checks: readonly Check[]): object[] {
  const names = causesOf(checks).map(({ name }) => name);
  return indices(latencyOf(checks) - 2).map((stage) => {
    const own = causesOf(checks.filter(({ stages = 0 }) => stages === stage));
    const column = Math.max(...own.map(({ name }) => name.length));
    return {
      ...{ stage, before: stage - 1 },
      findings: own.map(({ name }) => ({
        name: name.padEnd(column),
        code: names.indexOf(name) + 1,
      })),
    };
  });
}

export function checkerModules(checks: readonly Check[], reset: ResetStyle): ModuleSpec[] {
  const clocking = [port(CLOCK), port(resetOf(reset).port)];
  const inputs = [...clocking, ...inputsOf(checks)];
  const record = signalsOf(checks).map((signal) => signalPort(signal, "_o"));
  const portsOf = ({ clocking: count, takes, causes, counters = [] }: Check): Port[] => [
    ...clocking.slice(0, count),
    ...SIGNALS.filter((name) => takes.includes(name)).map((name) => signalPort(name, "_i")),
    ...Object.keys(causes).map((name) => port(`${name}_o`)),
    ...counters,
  ];
  const wanted = checks.flatMap(({ takes }) => takes);
  const view = {
    wires: wires(record),
    connections: connections([...inputs, ...record], inputs),
    checks: checks.map((check) => ({
      name: check.name,
      findings: Object.keys(check.causes)
        .map((name) => `finds_${name}`)
        .join(", "),
      connections: connections(portsOf(check), [...clocking, ...(check.counters ?? [])], "finds_"),
    })),
    stages: stagesOf(checks),
    ...{ last: latencyOf(checks) - 3, bits: causeBits(checks) },
    spare: wanted.includes("broken") && !wanted.includes("next_pc"),
  };
  return [
    { suffix: "", template: "parts/checker/top", view },
    ...frontModules(checks, [...inputs, ...record]),
    ...checks.flatMap((check) => [
      {
        suffix: `_${check.name}`,
        template: check.template,
        view: { ...check.view, ports: portsOf(check) },
      },
      ...(check.helpers ?? []).map((name) => ({
        suffix: `_${name}`,
        template: `parts/checks/${name}`,
        view: {},
      })),
    ]),
  ];
}
