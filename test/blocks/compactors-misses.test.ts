import { expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { instantiate, sum } from "../../index.js";
import { missing } from "../support/misses.js";

/** Whether each message has the sum of the first. Other tests tie `sum` to the RTL. */
async function escapes(instance, right, ...wrong) {
  const [{ value }, ...others] = await Promise.all(
    [right, ...wrong].map((bytes) => sum(instance, Buffer.from(bytes))),
  );
  return others.map((other) => other.value === value);
}

/** How many of the 255 errors in one byte escape. */
async function escapingOf(block, params) {
  const wrong = indices(255).map((i) => [i + 1]);
  return (await escapes(instantiate(block, params), [0], ...wrong)).filter(Boolean).length;
}

it(
  missing(
    "crc",
    "errors that are a multiple of the polynomial: N in N^N of random ones",
    "zeros added to or lost from the start",
  ),
  async () => {
    const crc = instantiate("crc", { preset: "CRC-8/SMBUS", dataWidth: 8, effort: "low" });
    // The polynomial is 0x107.
    const wrong = [
      [0, 0x31 ^ 1, 0x32 ^ 7],
      [0, 0, 0x31, 0x32],
      [0x31, 0x32],
      [0, 0x31, 0x33],
    ];
    expect(await escapes(crc, [0, 0x31, 0x32], ...wrong)).toEqual([true, true, true, false]);
    expect(await escapingOf("crc", { preset: "CRC-4/G-704", effort: "low" })).toBe(15);
  },
);

it(
  missing(
    "misr",
    "a flip of bit i followed by one of bit i+N in the next word",
    "N in N^N of random errors",
  ),
  async () => {
    const misr = instantiate("misr", { width: 8 });
    expect(await escapes(misr, [5, 9], [5 ^ 4, 9 ^ 8], [5 ^ 4, 9 ^ 4])).toEqual([true, false]);
    expect(await escapingOf("misr", { width: 4, dataWidth: 8 })).toBe(15);
  },
);

it(
  missing(
    "fletcher",
    "a block that turns from all zeros to all ones or back",
    "zero blocks at the start",
  ),
  async () => {
    const fletcher = instantiate("fletcher", { width: 16 });
    const wrong = [
      [7, 255, 255],
      [7, 0, 0],
      [0, 0, 7, 0, 255],
      [7, 0, 255, 0],
    ];
    expect(await escapes(fletcher, [7, 0, 255], ...wrong)).toEqual([true, true, true, false]);
  },
);
