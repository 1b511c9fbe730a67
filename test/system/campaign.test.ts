import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { shuffled } from "../../studies/campaign/sample.js";
import { latencyOf, wilson } from "../../studies/campaign/statistics.js";
import {
  campaignOn,
  EXAMPLES,
  injected,
  RESULT_FILES,
  resultsIn,
  VAULT,
  VAULT_KEYS,
} from "../support/campaigns.js";
import { cedgen, filesIn, scratch } from "../support/index.js";

const COUNTERS = join(EXAMPLES, "counters.yaml");
const NONE = { masked: 0, detected: 0, silent: 0, hang: 0 };

function onCounters(faults, keys = {}) {
  const verilog = readFileSync(join(EXAMPLES, "counters.v"), "utf8");
  const usual = { top: "counters", outputs: ["plain", "compared", "voted"], alarms: ["error"] };
  return campaignOn(verilog, { ...usual, cycles: 100, faults, ...keys });
}

describe("known answers", () => {
  it("of every flip in a bare, a duplicated and a triplicated counter, and an unread register", async () => {
    const { registers, detected, latency, rows, intervals } = await injected(COUNTERS);
    expect(Object.fromEntries(registers.map(({ name, outcomes }) => [name, outcomes]))).toEqual({
      "counters.bare.count": { ...NONE, silent: 800 },
      "counters.pair.main.count": { ...NONE, detected: 800 },
      "counters.pair.copy.count": { ...NONE, detected: 800 },
      "counters.triple.a.count": { ...NONE, masked: 800 },
      "counters.triple.b.count": { ...NONE, masked: 800 },
      "counters.triple.c.count": { ...NONE, masked: 800 },
      "counters.unread": { ...NONE, masked: 800 },
    });
    expect(registers[0].name).toBe("counters.bare.count");
    expect(detected).toEqual({ before: 800, after: 0, noWrongOutput: 800 });
    expect([latency.worst, intervals.silent]).toEqual([0, [1 / 7, 1 / 7]]);
    expect(new Set(rows.map((row) => `${row.register} ${row.bit} ${row.cycle}`)).size).toBe(5600);
  });

  it.each([
    ["pair.main", "pair.copy"],
    ["triple.a", "triple.c"],
  ])("a common cause in %s and %s is silent", async (...commonCause) => {
    const { outcomes } = await injected(onCounters({ commonCause, exhaustive: true }));
    expect(outcomes).toEqual({ ...NONE, silent: 800 });
  });

  it("a bit stuck for a cycle is harmless just where it had that value", async () => {
    const faults = {
      model: "stuck-at-1",
      duration: 1,
      scope: "bare",
      window: [10, 49],
      exhaustive: true,
    };
    const { rows } = await injected(onCounters(faults));
    expect(rows).toHaveLength(320);
    for (const { cycle, bit, outcome } of rows) {
      expect([outcome, cycle >= 10 && cycle <= 49]).toEqual([
        (cycle >> bit) & 1 ? "masked" : "silent",
        true,
      ]);
    }
  });
});

/** What the vault does, from its description, with `disturb` called before each cycle. */
function vaultRun(disturb) {
  const state = { step: [0], sum: [0], error: [0], words: new Array(8).fill(0) };
  const parity = (value) => [...value.toString(2)].filter((digit) => digit === "1").length & 1;
  const run = { transfers: [], alarmCycle: "" };
  for (let cycle = 0; cycle < 2000 && run.end === undefined; cycle++) {
    disturb(state, cycle);
    const [[step], [sum]] = [state.step, state.sum];
    if (state.error[0] && run.alarmCycle === "") run.alarmCycle = String(cycle);
    if (step % 256 === 255) run.transfers.push({ cycle, sum });
    if (step === 1500) [run.end, run.state] = [cycle, JSON.stringify(state)];
    const word = state.words[(step >> 6) & 7];
    if (step % 64 === 0) state.sum[0] = (sum + word + 1) & 15;
    if (step % 64 === 0 && parity(word)) state.error[0] = 1;
    if (step % 128 === 77) state.words[sum & 7] = 16 * parity(sum) + sum;
    state.step[0] = (step + 1) & 2047;
  }
  return run;
}

function vaultVerdict(row, bits, right) {
  const [, kind, duration] = /^(\S+)(?: for (\w+))?/.exec(row.model);
  const [first, mask] = [Number(row.cycle), (2 ** bits - 1) << row.bit];
  const end = first + (duration === "good" ? 2000 : Number(duration ?? 1));
  let level = kind === "stuck-at-1" ? mask : 0;
  const run = vaultRun((state, cycle) => {
    if (cycle < first || cycle >= end) return;
    const [register, word] = [state[row.register.split(".")[1]], Number(row.word)];
    if (kind === "flip" && cycle === first) level = ~register[word] & mask;
    register[word] = (register[word] & ~mask) | level;
  });
  const wrong = run.transfers.find(({ sum }, i) => sum !== right.transfers[i]?.sum)?.cycle;
  const wrongCycle = String(
    wrong ?? (run.transfers.length < right.transfers.length ? run.end : undefined) ?? "",
  );
  const unnoticed = run.end === undefined ? "hang" : wrongCycle ? "silent" : "masked";
  return {
    outcome: run.alarmCycle ? "detected" : unnoticed,
    latent: String(!run.alarmCycle && (run.state !== right.state || end > run.end + 1)),
    alarmCycle: run.alarmCycle,
    wrongCycle,
  };
}

describe("each verdict is that of a model", () => {
  it.each([
    [{ model: "flip" }, 1],
    [{ model: "adjacent", bits: 3 }, 3],
    [{ model: ["flip", "stuck-at-0", "stuck-at-1"], duration: [1, 70, "permanent"] }, 1],
  ])("with %j", async (faults, bits) => {
    const path = campaignOn(VAULT, { ...VAULT_KEYS, faults: { ...faults, count: 3000 } });
    const { rows, outcomes, run, out } = await injected(path);
    const right = vaultRun(() => {});
    const differing = rows.filter((row) =>
      Object.entries(vaultVerdict(row, bits, right)).some(([key, value]) => row[key] !== value),
    );
    expect(differing.slice(0, 3)).toEqual([]);
    expect(Math.min(...Object.values(outcomes))).toBeGreaterThan(0);

    const slow = await injected(path, { shortcuts: false });
    expect(resultsIn(slow.out)).toEqual(resultsIn(out));
    expect(run.simulatedCycles).toBeLessThan(slow.run.simulatedCycles / 2);
  });
});

describe("sampling", () => {
  it("is a permutation", () => {
    const isPermutation = (size, seed) =>
      new Set(
        indices(size)
          .map((i) => shuffled(i, size, seed))
          .filter((n) => n >= 0 && n < size),
      ).size === size;
    fc.assert(fc.property(fc.integer({ min: 1, max: 500 }), fc.nat(), isPermutation));
  });

  it("is uniform over bits and cycles, and follows the seed", async () => {
    const sample = (seed) =>
      injected(campaignOn(VAULT, { ...VAULT_KEYS, faults: { count: 5600, seed } }));
    const [{ rows }, other] = [await sample(1), await sample(2)];
    const chiSquare = (cellOf, cells) => {
      const counts = new Map();
      for (const row of rows) counts.set(cellOf(row), (counts.get(cellOf(row)) ?? 0) + 1);
      expect(counts.size).toBe(cells);
      return [...counts.values()].reduce(
        (sum, n) => sum + (n - 5600 / cells) ** 2 / (5600 / cells),
        0,
      );
    };
    // The 99.9th percentiles for 55 and 18 degrees of freedom.
    expect(chiSquare((row) => `${row.register} ${row.word} ${row.bit}`, 56)).toBeLessThan(93.2);
    expect(chiSquare((row) => Math.floor(row.cycle / 79), 19)).toBeLessThan(42.3);
    expect(rows.filter((row, i) => row.cycle === other.rows[i].cycle).length).toBeLessThan(20);
  });

  it("stops at the first hundred that meets a margin", async () => {
    const path = campaignOn(VAULT, { ...VAULT_KEYS, faults: { margin: "2%" } });
    const widest = ({ intervals }) =>
      Math.max(...Object.values(intervals).map(([low, high]) => (high - low) / 2));
    const met = await injected(path);
    expect(widest(met)).toBeLessThanOrEqual(0.02);
    expect(widest(await injected(path, { count: met.injections - 100 }))).toBeGreaterThan(0.02);
  });

  // R. G. Newcombe, Two-sided confidence intervals for the single proportion, 1998, method 3.
  it.each([
    [81, 263, 0.2553, 0.3662],
    [15, 148, 0.0624, 0.1605],
    [0, 20, 0, 0.1611],
    [1, 29, 0.0061, 0.1718],
  ])("%i of %i has the published interval", (hits, trials, ...bounds) => {
    expect(wilson(hits, trials, 0.95).map((bound) => Number(bound.toFixed(4)))).toEqual(bounds);
  });

  it("latencies are binned in steps that double", () => {
    const { histogram, ...rest } = latencyOf([9, 0, 2, 3, 1]);
    expect(rest).toEqual({ mean: 3, median: 2, p90: 9, p99: 9, worst: 9 });
    expect(histogram.map(({ from, to, count }) => `${from}-${to}: ${count}`).join(", ")).toBe(
      "0-0: 1, 1-1: 1, 2-3: 2, 4-7: 0, 8-15: 1",
    );
  });
});

describe("the command", () => {
  it("writes three files, and its status follows the threshold", async () => {
    const cwd = scratch();
    const { exitCode, stdout } = await cedgen(
      ["inject", COUNTERS, "--json", "--max-silent", "15%"],
      { cwd },
    );
    expect([exitCode, filesIn(join(cwd, "results/counters"))]).toEqual([0, RESULT_FILES]);
    const outcomes = { masked: 3200, detected: 1600, silent: 800, hang: 0 };
    expect(JSON.parse(stdout)).toMatchObject({ injections: 5600, outcomes });
    expect(JSON.parse(resultsIn(join(cwd, "results/counters"))[2])).toMatchObject({
      formatVersion: 1,
      outcomes,
    });
    const failed = await cedgen(["inject", COUNTERS, "--max-silent", "0.14"], { cwd });
    expect([failed.exitCode, failed.stdout]).toEqual([
      1,
      expect.stringContaining("FAIL: more than 14.00%"),
    ]);
  });

  it("reruns one fault, and the waveforms part at its cycle, in its bit", async () => {
    const { rows, out } = await injected(COUNTERS, { count: 50 });
    const row = rows.find(({ outcome }) => outcome === "silent");
    const { stdout } = await cedgen([
      "inject",
      COUNTERS,
      "--fault",
      row.fault,
      "--out",
      out,
      "--json",
    ]);
    const { waveforms, ...again } = JSON.parse(stdout);
    expect(again).toMatchObject({
      cycle: Number(row.cycle),
      bit: Number(row.bit),
      outcome: "silent",
    });
    const plainAt = (time) =>
      waveforms.map((path) => {
        const text = readFileSync(path, "utf8");
        const [, code] = / (\S+) plain /.exec(text);
        const lines = text.slice(0, text.indexOf(`#${time + 5}\n`)).split("\n");
        return Number.parseInt(lines.findLast((line) => line.endsWith(` ${code}`)).slice(1), 2);
      });
    expect(plainAt(10 * row.cycle - 5)).toEqual([again.cycle, again.cycle]);
    expect(plainAt(10 * row.cycle)).toEqual([again.cycle ^ (1 << row.bit), again.cycle]);
  });
});
