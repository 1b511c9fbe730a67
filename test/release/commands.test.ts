/** A script that calls the released commands finds the same flags, statuses and JSON keys. */

import { expect, test } from "vitest";
import { ROOT, scratch } from "../support/index.js";
import { commandFacts, fusesocFacts } from "./facts/commands.js";
import { lost, readFixture } from "./fixtures.js";
import { project } from "./project.js";

const { commands, fusesoc } = readFixture("commands.json.gz");
const { files } = readFixture("stored.json.gz");

for (const [line, released] of Object.entries(commands)) {
  test(`cedgen ${line} has all that it had in the release`, async () => {
    expect(lost(released, await commandFacts(ROOT, project(scratch(), files), line))).toEqual([]);
  });
}

test("the FuseSoC generator writes the released core and files", async () => {
  expect(lost(fusesoc, await fusesocFacts(ROOT, project(scratch())))).toEqual([]);
});
