import { expect, it } from "vitest";
import { indices } from "../../../base/math/bits.js";
import { Random } from "../../../base/math/random.js";
import { secdedView } from "../../../generators/parts/secded.js";
import { runPart } from "../../support/parts.js";

it("needs as many check bits as Hsiao's (13, 8), (22, 16) and (39, 32) codes", () => {
  expect([8, 16, 32].map((bits) => secdedView(bits).codeBits)).toEqual([13, 22, 39]);
});

it.each([4, 16, 32])(
  "corrects every wrong bit and detects every two, for %i bits",
  async (bits) => {
    const code = secdedView(bits);
    const random = new Random(bits);
    const singles = indices(code.codeBits).map((bit) => 1n << BigInt(bit));
    const doubles = singles.flatMap((high, i) => singles.slice(0, i).map((low) => high | low));
    const steps = [0n, ...singles, ...doubles].map((flips_i) => ({
      ...{ flips_i, data_i: Number(random.mixedBits(bits)) },
    }));
    const seen = await runPart({
      body: `{{> secded code}}
wire {{range code.codeBits}} stored = {check_bits_of(data_i), data_i} ^ flips_i;
{{> secded-decode code word="stored"}}
assign {data_o, failed_o} = {corrected, uncorrectable};`,
      ...{ view: { code }, steps, inputs: { data_i: bits, flips_i: code.codeBits } },
      outputs: { data_o: bits, failed_o: 1 },
    });
    expect(seen.map(({ data_o, failed_o }) => (failed_o ? "detected" : data_o))).toEqual(
      steps.map(({ data_i }, i) => (i > singles.length ? "detected" : data_i)),
    );
  },
);
