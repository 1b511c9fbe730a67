/** The access check: its causes, and the view of its module. */

import type { Extent } from "../../../firmware/image.js";
import type { Port } from "../../contract/ports.js";
import { template } from "../../contract/templates.js";
import { extended, literal, range } from "../../contract/verilog.js";
import type { Check, CheckView } from "../../parts/checker/check.js";
import type { Signal } from "../../parts/checker/record.js";
import { atLeast, overlapsAny } from "../../parts/checks/extents.js";
import type { Assertion } from "./assertions.js";
import { AccessModel } from "./model.js";
import { accessProperties } from "./properties.js";
import type { Rights } from "./rights.js";
import { allRules, type Rule, type Rules } from "./rules.js";

const CAUSES = {
  execute: "An instruction ran from memory that is not executable",
  entry: "Code jumped into a region that it may not enter",
  write: "Code wrote to memory that it may not write",
  read: "Code read memory that it may not read",
  range: "A value stored to a variable is below its min or above its max",
  step: "A value stored to a variable differs from the previous one by more than its step",
};

/** For each kind of rule: its verb, and the signals with the first and last address that it tests. */
const RULE_KINDS = {
  execute: { verb: "run from", first: "pc_i", last: "pc_i" },
  entry: { verb: "jump to", first: "next_pc_i", last: "next_pc_i" },
  write: { verb: "write to", first: "first_byte", last: "last_byte" },
  read: { verb: "read", first: "first_byte", last: "last_byte" },
};

interface RuleView {
  readonly wire: string;
  readonly verb: string;
  /** `false` if no code has the right. */
  readonly allowedNames: string | false;
  readonly inRange: string;
  readonly inAllowedCode: string;
}

interface StepView {
  readonly changeBits: number;
  readonly risesTooFar: string;
  readonly fallsTooFar: string;
}

interface AssertionView {
  /** Starts the name of each of its signals. */
  readonly id: string;
  readonly name: string;
  readonly limits: string;
  readonly bits: number;
  readonly signed: boolean;
  readonly wordAddress: string;
  /** That of the word below, from which a misaligned store may reach the variable. */
  readonly lowerWordAddress: string;
  readonly lanes: string;
  readonly value: string;
  readonly inExemptCode: string | false;
  /** Empty if it has neither a min nor a max. */
  readonly outOfRange: string;
  readonly step: StepView | false;
  /** It is the first with a step, which a core-guard's self-test tries. */
  readonly isTested: boolean;
}

interface AccessView extends CheckView {
  readonly hasTestInput: boolean;
  readonly hasEntryRules: boolean;
  readonly hasReadRules: boolean;
  readonly rules: readonly RuleView[];
  readonly assertions: readonly AssertionView[];
  /** For each cause, the OR of the wires that raise it. */
  readonly violated: Readonly<Record<keyof typeof CAUSES, string>>;
}

const accessTemplate = template<AccessView>("blocks/access-checker/access");

/** An access may reach an extent from the word below it. The highest word counts as below address 0. */
function touchesAny(extents: readonly Extent[]): string {
  const fromBelow = extents
    .filter(({ start }) => start % 4 < 3)
    .map(({ start }) => {
      const word = literal(30, (start - 4) >>> 2);
      return `(mem_addr_i[31:2] == ${word} && |next_word_lanes[2:${start % 4}])`;
    });
  const terms = [overlapsAny(extents, "first_byte", "last_byte"), ...fromBelow];
  return fromBelow.length > 0 ? `(${terms.join(" ||\n      ")})` : terms[0];
}

function ruleViews(kind: keyof Rules, rules: readonly Rule[]): RuleView[] {
  const { verb, first, last } = RULE_KINDS[kind];
  return rules.map(({ holders, extents }, i) => ({
    wire: `breaks_${kind}_rule${i}`,
    verb,
    allowedNames: holders.code.length > 0 && holders.names,
    inRange: first === last ? overlapsAny(extents, first) : touchesAny(extents),
    inAllowedCode: overlapsAny(holders.code, "pc_i"),
  }));
}

/** `change` has the low `bits` of the difference, so a fall of n shows as 2^bits - n. */
function stepView(change: string, bits: number, step: number): StepView {
  const low = extended(change + range(bits), bits, 32);
  return {
    changeBits: bits + 1,
    risesTooFar: atLeast(low, step + 1),
    fallsTooFar: step === 0 ? "1'b1" : `!${atLeast(low, 2 ** bits - step)}`,
  };
}

/** A signed value is compared with its sign bit inverted, which gives the unsigned order. */
function assertionView(assertion: Assertion, i: number, isTested: boolean): AssertionView {
  const { name, address, size, signed, min, max, step, except } = assertion;
  const [id, bits, lane] = [`var${i}`, 8 * size, address % 4];
  const bias = signed ? 2 ** (bits - 1) : 0;
  const reaches = (limit: number): string =>
    atLeast(extended(`${id}_value`, bits, 32), limit + bias);
  const data = size === 4 ? "mem_wdata_i" : `store_data[${8 * lane + bits - 1}:${8 * lane}]`;
  const tests = [
    ...(min === undefined ? [] : [`!${reaches(min)}`]),
    ...(max === undefined ? [] : [reaches(max + 1)]),
  ];
  const limits = Object.entries({ min, max, step }).filter(([, limit]) => limit !== undefined);
  return {
    ...{ id, name, bits, signed, isTested },
    limits: limits.map((limit) => limit.join(" ")).join(", "),
    wordAddress: literal(30, address >>> 2),
    lowerWordAddress: literal(30, (address - 4) >>> 2),
    lanes: `[${lane + size - 1}:${lane}]`,
    value: signed ? `${data} ^ ${literal(bits, bias)}` : data,
    inExemptCode: except.length > 0 && overlapsAny(except, "pc_i"),
    outOfRange: tests.join(" || "),
    step: step !== undefined && stepView(`${id}_change`, bits, step),
  };
}

function anyOf(wires: readonly string[]): string {
  return wires.join(" || ") || "1'b0";
}

function accessView(rules: Rules, given: readonly Assertion[], ports: readonly Port[]): AccessView {
  const hasTestInput = ports.some(({ name }) => name === "test_store_i");
  const tested = hasTestInput ? given.find(({ step }) => step !== undefined) : undefined;
  const views = (kind: keyof Rules): RuleView[] => ruleViews(kind, rules[kind]);
  const broken = (kind: keyof Rules): string => anyOf(views(kind).map(({ wire }) => wire));
  const assertions = given.map((one, i) => assertionView(one, i, one === tested));
  return {
    ...{ ports, hasTestInput },
    hasEntryRules: rules.entry.length > 0,
    hasReadRules: rules.read.length > 0,
    rules: (["execute", "entry", "write", "read"] as const).flatMap(views),
    assertions,
    violated: {
      execute: broken("execute"),
      entry: broken("entry"),
      write: broken("write"),
      read: broken("read"),
      range: anyOf(
        assertions.flatMap(({ id, outOfRange }) => (outOfRange ? `${id}_out_of_range` : [])),
      ),
      step: anyOf(assertions.flatMap(({ id, step }) => (step ? `${id}_step_too_large` : []))),
    },
  };
}

export function accessCheck(rights: Rights): Check {
  const { assertions } = rights;
  const rules = allRules(rights.regions);
  const inputs: Signal[] = ["valid_no_trap", "pc", "mem_addr", "mem_wmask", "lane_offset"];
  if (rules.entry.length > 0)
    inputs.push("next_pc", "is_branch", "is_jal", "is_jalr", "rd_addr", "rs1_addr");
  if (rules.read.length > 0)
    inputs.push("read_mask", "rmask_may_be_wide", "is_load", "funct3", "rs1_value", "imm");
  if (assertions.length > 0) inputs.push("mem_wdata");
  return {
    name: "access",
    module: (ports) => accessTemplate(accessView(rules, assertions, ports)),
    inputs,
    isClocked: assertions.some(({ step }) => step !== undefined),
    causes: CAUSES,
    model: () => new AccessModel(rights),
    properties: (context) => accessProperties(context, rights.regions, rules),
  };
}
