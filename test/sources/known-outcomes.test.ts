import { join } from "node:path";
import { expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { injected } from "../support/campaigns.js";
import { scratch } from "../support/index.js";
import { knownDesign } from "../support/known-designs.js";

const CYCLES = 2;
const SEEDS = indices(Number(process.env.CEDGEN_SEEDS ?? 2));

it.each(SEEDS)(
  "every flip in design %i has the outcome that it was built to have",
  async (seed) => {
    const { files, keys, outcomes } = knownDesign(seed);
    const folder = scratch({ ...files, "c.yaml": JSON.stringify(keys) });
    const results = await injected(join(folder, "c.yaml"), { jobs: 1 });
    const expected = [...outcomes].flatMap((bit) => new Array(CYCLES).fill(bit.join(" ")));
    expect(results.rows.map((row) => `${row.signal} ${row.outcome}`).sort()).toEqual(
      expected.sort(),
    );
    const silent = expected.filter((line) => line.endsWith("silent")).length;
    expect(results.outcomes).toEqual({
      silent,
      detected: expected.length - silent,
      masked: 0,
      hang: 0,
    });
    expect([results.notInjected, results.warnings]).toEqual([[], []]);
  },
);
