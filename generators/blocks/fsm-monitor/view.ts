/** The modules of the block, and the view of the monitor. */

import type { ModuleSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { literal, zeros } from "../../contract/verilog.js";
import { machineModule, type StateCode, stateCodesOf } from "./machine-view.js";
import type { FsmParams } from "./params.js";
import { hasSplitStates, type SignatureNode } from "./plan.js";
import { machinePorts, monitorPorts, stateWidth } from "./ports.js";

interface Arm {
  readonly labels: string;
  readonly value: string;
}

/** What each state or event adds to the signature. */
interface ValueTable {
  readonly arms: readonly Arm[];
  readonly target: string;
  readonly otherwise: string;
}

interface MonitorView {
  /** Whether it is an inner module, beside the generated machine. */
  readonly isBuiltIn: boolean;
  /** Gives the module the attribute `keep_hierarchy`. */
  readonly apart: boolean;
  readonly watchesEventsOnly: boolean;
  /** What the case statements select on. */
  readonly subject: "state" | "event";
  readonly caseHeader: string;
  readonly stateWidth: number;
  readonly stateCodes: readonly StateCode[];
  readonly hasSplitStates: boolean;
  readonly resetState: string;
  readonly ignoresSelfLoops: boolean;
  /** The signal that is high in a clock with a step. */
  readonly step: string;
  /** Of the signature. */
  readonly width: number;
  readonly topBit: number;
  readonly belowTopBit: number;
  readonly zero: string;
  readonly poly: string;
  readonly resetSignature: string;
  readonly multiplies: boolean;
  /** `false` if the state code is itself the value. */
  readonly valueTable: ValueTable | false;
  /** `false` unless both states and events are watched. */
  readonly eventArms: readonly Arm[] | false;
  readonly nextSignature: string;
  readonly checkArms: readonly Arm[];
  readonly sharesComparator: boolean;
}

interface TopView {
  readonly machinePorts: readonly string[];
  readonly watchesState: boolean;
  readonly watchesEvents: boolean;
}

const monitorTemplate = template<MonitorView>("blocks/fsm-monitor/monitor");
const topTemplate = template<TopView>("blocks/fsm-monitor/top");

const SHARED_COMPARATOR = "sig_d == sig_q";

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

export function eventLabels({ plan }: FsmParams): string[] {
  return plan.events.map(({ cubes }) =>
    cubes.map((cube) => `${cube.length}'b${cube.replaceAll("-", "?")}`).join(", "),
  );
}

/** For each node, the condition under which a step passes. */
function testsOf({ plan: { field, nodes }, watch, encoding }: FsmParams): string[] {
  const isCheckedSelfLoop = ({ check, entries, exit }: SignatureNode): boolean =>
    check && entries[0] === exit;
  // A self-loop does not change the signature. With enough of them, one shared comparator is smaller.
  const share =
    watch === "state" &&
    encoding === "solved" &&
    nodes.filter(isCheckedSelfLoop).length > 1.5 * field.width;
  return nodes.map((node) => {
    if (!node.check) return "1'b1";
    if (share && isCheckedSelfLoop(node)) return SHARED_COMPARATOR;
    return node.entries.map((entry) => `sig_q == ${literal(field.width, entry)}`).join(" || ");
  });
}

function monitorView(params: FsmParams): MonitorView {
  const { plan, watch, encoding, selfLoops } = params;
  const { field, nodes } = plan;
  const { width } = field;
  const signature = (value: number): string => literal(width, value);
  const observer = watch === "event";
  const codeIsValue = !observer && encoding === "solved";
  const labels = observer ? eventLabels(params) : plan.codes.map(({ id }) => id);
  const tests = testsOf(params);
  // A check reloads the signature, so a table of nothing but checks needs no multiplier.
  const multiplies = codeIsValue || nodes.some(({ check }) => !check);
  const values = nodes.map(({ check, entries, exit }) => {
    const value = signature(check ? exit : exit ^ field.timesX(entries[0]));
    return multiplies ? `{1'b${check ? 0 : 1}, ${value}}` : value;
  });
  const subject = observer ? "event" : "state";
  const terms = [
    ...(codeIsValue ? ["sig_times_x", "state_i"] : []),
    ...(!codeIsValue && multiplies ? [`(accumulate ? sig_times_x : ${zeros(width)})`] : []),
    ...(codeIsValue ? [] : [`${subject}_value`]),
    ...(watch === "both" ? ["event_value"] : []),
  ];
  const ignoresSelfLoops = selfLoops === "ignore";
  return {
    ...{ subject, width, multiplies, ignoresSelfLoops },
    ...{ topBit: width - 1, belowTopBit: width - 2, zero: zeros(width) },
    isBuiltIn: params.machine,
    apart: params.machine,
    watchesEventsOnly: observer,
    caseHeader: observer ? "casez (event_i)" : "case (state_i)",
    stateWidth: stateWidth(params),
    stateCodes: observer ? [] : stateCodesOf(plan.codes),
    hasSplitStates: hasSplitStates(plan),
    resetState: plan.resetCode.id,
    step: ignoresSelfLoops ? "takes_step" : "advance_i",
    poly: signature(field.modulus ^ (1 << width)),
    resetSignature: signature(plan.start),
    valueTable: !codeIsValue && {
      arms: armsOf(labels, values),
      target: multiplies ? `{accumulate, ${subject}_value}` : `${subject}_value`,
      otherwise: zeros(multiplies ? width + 1 : width),
    },
    eventArms: watch === "both" && armsOf(eventLabels(params), plan.eventValues.map(signature)),
    nextSignature: terms.join(" ^ "),
    checkArms: armsOf(labels, tests),
    sharesComparator: tests.includes(SHARED_COMPARATOR),
  };
}

export function fsmModules(params: FsmParams): ModuleSpec[] {
  const monitor = monitorTemplate(monitorView(params));
  if (!params.machine) return [{ suffix: "", ...monitor }];
  const top = topTemplate({
    machinePorts: machinePorts(params).map(({ name }) => name),
    watchesState: params.watch !== "event",
    watchesEvents: params.watch !== "state",
  });
  return [
    { suffix: "", ...top },
    machineModule(params),
    { suffix: "_monitor", ...monitor, ports: monitorPorts(params) },
  ];
}
