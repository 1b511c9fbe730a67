import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices, oneHot, setBits } from "../../base/math/bits.js";
import { companionForm } from "../../base/math/companion.js";
import { multiplyMod, powerOfX, withTopTerm } from "../../base/math/polynomial.js";
import { area, CATALOGUE, instantiate } from "../../index.js";
import { algorithms, buses, merged, resets, sample } from "../support/arbitraries.js";
import { expectCleanRtl, expectRtlFollowsModel, expectRtlGives } from "../support/index.js";

/** Checks the form by its definition, and returns how many chains it has. */
function chainsOf(polynomial, dataWidth) {
  const modulus = withTopTerm(polynomial);
  const factor = powerOfX(dataWidth, modulus);
  const { basis, chains } = companionForm(factor, modulus);
  const wanted = [];
  for (const { length, taps } of chains) {
    const own = basis.slice(wanted.length, wanted.length + length);
    wanted.push(
      ...own.slice(1),
      setBits(taps).reduce((sum, i) => sum ^ own[i], 0n),
    );
  }
  expect(basis.map((vector) => multiplyMod(vector, factor, modulus))).toEqual(wanted);
  expect(basis).toHaveLength(polynomial.width);
  return chains.length;
}

describe("the state-space transform", () => {
  it("makes a word one shift, for every model", () => {
    for (const model of CATALOGUE) for (const width of [1, 8, 24, 64, 1024]) chainsOf(model, width);
  });

  it("does so for every polynomial of degree 8", () => {
    for (const i of indices(128)) {
      for (const width of [2, 3, 8, 15, 60]) chainsOf({ width: 8, poly: BigInt(2 * i + 1) }, width);
    }
  });

  it("takes block form where no cyclic vector exists", () => {
    expect(chainsOf({ width: 32, poly: 0x04c11db7n }, 64)).toBe(1);
    expect(chainsOf({ width: 64, poly: 0x42f0e1eba9ea3693n }, 64)).toBe(2);
    expect(chainsOf({ width: 16, poly: oneHot(0) }, 16)).toBe(16);
    expect(chainsOf({ width: 128, poly: oneHot(0) }, 128)).toBe(128);
  });
});

describe("crc --pipeline", () => {
  const pipelined = (params, name) =>
    instantiate("crc", { ...params, pipeline: true, effort: "low" }, name);

  it("gives every model's check value in simulated RTL", () =>
    expectRtlGives(
      CATALOGUE.map(({ name, check }) => ({
        instance: pipelined({ preset: name, dataWidth: 24 }),
        words: [0x333231n, 0x363534n, 0x393837n].map((data_i) => ({ data_i })),
        expected: { sum_o: check },
      })),
    ));

  const options = fc.record({
    match: fc.boolean(),
    last: fc.boolean(),
    reset: resets,
    target: fc.constantFrom("generic", "lut6"),
  });
  const corners = [
    { width: 1, poly: 1, dataWidth: 1, match: true, last: true },
    { width: 1, poly: 1, dataWidth: 16, keep: true, last: true },
    { width: 16, poly: 1, init: 0xbeef, dataWidth: 16, keep: true, match: true },
    { preset: "CRC-8/SMBUS", dataWidth: 8, keep: true },
    { preset: "CRC-12/UMTS", dataWidth: 8, keep: true, last: true, match: true },
    { preset: "CRC-5/USB", dataWidth: 1024, keep: true, byteOrder: "big" },
    { preset: "CRC-32/ISO-HDLC", dataWidth: 8 },
    { preset: "CRC-32/ISO-HDLC", dataWidth: 40, keep: true, last: true, match: true },
    { preset: "CRC-64/XZ", dataWidth: 64, last: true, match: true },
  ];
  const narrow = algorithms.filter(({ width }) => width <= 40);
  const instances = [...corners, ...sample(merged(narrow, buses, options), 24, 9)].map(
    (params, i) => pipelined(params, `crc${i}`),
  );

  it("follows the model, over corners and random parameters", () =>
    expectRtlFollowsModel(instances));

  it("is clean", () => expectCleanRtl(instances));

  it("synthesizes to one LUT between registers", async () => {
    const instance = pipelined({ preset: "CRC-64/XZ", dataWidth: 64, match: true });
    expect((await area(instance)).depth).toBe(1);
  });
});
