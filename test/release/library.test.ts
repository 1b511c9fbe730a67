/** A program that imports the released library compiles, and finds what it found then. */

import { expect, test } from "vitest";
import * as api from "../../index.js";
import { ROOT, scratch } from "../support/index.js";
import { LIBRARY_FACTS } from "./facts/library.js";
import { typeErrors } from "./facts/types.js";
import { lost, readFixture } from "./fixtures.js";

const { calls, facts } = readFixture("library.json.gz");
const blocks = readFixture("blocks.json.gz");

for (const [name, released] of Object.entries(facts)) {
  test(`the library keeps the released ${name}`, async () => {
    expect(lost(released, await LIBRARY_FACTS[name](api, blocks))).toEqual([]);
  });
}

test("programs written against the released types compile", async () => {
  expect(await typeErrors(ROOT, scratch(), calls)).toBe("");
});
