/** Records the library's exports, and what it reads from users' files. */

import { LIBRARY_FACTS } from "../facts/library.js";
import { callsOf, typeErrors } from "../facts/types.js";
import { readFixture, writeFixture } from "../fixtures.js";

export async function recordLibrary({ root, api, scratch }) {
  const blocks = readFixture("blocks.json.gz");
  const calls = callsOf(api, blocks);
  const errors = await typeErrors(root, scratch(), calls);
  if (errors) throw new Error(`The programs do not fit this checkout: ${errors}`);
  const facts = {};
  for (const [name, factsOf] of Object.entries(LIBRARY_FACTS))
    facts[name] = await factsOf(api, blocks);
  writeFixture("library.json.gz", { calls, facts });
}
