import { describe, expect, it } from "vitest";
import { readCampaign } from "../../index.js";
import { slotsOf, timingsOf } from "../../sim/inject/timing.js";
import { campaignOn } from "../support/campaigns.js";

async function targetOf(keys) {
  const usual = { top: "t", clock: undefined, outputs: ["q"], cycles: 10 };
  return (await readCampaign(campaignOn("", { ...usual, ...keys }))).target;
}

const A = { port: "a", period: 10 };

describe("the keys for several clocks", () => {
  it("are read", async () => {
    const target = await targetOf({
      clocks: [A, { port: "b", period: 6.4, phase: "-500 ps" }],
      reset: [
        { port: "ra", active: "low" },
        { port: "rb", active: "high", cycles: 9 },
      ],
      inputs: { d: { value: "random", clock: "b" }, e: 3 },
      outputs: ["q", { port: "r", clock: "b" }],
      alarms: [{ port: "error", clock: "a" }],
    });
    expect(target).toMatchObject({
      clock: "a",
      clocks: [
        { ...A, phase: 0 },
        { port: "b", period: 6.4, phase: -0.5 },
      ],
      resets: [
        { port: "ra", activeLow: true, cycles: 4 },
        { port: "rb", activeLow: false, cycles: 9 },
      ],
      ...{ inputs: { d: "random", e: 3n }, inputClocks: { d: "b" } },
      ...{ outputs: ["q", "r"], outputClocks: { r: "b" }, alarms: [{ clock: "a" }] },
    });
  });

  it.each([
    [{ clocks: [A], clock: "a" }, "one of clock and clocks"],
    [{ clock: ["a", "b"] }, "use the key clocks"],
    [{ clocks: [] }, "clocks is empty"],
    [{ clocks: [A, "b"] }, "b: It needs its period"],
    [{ clocks: [{ ...A, period: "100MHz" }] }, "is not a time"],
    [{ clocks: [{ ...A, period: 0 }] }, "period is out of range"],
    [{ clocks: [{ ...A, phase: 90 }] }, "phase is a delay in ns"],
    [{ clocks: [{ ...A, duty: 1 }] }, "Unknown key"],
  ])("are refused as %j", async (keys, message) => {
    await expect(targetOf(keys)).rejects.toThrow(message);
  });
});

describe("the edges of clocks", () => {
  const clocks = (...pairs) => pairs.map(([period, phase = 0]) => ({ period, phase }));

  it("rise together at the same phase, whichever edge the registers take", () => {
    expect(timingsOf(clocks([10, 1], [4, 1], [4, 2]), [false, false, true])).toEqual([
      { period: 10_000, start: 0, mainEdge: 5000 },
      { period: 4000, start: 3000, mainEdge: 2000 },
      { period: 4000, start: 6000, mainEdge: 2000 },
    ]);
  });

  it.each([
    [1, [[10], [10]]],
    [1, [[10], [20]]],
    [2, [[20], [10]]],
    [5, [[10], [14]]],
    [4, [[10], [10, 2.5]]],
    [25, [[10], [6.4]]],
  ])("leave %i gaps in a cycle for %j", (slots, pairs) => {
    expect(slotsOf(timingsOf(clocks(...pairs), [false, false]), [false, false])).toBe(slots);
  });
});
