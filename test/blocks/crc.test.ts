import { crc32 } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { residue } from "../../generators/blocks/crc/model.js";
import { CATALOGUE, instantiate, render, sum } from "../../index.js";
import { algorithms, buses, merged, resets, sample, xorStyles } from "../support/arbitraries.js";
import {
  expectCleanRtl,
  expectRtlFollowsModel,
  expectRtlGives,
  outputsAfter,
} from "../support/index.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const CHECK = Buffer.from("123456789");

function byteWords(bytes) {
  return [...bytes].map((byte) => ({ data_i: BigInt(byte) }));
}

function bitWords(value, width, lowestFirst) {
  const bit = (i) => (BigInt(value) >> BigInt(lowestFirst ? i : width - 1 - i)) & 1n;
  return indices(width).map((i) => ({ data_i: bit(i) }));
}

/** `message` on a bus of `size` bytes. Lanes that are not kept hold junk. */
function busWords(message, size, byteOrder) {
  return indices(Math.ceil(message.length / size)).map((i) => {
    const part = message.subarray(i * size, (i + 1) * size);
    const lanes = Buffer.concat([part, Buffer.alloc(size - part.length, 0xa5)]);
    const marks = "1".repeat(part.length);
    if (byteOrder === "little") lanes.reverse();
    const keep_i = BigInt(`0b${byteOrder === "big" ? marks.padEnd(size, "0") : marks}`);
    return { data_i: BigInt(`0x${lanes.toString("hex")}`), keep_i };
  });
}

describe("the catalogue", () => {
  it("has 113 models, whose check values and residues the model gives", async () => {
    expect(CATALOGUE).toHaveLength(113);
    for (const model of CATALOGUE) {
      const instance = instantiate("crc", { preset: model.name });
      expect(outputsAfter(instance, byteWords(CHECK)).sum_o, model.name).toBe(model.check);
      expect((await sum(instance, CHECK)).value, model.name).toBe(model.check);
      expect(residue(model), model.name).toBe(model.residue);
    }
  });

  it("finds each by name or alias, in any case", () => {
    for (const { name, aliases } of CATALOGUE) {
      for (const preset of [name, ...aliases].map((text) => text.toLowerCase())) {
        expect(instantiate("crc", { preset }).parameters.preset).toBe(name);
      }
    }
  });

  it("gives every check value in simulated RTL", () =>
    expectRtlGives(
      CATALOGUE.map(({ name, check }) => ({
        instance: instantiate("crc", { preset: name, effort: "low" }),
        words: byteWords(CHECK),
        expected: { sum_o: check },
      })),
    ));

  it("gives every residue in simulated RTL, and raises match_o on it", () =>
    expectRtlGives(
      CATALOGUE.map(({ name, width, refin, refout, xorout, check, residue }) => ({
        instance: instantiate("crc", { preset: name, dataWidth: 1, match: true, effort: "low" }),
        words: [
          ...[...CHECK].flatMap((byte) => bitWords(byte, 8, refin)),
          ...bitWords(check, width, refout),
        ],
        expected: { sum_o: residue ^ xorout, match_o: 1n },
      })),
    ));
});

describe("CRC-32 against node:zlib", () => {
  const messages = fc.uint8Array({ maxLength: 300, size: "max" });

  it("agrees in the model and in sum", async () => {
    const instance = instantiate("crc");
    const property = fc.asyncProperty(messages, async (message) => {
      expect(outputsAfter(instance, byteWords(message)).sum_o).toBe(BigInt(crc32(message)));
      expect((await sum(instance, message)).value).toBe(BigInt(crc32(message)));
    });
    await fc.assert(property, { seed: 3 });
  });

  it("agrees in RTL, in both byte orders and with a short last word", () =>
    expectRtlGives(
      sample(messages, 10, 4).map((message, i) => {
        const [size, byteOrder] = [[2, 3, 4, 8, 16][i >> 1], i % 2 ? "big" : "little"];
        const params = { dataWidth: 8 * size, byteOrder, keep: true, effort: "low" };
        return {
          instance: instantiate("crc", params, `zlib${i}`),
          words: busWords(message, size, byteOrder),
          expected: { sum_o: BigInt(crc32(message)) },
        };
      }),
    ));
});

describe("crc RTL", () => {
  const options = fc.record({ match: fc.boolean(), last: fc.boolean(), reset: resets });
  const corners = [
    { width: 1, poly: 1, dataWidth: 1, match: true, target: "lut4" },
    { width: 1, poly: 1, dataWidth: 16, keep: true },
    { width: 9, poly: 0x11, dataWidth: 16, keep: true, last: true },
    { preset: "CRC-82/DARC", dataWidth: 16, keep: true, byteOrder: "big", match: true },
    { preset: "CRC-12/UMTS", dataWidth: 8, keep: true, last: true, match: true },
    { preset: "CRC-8/SMBUS", dataWidth: 1024, keep: true },
    { width: 128, poly: 0x87, xorout: 2n ** 127n + 1n, dataWidth: 1023, target: "lut6" },
  ];
  const instances = [
    ...corners,
    ...sample(merged(algorithms, buses, xorStyles, options), 40, 5),
  ].map((params, i) => instantiate("crc", { effort: "low", ...params }, `crc${i}`));

  it("follows the model, over corners and random parameters", () =>
    expectRtlFollowsModel(instances));

  it("is clean", () => expectCleanRtl(instances));

  it("has no attribute unless a LUT size is the target", () => {
    const text = (target) =>
      render(instantiate("crc", { target, effort: "low" }))
        .map((f) => f.text)
        .join();
    expect(text("generic")).not.toContain("(*");
    expect(text("lut6")).toContain("keep_hierarchy");
  });
});

describe("a polynomial", () => {
  it.each([
    { width: 32, poly: "0x04C11DB7" },
    { width: 32, poly: "0x1_04C1_1DB7" },
    { width: 32, poly: "32'hEDB88320", polyNotation: "reversed" },
    { poly: "0xEDB88320", polyNotation: "reversed" },
    { poly: "0x82608EDB", polyNotation: "koopman" },
    { poly: "0x104C11DB7", polyNotation: "full" },
    { poly: "x^32+x^26+x^23+x^22+x^16+x^12+x^11+x^10+x^8+x^7+x^5+x^4+x^2+x+1" },
    {
      poly: "1 + X + x² + x⁴ + x**5 + x7 + x^{8} + x¹⁰ + x^11 + x^12 + x^16 + x^22 + x^23 + x^26 + x³²",
    },
  ])("is CRC-32's when given as %j", (params) => {
    const { parameters, warnings } = instantiate("crc", params);
    expect(parameters).toMatchObject({ width: 32, poly: "0x4C11DB7" });
    expect(warnings).toEqual([]);
  });

  it("draws a warning if it is a known one in another spelling", () => {
    expect(instantiate("crc", { width: 16, poly: 0xa001 }).warnings[0]).toContain("reversed");
    expect(instantiate("crc", { width: 32, poly: 0x82608edb }).warnings[0]).toContain("koopman");
  });
});

it.each([
  { preset: "xmodem", dataWidth: 32, keep: true, last: true, match: true },
  { preset: "CRC-12/UMTS", dataWidth: 5, match: true, pipeline: true },
])("the oracle agrees with the model, and each claim can break: %j", (params) => {
  const instance = instantiate("crc", { effort: "low", ...params });
  expectOracleAgrees(instance);
  expectEveryClaimCanBreak(instance);
});
