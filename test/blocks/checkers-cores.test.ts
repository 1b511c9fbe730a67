/** The checkers on each core's style of report. The rows are written here, after real traces. */

import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { WORDS } from "../../generators/parts/checker/random-core.js";
import { CORE_NAMES, QUIRK_NAMES, quirksOf } from "../../generators/parts/cores/quirks.js";
import { instantiate, replay } from "../../index.js";
import { ADD, causesOn, LW, SW } from "../support/checkers.js";
import { expectCleanRtl, expectRtlFollowsModel, FIRMWARE, scratch } from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectOracleAgrees } from "../support/oracles.js";

const CODE = 0x80000000;
const RIGHTS = `
regions: [{ at: "0x2004..0x2008", read: none, write: none }, { at: "0..4", write: none }]
assertions: [{ variable: 0x3004, size: 2, max: 100, step: 50 }]
`;

function checker(block, params, name) {
  if (block !== "access-checker") return instantiate(block, params, name);
  const rights = join(scratch({ "r.yaml": RIGHTS }), "r.yaml");
  return instantiate(block, { elf: FIRMWARE, rights, ...params }, name);
}

/** Each row follows the one before, unless it has a PC of its own. */
function trace(...rows) {
  let pc = CODE;
  return {
    rows: rows.map((given, order) => {
      const pc_rdata = given.pc_rdata ?? pc;
      pc = given.pc_wdata ?? pc_rdata + (given.step ?? (given.insn % 4 === 3 ? 4 : 2));
      return { ...NO_RETIREMENT, ...given, order, pc_rdata, pc_wdata: pc };
    }),
  };
}

const causes = (block, params, rows, sim = "model") => causesOn(checker(block, params), rows, sim);
/** lui rd, 0x3 */
const setting = (rd) => ({ insn: 0x00003037 | (rd << 7), rd_addr: rd, rd_wdata: 0x3000 });
/** add x0, rs1, x0 */
const reading = (rs1, rs1_rdata) => ({ insn: 0x33 | (rs1 << 15), rs1_rdata });
const NOP = { insn: WORDS.nop };
const BLOCKS = [
  ...["consistency-checker", "execution-checker", "reuse-checker"],
  ...["symptom-monitor", "access-checker"],
];

describe("--core and --quirks", () => {
  it("give all quirks by default, and otherwise those that they name", () => {
    expect([...quirksOf({})]).toEqual(QUIRK_NAMES);
    expect(new Set(CORE_NAMES.flatMap((core) => [...quirksOf({ core })]))).toEqual(quirksOf({}));
    expect([...quirksOf({ quirks: "none" })]).toEqual([]);
    expect([...quirksOf({ core: "hazard3", quirks: "retirq" })]).toEqual([
      "retirq",
      "zcmp-hidden-effects",
    ]);
  });

  it.each([
    [{ quirks: "none,retirq" }, "Leave out `none`"],
    [{ quirks: "retriq" }, "Did you mean retirq?"],
    [{ core: "rocket" }, "is not one of picorv32"],
  ])("refuse %j", (params, message) => {
    expect(() => instantiate("reuse-checker", params)).toThrow(message);
  });

  it.each(BLOCKS)("the oracle of %s agrees with the model for each core", (block) => {
    for (const core of CORE_NAMES) expectOracleAgrees(checker(block, { core }));
  });

  it("the RTL follows the model, and is clean", async () => {
    const grid = [
      ["consistency-checker", { core: "ibex" }],
      ["execution-checker", { core: "hazard3", multiplier: "none" }],
      ["reuse-checker", { core: "serv", entries: 4 }],
      ["symptom-monitor", { core: "picorv32", fatal: "illegal,ecall" }],
      ["symptom-monitor", { core: "serv" }],
      ["access-checker", { core: "ibex" }],
      ["access-checker", { core: "picorv32" }],
    ].map(([block, params], i) => checker(block, params, `m${i}`));
    await expectRtlFollowsModel(grid, 1200);
    await expectCleanRtl(grid);
  });

  it("a named core is held to more", async () => {
    const lostReturn = trace({ insn: WORDS.mret }, { ...NOP, pc_rdata: 0x700 });
    const read = { insn: LW & ~0x7000, rs1_rdata: 0x100, rd_addr: 3, mem_addr: 0x100 };
    const wideRead = trace({ ...read, mem_rmask: 15 });
    const both = (core, rows) =>
      Promise.all([{}, { core }].map((params) => causes("execution-checker", params, rows)));
    expect(await both("hazard3", lostReturn)).toEqual(["", "sequence"]);
    expect(await both("serv", wideRead)).toEqual(["", "address"]);
  });
});

describe("Zcmp", () => {
  const save = { insn: 0xfe112e23, rs1_rdata: 0x3000, mem_addr: 0x2ffc, mem_wmask: 15, step: 0 };
  const moveSp = { insn: 0xff010113, rs1_rdata: 0x3000, rd_addr: 2, rd_wdata: 0x2ff0, step: 2 };
  /** cm.mva01s s0, s1, with equal values in both */
  const moves = [
    { insn: 0x00040513, rs1_rdata: 7, rd_addr: 10, rd_wdata: 7, step: 0 },
    { insn: 0x00048593, rs1_rdata: 7, rd_addr: 11, rd_wdata: 7, step: 2 },
  ];
  /** cm.pop {ra, s0}, 16 */
  const pop = { insn: 0xba52, rd_addr: 2, rd_wdata: 0x3010 };
  const interrupt = { ...NOP, pc_rdata: CODE + 0x40, intr: 1 };

  it.each(BLOCKS)("raises no alarm in %s, in either form", async (block) => {
    const ibex = trace(save, interrupt, { insn: WORDS.mret }, save, moveSp, ...moves, NOP);
    const hazard3 = trace(
      ...[setting(8), pop, reading(8, 1)],
      ...[setting(9), interrupt, reading(9, 1)],
    );
    for (const [core, rows] of Object.entries({ ibex, hazard3 }))
      for (const params of [{}, { core }]) expect(await causes(block, params, rows)).toBe("");
  });

  it("as micro-operations is checked like any instruction, and only on a core that has them", async () => {
    const wrong = trace(save, { ...moveSp, rd_wdata: 0x2ff4 });
    expect(await causes("execution-checker", {}, wrong, "icarus")).toBe("result");
    expect(await causes("consistency-checker", {}, trace(save, { ...moveSp, step: 4 }))).toBe(
      "target",
    );
    expect(await causes("consistency-checker", { core: "serv" }, trace(save))).toBe("target");
  });

  for (const [block, title] of Object.entries({
    "consistency-checker": missing(
      "consistency-checker",
      "a register that a Zcmp instruction may have changed with no report",
    ),
    "execution-checker": missing(
      "execution-checker",
      "a register that a Zcmp instruction may have changed with no report",
    ),
  }))
    it(title, async () => {
      const rows = trace(setting(8), setting(9), pop, reading(8, 1), reading(9, 1));
      const { alarms } = await replay(checker(block, {}), rows.rows, { sim: "icarus" });
      expect(alarms).toMatchObject([{ cause: "operand", order: 4 }]);
      const plain = trace(setting(9), interrupt, reading(9, 1));
      expect(await causes(block, {}, plain)).toBe("operand");
    });

  it(
    missing(
      "access-checker",
      "an access by a Zcmp instruction that the core does not report",
      "a jump by an instruction outside RVNIMC",
    ),
    async () => {
      const text = 'regions: [{ at: gcd, execute: lcm }, { at: "0x2004..0x2008", write: none }]';
      const rights = join(scratch({ "r.yaml": text }), "r.yaml");
      const instance = instantiate("access-checker", { elf: FIRMWARE, rights });
      const gcd = instance.param("image").symbol("gcd").address;
      const push = { insn: 0xb842, rs1_rdata: 0x2008, rd_addr: 2, rd_wdata: 0x1ff8 };
      const jump = (insn) => ({ insn, pc_rdata: CODE, pc_wdata: gcd });
      // cm.jt 0, and then c.jr t1.
      const rows = trace(push, jump(0xa002), jump(0x8302), {
        ...save,
        mem_addr: 0x2004,
        pc_rdata: CODE,
      });
      expect(await causesOn(instance, rows)).toBe("entry,write");
    },
  );
});

describe("other extensions", () => {
  /** Each writes x10 from x11 and x12, where it has such operands. */
  const WORDS_OF = {
    ...{ sh1add: 0x20c5a533, andn: 0x40c5f533, clz: 0x60059513, rori: 0x6045d513 },
    ...{ bset: 0x28c59533, bexti: 0x4845d513, "c.zext.b": 0x9d61, "c.mul": 0x9d4d },
    ...{ "c.lbu": 0x8188, "c.sb": 0x8988, "cm.mva01s": 0xac66, "amoadd.w": 0x00c5a52f },
    ...{ "lr.w": 0x1005a52f, flw: 0x0005a507, "c.fsw": 0xe188, "fadd.s": 0x00c58553 },
    ...{ "fmv.x.w": 0xe0058553, maskirq: 0x0605e50b },
  };
  /** Each runs twice, with wrong operands and another result, and then x10 is read. */
  const wrong = trace(
    ...[setting(11), setting(12)],
    ...Object.values(WORDS_OF).flatMap((insn) => {
      const row = { insn, pc_rdata: CODE + 8, rs1_rdata: 1, rs2_rdata: 2, rd_addr: 10 };
      return [
        { ...row, rd_wdata: 5 },
        { ...row, rd_wdata: 6 },
      ];
    }),
    ...[{ ...setting(10), insn: WORDS_OF.andn }, reading(10, 0x3000)],
  );

  for (const [block, title] of Object.entries({
    "consistency-checker": missing(
      "consistency-checker",
      "any error in an instruction outside RVNIMC and Zicsr",
    ),
    "execution-checker": missing(
      "execution-checker",
      "any error in an instruction outside RVNIMC and Zicsr",
    ),
  }))
    it(title, async () => {
      expect(await causes(block, {}, wrong, "icarus")).toBe("");
      const stale = { rows: wrong.rows.with(-1, { ...wrong.rows.at(-1), rs1_rdata: 6 }) };
      expect(await causes(block, {}, stale)).toBe("operand");
    });

  it(missing("reuse-checker", "any error in an instruction outside RVNIMC and Zicsr"), async () => {
    expect(await causes("reuse-checker", {}, wrong, "icarus")).toBe("");
    const adds = { rows: wrong.rows.slice(2, 4).map((row) => ({ ...row, insn: ADD })) };
    expect(await causes("reuse-checker", {}, adds)).toBe("repeat");
  });

  it("the access checker sees their reads, and no others", async () => {
    const rows = Object.values(WORDS_OF).map((insn) => ({ insn, mem_addr: 0x2004, mem_rmask: 15 }));
    const { alarms } = await replay(checker("access-checker", {}), trace(...rows).rows, {
      sim: "icarus",
      keepGoing: true,
    });
    expect(alarms.map(({ order }) => Object.keys(WORDS_OF)[order])).toEqual([
      ...["c.lbu", "amoadd.w", "lr.w", "flw", "maskirq"],
    ]);
  });
});

describe("the access checker", () => {
  const access = (insn, address, more) => ({
    insn,
    rs1_rdata: address,
    mem_addr: address,
    ...more,
  });
  const store = (address, mem_wdata = 0) => access(SW, address, { mem_wmask: 15, mem_wdata });

  it.each([
    ["a store that ends in the region", store(0x2002), "write"],
    ["a store that wraps around to it", store(0xfffffffe), "write"],
    ["a load that ends in it", access(LW, 0x2001, { mem_rmask: 15 }), "read"],
    ["a store that ends in a variable", store(0x3002, 101 << 16), "range"],
    ["a store that ends before it", store(0x1ffd), ""],
    ["a read mask on an add", access(ADD, 0x2004, { mem_rmask: 15 }), ""],
  ])("judges %s", async (_, row, cause) => {
    for (const params of [{}, { core: "ibex" }])
      expect(await causes("access-checker", params, trace(row))).toBe(cause);
  });
});

describe("the symptom monitor", () => {
  const HANDLER = CODE + 0x40;
  const trapped = (insn, pc_wdata = HANDLER) => ({ insn, trap: 1, pc_wdata });
  const entry = (intr) => ({ ...NOP, pc_rdata: HANDLER, intr });

  it(
    missing(
      "symptom-monitor",
      "a trap of a legal instruction that looks like an interrupt on SERV",
    ),
    async () => {
      const runs = [
        ...[trace(trapped(WORDS.nop), entry(0)), trace(trapped(LW), entry(0))],
        // A load's exception on Hazard3, and on Ibex.
        ...[trace(trapped(LW), entry(1)), trace(trapped(LW, CODE + 4), entry(0))],
      ];
      const found = await Promise.all(
        runs.map((run) => causes("symptom-monitor", {}, run, "icarus")),
      );
      expect(found).toEqual(["", "", "trap", "trap"]);
    },
  );

  it(
    missing("symptom-monitor", "a trap of a legal instruction other than ecall and ebreak"),
    async () => {
      const rows = trace(trapped(LW), entry(1), trapped(WORDS.ebreak));
      const params = { core: "serv", fatal: "memory,ebreak" };
      const { alarms } = await replay(checker("symptom-monitor", params), rows.rows, {
        sim: "icarus",
      });
      expect(alarms).toMatchObject([{ cause: "trap", order: 2 }]);
    },
  );

  it(
    missing(
      "symptom-monitor",
      "an illegal instruction or a misaligned access that PicoRVN turns into an interrupt",
    ),
    async () => {
      const rows = [0xffffffff, LW, 0].flatMap((insn) => [{ insn }, entry(1)]);
      const { alarms } = await replay(checker("symptom-monitor", {}), trace(...rows).rows, {
        sim: "icarus",
      });
      expect(alarms).toMatchObject([{ cause: "trap", order: 4 }]);
    },
  );

  it("names the trapped load at once if it is told the core", async () => {
    const { rows } = trace(trapped(LW));
    const { alarms } = await replay(checker("symptom-monitor", { core: "ibex" }), rows, {
      sim: "model",
    });
    expect(alarms).toMatchObject([{ cause: "trap", order: 0 }]);
  });

  it("says when it cannot see a trap of a load", () => {
    const params = { repeats: 0, handlerLimit: 0 };
    expect(checker("symptom-monitor", params).warnings.join()).toContain("Name the core");
    expect(checker("symptom-monitor", { ...params, core: "ibex" }).warnings).toEqual([]);
    expect(() => checker("symptom-monitor", { ...params, fatal: "memory", timeout: 0 })).toThrow(
      "No other symptom",
    );
  });

  it("follows PicoRV32's handlers, which end with retirq, and its ecall without a trap", async () => {
    const handler = (last) => trace(entry(1), { insn: last }, ...new Array(9).fill(NOP));
    for (const params of [{}, { core: "picorv32" }]) {
      const limited = { ...params, handlerLimit: 8, fatal: "ecall" };
      expect(await causes("symptom-monitor", limited, handler(0x0400000b))).toBe("");
      expect(await causes("symptom-monitor", limited, handler(0x0600000b))).toBe("handler");
      expect(await causes("symptom-monitor", limited, trace({ insn: WORDS.ecall }))).toBe("trap");
    }
  });
});
