import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parityOf } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { decode } from "../../firmware/decode.js";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { signer } from "../../generators/blocks/flow-monitor/signature.js";
import { area, instantiate, replay, writeTrace } from "../../index.js";
import {
  cedgen,
  expectCleanRtl,
  expectRtlFollowsModel,
  FIRMWARE,
  outputsAfter,
  scratch,
} from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";
import { assembled, codeOf } from "../support/programs.js";
import { flips, illegalJumps, tryFaults } from "../support/trace-faults.js";
import { allRows, recordings } from "../support/traces.js";

const IRQ = join(FIRMWARE, "../irq-hazard3.elf");
const IRQ_ROWS = await allRows(IRQ.replace(".elf", ".csv.gz"));
const STRICT = { shadowStack: true, branchDirection: true };

const monitor = (elf, params = {}) => instantiate("flow-monitor", { elf, ...params });
const causesOn = async (instance, rows, sim = "model") =>
  (await replay(instance, rows, { sim })).alarms.map(({ cause }) => cause);

describe("the RTL", () => {
  const grid = [
    [FIRMWARE, {}],
    [IRQ, { timeout: 9, nesting: 2, maxLength: 3, width: 8, reset: "async-high" }],
    [IRQ, { ...STRICT, intr: true, exceptions: "ecall", stackDepth: 2, timeout: 0 }],
    [FIRMWARE, { ...STRICT, compactor: "crc", width: 32, labelBits: 8, reset: "async-low" }],
    [IRQ, { bus: "apb", timeout: 20, windows: "0x80000000+0x400,0x100+0x40,0x90000000+96" }],
    [FIRMWARE, { bus: "axi-lite", armed: false, shadowStack: true, reset: "sync-high" }],
    [IRQ, { bus: "wishbone", compactor: "crc", width: 13 }],
  ].map(([elf, params], i) => instantiate("flow-monitor", { elf, ...params }, `m${i}`));

  it("follows the model", () => expectRtlFollowsModel(grid, 6000));

  it("is clean", () => expectCleanRtl(grid));

  it("takes at most 450 LUTs", async () => {
    expect((await area(monitor(FIRMWARE), { device: "ice40" })).luts).toBeLessThanOrEqual(450);
  });
});

describe("the oracle", () => {
  const strictest = { ...STRICT, gate: true, intr: true, exceptions: "ecall", timeout: 9 };

  it.each([
    [FIRMWARE, { shadowStack: true, bus: "apb", armed: false, timeout: 0 }],
    [IRQ, { gate: true, shadowStack: true, stackDepth: 2, nesting: 2, timeout: 0 }],
    [IRQ, { ...strictest, maxLength: 3, width: 8 }],
  ])("agrees with the model (%#)", (elf, params) => expectOracleAgrees(monitor(elf, params)));

  it("has no claim that cannot break", () => expectEveryClaimCanBreak(monitor(IRQ, strictest)));
});

it("a signature is that of the misr and crc blocks, started at the address in halfwords", () => {
  const words = [0x00a50533, 0x8082, 0xfe079ee3];
  const sumOf = (block, params) => {
    const shape = { width: 16, poly: 0x2d, init: 0x91a, dataWidth: 32, ...params };
    const inputs = words.map((word) => ({ data_i: BigInt(word) }));
    return Number(outputsAfter(instantiate(block, shape), inputs).sum_o);
  };
  const signed = (compactor) => signer({ width: 16, compactor })(0x80001234 % 2 ** 17, words);
  expect(signed("misr")).toBe(sumOf("misr"));
  expect(signed("crc")).toBe(sumOf("crc", { byteOrder: "big", effort: "low" }));
});

describe.each(recordings())("on $name", ({ elf, trace }) => {
  it("there is no alarm and no resynchronisation", async () => {
    const { length } = await allRows(trace);
    const silent = { retired: length, alarms: [], moreAlarms: 0, counters: { pickups: 0 } };
    expect(await replay(monitor(elf), trace)).toEqual(silent);
    expect(await replay(monitor(elf, STRICT), trace, { sim: "model" })).toEqual(silent);
  });

  it("every flipped bit is caught at once, and nearly every illegal jump", async () => {
    const [rows, random] = [await allRows(trace), new Random(7)];
    const latencies = (maker, params) =>
      tryFaults({ elf, ...params }, rows, maker(rows, random), 1000).map(({ latency }) => latency);
    expect(new Set(latencies(flips(1)))).toEqual(new Set([0]));
    const jumps = latencies(illegalJumps, { shadowStack: true });
    expect(jumps.filter((latency) => latency <= 5).length).toBeGreaterThanOrEqual(995);
  });
});

describe("it is silent on a core that", () => {
  it.each([
    ["never raises rvfi_intr", () => ({ intr: 0 })],
    [
      "leaves junk above a compressed instruction",
      ({ insn }) => ((insn & 3) === 3 ? {} : { insn: (insn % 2 ** 16) + 0xdead0000 }),
    ],
    ["has any pc_wdata for mret", ({ insn }) => (insn === 0x30200073 ? { pc_wdata: 4 } : {})],
    ["does not mark ecall as a trap", () => ({ trap: 0 })],
  ])("%s", async (_, quirk) => {
    const rows = IRQ_ROWS.map((row) => ({ ...row, ...quirk(row) }));
    expect(await causesOn(monitor(IRQ, STRICT), rows)).toEqual([]);
  });
});

describe("in a program of known addresses", () => {
  const TEXT = `.option norvc
    /* 00 */ lui t1, %hi(handler); addi t1, t1, %lo(handler); csrw mtvec, t1
    /* 0C */ beq a0, a1, 0f
    /* 10 */ addi a2, a2, 1
    /* 14 */ 0: jal leaf
    /* 18 */ jal leaf
    /* 1C */ lui a5, %hi(table); lw a5, %lo(table)(a5); jalr a5
    /* 28 */ 1: j 1b
    /* 2C */ leaf: ret
    /* 30 */ one: ret
    /* 34 */ two: ret
    /* 38 */ handler: nop; mret
    .data; table: .word one, two`;
  const [START, REST] = ["0 4 8 C", "14 2C 18 2C 1C 20 24 30 28"];

  /** The causes on Icarus for a walk through these offsets. `changes` are by the row's number. */
  async function causesOf(walk, params = {}, changes = {}, text = TEXT) {
    const elf = await assembled(text);
    const code = await codeOf(elf);
    const pcs = walk.split(" ").map((offset) => 0x1000 + Number.parseInt(offset, 16));
    const rows = pcs.map((pc, order) => {
      const insn = pc < 0x1040 ? code.readUInt32LE(pc - 0x1000) : 0x13;
      const { flow, imm } = decode(insn);
      const next = flow === "next" ? pc + 4 : (pcs[order + 1] ?? pc + imm);
      const row = { ...NO_RETIREMENT, order, pc_rdata: pc, pc_wdata: next, insn };
      return { ...row, ...changes[order]?.(row) };
    });
    return (await causesOn(monitor(elf, params), rows, "icarus")).join();
  }
  const xored = (mask) => (row) => ({ insn: (row.insn ^ mask) >>> 0 });

  it.each([
    ["", `${START} ${REST}`, { ...STRICT, exceptions: "ecall" }],
    ["", `0 4 38 3C 38 38 3C 3C 8 C ${REST}`, STRICT],
    ["range", "0 4 4000"],
    ["break", "0 8"],
    ["jump", `${START} 18`],
    ["target", `${START} 14 2C 10`],
    ["target", `${START} 14 2C 18 2C 1C 20 24 2C`],
    ["instruction", START, {}, { 1: xored(1 << 20) }],
    ["signature", START, {}, { 1: xored(3 << 20) }],
    ["trap", START, { exceptions: "ecall" }, { 3: () => ({ trap: 1 }) }],
  ])("the cause is '%s' for %s", async (cause, ...args) => {
    expect(await causesOf(...args)).toBe(cause);
  });

  it.each([
    [
      missing("flow-monitor", "a branch that goes the wrong way"),
      `${START} 10 ${REST}`,
      { branchDirection: true },
      "direction",
    ],
    [
      missing("flow-monitor", "a return to another call's return site"),
      `${START} 14 2C 1C 20`,
      { shadowStack: true },
      "return",
    ],
    [
      missing("flow-monitor", "an mret to any instruction"),
      "0 4 38 3C 10 14",
      { shadowStack: true },
      "return",
    ],
    [
      missing("flow-monitor", "a trap that should not have been taken"),
      "0 4 38 3C 8",
      { intr: true },
      "break",
    ],
  ])("%s, unless its option is set", async (_, walk, params, cause) => {
    expect([await causesOf(walk), await causesOf(walk, params)]).toEqual(["", cause]);
  });

  it(missing("flow-monitor", "up to N in N^N if it ends in an indirect jump or mret"), async () => {
    // An even number of flips in the lui at 1C that changes its block's signature by `difference`.
    const sign = signer({ width: 16, compactor: "misr" });
    function changing(difference) {
      let mask = 0;
      while (parityOf(mask) || sign(0, [mask, 0, 0]) !== difference) mask += 2 ** 12;
      return { 8: xored(mask) };
    }
    // A difference of 3 turns the jump's label, 2, into the rule that allows any target.
    expect(await causesOf(`${START} ${REST}`, {}, changing(3))).toBe("");
    expect(await causesOf(`${START} ${REST}`, {}, changing(4))).toBe("signature");
  });

  it(
    missing(
      "flow-monitor",
      "an even number of flipped bits, or a wrong indirect jump, in a block where it resynchronises",
      "the same in all later blocks, for as long as each ends in an indirect jump",
    ),
    async () => {
      expect(await causesOf("4 8 C", {}, { 0: xored(3 << 20) })).toBe("");
      // Each target is a resynchronisation too, for as long as the blocks end in indirect jumps.
      const threaded = `${"2C 30 34 ".repeat(20)}2C 10`;
      expect(await causesOf(threaded, STRICT, { 59: xored(3 << 7) })).toBe("");
      // One block that ends in a direct jump restores the checks.
      expect(await causesOf("2C 30 14 2C 10", STRICT)).toBe("return");
    },
  );

  it(
    missing(
      "flow-monitor",
      "a wrong return or mret whose stack entry was lost to an overflow or a resynchronisation",
    ),
    async () => {
      const nested = `.option norvc
      /* 00 */ jal outer; jal leaf; 1: j 1b
      /* 0C */ outer: jal inner; ret
      /* 14 */ inner: jal leaf; ret
      /* 1C */ leaf: ret`;
      const calls = (stackDepth) =>
        causesOf("0 C 14 1C 18 10 8", { shadowStack: true, stackDepth }, {}, nested);
      expect([await calls(2), await calls(4)]).toEqual(["", "return"]);
      const traps = (nesting) =>
        causesOf("0 4 38 38 38 3C 3C 3C 10", { shadowStack: true, nesting });
      expect([await traps(2), await traps(4)]).toEqual(["", "return"]);
      // The handler is itself interrupted, so the retry of the return is a resynchronisation.
      const retried = `${START} 14 2C 38 38 3C 3C 2C 1C`;
      expect(await causesOf(retried, STRICT, { 5: () => ({ trap: 1 }) })).toBe("");
    },
  );

  it(
    missing(
      "flow-monitor",
      "a wrong destination of an mret that ends an exception or is the whole handler",
    ),
    async () => {
      expect(await causesOf("0 4 38 3C 10", STRICT, { 1: () => ({ trap: 1 }) })).toBe("");
      expect(await causesOf("0 4 38 10", STRICT, {}, TEXT.replace("nop; mret", "mret"))).toBe("");
    },
  );

  it("a trap raises an alarm if the program has no handler", async () => {
    const text = TEXT.replace(/csrw mtvec, t1|mret/g, "nop");
    expect(await causesOf("0 4 38", {}, {}, text)).toBe("break");
  });

  it(
    missing(
      "flow-monitor",
      "a corrupted instruction that loops within its block, if traps keep restarting the length count",
    ),
    async () => {
      // The instruction at 4 becomes a jump to 0. Bit 7, of rd, keeps its parity.
      const jump = 0xffdff06f;
      const back = ({ insn }) => ({ insn: jump + 0x80 * parityOf(insn ^ jump), pc_wdata: 0x1000 });
      const looping = (walk) =>
        causesOf(
          walk,
          { maxLength: 4 },
          walk.split(" ").map((pc) => (pc === "4" ? back : undefined)),
        );
      expect(await looping("0 4 0 4 0 4")).toBe("length");
      expect(await looping("0 4 38 3C 0 4 38 3C 0 4")).toBe("");
    },
  );

  it(missing("flow-monitor", "N in N^N of the other errors in a block"), async () => {
    // These two cancel in a misr, and not in a crc.
    const changes = { 0: xored(3 << 20), 1: xored(3 << 21) };
    expect(await causesOf(START, {}, changes)).toBe("");
    expect(await causesOf(START, { compactor: "crc" }, changes)).toBe("signature");
  });

  it(
    missing(
      "flow-monitor",
      "wrong data",
      "an indirect jump to the wrong one of its allowed targets",
    ),
    async () => {
      const changes = { 1: () => ({ rd_wdata: 99 }) };
      expect(await causesOf(`${START} ${REST.replace("30", "34")}`, STRICT, changes)).toBe("");
    },
  );
});

describe("cedgen replay", () => {
  const wrong = [700, 1999];
  const rows = IRQ_ROWS.slice(0, 2000).map((row, i) =>
    wrong.includes(i) ? { ...row, insn: (row.insn ^ 0x100) >>> 0 } : row,
  );
  async function replayed(flags, given = rows) {
    const trace = join(scratch(), "a trace.csv");
    await writeTrace(trace, async (write) => {
      for (const row of given) await write(row);
    });
    return cedgen(["replay", "flow-monitor", "--elf", IRQ, "--trace", trace, ...flags.split(" ")]);
  }

  it("gives the same alarms on both simulators and the model, up to the last row", async () => {
    const documents = [];
    for (const sim of ["verilator", "icarus", "model"]) {
      const { exitCode, stdout } = await replayed(`--sim ${sim} --keep-going --json`);
      documents.push({ exitCode, ...JSON.parse(stdout) });
    }
    const [first] = documents;
    expect(documents).toEqual([first, first, first]);
    expect(first).toMatchObject({ exitCode: 1, retired: 2000 });
    const flipped = first.alarms.filter(({ cause }) => cause === "instruction");
    expect(flipped.map(({ order }) => order)).toEqual(wrong.map((i) => rows[i].order));
  });

  it("names the function and the address of the first alarm", async () => {
    const pc = rows[700].pc_rdata.toString(16).toUpperCase();
    const { stdout } = await replayed("--sim model");
    expect(stdout).toMatch(new RegExp(`^ALARM instruction at [a-z_]\\S* \\(0x${pc}\\).*\\nFAIL`));
  });

  it.each(["icarus", "model"])("ends with status 2 at a late bad row on %s", async (sim) => {
    const { exitCode, stderr } = await replayed(
      `--sim ${sim}`,
      rows.with(1500, { ...rows[0], trap: 7 }),
    );
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining("a trace.csv, row 1502: trap")]);
  });
});
