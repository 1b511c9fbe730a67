import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { indices, ones, setBits } from "../../base/math/bits.js";
import { isPrimitive, sparsestPrimitive } from "../../base/math/polynomial.js";
import { mersennePrimeFactors } from "../../base/math/primes.js";
import { parseNumber } from "../../base/numbers.js";

describe("primitive polynomials", () => {
  it("are as many as OEIS A011260 says, for degrees 2 to 12", () => {
    const counts = indices(11).map((i) => {
      const all = indices(2 ** (i + 1)).map((middle) => BigInt(2 ** (i + 2) + 2 * middle + 1));
      return all.filter(isPrimitive).length;
    });
    expect(counts).toEqual([1, 2, 2, 6, 6, 18, 16, 48, 60, 176, 144]);
  });

  it("include 0x100B and 0x04C11DB7, but not 0x8811", () => {
    expect([0x1100bn, 0x104c11db7n, 0x18811n].map(isPrimitive)).toEqual([true, true, false]);
  });

  it("are trinomials or pentanomials by default, at every width", () => {
    expect(setBits(sparsestPrimitive(127))).toEqual([0, 1, 127]);
    expect(setBits(sparsestPrimitive(128))).toEqual([0, 1, 2, 7, 128]);
    for (let width = 2; width <= 128; width++) {
      expect([3, 5]).toContain(setBits(sparsestPrimitive(width)).length);
    }
  });
});

describe("the factors of 2^n - 1", () => {
  it("are Cole's for n = 67", () => {
    expect(new Set(mersennePrimeFactors(67))).toEqual(new Set([193707721n, 761838257287n]));
  });

  it("leave nothing over", () => {
    for (let n = 1; n <= 128; n++) {
      let rest = ones(n);
      for (const prime of mersennePrimeFactors(n)) while (rest % prime === 0n) rest /= prime;
      expect(rest).toBe(1n);
    }
  });
});

describe("numbers", () => {
  it("keep every digit in every spelling", () => {
    const property = fc.property(fc.bigInt(0n, ones(128)), (value) => {
      const [h, b, o] = [16, 2, 8].map((radix) => value.toString(radix));
      const grouped = h.toUpperCase().replace(/(.{4})/g, "$1_");
      const texts = [`${value}`, `0x${h}`, `0X${grouped}`, `0b${b}`, `128'h${grouped}`];
      for (const text of [...texts, `${value}.0`, `'b${b}`, `128'D${value}`, `128'o${o}`]) {
        expect(parseNumber(text)).toBe(value);
      }
    });
    fc.assert(property, { seed: 1 });
  });

  it.each([
    ["-1", "not a whole number"],
    ["1.5", "not a whole number"],
    ["1e3", "not a whole number"],
    ["04C11DB7", "needs 0x"],
    ["0589", "ambiguous"],
    ["4'h1F", "does not fit its own size"],
    ["8'hxx", "not a whole number"],
    ["8'd0x1", "not a whole number"],
    [2 ** 53 + 2, "lost digits"],
  ])("refuse %s", (text, cause) => {
    expect(() => parseNumber(text)).toThrow(cause);
  });
});
