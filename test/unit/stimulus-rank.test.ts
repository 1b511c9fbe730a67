/** A linear circuit is tested only on the space that its inputs span, so that must be all of them. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { indices, setBits } from "../../base/math/bits.js";
import { Span } from "../../base/math/companion.js";
import { Random } from "../../base/math/random.js";
import { modelled } from "../../generators/contract/instance.js";
import { instantiate, runModel } from "../../index.js";
import { ROOT } from "../support/index.js";

const WIDTH = 256;

/** Words with few ones or few zeros are left out, as they would hide a lack in the random ones. */
function rankOf(words) {
  const span = new Span();
  const isDense = (word) => Math.abs(setBits(word).length - WIDTH / 2) < WIDTH / 4;
  return words.filter((word) => isDense(word) && span.add(word, 0n)).length;
}

it("Random.bits() spans 128 dimensions, and mixedBits() all of them", () => {
  const random = new Random(1);
  expect(rankOf(indices(400).map(() => random.bits(WIDTH)))).toBe(128);
  expect(rankOf(indices(400).map(() => random.mixedBits(WIDTH)))).toBe(WIDTH);
});

const isTaken = ({ inputs }) => inputs.valid_i && !inputs.clear_i;
const isWholeBeat = ({ inputs }) => inputs.s_axis_tvalid_i && !inputs.s_axis_tlast_i;

it.each([
  ["crc", "data_i", isTaken],
  ["misr", "data_i", isTaken],
  ["fletcher", "data_i", isTaken],
  ["crc-stream", "s_axis_tdata_i", isWholeBeat],
])("the data that a wide %s takes has full rank", (block, port, counts) => {
  const instance = modelled(instantiate(block, { dataWidth: WIDTH }));
  const run = [...runModel(instance, instance.stimulus(new Random(1)), 2000)];
  expect(rankOf(run.filter(counts).map(({ inputs }) => inputs[port]))).toBe(WIDTH);
});

it("nothing under generators/ calls Random.bits()", () => {
  const folder = join(ROOT, "generators");
  const files = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(".ts"));
  expect(files.length).toBeGreaterThan(100);
  const calls = (path) => readFileSync(join(folder, path), "utf8").includes(".bits(");
  expect(files.filter(calls)).toEqual([]);
});
