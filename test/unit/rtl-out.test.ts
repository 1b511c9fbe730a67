/** rtl-out/ is the reviewed reference. `npm run example` generates it again. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { generate, listBlocks, readDesign } from "../../index.js";
import { ROOT, scratch } from "../support/index.js";

const EXAMPLES = await readDesign(join(ROOT, "examples/design.yaml"));
const COMMITTED = join(ROOT, "rtl-out");

/** `verify` leaves a testbench in tb/, which is not committed. */
const entriesIn = (folder) => readdirSync(folder).filter((name) => name !== "tb");
const contentsOf = (folder) =>
  Object.fromEntries(
    entriesIn(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]),
  );

describe("rtl-out/", () => {
  it("has one example of each block", () => {
    const blocks = listBlocks().map(({ name }) => name);
    expect(EXAMPLES.map(({ block }) => block).sort()).toEqual(blocks.sort());
  });

  it("has no folder that examples/design.yaml does not generate", () => {
    expect(readdirSync(COMMITTED).sort()).toEqual(EXAMPLES.map(({ module }) => module).sort());
  });

  it.each(EXAMPLES)("holds $module byte for byte, and no other file", async (instance) => {
    const out = scratch();
    await generate(instance, { out });
    expect(contentsOf(join(COMMITTED, instance.module))).toEqual(contentsOf(out));
  });
});
