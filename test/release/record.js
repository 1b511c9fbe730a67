/** Writes fixtures/ from a built checkout. README.md says when that is allowed. */

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { recordInterfaces, recordVectors } from "./recorder/blocks.js";
import { recordCommands } from "./recorder/commands.js";
import { CONFIGURATIONS } from "./recorder/configurations.js";
import { recordLibrary } from "./recorder/library.js";
import { recordStored } from "./recorder/stored.js";

/** In this order, since later parts read what earlier ones wrote. */
const PARTS = {
  blocks: recordInterfaces,
  async vectors(product, blocks) {
    for (const block of blocks.length > 0 ? blocks : Object.keys(CONFIGURATIONS)) {
      await recordVectors(product, block);
    }
  },
  library: recordLibrary,
  stored: recordStored,
  commands: recordCommands,
};

const [checkout, part, ...blocks] = process.argv.slice(2);
if (checkout === undefined || (part !== undefined && !Object.hasOwn(PARTS, part))) {
  console.error(`Usage: record.js CHECKOUT [${Object.keys(PARTS).join("|")} [BLOCK ...]]`);
  process.exit(2);
}

const root = resolve(checkout);
const temporary = mkdtempSync(join(tmpdir(), "cedgen-record-"));
const product = {
  root,
  api: await import(pathToFileURL(join(root, "dist/index.js"))),
  scratch: () => mkdtempSync(join(temporary, "folder-")),
};
try {
  for (const name of part ? [part] : Object.keys(PARTS)) await PARTS[name](product, blocks);
} finally {
  rmSync(temporary, { recursive: true, force: true });
}
