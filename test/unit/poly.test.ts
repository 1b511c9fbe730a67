import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { distanceLimits } from "../../base/math/distance.js";
import { factorise, periodOf } from "../../base/math/factor.js";
import { analysePolynomial, choosePolynomials } from "../../index.js";
import { cedgen } from "../support/index.js";

function lengthsOf(full) {
  return distanceLimits(full).map(({ dataBits }) => Number(dataBits));
}

function times(a, b) {
  return [...b.toString(2)].reduce(
    (product, digit) => (product << 1n) ^ (digit === "1" ? a : 0n),
    0n,
  );
}

describe("factors and period", () => {
  it("are Michel's 0x8811's, by the command", async () => {
    const { stdout } = await cedgen("poly 0x8811 --width 16");
    expect(stdout).toContain(
      "reducible: (x^5 + x^3 + x^2 + x + 1) (x^11 + x^10 + x^9 + x^7 + x^5 + x + 1)",
    );
    expect(stdout).toMatch(/primitive +no\nperiod +63,457/);
  });

  it("agree with multiplication and with stepping, for every polynomial up to degree 10", () => {
    let irreducible = 0;
    for (const full of indices(1023).map((i) => BigInt(2 * i + 3))) {
      const factors = factorise(full).flatMap(({ factor, multiplicity }) =>
        new Array(multiplicity).fill(factor),
      );
      expect(factors.reduce(times)).toBe(full);
      if (factors.length === 1) irreducible++;
      let [steps, state] = [0n, 1n];
      do
        [steps, state] = [
          steps + 1n,
          ((2n * state) ^ full) < 2n * state ? (2n * state) ^ full : 2n * state,
        ];
      while (state !== 1n);
      expect(periodOf(full)).toBe(steps);
    }
    // OEIS A001037, less the polynomial x.
    expect(irreducible).toBe(1 + 1 + 2 + 3 + 6 + 9 + 18 + 30 + 56 + 99);
  });

  it("keep every digit at degree 128", () => {
    const { period, primitive } = analysePolynomial({ poly: "x^128+x^7+x^2+x+1", length: 8 });
    expect([period, primitive]).toEqual([String(2n ** 128n - 1n), true]);
  });
});

describe("Hamming distance", () => {
  // From Philip Koopman's tables of CRC polynomials: the longest message at distance 3, 4, …
  it.each([
    [0x14dn, [247, 15, 6]],
    [0x1cfn, [247, 19, 1, 1, 1]],
    [0x5fbn, [1013, 16, 16, 5, 1, 1, 1]],
    [0xbafn, [2036, 28, 26, 3, 2, 2, 1]],
    [0x17bfn, [4083, 59, 33, 6, 1, 1, 1, 1, 1]],
    [0x357fn, [8178, 324, 31, 6, 2, 2, 1, 1, 1]],
  ])("is Koopman's for %d", (full, lengths) => expect(lengthsOf(full)).toEqual(lengths));

  it("is 5 for CRC-32 up to 2,974 bits, and 4 from 2,975", () => {
    const { distances, spellings } = analysePolynomial({ width: 32, poly: 0x04c11db7 });
    expect(distances.find((row) => row.distance === 5)).toMatchObject({
      dataBits: 2974,
      exact: true,
    });
    expect(spellings).toMatchObject({ reversed: "0xEDB88320", koopman: "0x82608EDB" });
    for (const [length, distance] of [
      [2974, 5],
      [2975, 4],
    ]) {
      const { at } = analysePolynomial({ preset: "CRC-32", length });
      expect(at).toMatchObject({ atLeast: distance, atMost: distance });
    }
  });

  it("agrees with a walk over all syndromes, for polynomials of degree 14", () => {
    for (const full of indices(12).map((i) => 0x4001 + 2 * ((i * 1237) % 8192))) {
      // fewest[s]: the fewest wrong bits, among those so far, that leave the remainder s.
      let fewest = new Uint8Array(2 ** 14).fill(99).with(0, 0);
      const limits = distanceLimits(BigInt(full));
      let [power, distance] = [1, 99];
      for (let bit = 0; bit < 300; bit++) {
        distance = Math.min(distance, fewest[power] + 1);
        const claimed = limits.findLast(({ dataBits }) => dataBits >= bit - 13)?.distance ?? 2;
        if (bit >= 14) expect(claimed, `${full} at ${bit - 13}`).toBe(distance);
        fewest = fewest.map((count, s, all) => Math.min(count, all[s ^ power] + 1));
        power = power & 0x2000 ? (2 * power) ^ full : 2 * power;
      }
    }
  });

  it("says where the search stops", async () => {
    const { distances, at } = JSON.parse(
      (await cedgen("poly CRC-64/XZ --length 3000 --json")).stdout,
    );
    expect(distances.some(({ exact }) => !exact)).toBe(true);
    expect(at.atLeast).toBeLessThan(at.atMost);
  });
});

describe("choosing", () => {
  it("finds the models that meet a need", () => {
    const names = (length) =>
      choosePolynomials({ width: 32, length, distance: 6 }).meet.flatMap((c) => c.models);
    expect(names(268)).toContain("CRC-32/ISO-HDLC");
    expect(names(269)).not.toContain("CRC-32/ISO-HDLC");
    expect(names(12_000)).toContain("CRC-32/AUTOSAR");
    expect(names(12_000)).not.toContain("CRC-32/ISCSI");
  });

  it("ends with status 1 if a named polynomial falls short, and 2 if nothing is asked", async () => {
    const status = async (args) => (await cedgen(`poly ${args}`)).exitCode;
    expect(await status("x-25 --length 100 --distance 4")).toBe(0);
    expect(await status("x-25 --length 100 --distance 5")).toBe(1);
    expect(await status("--width 16")).toBe(2);
  });
});
