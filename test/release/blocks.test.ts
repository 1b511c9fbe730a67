/** Each block, in each recorded configuration, fits and behaves as it did in the release. */

import { expect, test } from "vitest";
import * as api from "../../index.js";
import { scratch } from "../support/index.js";
import { blockFacts, instanceOf } from "./facts/block.js";
import { lost, readFixture } from "./fixtures.js";
import { runVectors, runWrapper } from "./icarus.js";

for (const [block, configurations] of Object.entries(readFixture("blocks.json.gz"))) {
  const runs = readFixture(`vectors/${block}.json.gz`);

  for (const [label, released] of Object.entries(configurations)) {
    test(`${block} (${label}) keeps its interface, and passes the released testbench`, async () => {
      const instance = instanceOf(api, block, released.params);
      const [generated] = await api.generate(instance, { out: scratch() });
      const { exact, facts } = blockFacts(instance, generated);
      expect.soft(exact, "name, latency and ports").toEqual(released.exact);
      expect.soft(lost(released.facts, facts), "released facts that are lost").toEqual([]);
      expect(await runVectors(generated, runs[label])).toMatch(/^PASS /);
      if (released.params.module) {
        expect(await runWrapper(generated, released.params)).toEqual(runs[label].wrapper);
      }
    });
  }
}
