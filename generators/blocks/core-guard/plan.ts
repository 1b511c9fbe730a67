/** What a guard consists of: its checks, its causes in the order of their codes, and its test cases. */

import { FIELD_NAMES, type FieldName } from "../../../firmware/retirement.js";
import type { Cause } from "../../contract/interfaces.js";
import type { Port } from "../../contract/ports.js";
import { fieldsOf } from "../../contract/retirement.js";
import type { Check, Circuit } from "../../parts/checker/check.js";
import type { TestCase } from "../../parts/checker/monitor.js";
import { checkerPorts } from "../../parts/checker/view.js";
import type { GuardParams, Member } from "./params.js";
import { portCheck, portTestCase } from "./port-check.js";

export interface GuardCause extends Cause {
  /** The check that raises it. */
  readonly unit: string;
  /** Clocks from the front end's outputs to the unit's error. */
  readonly stage: number;
  /** A bit for each monitor that it belongs to. */
  readonly monitors: number;
}

/** A test case, whose `causes` have the guard's names. */
export type PlannedCase = TestCase & Pick<GuardCause, "unit" | "stage" | "monitors">;

export interface Plan extends GuardParams {
  /** The checks behind the front end, each once, with the port check first. */
  readonly units: readonly Check[];
  /** The RTL of those, and of the monitors that have a model of their own. */
  readonly circuits: readonly Circuit[];
  readonly causes: readonly GuardCause[];
  /** In the order in which they run, which is that of their stages. */
  readonly testCases: readonly PlannedCase[];
  readonly fields: readonly FieldName[];
  /** The inputs other than RVFI that the checks have, such as `sleep_i`. */
  readonly sideband: readonly Port[];
  readonly counters: readonly Port[];
  /** The stage of the slowest unit. */
  readonly lastStage: number;
  readonly latency: number;
}

export const SELF_TEST = "self_test";

/** A pipeline's causes have its name in front, because a check may have the same cause. */
export function causeName({ name, pipeline }: Member, cause: string): string {
  return pipeline ? `${name}_${cause}` : cause;
}

export function portsOf({ block, params }: Member): readonly Port[] {
  return block.ports(params);
}

export function countersOf(member: Member): Port[] {
  const ports = portsOf(member);
  const names = member.block.interfaces?.(member.params, ports).traceCheck?.counters ?? [];
  return ports.filter(({ name }) => names.includes(name.slice(0, -2)));
}

function causesOfCheck({
  name: unit,
  causes,
  stages = 0,
}: Circuit): Omit<GuardCause, "monitors">[] {
  return Object.entries(causes).map(([name, meaning]) => ({ name, meaning, unit, stage: stages }));
}

function causesOfMember(member: Member): GuardCause[] {
  const { bit, checks = [], pipeline, omitted = [] } = member;
  return (pipeline ? [pipeline.circuit] : checks)
    .flatMap(causesOfCheck)
    .filter(({ name }) => !omitted.includes(name))
    .map((cause) => ({
      ...cause,
      meaning: member.reworded(cause.meaning),
      monitors: 1 << bit,
    }));
}

/** Two monitors that have the same check share it. */
function distinct<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

function causesOf(members: readonly Member[], port: Check): GuardCause[] {
  const all = members.flatMap(causesOfMember);
  const monitorsOf = (name: string): number =>
    all.reduce((bits, cause) => (cause.name === name ? bits | cause.monitors : bits), 0);
  const selfTest = {
    ...{ name: SELF_TEST, unit: SELF_TEST, stage: 0 },
    meaning: "The self-test found a check that did not fire; test_passed_o shows which",
  };
  return [...causesOfCheck(port), selfTest, ...distinct(all, ({ name }) => name)]
    .map((cause) => ({ ...cause, monitors: monitorsOf(cause.name) }))
    .sort((a, b) => a.stage - b.stage);
}

/** The port check's case is the first. Every monitor relies on that check, and so fails with it. */
function testCasesOf(
  members: readonly Member[],
  causes: readonly GuardCause[],
  port: Check,
): PlannedCase[] {
  const all = members.flatMap((member) =>
    member.testCases.flatMap((one) => {
      const names = one.causes.map((cause) => causeName(member, cause));
      return causes
        .filter(({ name }) => name === names[0])
        .map(({ unit, stage, monitors }) => ({ ...one, causes: names, unit, stage, monitors }));
    }),
  );
  return [
    { ...portTestCase(port), unit: port.name, stage: 0, monitors: chosenBits({ members }) },
    ...distinct(all, ({ what }) => what).sort((a, b) => a.stage - b.stage),
  ];
}

/** A check that finds no lender reads more of the front end's signals. */
function withLenders(circuits: readonly Circuit[]): Circuit[] {
  const lent = circuits.flatMap(({ lends = [] }) => lends);
  const borrowed = circuits.flatMap(({ borrows = [] }) => borrows.map(({ wire }) => wire));
  return circuits.map(({ lends = [], borrows = [], ...circuit }) => ({
    ...circuit,
    inputs: [
      ...circuit.inputs,
      ...borrows.flatMap(({ wire, otherwise }) => (lent.includes(wire) ? [] : otherwise)),
    ],
    borrows: borrows.filter(({ wire }) => lent.includes(wire)),
    lends: lends.filter((wire) => borrowed.includes(wire)),
  }));
}

export function planOf(params: GuardParams): Plan {
  const { members, timeout } = params;
  const checks = distinct(
    members.flatMap((member) => member.checks ?? []),
    ({ name }) => name,
  );
  const exposed = members.flatMap(({ exposes = [] }) => exposes);
  const watched = fieldsOf(members.flatMap(portsOf)).filter((field) => !exposed.includes(field));
  const port = portCheck(watched, timeout);
  const units = [port, ...checks];
  const circuits = withLenders([
    ...units,
    ...members.flatMap((one) => one.pipeline?.circuit ?? []),
  ]);
  const ports = [...checkerPorts(circuits, params.portQuirks), ...members.flatMap(portsOf)];
  const causes = causesOf(members, port);
  const lastStage = Math.max(...causes.map(({ stage }) => stage));
  return {
    ...{ ...params, units, circuits, causes, lastStage },
    testCases: testCasesOf(members, causes, port),
    fields: FIELD_NAMES.filter((field) => fieldsOf(ports).includes(field)),
    sideband: checkerPorts(units, params.portQuirks).filter(
      ({ name }) => name === "sleep_i" || name === "flush_i",
    ),
    counters: members.flatMap(countersOf),
    // The front end, the first stage after the checks, and the alarm each take one clock.
    latency: 3 + lastStage,
  };
}

export function codeOf({ causes }: Plan, cause: string): number {
  return causes.findIndex(({ name }) => name === cause) + 1;
}

/** A bit for each chosen monitor. */
export function chosenBits({ members }: Pick<Plan, "members">): number {
  return members.reduce((bits, { bit }) => bits | (1 << bit), 0);
}

/** The causes that no test case raises. */
export function untriedCauses({ causes, testCases }: Plan): string[] {
  const tried = [SELF_TEST, ...testCases.flatMap((one) => one.causes)];
  return causes.map(({ name }) => name).filter((name) => !tried.includes(name));
}

/** Clocks from the last test case until the self-test has every result. */
export function settlingClocks({ lastStage }: Plan): number {
  return lastStage + 2;
}
