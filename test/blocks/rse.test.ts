import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { parseParams } from "../../base/params.js";
import { decodeCheck, encodeCheck, UNITS } from "../../generators/blocks/rse/check.js";

import { resolve, rseParams } from "../../generators/blocks/rse/params.js";
import { Driver } from "../../generators/blocks/rse/stimulus/driver.js";
import { mixedRound, wrongPathStep } from "../../generators/blocks/rse/stimulus/mixed.js";
import { REPLIES, Scenario } from "../../generators/blocks/rse/stimulus/scenario.js";
import { checkStep, MAILBOX, NOP, switchStep } from "../../generators/blocks/rse/stimulus/steps.js";
import { instantiate, runModel } from "../../index.js";
import {
  expectCleanRtl,
  expectRtlFollowsModel,
  expectRtlRuns,
  FIRMWARE,
} from "../support/index.js";
import { missing } from "../support/misses.js";
import { assembled, codeOf } from "../support/programs.js";

const SMALL = { cache: 16, watchdog: 256, interval: 8, pageSize: 64 };

const GRID = [
  {},
  ...["none", "icm", "ahbm", "ddt", "mlr"].map((modules) => ({ ...SMALL, modules, depth: 4 })),
  { ...SMALL, depth: 2, retries: 2, tasks: 1, threads: 2, pages: 2, reset: "async-low" },
  { ...SMALL, depth: 64, tasks: 7, threads: 16, extension: true, reset: "sync-high" },
  { ...SMALL, attachment: "passive", depth: 5, extension: true, reset: "async-high" },
  {
    ...SMALL,
    attachment: "passive",
    modules: "ahbm",
    extension: true,
    core: "ibex",
    quirks: "interrupt-as-trap",
  },
];

const resolved = (params) => resolve(parseParams(rseParams, params), () => {});
const enable = (unit) => checkStep("frame", "enable", 1 << UNITS.indexOf(unit));
const idle = (count) => new Array(count).fill(NOP);
const wordsOf = (bytes) => indices(bytes.length / 4).map((i) => bytes.readUInt32LE(4 * i));

/** The model's run through these steps, under the out-of-order driver. */
function driven(params, steps, { seed = 1, memory = new Map(), wrongPath } = {}) {
  const [instance, source] = [instantiate("rse", params), new Random(77)];
  const entropy = () => Number(source.bits(32));
  const world = { memory, program: steps.values(), wrongPath, entropy };
  const drives = new Driver(resolved(params), world, new Random(seed)).run();
  const cycles = [...runModel(instance, drives, 400_000)];
  return { instance, cycles, memory, last: cycles.at(-1).outputs };
}

describe("the RTL", () => {
  const instances = GRID.map((params, i) => instantiate("rse", params, `rse${i}`));

  it("follows its model, each module alone and all together", () =>
    expectRtlFollowsModel(instances));

  it("is clean", () =>
    expectCleanRtl([
      ...instances,
      instantiate("rse", { attachment: "passive", modules: "none" }),
      instantiate("rse", { cache: 4096, watchdog: 2 ** 24, tasks: 32, pages: 64 }),
    ]));

  it("has only the queues that its modules read", () => {
    const fields = (params) =>
      instantiate("rse", params)
        .ports.filter(({ name, width }) => width === 32 && /^(fetch|op|exec|load)/.test(name))
        .map(({ name }) => name.slice(0, -2))
        .join(" ");
    expect(fields({ modules: "ahbm,mlr" })).toBe("fetch_insn operand");
    expect(fields({ modules: "icm" })).toBe("fetch_pc fetch_insn operand");
    expect(fields({ modules: "ddt" })).toBe("fetch_insn operand execute_result");
    expect(fields({ extension: true })).toContain("load_data");
  });
});

describe("a squashed instruction", () => {
  function programFor(params, length) {
    const scenario = new Scenario(resolved(params), new Random(5));
    const random = new Random(6);
    const steps = [...scenario.settings(), switchStep("enable", scenario.params.units)];
    while (steps.length < length) steps.push(...mixedRound(scenario));
    return { steps, memory: scenario.memory, wrongPath: () => wrongPathStep(scenario, random) };
  }

  /** The same cycles, with zeros in every field of what was squashed before it was the oldest. */
  function scrubbed(cycles) {
    const FIELDS = {
      fetch: ["fetch_pc_i", "fetch_insn_i"],
      operand: ["operand_i"],
      execute: ["execute_result_i", "execute_load_i", "execute_store_i"],
    };
    const drives = cycles.map((cycle) => ({ ...cycle, inputs: { ...cycle.inputs } }));
    const writes = new Map();
    let count = 0;
    for (const { inputs } of drives) {
      if (inputs.head_valid_i) writes.delete(inputs.head_tag_i);
      // The driver sends no field in the cycle of a fetch, so these belong to the tag's old owner.
      for (const [queue, names] of Object.entries(FIELDS)) {
        const own = inputs[`${queue}_valid_i`] ? writes.get(inputs[`${queue}_tag_i`]) : undefined;
        if (queue !== "fetch") own?.push(...names.map((name) => [inputs, name]));
      }
      for (const [tag, own] of writes) {
        if (!((inputs.squash_i >> tag) & 1n)) continue;
        for (const [earlier, name] of own) earlier[name] = 0n;
        writes.delete(tag);
        count++;
      }
      const fetched = FIELDS.fetch.map((name) => [inputs, name]);
      if (inputs.fetch_valid_i) writes.set(inputs.fetch_tag_i, fetched);
    }
    return { count, cycles: drives };
  }

  it("has no effect on any output in any cycle, if it never was the oldest", async () => {
    const { steps, ...world } = programFor(SMALL, 1200);
    const { instance, cycles, last } = driven(SMALL, steps, world);
    const twin = scrubbed(cycles);
    expect(last.safe_o).toBe(0n);
    expect(twin.count).toBeGreaterThan(1000);
    await expectRtlRuns([
      { instance, cycles },
      { instance: instantiate("rse", SMALL, "twin"), cycles: twin.cycles },
    ]);
  });

  describe("that is a store to another thread's page", () => {
    const PARAMS = { modules: "ddt", depth: 2, pageSize: 64 };
    const access = (page, stores) => ({ ...NOP, access: { address: 64 * page, stores } });
    const trap = (page, trapsAfter) => ({ ...access(page, true), trapsAfter });
    const read = (address) => checkStep("ddt", "read", address);
    const runOf = (...steps) =>
      driven(PARAMS, [
        ...[checkStep("ddt", "end", 64 * 8), checkStep("ddt", "table", 0x1000), enable("ddt")],
        ...[access(1, false), access(2, false), ...steps, read(MAILBOX), NOP],
      ]);

    it("asks for no page if it traps at once", () => {
      const { cycles, memory } = runOf(trap(1, 0));
      expect([cycles.some(({ outputs }) => outputs.irq_o), memory.get(MAILBOX)]).toEqual([
        false,
        1,
      ]);
    });

    it("loses its request to the next store that waits", () => {
      expect(runOf(trap(1, 4), trap(2, 4)).memory.get(MAILBOX)).toBe(64 * 2 + 3);
    });

    it("keeps a request that software has read, so that GRANT gives the page that was saved", () => {
      const { memory } = runOf(trap(1, 4), read(0x800), trap(2, 4), checkStep("ddt", "grant"));
      expect([0x800, 0x1004, 0x1008].map((at) => memory.get(at))).toEqual([64 + 3, 1, undefined]);
    });
  });

  it("leaves the matrix, the writers and the layouts as if it had not been", () => {
    const rows = indices(8).flatMap((thread) => [
      checkStep("ddt", "thread", thread),
      checkStep("ddt", "read", 0x800 + 4 * thread),
    ]);
    const [calm, wild] = [false, true].map((squashes) => {
      const { steps, memory, wrongPath } = programFor(SMALL, 2000);
      driven(SMALL, [...steps, ...rows], { memory, wrongPath: squashes ? wrongPath : undefined });
      return new Map([...memory].filter(([address]) => address !== MAILBOX && address < REPLIES));
    });
    expect(wild).toEqual(calm);
    expect(indices(8).some((thread) => calm.get(0x800 + 4 * thread) > 1)).toBe(true);
  });
});

describe("CHECK", () => {
  it("is slli, srli, slt or sltu to x0, as the assembler writes them", async () => {
    const checks = indices(128).map((i) => ({
      ...{ blocking: i >= 64, module: (i >> 3) & 7, operation: i & 7 },
    }));
    const lines = indices(128).map(
      (i) => `${["slli", "srli", "slt", "sltu"][i >> 5]} x0, a5, ${i >= 64 ? "x" : ""}${i & 31}`,
    );
    const words = wordsOf(await codeOf(await assembled(`.option norvc\n${lines.join("\n")}`)));
    expect(checks.map((check) => encodeCheck(check, 15))).toEqual(words);
    expect(words.map(decodeCheck)).toEqual(checks);
  });

  it("is no semihosting marker, no signature and no nop", async () => {
    const others = "slli x0,x0,31; srai x0,x0,7; slti x0,a0,2; sltiu x0,a0,2; nop; slli a0,a0,2";
    const words = wordsOf(await codeOf(await assembled(`.option norvc\n${others}`)));
    expect(words.map(decodeCheck)).toEqual(new Array(6).fill(undefined));
  });
});

describe("the checker memory", () => {
  const PROGRAM = `.option norvc
    jal f; 0: j 0b
    .type f, @function
    f: lw a0, 0(a1); .option rvc; c.addi a0, 1; c.beqz a0, 1f; c.sw a0, 0(a1)
    1: .rept 16; c.addi a0, 1; .endr; c.jr ra
    .size f, . - f`.replaceAll(";", "\n");

  /** The checked addresses, read back as docs/blocks/rse.md describes the format. */
  function checkedIn(params) {
    const [, start, end, , , , , , ...words] = resolved(params).checker;
    return words.slice(0, (end - start) / 32).flatMap((line, i) =>
      indices(16)
        .filter((slot) => (line >> slot) & 1)
        .map((slot, rank) => [start + 32 * i + 2 * slot, words[(line >>> 16) + rank]]),
    );
  }

  it("holds control flow, memory accesses or whole functions", async () => {
    const elf = await assembled(PROGRAM);
    const code = Buffer.concat([await codeOf(elf), Buffer.alloc(2)]);
    const copies = (...offsets) =>
      offsets.map((at) => [0x1000 + at, code.readUIntLE(at, code[at] % 4 === 3 ? 4 : 2)]);
    expect(checkedIn({ elf })).toEqual(copies(0, 4, 14, 50));
    expect(checkedIn({ elf, check: "memory" })).toEqual(copies(8, 16));
    expect(checkedIn({ elf, functions: "f" })).toEqual(
      copies(8, ...indices(20).map((i) => 12 + 2 * i)),
    );
  });
});

describe("the dependency tracker", () => {
  const PARAMS = { modules: "ddt", depth: 8, threads: 16, pages: 3, pageSize: 64 };
  const [BASE, PAGES, ROWS] = [0x4000, 24, 0x10_0000];
  const SET_UP = [
    ...[checkStep("ddt", "start", BASE), checkStep("ddt", "end", BASE + 64 * PAGES)],
    ...[checkStep("ddt", "table", 0x1000), enable("ddt")],
  ];

  /** Each stream is of [thread, stores, offset], and gets a fresh table. Edges are "from>to". */
  function matricesOf(streams, seed) {
    const random = new Random(seed);
    const steps = streams.flatMap((stream, n) => [
      ...[checkStep("ddt", "table", 0x1000 + 0x100 * n), checkStep("ddt", "forget", -1)],
      ...stream.flatMap(([thread, stores, offset], i) => [
        ...(thread === stream[i - 1]?.[0] ? [] : [checkStep("ddt", "thread", thread, false)]),
        { ...NOP, access: { address: BASE + offset, stores } },
      ]),
      ...indices(16).flatMap((thread) => [
        checkStep("ddt", "thread", thread),
        checkStep("ddt", "read", ROWS + 64 * n + 4 * thread),
      ]),
    ]);
    const wrongPath = () => ({
      ...NOP,
      access: { address: BASE + random.below(64 * PAGES), stores: random.chance(0.5) },
    });
    const run = driven(PARAMS, [...SET_UP, ...steps], { seed, wrongPath });
    const matrices = streams.map((_, n) =>
      indices(16).flatMap((to) =>
        indices(16)
          .filter((from) => (run.memory.get(ROWS + 64 * n + 4 * to) >> (2 + from)) & 1)
          .map((from) => `${from}>${to}`),
      ),
    );
    return { ...run, matrices };
  }

  /** Who used what another thread wrote last, in units of so many bytes. */
  function truth(stream, unit, withStores) {
    const [writers, edges] = [new Map(), new Set()];
    for (const [thread, stores, offset] of stream) {
      const writer = writers.get(Math.floor(offset / unit)) ?? thread;
      if (writer !== thread && (withStores || !stores)) edges.add(`${writer}>${thread}`);
      if (stores) writers.set(Math.floor(offset / unit), thread);
    }
    return [...edges];
  }

  function closure(edges) {
    const all = new Set(edges);
    for (const via of indices(16))
      for (const from of indices(16))
        for (const to of indices(16))
          if (all.has(`${from}>${via}`) && all.has(`${via}>${to}`)) all.add(`${from}>${to}`);
    return [...all];
  }

  const written = (text) =>
    text.split(" ").map(([thread, kind, page]) => [Number(thread), kind === "w", 64 * page]);

  it.each([
    ["the paper's example", "2w1 1r1 1w2 0r2 0w3 1r3", ["1>0", "0>1", "2>1"]],
    ["two loads back to back", "1w1 2w2 3r1 3r2", ["1>3", "2>3"]],
    ["a page that was evicted", "1w1 2r2 2r3 2r4 2r5 3r1", ["1>3"]],
    ["a new writer between two reads", "1w1 3r1 2w1 3r1", ["1>2", "1>3", "2>3"]],
  ])("keeps the dependencies of %s", (_, stream, edges) => {
    expect(matricesOf([written(stream)], 1).matrices).toEqual([edges]);
  });

  it(missing("rse", "a dependency through registers, devices or DMA"), () => {
    // Thread 1 leaves a value in a register, or in a device; or a DMA copies its page to another.
    const streams = ["1r1 2w2", `1w${PAGES} 2r${PAGES}`, "1w1 2r2", "1w1 2r1"].map((text) =>
      text.split(" ").map((step) => [Number(step[0]), step[1] === "w", 64 * step.slice(2)]),
    );
    expect(matricesOf(streams, 1).matrices).toEqual([[], [], [], ["1>2"]]);
  });

  it("has the true dependencies of random streams, with evictions and squashes", async () => {
    const random = new Random(9);
    const streams = indices(30).map(() =>
      indices(24).flatMap(() => {
        const thread = random.below(16);
        const offset = () => 64 * random.below(PAGES) + 4 * random.below(2);
        return indices(1 + random.below(4)).map(() => [thread, random.chance(0.3), offset()]);
      }),
    );
    const { matrices, instance, cycles } = matricesOf(streams, 2);
    for (const [n, stream] of streams.entries()) {
      expect(matrices[n].toSorted()).toEqual(truth(stream, 64, true).sort());
      expect(closure(matrices[n])).toEqual(expect.arrayContaining(truth(stream, 4, false)));
    }
    const seen = (event) => cycles.filter(({ notes }) => notes?.includes(event)).length;
    expect(seen("a page is evicted")).toBeGreaterThan(300);
    expect(matrices.flat().length).toBeGreaterThan(300);
    await expectRtlRuns([{ instance, cycles }]);
  });
});

describe("the heartbeat monitor", () => {
  const PARAMS = { modules: "ahbm", interval: 8 };
  const start = (maximum) => [
    ...[checkStep("ahbm", "limits", (maximum << 16) | 2), enable("ahbm")],
    checkStep("ahbm", "watch", 42),
  ];
  const beats = (gaps) => gaps.flatMap((gap) => [...idle(gap), checkStep("ahbm", "beat", 42)]);
  const isNamed = (steps) => driven(PARAMS, steps).cycles.some(({ outputs }) => outputs.irq_o);

  it("learns a pace, with its jitter", () => {
    const random = new Random(3);
    const uneven = beats(indices(40).map(() => 40 + random.below(40)));
    expect(isNamed([...start(4095), ...uneven])).toBe(false);
    expect(isNamed([...start(4095), ...uneven, ...idle(200)])).toBe(true);
    expect(isNamed([...start(4095), ...beats([200, 200, 200]), ...idle(200)])).toBe(false);
  });

  it(missing("rse", "a task that sends heartbeats but does no work"), () => {
    expect(isNamed([...start(40), ...beats(new Array(200).fill(0))])).toBe(false);
    expect(isNamed([...start(40), ...idle(800)])).toBe(true);
  });

  it("lets no slowing task stretch its limit past the maximum", () => {
    const slowing = beats(indices(30).map((i) => Math.round(40 * 1.08 ** i)));
    expect(isNamed([...start(4095), ...slowing])).toBe(false);
    expect(isNamed([...start(40), ...slowing])).toBe(true);
  });
});

describe("the layout randomiser", () => {
  const [HEADER, LINKS, OLD] = [0x800, 0x1000, 0x9000];
  const memoryOf = (...areas) =>
    new Map(areas.flatMap(([at, words]) => words.map((word, i) => [at + 4 * i, word])));
  const read = (memory, at, count) => indices(count).map((i) => memory.get(at + 4 * i));

  async function linked(table) {
    const entry = (i) =>
      `1: auipc t3, %pcrel_hi(table + ${4 * i})\nlw t3, %pcrel_lo(1b)(t3)\njalr t1, t3\nnop`;
    const text = `.option norvc\n${indices(4).map(entry).join("\n")}`;
    return wordsOf(await codeOf(await assembled(text, `-Wl,--defsym=table=${table}`)));
  }

  it.each([0x1_1818, 0x1_1010, 0x400, 0x8000_180c, 0xffff_f000])(
    "makes the linkage table that the linker would for an offset table at %i",
    async (to) => {
      const memory = memoryOf(
        [HEADER, [0, OLD, to, 4, LINKS, 4]],
        [OLD, [5, 6, 7, 8]],
        [LINKS, await linked(OLD)],
      );
      const steps = [enable("mlr"), checkStep("mlr", "relocate", HEADER), NOP];
      driven({ modules: "mlr" }, steps, { memory });
      expect(read(memory, LINKS, 16)).toEqual(await linked(to));
      expect([memory.get(HEADER), ...read(memory, to, 4)]).toEqual([1, 5, 6, 7, 8]);
    },
  );

  it(missing("rse", "an attacker who can read the randomised layout"), () => {
    const memory = memoryOf([HEADER, [0, 0x1000_0000, 0xfff000, 0, 0, 0, 0, 0, 0]]);
    const load = { ...NOP, access: { address: HEADER + 4, stores: false } };
    const steps = [enable("mlr"), checkStep("mlr", "randomise", HEADER), load, ...idle(20)];
    const { last } = driven({ modules: "mlr" }, steps, { memory });
    const base = 0x1000_0000 + (Number(new Random(77).bits(32)) & 0xfff000);
    expect([memory.get(HEADER + 4), last.error_o]).toEqual([base, 0n]);
  });

  it("moves each base by its own entropy, under its mask", () => {
    const masks = [0xff0, 0xfff000, 0, 0xffff_ffff];
    const memory = memoryOf([HEADER, [0, ...masks.flatMap((mask) => [0x1234_0000, mask])]]);
    const steps = [enable("mlr"), checkStep("mlr", "randomise", HEADER), NOP];
    driven({ modules: "mlr" }, steps, { memory });
    const source = new Random(77);
    const moved = masks.map((mask) => [
      (0x1234_0000 + (Number(source.bits(32)) & mask)) >>> 0,
      mask,
    ]);
    expect(read(memory, HEADER, 9)).toEqual([1, ...moved.flat()]);
  });
});

it.each([
  [{ modules: "icm,ahmb" }, "ahbm"],
  [{ modules: "none,icm" }, "--modules cannot combine none with other values"],
  [{ modules: "ddt", attachment: "passive" }, "ddt needs --attachment pipeline"],
  [{ depth: 1 }, "--depth"],
  [{ depth: 65 }, "--depth"],
  [{ cache: 100 }, "--cache 100 is not a power of two"],
  [{ cache: 512 }, "--watchdog must be at least 2048"],
  [{ tasks: 8, interval: 4 }, "--interval must be at least --tasks"],
  [{ modules: "mlr", check: "all" }, "--check is for icm"],
  [{ elf: FIRMWARE, functions: "mian" }, "mian"],
  [{ functions: "f*/" }, "is not a valid name"],
  [{ elf: FIRMWARE, checkerWords: 16 }, "Raise --checker-words"],
])("refuses %j", (params, message) => {
  expect(() => instantiate("rse", params)).toThrow(message);
});

it("takes its lists as text or as lists, in any order and case", () => {
  const stored = (modules) => instantiate("rse", { modules }).parameters.modules;
  expect(["MLR, icm", ["mlr", "icm", "icm"], []].map(stored)).toEqual([
    "icm,mlr",
    "icm,mlr",
    "none",
  ]);
});
