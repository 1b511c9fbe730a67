/** The self-test's module, and the changes that its cases make to the inputs of the checks. */

import { indices } from "../../../base/math/bits.js";
import { FIELDS, type FieldName } from "../../../firmware/retirement.js";
import type { ModuleSpec } from "../../contract/modules.js";
import { type Port, port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { literal, zeros } from "../../contract/verilog.js";
import { TESTING } from "../../parts/checker/monitor.js";
import type { Signal } from "../../parts/checker/record.js";
import { MONITOR_NAMES } from "./params.js";
import { type Plan, type PlannedCase, settlingClocks } from "./plan.js";

interface CaseView {
  readonly number: number;
  readonly what: string;
  readonly causes: string | false;
}

interface SelfTestView {
  readonly count: number;
  readonly cases: readonly CaseView[];
  /** The cases that must follow the one before them without a gap, as a Verilog condition. */
  readonly awaitsFollower: string;
  readonly values: readonly { field: string; terms: readonly string[] }[];
  readonly delays: readonly { name: string; range: string; from: string; zero: string }[];
  readonly due: string;
  readonly settling: number;
  readonly lastSettling: number;
  readonly earlierSettling: number;
  readonly monitors: readonly { bit: number; name: string; cases: string | false }[];
}

const selfTestTemplate = template<SelfTestView>("blocks/core-guard/self-test");

/** The OR of the bits of `vector` whose cases are chosen, or "" if none is. */
export function anyCase(
  { testCases }: Plan,
  vector: string,
  isChosen: (one: PlannedCase) => boolean,
): string {
  const numbers = indices(testCases.length).filter((i) => isChosen(testCases[i]));
  const [first, last] = [numbers[0], numbers[numbers.length - 1]];
  if (numbers.length > 1 && last - first === numbers.length - 1)
    return `(|${vector}[${last}:${first}])`;
  const bits = numbers.map((i) => `${vector}[${i}]`);
  return bits.length > 1 ? `(${bits.join(" || ")})` : bits.join();
}

/** A term for each value that the cases give, to be ORed. */
function valueTerms(
  plan: Plan,
  vector: string,
  width: number,
  given: (one: PlannedCase) => number | undefined,
): string[] {
  const values = new Set(plan.testCases.flatMap((one) => given(one) || []));
  return [...values].map((value) => {
    const when = anyCase(plan, vector, (one) => given(one) === value);
    return width === 1 ? when : `(${when} ? ${literal(width, value >>> 0)} : ${zeros(width)})`;
  });
}

/** What a check takes for one of the front end's signals. */
export function testedInput(plan: Plan, unit: string, signal: Signal, width: number): string {
  const isValid = signal === "valid" || signal === "valid_no_trap";
  const terms = valueTerms(plan, "test_decoded", width, (one) => {
    if (one.unit !== unit) return 0;
    return isValid ? Number(!one.drives?.includes(TESTING)) : one.sets?.[signal];
  });
  const cleared = anyCase(
    plan,
    "test_decoded",
    (one) => one.unit === unit && one.clears?.includes(signal) === true,
  );
  const kept = cleared ? `(${cleared} ? ${zeros(width)} : ${signal})` : signal;
  return [kept, ...terms].join(width === 1 ? " || " : " | ");
}

/** The fields that some case gives a value other than 0. */
export function testedFields({ fields, testCases }: Plan): FieldName[] {
  return fields.filter((field) => testCases.some(({ row }) => row[field]));
}

export function selfTestPorts(plan: Plan): Port[] {
  const width = plan.testCases.length;
  return [
    port("start_i"),
    port("port_is_free_i", { comment: "nothing retires in this clock" }),
    ...testedFields(plan).map((field) =>
      port(`test_${field}_o`, FIELDS[field] > 1 ? { width: FIELDS[field] } : {}),
    ),
    port("test_issued_o", { width, comment: "bit n: case n is on the outputs above" }),
    port("test_decoded_o", { width, comment: "bit n: case n is on the front end's outputs" }),
    port("test_due_o", { width, comment: "bit n: case n's check gives its result" }),
    port("test_raised_i", { width, comment: "bit n: case n has raised all its errors" }),
    port("busy_o"),
    port("passed_o", { width: MONITOR_NAMES.length, comment: "a bit for each monitor" }),
    port("self_test_error_o", { comment: "pulses at the end of a test that failed" }),
  ];
}

export function selfTestModule(plan: Plan): ModuleSpec {
  const { testCases } = plan;
  const count = testCases.length;
  const stages = indices(testCases[count - 1].stage + 1);
  const firstAt = (stage: number): number => {
    const first = testCases.findIndex((one) => one.stage >= stage);
    return first < 0 ? count : first;
  };
  const delayed = (stage: number): string => (stage < 0 ? "test_issued_o" : `stage${stage}_q`);
  const due = stages
    .filter((stage) => firstAt(stage) < firstAt(stage + 1))
    .map((stage) => `${delayed(stage)}[${firstAt(stage + 1) - 1}:${firstAt(stage)}]`);
  const casesOf = (bit: number): bigint =>
    testCases.reduce((mask, one, i) => mask | (BigInt((one.monitors >> bit) & 1) << BigInt(i)), 0n);
  const settling = settlingClocks(plan);
  const view: SelfTestView = {
    ...{ count, settling, lastSettling: settling - 1, earlierSettling: settling - 2 },
    cases: testCases.map(({ what, causes, prepares }, number) => ({
      ...{ number, what },
      causes: !prepares && new Intl.ListFormat("en-GB").format(causes),
    })),
    awaitsFollower: anyCase(plan, "next_q", (one) =>
      Boolean(testCases[testCases.indexOf(one) - 1]?.prepares),
    ),
    values: testedFields(plan).map((field) => ({
      field,
      terms: valueTerms(plan, "next_q", FIELDS[field], ({ row }) => row[field]),
    })),
    delays: stages.map((stage) => {
      const range = `[${count - 1}:${firstAt(stage)}]`;
      const zero = zeros(count - firstAt(stage));
      return { name: delayed(stage), range, from: delayed(stage - 1) + range, zero };
    }),
    due: due.reverse().join(", "),
    monitors: MONITOR_NAMES.map((name, bit) => ({
      ...{ bit, name },
      cases: casesOf(bit) > 0n && literal(count, casesOf(bit)),
    })),
  };
  return { suffix: "_self_test", ...selfTestTemplate(view), ports: selfTestPorts(plan) };
}
