import { beforeEach, describe, expect, it } from "vitest";
import { decode, targetOf } from "../../firmware/decode.js";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { instantiate, packageFiles, replay } from "../../index.js";
import { expectCleanRtl, expectRtlFollowsModel, FIRMWARE } from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectOracleAgrees } from "../support/oracles.js";
import { assembled, codeOf } from "../support/programs.js";

const [MRET, RETIRQ] = ["mret", ".insn r 0x0b, 0, 2, x0, x0, x0"];

/** This assembler has no Zcmp, so its words and its mark are given. */
const program = (leave) =>
  assembled(
    `.option norvc
    /* 00 */ lui t1, %hi(handler); addi t1, t1, %lo(handler); csrw mtvec, t1
    /* 0C */ j 0f
    /* 10 */ handler: nop; ${leave}
    /* 18 */ 0: addi a0, a0, 1; addi a1, a1, 2; lw a2, 0(a0); ecall; beq a0, a1, 1f
    /* 2C */ 1: jal leaf; jal leaf
    /* 34 */ j 0b
    /* 38 */ leaf: "$xrv32i2p1_c2p0_zcmp1p0": .option rvc; .insn 2, 0xb862 /* cm.push {ra, s0-s1}, -16 */
    /* 3A */ .insn 2, 0xac26 /* cm.mvsa01 s0, s1 */
    /* 3C */ .insn 2, 0xbe62 /* cm.popret {ra, s0-s1}, 16 */`,
  );
let ELF = "";
beforeEach(async () => {
  ELF = await program(MRET);
});
const monitor = (params, name) => instantiate("flow-monitor", { elf: ELF, ...params }, name);

/**
 * Each step is an offset, with `!` if it traps, `i` for rvfi_intr, `^MASK` for wrong bits, `=WORD` for
 * another word, and `.` if its next PC is its own. Returns the first cause, or the resynchronisations.
 */
async function outcome(walk, params = {}) {
  const instance = monitor(params);
  const code = Buffer.concat([await codeOf(params.elf ?? ELF), Buffer.alloc(4)]);
  const steps = walk
    .split(" ")
    .map((step) => /^([\dA-F]+)([!i.]*)(?:\^(\w+))?(?:=(\w+))?$/.exec(step));
  const hex = (text) => Number.parseInt(text ?? "0", 16);
  const rows = steps.map(([, at, marks, mask, word], order) => {
    const stored = code.readUIntLE(hex(at), (code[hex(at)] & 3) === 3 ? 4 : 2);
    const isJump = (stored & 0x73) === 0x63 || stored === 0xbe62;
    const following = hex(at) + ((stored & 3) === 3 ? 4 : 2);
    const next =
      isJump && steps[order + 1]
        ? hex(steps[order + 1][1])
        : (targetOf(hex(at), decode(stored)) ?? following);
    return {
      ...{ ...NO_RETIREMENT, order, insn: word ? hex(word) : (stored ^ hex(mask)) >>> 0 },
      ...{ trap: Number(marks.includes("!")), intr: Number(marks.includes("i")) },
      ...{ pc_rdata: 0x1000 + hex(at), pc_wdata: 0x1000 + (marks.includes(".") ? hex(at) : next) },
    };
  });
  const model = await replay(instance, rows, { sim: "model" });
  expect(await replay(instance, rows, { sim: "icarus" })).toEqual(model);
  return model.alarms[0]?.cause ?? model.counters.pickups;
}

const START = "0 4 8 C";
const SERV = { core: "serv", shadowStack: true };

describe("an instruction that traps", () => {
  it.each([
    ["is retried", "18 1C! 10 14 1C 20 24 28", 0],
    [
      "is retried at the start and at the end of its block",
      "18! 10 14 18 1C 20 24 28! 10 14 28",
      0,
    ],
    ["is retried twice", "18 1C! 10 14 1C! 10 14 1C 20 24 28", 0],
    ["is retried after a second handler", "18 1C! 10 14 10 14 1C 20 24 28", 0],
    ["is skipped", "18 1C 20! 10 14 24 28", 0],
    ["follows a wrong word", "18^300000 1C! 10 14 1C 20 24 28", "signature"],
    ["is wrong when it runs again", "18 1C! 10 14 1C^300000 20 24 28", "signature"],
    ["is a call, whose return is then wrong", "18 1C 20 24 28 2C! 10 14 2C 38 3A 3C 34", "return"],
  ])("%s", async (_, walk, expected) => {
    expect(await outcome(`${START} ${walk}`, { shadowStack: true })).toBe(expected);
  });
});

describe("on SERV, with the shadow stack, an mret", () => {
  it.each([
    ["may retry an ecall that an interrupt displaced", "18 1C 20 24! 10 14 24! 10 14 28", 0],
    ["may skip a load", "18 1C 20! 10 14 24 28", 0],
    ["must not skip an addition", "18 1C! 10 14 20", "return"],
    ["must not go elsewhere", "18 1C 20! 10 14 2C", "return"],
  ])("%s", async (_, walk, expected) => {
    expect(await outcome(`${START} ${walk}`, SERV)).toBe(expected);
  });

  it(
    missing(
      "flow-monitor",
      "a wrong destination of an mret that ends an ecall or a nested trap, or is the whole handler",
    ),
    async () => {
      expect(await outcome(`${START} 18 1C 20 24! 10 14 2C`, SERV)).toBe(1);
      expect(await outcome(`${START} 18 1C! 10 14! 10 14 14 2C`, SERV)).toBe(1);
    },
  );
});

it("a handler needs rvfi_intr only after an interrupt", async () => {
  for (const params of [{ intr: true }, { core: "ibex" }]) {
    expect(await outcome(`${START} 18 10i 14 1C 20 24! 10 14 28`, params)).toBe(0);
    expect(await outcome(`${START} 18 10`, params)).toBe("break");
  }
});

it("retirq returns from an interrupt", async () => {
  for (const core of [undefined, "picorv32"]) {
    const params = { elf: await program(RETIRQ), shadowStack: true, core };
    expect(await outcome(`${START} 18 10i 14 1C 20 24 10i 14 28`, params)).toBe(0);
    expect(await outcome(`${START} 18 10i 14 20`, params)).toBe("return");
  }
});

describe("Zcmp", () => {
  const CALL = `${START} 18 1C 20 24 28 2C`;
  const PUSH = "38.=fe912e23 38.=fe812c23 38.=fe112a23 38=ff010113";
  const MOVE = "3A.=50413 3A=58493";
  const POPRET = "3C.=c12483 3C.=812403 3C.=412083 3C.=1010113 3C=8067";
  const strict = (core) => ({ core, shadowStack: true });

  it.each([
    [undefined, "38 3A 3C"],
    ["hazard3", "38 3A 3C"],
    [undefined, `${PUSH} ${MOVE} ${POPRET}`],
    ["ibex", `38.=fe912e23 10i 14 ${PUSH} ${MOVE} ${POPRET}`],
    ["ibex", `38!=fe912e23 10 14 ${PUSH} ${MOVE} 3C.=c12483 3C!=812403 10 14 ${POPRET}`],
  ])("is followed on %s, and its return is checked (%#)", async (core, leaf) => {
    expect(await outcome(`${CALL} ${leaf} 30 ${leaf} 34 18`, strict(core))).toBe(0);
    expect(await outcome(`${CALL} ${leaf} 34`, strict(core))).toBe("return");
  });

  it(
    missing(
      "flow-monitor",
      "a wrong Zcmp instruction or micro-operation, unless it changes whether the instruction returns",
      "a wrong load or store on the stack that traps",
    ),
    async () => {
      expect(await outcome(`${CALL} 38^10 3A 3C 30 38`, strict())).toBe(0);
      expect(await outcome(`${START} 18 1C 20!=412603 10 14 24 28`, strict())).toBe(0);
      expect(await outcome(`${CALL} 38 3A 3C^400 30`, strict())).toBe("jump");
      expect(await outcome(`${CALL} 38^10`, strict("hazard3"))).toBe("instruction");
    },
  );

  it("is part of the layout, so a monitor without it refuses such a table", () => {
    const ids = [{}, { zcmp: true }, { zcmp: true, core: "hazard3" }, { core: "serv" }].map(
      (params) => {
        const files = packageFiles(monitor({ elf: FIRMWARE, bus: "apb", ...params }, "m"), []);
        return files.find(({ path }) => path === "m_table.hex").text.match(/^[\da-f]{8}$/gim)[1];
      },
    );
    expect([new Set(ids).size, ids[3]]).toEqual([3, ids[0]]);
  });
});

it.each([
  [{ zcmp: false }, "The program has Zcmp"],
  [{ core: "vexriscv", intr: true }, "does not mark its interrupts"],
  [{ core: "serv", exceptions: "ecall" }, "shows an interrupt as a trap"],
])("refuses %j", (params, message) => expect(() => monitor(params)).toThrow(message));

describe("for each kind of core", () => {
  const grid = async () =>
    [
      { elf: await program(RETIRQ), shadowStack: true, gate: true, timeout: 9 },
      { ...SERV, branchDirection: true, timeout: 0, nesting: 2 },
      { core: "ibex", shadowStack: true, bus: "apb", timeout: 20 },
      { core: "hazard3", timeout: 0, reset: "async-low" },
    ].map((params, i) => monitor(params, `m${i}`));

  it("the RTL follows the model", async () => expectRtlFollowsModel(await grid(), 6000));

  it("the RTL is clean", async () => expectCleanRtl(await grid()));

  it("the oracle agrees with the model", async () => {
    for (const instance of await grid()) await expectOracleAgrees(instance);
  });
});

it("with a core named, a trap with no handler after it raises the alarm, unless it is an ecall", async () => {
  expect(await outcome(`${START} 18 1C! 20`)).toBe(0);
  for (const params of [{ core: "ibex" }, SERV]) {
    expect(await outcome(`${START} 18 1C! 20`, params)).toBe("break");
    expect(await outcome(`${START} 18 1C 20 24! 28`, params)).toBe(0);
  }
});

it(
  missing("flow-monitor", "a trap that should not have been taken, if a handler follows it"),
  async () => {
    expect(await outcome(`${START} 18! 10 14 18 1C`, SERV)).toBe(0);
  },
);

it("follows Zcmp behind a core-guard's front end as it does alone", async () => {
  const guards = [
    { checks: "flow,consistency", core: "ibex", flowBranchDirection: true },
    { checks: "flow", core: "serv", quirks: "zcmp-micro-ops" },
    { checks: "flow,consistency", core: "hazard3", flowExceptions: "ecall" },
  ].map((params, i) =>
    instantiate("core-guard", { elf: ELF, flowShadowStack: true, ...params }, `g${i}`),
  );
  await expectCleanRtl(guards);
  await expectRtlFollowsModel(guards, 6000);
});
