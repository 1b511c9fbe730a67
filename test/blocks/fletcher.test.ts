import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { modelled } from "../../generators/contract/instance.js";
import { instantiate, runModel, sum } from "../../index.js";
import { byteBuses, merged, resets, sample } from "../support/arbitraries.js";
import {
  expectCleanRtl,
  expectRtlFollowsModel,
  expectRtlGives,
  outputsAfter,
} from "../support/index.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const LEVELS = ["none", "partial", "full"];

// The usual test vectors, for Fletcher-16, -32 and -64.
const VECTORS = Object.entries({
  abcde: [0xc8f0n, 0xf04fc729n, 0xc8c6c527646362c6n],
  abcdef: [0x2057n, 0x56502d2an, 0xc8c72b276463c8c6n],
  abcdefgh: [0x0627n, 0xebe19591n, 0x312e2b28cccac8c6n],
}).flatMap(([text, sums]) => sums.map((value, i) => ({ text, width: 16 << i, value })));

/** `text` on a 64-bit bus, `size` bytes at a time. */
function wordsOf(text, size) {
  return text.match(new RegExp(`.{1,${size}}`, "g")).map((part) => ({
    data_i: Buffer.from(part.padEnd(8, "?")).readBigUInt64LE(),
    keep_i: 2n ** BigInt(part.length) - 1n,
  }));
}

describe("fletcher", () => {
  it.each(VECTORS)(
    "sums $text at width $width, however it is cut",
    async ({ text, width, value }) => {
      const instance = instantiate("fletcher", { width, dataWidth: 64, keep: true });
      expect((await sum(instance, Buffer.from(text))).value).toBe(value);
      for (const i of indices(8))
        expect(outputsAfter(instance, wordsOf(text, i + 1)).sum_o).toBe(value);
    },
  );

  it("gives those sums in RTL, at each level of pipelining", () =>
    expectRtlGives(
      VECTORS.flatMap(({ text, width, value }, i) =>
        LEVELS.map((pipeline, level) => ({
          instance: instantiate(
            "fletcher",
            { width, dataWidth: 64, keep: true, pipeline },
            `${pipeline}${i}`,
          ),
          words: wordsOf(text, [8, 3, 1][(level + i) % 3]),
          expected: { sum_o: value },
        })),
      ),
    ));

  it("takes a byte's low nibble first at width 8, and shows all ones as zero", () => {
    const instance = instantiate("fletcher", { width: 8, lanes: 2 });
    expect(outputsAfter(instance, [{ data_i: 0x21n }]).sum_o).toBe(0x43n);
    expect(outputsAfter(instance, [{ data_i: 0xffn }]).sum_o).toBe(0n);
  });

  const shapes = fc
    .constantFrom(8, 16, 32, 64)
    .chain((width) => merged(fc.constant({ width }), byteBuses(24, Math.ceil(width / 16))));
  const options = fc.record({ pipeline: fc.constantFrom(...LEVELS), reset: resets });
  const corners = LEVELS.flatMap((pipeline) => [
    ...[1, 2, 3, 5, 8].map((lanes) => ({ width: 8, lanes, pipeline })),
    ...[8, 16, 32, 64].map((width) => ({
      width,
      dataWidth: Math.max(8, width / 2),
      keep: true,
      pipeline,
    })),
  ]);
  const widest = [
    { width: 8, dataWidth: 1024, pipeline: "full" },
    { width: 64, dataWidth: 1024, keep: true, pipeline: "partial" },
  ];
  const instances = [...corners, ...widest, ...sample(merged(shapes, options), 24, 7)].map(
    (params, i) => instantiate("fletcher", params, `fletcher${i}`),
  );

  it("follows the model, over corners and random parameters", () =>
    expectRtlFollowsModel(instances));

  it("is clean", () => expectCleanRtl(instances));
});

it.each([
  { width: 8, lanes: 3 },
  { width: 32, dataWidth: 64, keep: true, byteOrder: "big", pipeline: "full" },
])("the oracle agrees with the model, and each claim can break: %j", (params) => {
  const instance = instantiate("fletcher", params);
  expectOracleAgrees(instance);
  expectEveryClaimCanBreak(instance);
});

it("the stimulus takes each sum to both ends of its range, even with 32-bit blocks", () => {
  const instance = modelled(instantiate("fletcher", { width: 64, lanes: 2 }));
  const run = [...runModel(instance, instance.stimulus(new Random(1)), 400)];
  const ends = [0n, 1n, 2n ** 32n - 2n];
  expect(run.map(({ outputs }) => outputs.sum_o)).toEqual(
    expect.arrayContaining(ends.flatMap((t) => ends.map((s) => (t << 32n) | s))),
  );
});
