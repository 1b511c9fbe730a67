import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { computes, leastDepth, levelsOf } from "../../base/math/xor/network.js";
import { nestedGates, unnested } from "../../base/math/xor/unnest.js";
import { instantiate, optimiseXor, render } from "../../index.js";
import { findYosys, runYosys } from "../../synth/yosys.js";
import { inScratch } from "../../system/files.js";
import { bits } from "../support/arbitraries.js";

/** The outputs with only input `hot` set, or with none. */
function evaluate({ inputs, gates, outputs }, hot) {
  const values = indices(inputs).map((i) => i === hot);
  for (const gate of gates)
    values.push(gate.operands.reduce((v, s) => v !== values[s], gate.inverted));
  return outputs.reduce((sum, signal, i) => sum | (BigInt(values[signal]) << BigInt(i)), 0n);
}

const problems = fc.integer({ min: 1, max: 24 }).chain((height) =>
  fc.record({
    height: fc.constant(height),
    columns: fc.array(fc.oneof(bits(height), fc.constantFrom(0n, 1n)), {
      maxLength: 60,
      size: "max",
    }),
    constant: bits(height),
    fanIn: fc.integer({ min: 2, max: 6 }),
    slack: fc.integer({ min: 0, max: 2 }),
  }),
);

describe("optimiseXor", () => {
  it("computes any matrix exactly, within the fan-in and the depth", () => {
    const property = fc.property(problems, ({ constant, fanIn, slack, ...matrix }) => {
      const depth = leastDepth(matrix, fanIn) + slack;
      const network = optimiseXor(matrix, { fanIn, constant, depth, effort: 0.02 });
      expect(evaluate(network)).toBe(constant);
      expect(matrix.columns.map((_, j) => evaluate(network, j) ^ constant)).toEqual(matrix.columns);
      expect(network.gates.every((gate) => gate.operands.length <= fanIn)).toBe(true);
      expect(Math.max(0, ...levelsOf(network))).toBeLessThanOrEqual(depth);
    });
    fc.assert(property, { seed: 2, numRuns: 150 });
  });

  it("uses cancellation", () => {
    // Boyar and Peralta's example: four XOR gates with cancellation, five without.
    const matrix = { height: 4, columns: [0b0111n, 0b1111n, 0b1110n, 0b1100n] };
    expect(optimiseXor(matrix, { fanIn: 2, depth: 4, effort: 20 }).gates).toHaveLength(4);
  });

  it("has a check that sees a dropped term and a lost inversion", () => {
    const matrix = { height: 2, columns: [1n, 3n, 3n, 2n] };
    const good = optimiseXor(matrix, { fanIn: 4 });
    const [first, ...rest] = good.gates;
    const broken = (gate) => computes({ ...good, gates: [{ ...first, ...gate }, ...rest] }, matrix);
    expect(broken({})).toBe(true);
    expect(broken({ operands: first.operands.slice(1) })).toBe(false);
    expect(broken({ inverted: true })).toBe(false);
  });

  it("refuses a depth that no network can meet", () => {
    const matrix = { height: 1, columns: new Array(17).fill(1n) };
    expect(() => optimiseXor(matrix, { fanIn: 4, depth: 2 })).toThrow("depth of 3 or more");
  });
});

describe("Yosys", () => {
  async function prove(params, edit = (text) => text) {
    const shared = render(instantiate("crc", params, "shared"));
    const flat = render(instantiate("crc", { ...params, structure: "flat" }, "flat"));
    const files = [...shared.map((file) => ({ ...file, text: edit(file.text) })), ...flat];
    const script = `read_verilog ${files.map(({ path }) => path).join(" ")}
      hierarchy; proc; setattr -mod -unset keep_hierarchy; flatten
      miter -equiv -flatten -make_assert flat_next shared_next miter
      tee -o proof.txt sat -prove-asserts miter`;
    const yosys = await findYosys();
    return inScratch(files, (folder) => runYosys(yosys, folder, { script, result: "proof.txt" }));
  }

  it.each([
    { preset: "CRC-32/ISO-HDLC", dataWidth: 4 },
    { preset: "CRC-16/XMODEM", dataWidth: 8, target: "lut4" },
    { preset: "CRC-12/UMTS", dataWidth: 5, target: "lut6" },
    { preset: "CRC-5/USB", dataWidth: 16, keep: true },
  ])("proves the shared network equal to the flat one: %j", async (params) => {
    expect(await prove(params)).toContain("SUCCESS!");
  });

  it("finds the difference when a term is dropped", async () => {
    const proof = await prove({ dataWidth: 8 }, (text) => text.replace(/ \^ data_i\[\d+\]/, ""));
    expect(proof).toContain("FAIL!");
  });
});

describe("unnested", () => {
  it("trades an operand, so that no gate contains another of its level", () => {
    const sums = [
      [0, 1],
      [0, 1, 2, 3],
      [4, 5, 6, 7],
      [9, 10],
      [8, 4],
    ];
    const gates = sums.map((operands) => ({ operands, inverted: false }));
    const network = { inputs: 8, gates, outputs: [11, 12] };
    expect(nestedGates(network)).toEqual([[8, 9]]);
    expect(nestedGates(unnested(network))).toEqual([]);
  });

  it("keeps the function, the gates and the depth", () => {
    let removed = 0;
    const property = fc.property(problems, ({ constant, fanIn, slack, ...matrix }) => {
      const depth = leastDepth(matrix, fanIn) + slack;
      const before = optimiseXor(matrix, { fanIn, constant, depth, effort: 0.0002 });
      const after = unnested(before);
      expect(evaluate(after)).toBe(constant);
      expect(matrix.columns.map((_, j) => evaluate(after, j) ^ constant)).toEqual(matrix.columns);
      expect(after.gates).toHaveLength(before.gates.length);
      expect(Math.max(0, ...levelsOf(after))).toBeLessThanOrEqual(depth);
      removed += nestedGates(before).length - nestedGates(after).length;
    });
    fc.assert(property, { seed: 3, numRuns: 100 });
    expect(removed).toBeGreaterThan(10);
  });
});
