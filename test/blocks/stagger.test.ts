import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { Soc } from "../../generators/blocks/stagger/soc.js";
import { area, instantiate, runModel, runProgram } from "../../index.js";
import { randomVectors } from "../../sim/verify/model-run.js";
import { resets, sample } from "../support/arbitraries.js";
import { expectCleanRtl, expectRtlFollowsModel, expectRtlRuns } from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";
import { compiled } from "../support/programs.js";
import { BUS_FAULTS, watchDistances } from "../support/stagger-watch.js";

const BUSES = ["apb", "axi-lite", "wishbone"];

/** Runs a script on APB: [offset, data] writes, [offset] reads, and a number idles. */
function script(params, steps, retire = () => 0n) {
  const instance = instantiate("stagger", params);
  const idle = {
    psel_i: 0n,
    penable_i: 0n,
    pwrite_i: 0n,
    paddr_i: 0n,
    pwdata_i: 0n,
    pstrb_i: 0n,
    retire_i: 0n,
  };
  const pins = steps.flatMap((step) => {
    if (typeof step === "number") return new Array(step).fill(idle);
    const [paddr_i, pwdata_i = 0n, pstrb_i = 15n] = step.map(BigInt);
    const held = {
      ...idle,
      psel_i: 1n,
      pwrite_i: BigInt(step.length > 1),
      paddr_i,
      pwdata_i,
      pstrb_i,
    };
    return [held, { ...held, penable_i: 1n }];
  });
  const drives = pins.map((inputs) => ({
    inputs,
    react: (o) => ({ retire_i: retire(o.stall_o) }),
  }));
  const cycles = [...runModel(instance, drives.values(), pins.length)];
  const reads = cycles.filter(({ inputs }) => inputs.penable_i && !inputs.pwrite_i);
  const values = reads.map(({ outputs }) =>
    outputs.pslverr_o ? "error" : Number(outputs.prdata_o),
  );
  return { instance, cycles, values, end: cycles.at(-1).outputs };
}

/** Without the long climb to the largest distances. */
const short = (params) => ({ ...instantiate("stagger", params), cycles: 2500 });

const ENABLE = 2 ** 30;
const obedient = (stall) => ~stall & 3n;

describe("stagger's registers", () => {
  it("are at the published offsets with two cores", () => {
    const steps = [
      [0, ENABLE + 10],
      [8, 1],
      [4, 1],
      30,
      [8, 0],
      [4, 0],
      ...indices(13).map((i) => [4 * i]),
    ];
    // Core 1 leads for 34 cycles. Core 0 enters 2 later, and stalls until it is 11 behind.
    const summed = (11 * 10) / 2 + 11 * 23;
    expect(script({ slip: 0 }, steps, obedient).values).toEqual([
      ENABLE + 10,
      0,
      0,
      34,
      25,
      34,
      1,
      0,
      9,
      0,
      11,
      summed,
      11,
    ]);
  });

  it("honour strobes, ignore writes to counters, and do not alias", () => {
    const steps = [
      [0, 0x3fffffff, 0b0101],
      [0],
      [0x0c, 5],
      [0x0c],
      [0x30],
      [0x3c],
      [0x100],
      [0x800],
    ];
    expect(script({ addressWidth: 12 }, steps).values).toEqual([
      0xff00ff,
      0,
      0xffffffff,
      "error",
      "error",
      "error",
    ]);
    expect(script({ statistics: false }, [[0x0c], [0x34]]).values).toEqual(["error", 0]);
  });

  it("clear the flags on enabling, and refuse new links while enabled", () => {
    const steps = [[4, 1], [4], [0x58, 1], [0, ENABLE], [4], [0x58, 2], [0x58]];
    expect(script({ cores: 3 }, steps).values).toEqual([1, 0, 1]);
  });
});

describe("stagger", () => {
  it("times out 500 cycles after a lone entry, and an alarm outlasts a clear in its cycle", () => {
    const start = [
      [0, ENABLE],
      [0x38, 1],
      [4, 1],
    ];
    expect(script({}, [...start, 501]).end.error_o).toBe(0n);
    expect(script({}, [...start, 502]).end).toMatchObject({ error_o: 1n, irq_o: 1n });
    const cleared = script({}, [...start, 502, [0x34, 1], 1]);
    expect(cleared.end.error_o).toBe(1n);
    expect(script({}, [...start, 502, [4, 0], 1, [0x34], [0x34, 1], [0x34]]).values).toEqual([
      1, 0,
    ]);
  });

  it("holds a core that enters again until the trail has left, and then lets it lead", () => {
    const start = [[0, ENABLE], [4, 1], [8, 1], 40, [4, 0], [4, 1], 20];
    expect(script({}, start, obedient).end.stall_o).toBe(0b01n);
    expect(script({}, [...start, [8, 0], [8, 1], 3], obedient).end.stall_o).toBe(0b10n);
  });

  it("lets every core go when disabled in mid-section", () => {
    const start = [[0, ENABLE], [4, 1], [8, 1], 3];
    expect(script({}, start).end.stall_o).toBe(0b10n);
    expect(script({}, [...start, [0, 0], 2]).end.stall_o).toBe(0n);
  });

  it("keeps both cores moving when the maximum is below the minimum", () => {
    const steps = [[0, ENABLE + 5 * 2 ** 15 + 20], [4, 1], [8, 1], 200, [0x14], [0x30]];
    const [trail, smallest] = script({}, steps, obedient).values;
    expect(trail).toBeGreaterThan(80);
    expect(smallest).toBeGreaterThanOrEqual(20);
  });

  it("stalls the head at 32,750, and stops counting rather than wrap, in RTL too", async () => {
    const run = script(
      { lanes: 4, slip: 0, entryTimeout: 9000 },
      [[0, ENABLE], [4, 1], 8900, [0x28], 18_000, [8, 1], [0x28]],
      (stall) => (stall & 1n ? 0n : 15n),
    );
    expect([...run.values, run.end.stall_o]).toEqual([32_752, 32_768, 1n]);
    await expectRtlRuns([run]);
  });

  it("neither deadlocks nor lets a core too near, in long runs of 2, 3 and 8 cores on each bus", async () => {
    const cases = [2, 3, 8].flatMap((cores, i) =>
      BUSES.map((bus, j) => ({ cores, bus, lanes: 1 + ((i + j) % 3), slip: [0, 3, 7][j] })),
    );
    const runs = cases.map((params, seed) => {
      const instance = instantiate("stagger", params, `long${seed}`);
      const random = new Random(seed);
      const soc = new Soc(instance.parameters, random);
      const cycles = [];
      let finished = false;
      function* work() {
        while (cycles.length < 12_000) {
          const links = random.chance(0.6) ? -1n : random.mixedBits(7);
          yield* soc.work(4, random.pick([0, 1, 9]), random.pick([0, 2, 11, 40]), links);
        }
        finished = true;
      }
      for (const cycle of runModel(instance, work(), 40_000)) cycles.push(cycle);
      const { checked, violations } = watchDistances(instance, cycles);
      expect({ finished, violations: violations.slice(0, 5) }, instance.command.join(" ")).toEqual({
        finished: true,
        violations: [],
      });
      expect(checked).toBeGreaterThan(1000);
      const stricter = { ...instance, parameters: { ...instance.parameters, minimum: 35 } };
      expect(watchDistances(stricter, cycles).violations).not.toEqual([]);
      return { instance, cycles };
    });
    await expectRtlRuns(runs);
  });

  it.each(BUSES)("keeps the rules of %s, and reaches every situation with any seed", (bus) => {
    for (const seed of indices(12)) {
      const instance = instantiate("stagger", {
        bus,
        cores: [2, 3, 8][seed % 3],
        slip: [0, 3, 40, 255][seed % 4],
      });
      expect(randomVectors(instance, seed, 2000).missed, instance.command.join(" ")).toEqual([]);
      expect(
        BUS_FAULTS[bus]([...runModel(instance, instance.stimulus(new Random(seed)), 3000)]),
      ).toEqual([]);
    }
  });

  it("keeps every claim of its oracle, up to the largest distances", () => {
    expectOracleAgrees(instantiate("stagger", { lanes: 4, slip: 2, statistics: false }));
    for (const [i, bus] of BUSES.entries())
      expectOracleAgrees(short({ bus, cores: 2 + i, slip: i, entryTimeout: 40 }), [2 + i]);
  });

  it("has no claim that cannot fail", () => expectEveryClaimCanBreak(short({ entryTimeout: 40 })));

  const parameters = fc.record({
    cores: fc.integer({ min: 2, max: 8 }),
    lanes: fc.integer({ min: 1, max: 4 }),
    slip: fc.constantFrom(0, 1, 2, 3, 4, 8, 255),
    entryTimeout: fc.constantFrom(1, 32, 100),
    statistics: fc.boolean(),
    harden: fc.boolean(),
    bus: fc.constantFrom(...BUSES),
    addressWidth: fc.constantFrom(8, 12, 32),
    reset: resets,
  });
  const corners = [
    {},
    { lanes: 2, slip: 0, bus: "wishbone" },
    { lanes: 4, slip: 1, bus: "axi-lite", harden: true },
  ];
  const instances = [...corners, ...sample(parameters, 12, 11)].map((params, i) =>
    instantiate("stagger", params, `stagger${i}`),
  );

  it("follows the model, over corners and random parameters", () =>
    expectRtlFollowsModel(instances, 4000));

  it("is clean", () => expectCleanRtl(instances));

  it.each([
    [true, 350],
    [false, 130],
  ])(
    "with two cores of two lanes, statistics %s, takes at most %d LUTs on xc7",
    async (statistics, most) => {
      const { luts } = await area(instantiate("stagger", { lanes: 2, statistics }), {
        device: "xc7",
      });
      expect(luts).toBeLessThanOrEqual(most);
    },
  );
});

it(
  missing(
    "stagger",
    "wrong results, which software must compare",
    "cores that run different instructions",
  ),
  async () => {
    const text = `#include "m.h"
      int main(void) {
        uint32_t core = CSR_READ(mhartid);
        if (core == 0) m_start(HOST_BLOCK(0), 0, 0);
        while (!m_config_enable_get(HOST_BLOCK(0))) continue;
        volatile int n = 1;
        m_enter(HOST_BLOCK(0), core);
        for (int i = 0; i < 6; i++) n = core ? n + 1 : n << 1;
        m_leave(HOST_BLOCK(0), core);
        return n;
      }`;
    const attach = [instantiate("stagger", { slip: 1 }, "m")];
    const elf = await compiled(text, { attach: () => attach });
    expect(await runProgram(elf, { attach, cores: 2, sim: "icarus" })).toMatchObject({
      alarms: [],
      cores: [{ status: 64 }, { status: 7 }],
    });
  },
);

it("the driver's is_intact finds each changed setting, and a cleared flag", async () => {
  const text = `#include "m.h"
    #define M HOST_BLOCK(0)
    int main(void) {
      if (CSR_READ(mhartid) != 0) return 0;
      m_start(M, 7, 90);
      m_enter(M, 0);
      CHECK(m_is_intact(M, 0, 7, 90, 3));
      CHECK(!m_is_intact(M, 0, 6, 90, 3) && !m_is_intact(M, 0, 7, 91, 3));
      CHECK(!m_is_intact(M, 0, 7, 90, 1) && !m_is_intact(M, 1, 7, 90, 3));
      m_config_write(M, m_config_read(M) & ~M_CONFIG_ENABLE_MASK);
      return m_is_intact(M, 0, 7, 90, 3) ? 1 : 42;
    }`;
  const attach = [instantiate("stagger", { cores: 3, slip: 1, entryTimeout: 5000 }, "m")];
  const elf = await compiled(text, { attach: () => attach });
  const { cores } = await runProgram(elf, { attach, cores: 3, sim: "icarus" });
  expect(cores[0].status).toBe(42);
});
