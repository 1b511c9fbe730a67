import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { decode } from "../../firmware/decode.js";
import { judgeRun } from "../../generators/contract/oracle.js";
import { ENCODINGS, formOf } from "../../generators/parts/checker/encodings.js";
import { allWords, everyEncoding } from "../../generators/parts/checker/words.js";
import { instantiate, runModel } from "../../index.js";
import { defaultCycles } from "../../sim/verify/model-run.js";
import { FIRMWARE, scratch } from "../support/index.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const RIGHTS = `
regions: [{ at: "0x40000001..0x40000007", read: gcd, write: gcd }, { at: gcd, execute: lcm }]
assertions: [{ variable: 0x2002, size: 2, min: -50, max: 50, step: 3, except: main }]
`;

const CHECKERS = {
  consistency: () => instantiate("consistency-checker", { width: 1, vector: 16 }),
  execution: () => instantiate("execution-checker", {}),
  serial: () => instantiate("execution-checker", { multiplier: "serial", intr: true }),
  reuse: () => instantiate("reuse-checker", {}),
  symptoms: () => instantiate("symptom-monitor", { panic: "0x100" }),
  access() {
    const rights = join(scratch({ "r.yaml": RIGHTS }), "r.yaml");
    return instantiate("access-checker", { elf: FIRMWARE, rights });
  },
};

function runOf(instance, cycles = defaultCycles(instance)) {
  return [...runModel(instance, instance.stimulus(new Random(1)), cycles)];
}

describe.each(Object.entries(CHECKERS))("the oracle of %s", (_, make) => {
  it("agrees with the model", () => expectOracleAgrees(make(), [2]));

  it("can break each claim", () => expectEveryClaimCanBreak(make()));

  it("sees a whole round of the stimulus at the default length", () => {
    expect(runOf(make()).at(-1).truth.round).toBeGreaterThan(0);
  });
});

it.each([
  ["with another cause", (run, i) => ({ cause_o: run[i].outputs.cause_o && 4n })],
  ["with another PC", (run, i) => ({ fault_pc_o: run[i].outputs.fault_pc_o ^ 4n })],
  ["a clock late", (run, i) => run[Math.max(0, i - 1)].outputs],
])("an alarm %s breaks its claim", (_, fault) => {
  const checker = instantiate("consistency-checker", {});
  const run = runOf(checker, 30);
  const wrong = run.map((now, i) => ({ ...now, outputs: { ...now.outputs, ...fault(run, i) } }));
  expect(judgeRun(checker.oracle(), wrong).broken.map(({ claim }) => claim)).toContain("operand");
});

describe("the table of encodings", () => {
  const words = everyEncoding(new Random(1));

  it("agrees with the software decoder on every compressed word, and on the stimulus's", () => {
    const differs = (word) => {
      const [form, { op, rd, rs1, rs2 }] = [formOf(word), decode(word)];
      if (op === "other" || op === "illegal") return form !== undefined;
      const read = /^csr.*i$/.test(op) ? 0 : rs1;
      return form?.rd !== rd || (form.rs1 ?? 0) !== read || (form.rs2 ?? 0) !== rs2;
    };
    const compressed = indices(2 ** 16).filter((word) => word % 4 !== 3);
    expect([...compressed, ...allWords(words)].filter(differs)).toEqual([]);
  });

  it("gives the stimulus two words of each encoding", () => {
    expect(words.ordinary.map((pair) => pair.map((word) => formOf(word).name))).toEqual(
      ENCODINGS.map(({ name }) => [name, name]),
    );
  });
});
