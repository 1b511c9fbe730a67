import { crc32 } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { wordOfBytes } from "../../generators/parts/compactor/model.js";
import { instantiate, sum } from "../../index.js";
import { algorithms, byteBuses, merged, widths } from "../support/arbitraries.js";
import { cedgen, outputsAfter, scratch } from "../support/index.js";

async function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

describe("sum", () => {
  it.each([
    ["crc", merged(algorithms, byteBuses(8))],
    ["misr", merged(fc.record({ width: widths(2), init: fc.constant(1) }), byteBuses(20))],
    ["fletcher", merged(fc.record({ width: fc.constantFrom(8, 16, 32, 64) }), byteBuses(16, 4))],
  ])("equals the cycle model of %s, however the stream is cut", async (block, parameters) => {
    const messages = fc.uint8Array({ maxLength: 5000, size: "max" });
    const cuts = fc.integer({ min: 1, max: 3000 });
    const property = fc.asyncProperty(parameters, messages, cuts, async (params, bytes, cut) => {
      const instance = instantiate(block, { ...params, keep: true });
      const size = params.dataWidth / 8;
      const words = indices(Math.ceil(bytes.length / size))
        .map((i) => wordOfBytes(params, bytes.subarray(i * size, (i + 1) * size)))
        .map(({ data, keep }) => ({ data_i: data, keep_i: keep }));
      const { value } = await sum(instance, inPieces(bytes, cut));
      expect(value).toBe(outputsAfter(instance, words).sum_o);
    });
    await fc.assert(property, { seed: 8, numRuns: 40 });
  });

  it("keeps Fletcher-64 exact over the largest blocks", async () => {
    const blocks = new Uint32Array(100_000).fill(0xfffffffe);
    const [count, modulus] = [BigInt(blocks.length), 0xffffffffn];
    const [s, t] = [count, (count * (count + 1n)) / 2n].map((n) => (n * 0xfffffffen) % modulus);
    const { value } = await sum(
      instantiate("fletcher", { width: 64 }),
      new Uint8Array(blocks.buffer),
    );
    expect(value).toBe((t << 32n) | s);
  });

  it("reads a file of several buffers, an empty one and standard input", async () => {
    const large = Buffer.alloc(3_000_001, "cedgen!");
    const cwd = scratch({ "large file.bin": large, "007": "" });
    const { stdout } = await cedgen(["sum", "crc", "--json", "large file.bin"], { cwd });
    expect(BigInt(JSON.parse(stdout).sum)).toBe(BigInt(crc32(large)));
    expect((await cedgen("sum crc 007", { cwd })).stdout).toBe("0x00000000");
    const piped = await cedgen("sum crc --preset crc-82/darc -", { input: "123456789" });
    expect(piped.stdout).toBe("0x09EA83F625023801FD612");
  });
});
