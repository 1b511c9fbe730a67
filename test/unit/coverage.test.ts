import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { riskOf, runEnough } from "../../studies/campaign/amount.js";
import { assess } from "../../studies/campaign/assess.js";
import { clopperPearson, lowerBound } from "../../studies/campaign/bounds.js";
import { coverageText } from "../../studies/campaign/coverage.js";
import { readFaults } from "../../studies/campaign/faults.js";
import { drawnByVictim, faultAt, populationOf, spaceOf } from "../../studies/campaign/sample.js";
import { Estimator } from "../../studies/campaign/tally.js";

const SAMPLINGS = ["uniform", "per-register"];
const QUIET = { alarmAt: -1, wrongAt: -1, divergedAt: -1, missingAt: -1, alarms: 0, value: 0 };
const MASKED = { ...QUIET, ending: "done", errorClass: "none", latent: false };

/**
 * A campaign with no simulator. Each register is `[bits, detected, silent]`: of its faults, those in
 * the first `detected` cycles raise an alarm after as many cycles as it has bits, and those in the next
 * `silent` cycles raise none.
 */
function findingsOn(registers, keys, length = 100) {
  const faults = readFaults(keys);
  const victims = registers.map(([bits], i) => ({
    ...{ variable: { path: `top.r${i}`, instance: "top" }, kind: "register" },
    shape: { width: bits, dimensions: [] },
    patches: [{ word: 0, words: 1, lsb: 0, bits }],
  }));
  const offsets = new Map(victims.map(({ variable }, i) => [variable, i * 2 ** 20]));
  const space = spaceOf(victims, { offsets, length }, faults);
  function result(index) {
    const { victim, cycle } = faultAt(space, index);
    const [bits, detected, silent] = registers[victim];
    if (cycle < detected) return { ...MASKED, wrongAt: cycle, alarmAt: cycle + bits, alarms: 1 };
    return cycle < detected + silent ? { ...MASKED, wrongAt: cycle } : MASKED;
  }
  return {
    ...{ faults, space, victims, result, count: keys.count ?? populationOf(space) },
    ...{ alarms: [{ port: "error" }], classified: false, notInjected: [], omitted: [] },
  };
}

describe("the lower bound", () => {
  // scipy.stats.beta.ppf(risk, hits, trials - hits + 1), in SciPy 1.17.
  it.each([
    [81, 263, 0.025, 0.2527367456],
    [1, 29, 0.025, 0.0008726468836],
    [299, 299, 0.05, 0.9900308532],
    [990, 1000, 0.05, 0.9830968249],
    [600, 1000, 0.001, 0.5510754739],
    [5, 10, 1e-7, 0.01332186607],
    [9_899_000, 10_000_000, 0.05, 0.9898478355],
  ])("of %i in %i, at a risk of %f, is SciPy's", (hits, trials, risk, bound) => {
    expect(clopperPearson(hits, trials, risk)).toBeCloseTo(bound, 9);
  });

  // Each stratum is "population drawn hits trials". The first bound is 1000 / (1000 + 1e5 ln 20). The
  // others are quantiles of the ratio of the gamma variables, from four million draws by NumPy.
  it.each([
    ["1000 1000 1000 1000, 1e6 10 0 0", 0.05, 0.003327],
    ["1e4 1000 100 1000, 1e7 1000 0 0", 0.05, 0.02454],
    ["1000 100 99 100, 5000 100 100 100, 20000 100 60 60", 0.05, 0.96688],
    ["800 800 500 800, 1000 100 30 50, 8000 100 2 3", 0.01, 0.46188],
    ["1000 100 0 100, 1e5 100 1 1", 0.05, 0.02513],
  ])("of the strata %s is that of the gamma method", (text, risk, bound) => {
    const strata = text.split(", ").map((stratum) => {
      const [population, drawn, hits, trials] = stratum.split(" ").map(Number);
      return { weight: population, population, drawn, hits, trials };
    });
    const error = Math.abs(lowerBound(strata, risk) - bound);
    expect(error).toBeLessThan(0.02 * Math.min(bound, 1 - bound));
  });

  describe.each(SAMPLINGS)("with %s sampling, holds for 93%% of 200 seeds", (sampling) => {
    it.each([
      ["near 60%", "64 60 10, 32 20 50, 8 50 50, 1 0 100"],
      ["near 99%", "400 90 1, 64 100 0, 1 80 20"],
      [
        "with a memory whose silent faults are seldom seen",
        "9000 0 3, 256 100 0, 64 100 0, 1 0 50",
      ],
      ["beside exhausted registers", "1 100 0, 1 100 0, 1 100 0, 60 0 4"],
    ])("%s", (_, text) => {
      const registers = text.split(", ").map((register) => register.split(" ").map(Number));
      const sum = (i) => registers.reduce((total, one) => total + one[0] * one[i], 0);
      const held = indices(200).filter((seed) => {
        const estimator = new Estimator(findingsOn(registers, { sampling, seed, count: 400 }));
        return lowerBound(estimator.dangerous(), estimator.risk) <= sum(1) / (sum(1) + sum(2));
      });
      expect(held.length).toBeGreaterThanOrEqual(186);
    });
  });

  it.each(SAMPLINGS)(
    "shares its risk among a margin's stops, with %s sampling",
    async (sampling) => {
      const registers = [
        [500, 40, 10],
        [30, 5, 60],
      ];
      const findings = findingsOn(registers, { sampling, margin: "3%" });
      const count = await runEnough(findings, async () => {}, findings.result);
      const { intervals, coverage } = assess({ ...findings, count }, {});
      const fixed = assess(findingsOn(registers, { sampling, count }), {});
      for (const [low, high] of Object.values(intervals)) expect(high - low).toBeLessThan(0.06);
      expect(coverage.value).toBe(fixed.coverage.value);
      expect(coverage.lower).toBeLessThan(fixed.coverage.lower);
      // 1,068 uniform faults always meet this margin, so there are 11 stops.
      if (sampling === "uniform") expect(riskOf(findings)).toBeCloseTo(0.05 / 11, 12);
    },
  );
});

describe("per-register sampling", () => {
  it("takes the registers in turn, and draws every fault once", () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 1, maxLength: 6 });
    const check = (widths, seed) => {
      const keys = { sampling: "per-register", seed, model: ["flip", "stuck-at-0"] };
      const { space, count } = findingsOn(
        widths.map((bits) => [bits]),
        keys,
        3,
      );
      const [seen, drawn] = [new Set(), widths.map(() => 0)];
      for (const index of indices(2 * count)) {
        const { victim, bit, cycle, model } = faultAt(space, index);
        drawn[victim]++;
        expect(String(drawnByVictim(space, index + 1))).toBe(String(drawn));
        if (index >= count) continue;
        seen.add([victim, bit, cycle, model].join());
        expect(bit < widths[victim] && cycle < 3).toBe(true);
        expect(drawn.every((n, i) => n >= drawn[victim] - 1 || n === 6 * widths[i])).toBe(true);
      }
      expect(seen.size).toBe(count);
    };
    fc.assert(fc.property(sizes, fc.nat(), check), { numRuns: 30 });
  });

  it("is weighted back in every share", () => {
    const registers = [
      [1, 0, 100],
      [90, 100, 0],
      [9, 100, 0],
      [100, 0, 0],
    ];
    const findings = findingsOn(registers, { sampling: "per-register", count: 40 });
    const results = assess(findings, { maxSilent: 0.006 });
    const shares = { masked: 0.5, detected: 0.495, silent: 0.005, hang: 0 };
    expect(results.outcomes).toEqual({ masked: 10, detected: 20, silent: 10, hang: 0 });
    for (const part of [results, results.instances[0], results.models[0]]) {
      expect(part.shares).toEqual(shares);
      for (const [outcome, [low, high]] of Object.entries(part.intervals))
        expect(low <= shares[outcome] && shares[outcome] < high).toBe(true);
    }
    for (const part of [results, results.instances[0], results.alarms[0]])
      expect(part.coverage).toMatchObject({ dangerous: 30, detected: 20, value: 0.99 });
    expect([results.alarms[0].share, results.splitShares.after]).toEqual([0.495, 0.495]);
    expect(results.latency).toMatchObject({ median: 90, mean: (90 * 90 + 9 * 9) / 99 });
    expect([results.passed, assess(findings, { maxSilent: 0.004 }).passed]).toEqual([true, false]);
  });

  it("assumes the worst of a register that it did not reach", () => {
    const registers = [
      [3, 1, 0],
      [2, 1, 0],
      [1, 1, 0],
    ];
    const findings = findingsOn(registers, { sampling: "per-register", count: 2 }, 1);
    const { coverage, corruption, notSampled, gates } = assess(findings, { minCoverage: 0.01 });
    expect([coverage.value, notSampled, gates[0].passed]).toEqual([1, ["top.r2"], false]);
    expect(corruption.interval[1]).toBeGreaterThan(1 / 6);
  });
});

describe("minCoverage", () => {
  const gateOn = (registers, keys, minCoverage, more = {}) =>
    assess({ ...findingsOn(registers, keys), ...more }, { minCoverage }).gates[0];
  const PERFECT = [[1000, 100, 0]];

  it("judges the bound: 99% takes 299 dangerous faults with no miss", () => {
    expect(gateOn(PERFECT, { count: 299 }, 0.99).passed).toBe(true);
    expect(gateOn(PERFECT, { count: 298 }, 0.99)).toMatchObject({
      passed: false,
      reason: expect.stringContaining(
        "is 100.00%, but its lower bound of 98.9998% is below 99.00%",
      ),
    });
  });

  it.each(SAMPLINGS)("says how many faults would pass, with %s sampling", (sampling) => {
    const registers = [...PERFECT, [3000, 0, 0], [5, 0, 100]];
    const { needed } = gateOn(registers, { sampling, count: 201 }, 0.98);
    const passes = (count) => gateOn(registers, { sampling, count }, 0.98).passed;
    expect([passes(Math.round(needed / 2)), passes(3 * needed)]).toEqual([false, true]);
  });

  it("does not round away the rare misses of many registers", () => {
    const registers = indices(40).map(() => [1000, 98, 2]);
    const keys = { sampling: "per-register", count: 2000 };
    const { value } = assess(findingsOn(registers, keys), {}).coverage;
    // The normal approximation, for a bound 0.1% below the estimate.
    const expected = value * (1 - value) * (1.645 / 0.001) ** 2;
    expect(gateOn(registers, keys, value - 0.001).needed / expected).toBeCloseTo(1.1, 0.5);
  });

  it("asks for every fault if only those can pass", () => {
    expect(gateOn(PERFECT, { count: 500 }, 1).reason).toContain("all 100,000 faults");
  });

  it("fails with no dangerous fault, whatever the limit", () => {
    const { coverage, gates } = assess(findingsOn([[4, 0, 0]], {}), { minCoverage: 0 });
    expect(coverage).toEqual({ dangerous: 0, detected: 0, value: null, lower: 0 });
    expect(gates[0].passed).toBe(false);
    expect(coverageText(coverage, 0.95)).toContain("unknown");
  });

  it("fails while some state gets no faults", () => {
    const notInjected = [{ name: "top.queue", reason: "a queue" }];
    expect(gateOn(PERFECT, { count: 500 }, 0.5, { notInjected })).toMatchObject({
      passed: false,
      reason: expect.stringContaining("top.queue"),
    });
  });
});
