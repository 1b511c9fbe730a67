/** The monitor's tables, as its template needs them. */

import type { ModuleSpec } from "../../contract/modules.js";
import { literal, zeros } from "../../contract/verilog.js";
import { constantsOf, machineView } from "./machine-view.js";
import type { FsmParams } from "./params.js";
import type { Stop } from "./plan.js";
import { machinePorts, monitorPorts, stateWidth } from "./ports.js";

export const TEMPLATES = "blocks/fsm-monitor";

interface Arm {
  readonly labels: string;
  readonly value: string;
}

/** The arms of a case statement, one for each value. */
function armsOf(labels: readonly string[], values: readonly string[]): Arm[] {
  const byValue = new Map<string, string[]>();
  for (const [i, value] of values.entries()) {
    const group = byValue.get(value) ?? [];
    byValue.set(value, group);
    group.push(labels[i]);
  }
  return [...byValue].map(([value, group]) => ({ labels: group.join(", "), value }));
}

function eventLabels({ plan }: FsmParams): string[] {
  return plan.events.map(({ cubes }) =>
    cubes.map((cube) => `${cube.length}'b${cube.replaceAll("-", "?")}`).join(", "),
  );
}

/** By stop, what makes it legal. */
function testsOf({ plan: { field, stops }, watch, encoding }: FsmParams): string[] {
  const waits = ({ check, entries, exit }: Stop): boolean => check && entries[0] === exit;
  // A self-loop leaves the signature as it is, and enough of them pay for one shared comparator.
  const share =
    watch === "state" && encoding === "solved" && stops.filter(waits).length > 1.5 * field.width;
  return stops.map((stop) => {
    if (!stop.check) return "1'b1";
    if (share && waits(stop)) return "sig_d == sig_q";
    return stop.entries.map((entry) => `sig_q == ${literal(field.width, entry)}`).join(" || ");
  });
}

function monitorView(params: FsmParams): object {
  const { plan, watch, encoding, selfLoops } = params;
  const { field, stops } = plan;
  const { width } = field;
  const signature = (value: number): string => literal(width, value);
  const observer = watch === "event";
  const direct = !observer && encoding === "solved";
  const labels = observer ? eventLabels(params) : plan.codes.map(({ id }) => id);
  const tests = testsOf(params);
  // A check reloads the signature, so a table of nothing but checks needs no multiplier.
  const multiplies = direct || stops.some(({ check }) => !check);
  const values = stops.map(({ check, entries, exit }) => {
    const value = signature(check ? exit : exit ^ field.timesX(entries[0]));
    return multiplies ? `{1'b${check ? 0 : 1}, ${value}}` : value;
  });
  const terms = [
    ...(direct ? ["product", "state_i"] : []),
    ...(!direct && multiplies ? [`(chain ? product : ${zeros(width)})`] : []),
    ...(direct ? [] : ["value"]),
    ...(watch === "both" ? ["event_value"] : []),
  ];
  const ignores = selfLoops === "ignore";
  return {
    ...{ width, multiplies, ignores, topBit: width - 1, belowTop: width - 2, zero: zeros(width) },
    apart: params.machine,
    inner: params.machine,
    stateWidth: stateWidth(params),
    constants: observer ? [] : constantsOf(plan.codes),
    resetState: plan.resetCode.id,
    poly: signature(field.modulus ^ (1 << width)),
    start: signature(plan.start),
    select: observer ? "casez (event_i)" : "case (state_i)",
    subject: observer ? "event" : "state",
    tests: armsOf(labels, tests),
    values: !direct && {
      arms: armsOf(labels, values),
      target: multiplies ? "{chain, value}" : "value",
      otherwise: zeros(multiplies ? width + 1 : width),
    },
    events: watch === "both" && armsOf(eventLabels(params), plan.eventValues.map(signature)),
    next: terms.join(" ^ "),
    step: ignores ? "advance_i && state_i != last_q" : "advance_i",
    wrong: watch === "both" ? "!(legal && event_known)" : "!legal",
  };
}

export function fsmModules(params: FsmParams): ModuleSpec[] {
  const monitor = { suffix: "", template: `${TEMPLATES}/monitor`, view: monitorView(params) };
  if (!params.machine) return [monitor];
  const ports = machinePorts(params);
  const view = {
    machinePorts: ports.map(({ name }) => name),
    state: params.watch !== "event",
    event: params.watch !== "state",
  };
  return [
    { suffix: "", template: `${TEMPLATES}/top`, view },
    { suffix: "_machine", template: `${TEMPLATES}/machine`, view: machineView(params), ports },
    { ...monitor, suffix: "_monitor", ports: monitorPorts(params) },
  ];
}
