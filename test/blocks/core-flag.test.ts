/** --core and --quirks on the blocks that read RVFI beside the checkers and the flow monitor. */

import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { readAssembly } from "../../firmware/sign/assembly.js";
import { blockCheck, edgeJustifiers, KINDS, reference } from "../../firmware/sign/encoding.js";
import { shareOf, timesX } from "../../firmware/sign/solve.js";
import { transferOf } from "../../firmware/sign/transfers.js";
import { inputsFor } from "../../generators/contract/retirement.js";
import { softwareFiles } from "../../generators/export/index.js";
import { instantiate, replay, runModel } from "../../index.js";
import { cedgen, expectCleanRtl, expectRtlRuns, scratch } from "../support/index.js";

const [MRET, RETIRQ, NOP] = [0x30200073, 0x0400000b, 0x13];

const rowsOf = (parts) => parts.map((part, order) => ({ ...NO_RETIREMENT, order, ...part }));

/** The model's cycles for these inputs, after the RTL has been seen to give the same. */
async function run(instance, steps) {
  const zeros = Object.fromEntries(instance.ports.map(({ name }) => [name, 0n]));
  const drives = steps.map((step) => ({ inputs: { ...zeros, ...step } }));
  const cycles = [...runModel(instance, drives.values(), drives.length)];
  await expectRtlRuns([{ instance, cycles }], ["icarus"]);
  return cycles;
}

describe("signature-monitor", () => {
  const causesOf = async (params, parts) =>
    (
      await replay(instantiate("signature-monitor", params), rowsOf(parts), { sim: "icarus" })
    ).alarms.map(({ cause }) => cause);
  const hint = (kind, value, scheme = "derived") => ({ insn: reference(scheme, kind, value) });
  const [start, enter] = [hint(KINDS.start, 0), hint(KINDS.enter, 0)];
  const handler = (insn) => [enter, hint(KINDS.check, shareOf(0, enter.insn)), { insn }];
  const displaced = (row, inner = handler(MRET)) => [{ ...row, trap: 1 }, ...inner, row];
  const check = hint(KINDS.check, shareOf(0, start.insn));

  it("checks a HINT once if an interrupt displaces it", async () => {
    expect(await causesOf({}, [start, ...displaced(check)])).toEqual([]);
    const wrong = hint(KINDS.check, shareOf(0, start.insn) ^ 2);
    expect(await causesOf({}, [start, ...displaced(wrong)])).toEqual(["signature"]);
  });

  it("takes a tag from the load that completes", async () => {
    const load = { insn: 0xffc52003, mem_rdata: 0x5a5 };
    const sum = timesX(shareOf(0, start.insn)) ^ shareOf(0, load.insn) ^ 0x5a5;
    const rows = [start, { ...load, trap: 1, mem_rdata: 7 }, ...handler(MRET), load];
    expect(await causesOf({ tags: true }, [...rows, hint(KINDS.check, sum)])).toEqual([]);
  });

  it("does not take a displaced branch for a taken one", async () => {
    const own = (kind) => hint(kind, 1, "assigned");
    const rows = [
      ...[own(KINDS.start), { insn: edgeJustifiers(0, 0x55) }],
      ...[{ insn: 0x63, pc_wdata: 0x40, trap: 1 }, own(KINDS.enter), own(KINDS.check)],
      ...[{ insn: MRET }, { insn: 0x63, pc_wdata: 4 }, { insn: blockCheck(true, 1 ^ 2, 2) }],
    ];
    expect(await causesOf({ scheme: "assigned" }, rows)).toEqual([]);
  });

  it("returns at retirq, unless the core has none", async () => {
    const rows = [start, ...handler(RETIRQ), check];
    expect(await causesOf({}, rows)).toEqual([]);
    expect(await causesOf({ core: "hazard3" }, rows)).toEqual(["signature"]);
  });

  it("warns of --exceptions ecall unless it knows the core", () => {
    const warningsFor = (params) =>
      instantiate("signature-monitor", { exceptions: "ecall", ...params }).warnings;
    expect(warningsFor({})).toEqual([expect.stringContaining("interrupt-as-trap")]);
    expect(warningsFor({ core: "ibex" })).toEqual([]);
  });
});

it.each([
  [".insn r 0x0b, 0, 2, x0, x0, x0", "resume"],
  [".insn r CUSTOM_0, 0, 2, zero, zero, zero", "resume"],
  [".insn 4, 0x0400000b", "resume"],
  [".word 0x0400000b", "resume"],
  [".word (((0b0000010) << 25) | ((0) << 20) | ((0b000) << 12) | ((0b0001011) << 0))", "resume"],
  [".insn r 0x0b, 6, 3, x0, x0, x0", undefined],
  [".word 0x0400000b | other", undefined],
])("sign takes `%s` for: %s", (text, kind) => {
  expect(transferOf(readAssembly(text)[0])?.kind).toBe(kind);
});

describe("output-gate", () => {
  const BASE = 0x1000n;
  const write = (core_addr_i, core_wstrb_i) => ({ core_valid_i: 1n, core_addr_i, core_wstrb_i });
  const store = (mem_addr, mem_wmask) =>
    inputsFor({ mem_addr: Number(mem_addr), mem_wmask }, ["mem_addr", "mem_wmask"]);

  /** A misaligned word is stored at `word` + 2 and checked. One more write follows, and is not. */
  async function sentFor(word, params) {
    const gate = instantiate("output-gate", { base: BASE, size: 16, depth: 4, ...params });
    const steps = [
      ...[write(word, 12n), write(word + 4n, 3n), store(word + 2n, 15), write(BASE + 8n, 15n)],
      ...[{}, { passed_i: 1n }, ...indices(8).map(() => ({}))],
    ];
    const cycles = await run(
      gate,
      steps.map((step) => ({ ...step, bus_ready_i: 1n })),
    );
    return cycles.flatMap(({ outputs }) => (outputs.bus_valid_o ? outputs.bus_addr_o : []));
  }

  it.each([BASE - 4n, BASE, BASE + 12n])(
    "releases just the halves of a store at %i",
    async (word) => {
      expect((await sentFor(word, {})).toSorted()).toEqual([word, word + 4n].toSorted());
    },
  );

  it("counts one write for each store on a core that splits none", async () => {
    expect(await sentFor(BASE, { core: "picorv32" })).toEqual([BASE]);
  });
});

describe("fingerprint", () => {
  const [BEGIN, END] = [{ insn: 0x40105013 }, { insn: 0x40205013 }];
  const STORE = { insn: 0x2023, mem_wmask: 15, mem_wdata: 5 };
  const PUSH = { ...STORE, insn: 0xfe112e23, pc_rdata: 8, pc_wdata: 8 };
  const POPS = [27, 26, 25, 24, 19, 18, 9, 8, 1].map((rd) => ({ insn: 0x00c12003 + 128 * rd }));
  const WIDTHS = {
    insn: 32,
    trap: 1,
    intr: 1,
    mem_wmask: 4,
    mem_wdata: 32,
    pc_rdata: 32,
    pc_wdata: 32,
  };

  /** Core 0 runs `extra` before the section's one store. Returns whether there is an alarm. */
  async function alarms(params, extra) {
    const instance = instantiate("fingerprint", {
      compactor: "misr",
      interval: 8,
      timeout: 70,
      ...params,
    });
    const cores = [extra, []].map((own) => [BEGIN, ...own, STORE, END]);
    const steps = indices(100).map((i) => {
      const joined = (bits, of) =>
        BigInt(of(cores[0][i]) ?? 0) | (BigInt(of(cores[1][i]) ?? 0) << BigInt(bits));
      const fields = Object.entries(WIDTHS).map(([name, bits]) => [
        `rvfi_${name}_i`,
        joined(bits, (row) => row?.[name]),
      ]);
      return { ...Object.fromEntries(fields), rvfi_valid_i: joined(1, Boolean) };
    });
    return (await run(instance, steps)).at(-1).outputs.error_o === 1n;
  }

  it.each([
    ["SERV's interrupt", {}, [{ ...STORE, trap: 1 }, STORE, { insn: MRET }]],
    ["PicoRV32's interrupt", {}, [{ ...STORE, intr: 1 }, { insn: RETIRQ }]],
    [
      "a cm.push that Ibex repeats",
      { core: "ibex" },
      [PUSH, { insn: NOP, intr: 1 }, { insn: MRET }],
    ],
    ["that cm.push with no core named", {}, [PUSH, { insn: NOP, intr: 1 }, { insn: MRET }]],
    [
      "a cm.pop that Ibex repeats, with no core named",
      {},
      [...POPS, { insn: NOP, intr: 1 }, { insn: MRET }],
    ],
  ])("leaves out %s, unless the core has no such quirk", async (_, params, extra) => {
    expect([await alarms(params, extra), await alarms({ quirks: "none" }, extra)]).toEqual([
      false,
      true,
    ]);
  });
});

it("the watchdog's header masks interrupts as the core does", () => {
  const usesMstatus = (params) =>
    softwareFiles(instantiate("activity-watchdog", params))[0].text.includes(".insn i 0x73");
  expect([{}, { core: "ibex" }, { core: "picorv32" }].map(usesMstatus)).toEqual([
    true,
    true,
    false,
  ]);
});

it("rse tells an extension of no load that Ibex only seems to make", async () => {
  const ENABLE_EXTENSION = { rvfi_valid_i: 1n, rvfi_insn_i: 0x202033n, rvfi_rs1_rdata_i: 32n };
  const seesLoad = async (params, insn) => {
    const given = { attachment: "passive", modules: "none", extension: true, ...params };
    const retires = { rvfi_valid_i: 1n, rvfi_insn_i: BigInt(insn), rvfi_mem_rmask_i: 15n };
    const cycles = await run(instantiate("rse", given), [
      ENABLE_EXTENSION,
      {},
      {},
      {},
      {},
      retires,
      {},
      {},
      {},
    ]);
    return cycles.some(({ outputs }) => outputs.ext_load_o === 1n);
  };
  const [LW, ADD] = [0x00052503, 0x00b50533];
  expect(await seesLoad({}, ADD)).toBe(false);
  expect(await seesLoad({}, LW)).toBe(true);
  expect(await seesLoad({ quirks: "none" }, ADD)).toBe(true);
});

describe("with no core named", () => {
  it.each([
    ["rse", { attachment: "passive" }, "SERV"],
    ["activity-watchdog", {}, "PicoRV32"],
    ["pair-coupler", { recovery: true }, "wrong-trap-next-pc"],
    ["output-gate", {}, "Hazard3"],
  ])("%s %j warns of %s", (block, params, name) => {
    expect(instantiate(block, params).coreWarning).toContain(name);
    expect(instantiate(block, { ...params, quirks: "none" }).coreWarning).toBeUndefined();
  });

  it.each([
    ["rse", {}],
    ["activity-watchdog", { count: 3 }],
    ["pair-coupler", {}],
  ])("%s %j has nothing to warn of", (block, params) => {
    expect(instantiate(block, params).coreWarning).toBeUndefined();
  });

  it("generate prints the warning", async () => {
    const { exitCode, stderr } = await cedgen("generate output-gate", { cwd: scratch() });
    expect([exitCode, stderr]).toEqual([0, expect.stringContaining("cm.push")]);
  });
});

it("the RTL for each quirk's own logic is clean", () =>
  expectCleanRtl(
    [
      ["fingerprint", { compactor: "misr", core: "ibex" }],
      ["fingerprint", { compactor: "misr", quirks: "none" }],
      ["signature-monitor", { scheme: "assigned", core: "serv" }],
      [
        "rse",
        {
          attachment: "passive",
          modules: "none",
          extension: true,
          core: "ibex",
          quirks: "interrupt-as-trap",
        },
      ],
    ].map(([block, params], i) => instantiate(block, params, `m${i}`)),
  ));

it.each([
  ["pair-coupler", { recovery: true, core: "picorv32" }, "retirq"],
  ["pair-coupler", { recovery: true, core: "serv" }, "interrupt-as-trap"],
  ["pair-coupler", { recovery: true, core: "vexriscv" }, "silent-interrupts"],
  ["pair-coupler", { recovery: true, core: "ibex" }, "wrong-trap-next-pc"],
  ["pair-coupler", { recovery: true, core: "hazard3" }, "zcmp-hidden-effects"],
  ["activity-watchdog", { source: "pins", count: 3, core: "ibex" }, "--core has no effect"],
  ["rse", { core: "ibex" }, "Add --attachment passive"],
])("%s refuses %j", (block, params, message) => {
  expect(() => instantiate(block, params)).toThrow(message);
});

it.each([{ core: "ibex" }, { recovery: true, quirks: "whole-word-reads" }])(
  "pair-coupler accepts %j",
  (params) => expect(instantiate("pair-coupler", params).parameters).toMatchObject(params),
);
