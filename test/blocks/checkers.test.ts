import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { decode } from "../../firmware/decode.js";
import { WORDS } from "../../generators/parts/checker/random-core.js";
import { instantiate, replay } from "../../index.js";
import { ADD, Core, causesOn, DIVU, MUL, MULHU, REMU, SUB } from "../support/checkers.js";
import { expectCleanRtl, expectRtlFollowsModel, FIRMWARE } from "../support/index.js";
import { assembled } from "../support/programs.js";
import { allRows, recordings } from "../support/traces.js";

const IRQ = FIRMWARE.replace("interp", "irq");
const IRQ_ROWS = await allRows(IRQ.replace(".elf", ".csv.gz"));
const BRIEF = { timeout: 9, repeats: 5, handlerLimit: 7 };

const all = (elf) => [
  ...["consistency", "execution", "reuse"].map((kind) => instantiate(`${kind}-checker`, {})),
  instantiate("execution-checker", { multiplier: "serial" }),
  ...["symptom-monitor", "access-checker"].map((block) => instantiate(block, { elf })),
];

describe("the RTL", () => {
  const grid = [
    ["consistency-checker", { width: 1, intr: true, reset: "async-high" }],
    ["consistency-checker", { width: 13, vector: 0x10 }],
    ["execution-checker", {}],
    ["execution-checker", { multiplier: "dsp", intr: true, reset: "async-low" }],
    ["execution-checker", { multiplier: "serial", reset: "sync-high" }],
    ["reuse-checker", { entries: 2, width: 32, statistics: true }],
    ["reuse-checker", { entries: 128, instructions: "muldiv", reset: "async-high" }],
    ["symptom-monitor", { ...BRIEF, elf: FIRMWARE, panic: "gcd", mayTrap: "run", mayLoop: "main" }],
    ["symptom-monitor", { fatal: "ebreak,ecall", timeout: 0, repeats: 0, handlerLimit: 0 }],
    ["symptom-monitor", { fatal: "none", timeout: 1, repeats: 1, reset: "async-low" }],
  ].map(([block, params], i) => instantiate(block, params, `m${i}`));

  it("follows the model", () => expectRtlFollowsModel(grid));

  it("is clean", () => expectCleanRtl(grid));

  it("agrees with the model on every compressed word, right or wrong", async () => {
    const [right, random] = [new Core(), new Random(2)];
    for (const word of indices(2 ** 16)) if (word % 4 !== 3) right.run(word);
    const checker = instantiate("execution-checker", {});
    expect(await causesOn(checker, right, "verilator")).toBe("");
    const fields = ["rd_addr", "rd_wdata", "pc_wdata", "mem_addr", "rs1_rdata", "rs2_rdata"];
    const wrong = right.rows.map((row) => right.corrupted(row, random.pick(fields)));
    const [rtl, model] = await Promise.all(
      ["verilator", "model"].map((sim) => replay(checker, wrong, { sim, keepGoing: true })),
    );
    expect(rtl).toEqual(model);
    expect(rtl.moreAlarms).toBeGreaterThan(20_000);
  });
});

describe.each(recordings())("on $name", ({ elf, trace }) => {
  it("no checker raises an alarm", async () => {
    const rows = await allRows(trace);
    for (const checker of all(elf))
      expect(await causesOn(checker, { rows }, "model"), checker.block).toBe("");
    const executing = instantiate("execution-checker", {});
    expect(await causesOn(executing, { rows }, "verilator")).toBe("");
  });

  it("the execution checker names each row with a flipped result or next address", async () => {
    const [rows, random] = [(await allRows(trace)).slice(0, 1500), new Random(3)];
    const checker = instantiate("execution-checker", {});
    const computes = ({ insn, rd_addr }) => rd_addr && !/^(l[bhw]|csr|rem)/.test(decode(insn).op);
    for (const _ of indices(30)) {
      const row = random.pick(rows.filter(computes));
      const field = random.pick(["rd_wdata", "pc_wdata"]);
      const wrong = { ...row, [field]: (row[field] ^ (2 << random.below(31))) >>> 0 };
      const upTo = [...rows.slice(0, rows.indexOf(row)), wrong];
      const { alarms } = await replay(checker, upTo, { sim: "model" });
      expect(alarms, field).toMatchObject([{ order: row.order }]);
    }
  });
});

describe("all are silent on a core that", () => {
  const unused = (row) => {
    const { rs1, rs2, length } = decode(row.insn);
    const junk = (register, name) => (length === 2 && register === 0 ? { [name]: 0xbad } : {});
    return { ...junk(rs1, "rs1_rdata"), ...junk(rs2, "rs2_rdata") };
  };

  it.each([
    ["never raises rvfi_intr", () => ({ intr: 0 })],
    [
      "leaves junk above a compressed instruction",
      ({ insn }) => ((insn & 3) === 3 ? {} : { insn: (insn % 2 ** 16) + 0xdead0000 }),
    ],
    ["has any pc_wdata for mret", ({ insn }) => (insn === WORDS.mret ? { pc_wdata: 4 } : {})],
    ["does not mark ecall as a trap", () => ({ trap: 0 })],
    ["leaves junk in an operand that it does not read", unused],
  ])("%s", async (_, quirk) => {
    const rows = IRQ_ROWS.slice(0, 4000).map((row) => ({ ...row, ...quirk(row) }));
    expect(rows).not.toEqual(IRQ_ROWS.slice(0, 4000));
    for (const checker of all(IRQ))
      expect(await causesOn(checker, { rows }, "model"), checker.block).toBe("");
  });
});

it.each(["array", "serial"])("--multiplier %s finds a wrong result of each kind", async (kind) => {
  const core = new Core(0xfedc_ba98, 0x1234_5677);
  for (const insn of [MUL, MULHU, DIVU, REMU])
    core.miscompute(insn, 2 ** 29).do(...new Array(33).fill(WORDS.nop));
  expect(await causesOn(instantiate("execution-checker", { multiplier: kind }), core)).toBe(
    "product,product,product,product",
  );
});

it("the reuse checker gives the six verdicts of Gomaa and Vijaykumar's example", async () => {
  const core = new Core(5, 7);
  core.at(0x100).do(ADD).at(0x100).do(ADD).at(0x100).miscompute(ADD, 2);
  const faulty = core.rows.length - 1;
  core.set(2, 15);
  core.at(0x100).do(ADD).at(0x180).do(SUB).at(0x100).do(ADD);
  const checker = instantiate("reuse-checker", { statistics: true });
  expect(await replay(checker, core.rows, { sim: "icarus", keepGoing: true })).toMatchObject({
    alarms: [{ order: faulty, cause: "repeat" }],
    counters: { eligible: 6, checked: 2 },
  });
});

it("the symptom monitor finds a C library's abort by itself, and names it", async () => {
  const elf = await assembled("nop\n.type abort, @function\nabort: j abort\n.size abort, 2");
  const { rows } = new Core().do(0x0001, 0xa001);
  expect(
    (await replay(instantiate("symptom-monitor", { elf }), rows, { sim: "icarus" })).alarms,
  ).toMatchObject([{ cause: "panic", function: "abort" }]);
});

it.each([
  ["consistency-checker", { vector: 2 }, "not a word-aligned"],
  ["execution-checker", { vector: 16, intr: true }, "--vector has no use with --intr"],
  ["reuse-checker", { entries: 48 }, "not a power of two"],
  ["symptom-monitor", { panic: "abort" }, "needs --elf"],
  ["symptom-monitor", { panic: "0x101" }, "not an instruction address"],
  ["symptom-monitor", { elf: FIRMWARE, mayLoop: "mian" }, "Did you mean main?"],
  ["symptom-monitor", { mayTrap: "0x20..0x10" }, "must end after it starts"],
  ["symptom-monitor", { fatal: "none", timeout: 0, repeats: 0, handlerLimit: 0 }, "turned off"],
])("%s refuses %j", (block, params, message) => {
  expect(() => instantiate(block, params)).toThrow(message);
});
