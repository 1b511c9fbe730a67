import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { instantiate, render } from "../../index.js";
import { bits, buses, merged, resets, sample, widths } from "../support/arbitraries.js";
import {
  cyclesFor,
  expectCleanRtl,
  expectRtlFollowsModel,
  expectRtlGives,
  outputsAfter,
} from "../support/index.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

// From T. Michel's thesis (INPG, 1993). The third has two flips that cancel.
const VECTORS = [
  ["11C1 6001 4E75", "11C1 4383 C973"],
  ["4880 1230 0000 11C1 6001 4E75", "4880 8330 8E71 8532 E274 028C"],
  ["11C0 6003 4E75", "11C0 4383 C973"],
].map(([inputs, states], i) => ({
  instance: instantiate("misr", { width: 16, poly: 0x8811 }, `misr${i}`),
  words: inputs.split(" ").map((word) => ({ data_i: BigInt(`0x${word}`) })),
  states: states.split(" ").map((word) => BigInt(`0x${word}`)),
}));

describe("misr", () => {
  it("passes through the published states, in the model and in RTL", async () => {
    for (const { instance, words, states } of VECTORS) {
      expect(cyclesFor(instance, words).map(({ outputs }) => outputs.sum_o)).toEqual([
        0n,
        ...states,
      ]);
    }
    await expectRtlGives(VECTORS.map((v) => ({ ...v, expected: { sum_o: v.states.at(-1) } })));
  });

  it("warns of a polynomial that is not primitive, and only then", () => {
    expect(VECTORS[0].instance.warnings).toEqual([expect.stringContaining("not primitive")]);
    expect(instantiate("misr", { width: 16, poly: 0x100b }).warnings).toEqual([]);
  });

  it("visits every state but zero with its default polynomial", () => {
    for (const width of [2, 5, 8, 12]) {
      const idle = new Array(2 ** width).fill({ data_i: 0n });
      const cycles = cyclesFor(instantiate("misr", { width, init: 1 }), idle);
      expect(new Set(cycles.map(({ outputs }) => outputs.sum_o)).size).toBe(2 ** width - 1);
    }
  });

  it("reduces wide data by the polynomial", () => {
    const instance = instantiate("misr", { width: 8, poly: 0x1d, dataWidth: 16 });
    expect(outputsAfter(instance, [{ data_i: 0x0100n }]).sum_o).toBe(0x1dn);
    expect(outputsAfter(instance, [{ data_i: 0x011dn }]).sum_o).toBe(0n);
  });

  const registers = widths(2).chain((width) =>
    fc.record({ width: fc.constant(width), init: bits(width), reset: resets }),
  );
  const corners = [{ width: 2, dataWidth: 1 }, { width: 2 }, { width: 128 }, { width: 7, poly: 1 }];
  const instances = [...corners, ...sample(merged(registers, buses), 14, 6)].map((params, i) =>
    instantiate("misr", params, `misr${i}`),
  );

  it("follows the model, over corners and random parameters", () =>
    expectRtlFollowsModel(instances));

  it("is clean", () => expectCleanRtl(instances));
});

it("may have the name of one of its inner signals", async () => {
  const instance = instantiate("misr", { width: 8 }, "sum_q");
  expect(render(instantiate("misr", { width: 8 }))[0].text).toMatch(/reg .* sum_q;/);
  await expectCleanRtl([instance]);
  await expectRtlFollowsModel([instance]);
});

it.each([
  { width: 16, init: 5 },
  { width: 12, dataWidth: 32, keep: true, byteOrder: "big" },
])("the oracle agrees with the model, and each claim can break: %j", (params) => {
  const instance = instantiate("misr", params);
  expectOracleAgrees(instance);
  expectEveryClaimCanBreak(instance);
});
