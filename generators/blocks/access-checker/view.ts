/** The access check's module. */

import { extended, literal, range } from "../../contract/verilog.js";
import type { Check } from "../../parts/checker/check.js";
import type { Signal } from "../../parts/checker/record.js";
import { touches } from "../../parts/checks/extents.js";
import type { Assertion } from "./assertions.js";
import { AccessJudge } from "./judge.js";
import type { Rights } from "./rights.js";
import { allRules, type Rule } from "./rules.js";

const CAUSES = {
  execute: "An instruction ran from memory that is not executable",
  entry: "Code jumped into a region that it may not enter",
  write: "Code wrote to memory that it may not write",
  read: "Code read memory that it may not read",
  range: "A store to a variable is below its min or above its max",
  step: "A store to a variable differs from the one before by more than its step",
};

const VERBS = { execute: "run from", entry: "jump to", write: "write to", read: "read" };

function ruleViews(
  cause: keyof typeof VERBS,
  rules: readonly Rule[],
  first: string,
  last = first,
): object[] {
  return rules.map(({ holders, extents }, i) => ({
    net: `${cause}${i}`,
    verb: VERBS[cause],
    names: holders.code.length > 0 && holders.names,
    touches: touches(extents, first, last),
    holds: touches(holders.code, "pc_i"),
  }));
}

/** A signed value is compared with its top bit inverted, which keeps the order. */
function assertionView(
  { name, address, size, signed, min, max, step, except }: Assertion,
  i: number,
): object {
  const [bits, lane] = [8 * size, address % 4];
  const bias = signed ? 2 ** (bits - 1) : 0;
  const reaches = (net: string, bound: number): string =>
    `from(${extended(net, bits, 32)}, ${literal(32, bound)})`;
  const from = (limit: number): string => reaches(`value${i}`, limit + bias);
  const change = `change${i}${range(bits)}`;
  const data = size === 4 ? "mem_wdata_i" : `stored[${8 * lane + bits - 1}:${8 * lane}]`;
  const tests = [
    ...(min === undefined ? [] : [`!${from(min)}`]),
    ...(max === undefined ? [] : [from(max + 1)]),
  ];
  const limits = Object.entries({ min, max, step }).filter(([, limit]) => limit !== undefined);
  return {
    ...{ i, bits, name, limits: limits.map((limit) => limit.join(" ")).join(", ") },
    word: literal(30, address >>> 2),
    lanes: `[${lane + size - 1}:${lane}]`,
    value: signed ? `${data} ^ ${literal(bits, bias)}` : data,
    except: except.length > 0 && touches(except, "pc_i"),
    outside: tests.join(" || "),
    step: step !== undefined && {
      ...{ wide: bits + 1, up: reaches(change, step + 1) },
      down: step === 0 ? "1'b1" : `!${reaches(change, 2 ** bits - step)}`,
    },
  };
}

export function accessCheck(rights: Rights): Check {
  const { assertions } = rights;
  const { execute, entry, write, read } = allRules(rights.regions);
  const rules = {
    execute: ruleViews("execute", execute, "pc_i"),
    entry: ruleViews("entry", entry, "next_pc_i"),
    write: ruleViews("write", write, "first", "last"),
    read: ruleViews("read", read, "first", "last"),
  };
  const nets = (stem: string, wanted: readonly boolean[]): string =>
    wanted.flatMap((is, i) => (is ? stem + i : [])).join(" || ") || "1'b0";
  const [enters, reads, asserts] = [entry, read, assertions].map(({ length }) => length > 0);
  const steps = assertions.map(({ step }) => step !== undefined);
  const takes: Signal[] = ["ran", "pc", "mem_addr", "mem_wmask"];
  if (enters) takes.push("next_pc", "branch", "jal", "jalr", "rd", "rs1");
  if (reads) takes.push("mem_rmask", "load", "funct3", "a", "imm");
  if (asserts) takes.push("mem_wdata");
  return {
    name: "access",
    template: "blocks/access-checker/access",
    view: {
      ...{ enters, reads, asserts, rules: Object.values(rules).flat() },
      any: {
        ...Object.fromEntries(
          Object.entries(rules).map(([cause, own]) => [
            cause,
            nets(
              cause,
              own.map(() => true),
            ),
          ]),
        ),
        range: nets(
          "outside",
          assertions.map(({ min, max }) => (min ?? max) !== undefined),
        ),
        step: nets("leaps", steps),
      },
      assertions: assertions.map(assertionView),
    },
    takes,
    clocking: steps.includes(true) ? 2 : 0,
    causes: CAUSES,
    judge: () => new AccessJudge(rights),
  };
}
