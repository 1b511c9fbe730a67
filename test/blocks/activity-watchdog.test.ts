import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { CAUSE_NAMES } from "../../generators/blocks/activity-watchdog/ports.js";
import { judgeRun } from "../../generators/contract/oracle.js";
import { area, InputError, instantiate, render, runModel } from "../../index.js";
import { randomVectors } from "../../sim/verify/model-run.js";
import { simulate } from "../../sim/verify/simulate.js";
import { vectorFile } from "../../sim/verify/testbench.js";
import { expectCleanRtl } from "../support/index.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const RESETS = ["sync-low", "sync-high", "async-low", "async-high"];

const watchdog = (params, name) => instantiate("activity-watchdog", params, name);

/** One cycle: idle, activity, START, DONE, UNSEVER or the operator's request. */
function inputsOf(event, reference = 0n) {
  const slot = "SDU".indexOf(event);
  return {
    ...{ ref_clk_i: reference, rearm_i: BigInt(event === "R") },
    rvfi_valid_i: BigInt(slot >= 0 || event === "a"),
    rvfi_mem_addr_i: BigInt(0x60000ff0 + 4 * Math.max(slot, 0)),
    rvfi_mem_wmask_i: slot >= 0 ? 15n : 0n,
  };
}

describe("the model", () => {
  const instance = watchdog({ count: 5, window: 10, period: 20 });

  function stateAfter(events) {
    const drives = [...`${events}.`].map((event, i) => ({
      inputs: inputsOf(event, BigInt(i % 2)),
    }));
    const { outputs } = [...runModel(instance, drives.values(), drives.length)].at(-1);
    const { enable_hi_o, enable_lo_o, cause_o } = outputs;
    return [`${enable_hi_o}${enable_lo_o}`, CAUSE_NAMES[Number(cause_o) - 1]].join(" ").trim();
  }

  it.each([
    ["USaaaaaD....", "11"],
    ["USaaaaD", "00 early"],
    ["USaaaaaa", "00 overrun"],
    ["USaaaaa...", "11"],
    ["USaaaaa....", "00 unfinished"],
    ["UD", "00 order"],
    ["USS", "00 order"],
    ["USaaaaaDS", "00 order"],
    ["USaaaaaDD", "00 order"],
    ["USaaaaaD...S", "00 outside"],
    ["U..........", "00 missing"],
    ["", "00"],
    ["U", "11"],
    ["UU", "00 unarmed"],
    ["UUU", "00 unarmed"],
    ["UUR", "00"],
    ["UURU", "11"],
  ])("after %j is %s", (events, state) => expect(stateAfter(events)).toBe(state));

  it("has every situation reached in the cycles that it asks for, on any seed", () => {
    const small = watchdog({ count: 3, period: 40 });
    expect(Object.keys(watchdog({}).situations)).toEqual(Object.keys(small.situations));
    expect(Object.keys(small.situations)).toEqual(expect.arrayContaining(CAUSE_NAMES.slice(1)));
    for (const seed of indices(10))
      expect(randomVectors(small, seed, small.cycles).missed).toEqual([]);
  });
});

describe("the oracle", () => {
  const small = watchdog({ count: 3, period: 40 });

  it("agrees with the model", () => {
    expectOracleAgrees(small, [1, 2, 3]);
    expectOracleAgrees(watchdog({ source: "pins", count: 1, period: 4, window: 3 }), [1, 2]);
    expectOracleAgrees(watchdog({ source: "pins", count: 4, period: 24, reset: "async-high" }));
  });

  it("has no claim that cannot fail", () => expectEveryClaimCanBreak(small));

  it("finds a timer that expires a reference cycle early or late", () => {
    function brokenBy(change) {
      const wrong = watchdog({ count: 3, period: 40, timeout: small.parameters.timeout + change });
      const run = runModel(wrong, small.stimulus(new Random(1)), small.cycles);
      return judgeRun(small.oracle(), run).broken.map(({ claim }) => claim);
    }
    expect(brokenBy(-1)).toContain("quiet");
    expect(brokenBy(1)).toContain("timeout");
  });
});

describe("the RTL", () => {
  const grid = [
    ...RESETS.map((reset, i) => ({ reset, count: 2 + i, period: 31 + i, window: 8 + i })),
    { source: "pins", count: 1, period: 4, window: 3 },
    { source: "pins", count: 4, period: 24, window: 16, timeout: 9, reset: "async-high" },
    { address: "0xFFFFFFF0", count: 7, period: 13, window: 12 },
  ].map((params, i) => watchdog(params, `w${i}`));

  it("is clean", () => expectCleanRtl([watchdog({}), grid[1], grid[2], grid[5]]));

  /** After UNSEVER. Each shorter sequence is the start of one of these. */
  function* everySequence(length) {
    const drives = [..."USDaR"].map((event) => ({ inputs: inputsOf(event) }));
    const reset = { inputs: inputsOf("."), reset: true };
    for (let code = 0; code < 5 ** length; code++) {
      yield drives[0];
      for (const i of indices(length)) yield drives[Math.floor(code / 5 ** i) % 5];
      yield reset;
    }
  }

  it("follows the model at random, and on all 15,625 sequences of six events", async () => {
    const random = grid.map((instance, seed) => {
      const { vectors, missed } = randomVectors(instance, seed, 1500);
      expect(missed, instance.command.join(" ")).toEqual([]);
      return { instance, rtl: render(instance), vectors };
    });
    const instance = watchdog({ count: 1, window: 4, period: 5 }, "every");
    const vectors = vectorFile(instance, runModel(instance, everySequence(6), Infinity), 0);
    expect(Number.parseInt(vectors.text, 10)).toBe(8 * 15_625);
    const jobs = [...random, { instance, rtl: render(instance), vectors }];
    const { verdicts } = await simulate(jobs, "icarus");
    expect(verdicts).toEqual(jobs.map(() => ({ passed: true })));
  });

  it("keeps every flip-flop through synthesis, and so both latches", async () => {
    const instance = watchdog({ source: "pins", count: 3, period: 32 });
    const declared = render(instance).map(({ text }) =>
      [...text.matchAll(/reg (?:\[(\d+):0\] )?(.*);/g)].reduce(
        (sum, [, top = 0, names]) => sum + (Number(top) + 1) * names.match(/_q\b/g).length,
        0,
      ),
    );
    const [top, latch, timer] = declared;
    expect((await area(instance)).flipFlops).toBe(top + 2 * latch + timer);
  });
});

it.each([
  [{ source: "pins" }, "--source pins needs --count"],
  [{ source: "pins", count: 1, address: 16 }, "--address has no effect"],
  [{ address: 0x1004 }, "not a multiple of 16"],
  [{ address: "0x100000000" }, "more than 32 bits"],
  [{ count: 9, arch: "rv32im" }, "Give only one"],
  [{ window: 16_384 }, "never closes"],
  [{ period: 1000 }, "A window of 250 cycles cannot hold"],
])("refuses %j", (params, message) => {
  expect(() => watchdog(params)).toThrow(InputError);
  expect(() => watchdog(params)).toThrow(message);
});
