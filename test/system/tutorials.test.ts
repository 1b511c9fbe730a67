/**
 * Follows each tutorial in a new project. A block with a title is a file to write, an `sh` block has
 * commands to run, and a `text` block is a part of what the last of them prints.
 */

import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { commandsIn, fencedBlocks, typeCommand } from "../support/documents.js";
import { ROOT, scratch } from "../support/index.js";

const FOLDER = join(ROOT, "docs/tutorials");

function projectWithCedgen() {
  const project = scratch({ "package.json": "{}" });
  const bin = join(project, "node_modules/.bin");
  mkdirSync(bin, { recursive: true });
  symlinkSync(ROOT, join(project, "node_modules/cedgen"));
  const launcher = '#!/bin/sh\nexec node node_modules/cedgen/dist/cli/main.js "$@"\n';
  writeFileSync(join(bin, "cedgen"), launcher, { mode: 0o755 });
  return project;
}

/** Sizes and clocks depend on the tools' versions, so only the words of `area` are compared. */
function comparable(text, command) {
  const stable = command.includes("cedgen area") ? text.replace(/\b[\d.]+\b/g, "N") : text;
  return stable.replace(/ +/g, " ");
}

it.each(readdirSync(FOLDER))("the commands of %s print what it shows", async (page) => {
  const project = projectWithCedgen();
  const blocks = fencedBlocks(readFileSync(join(FOLDER, page), "utf8"));
  expect(blocks.map(({ language }) => language)).toEqual(expect.arrayContaining(["sh", "text"]));
  let [command, printed] = ["", ""];
  for (const block of blocks) {
    if (block.title) writeFileSync(join(project, block.title), `${block.text}\n`);
    else if (block.language === "sh") {
      for (command of commandsIn(block)) printed = await typeCommand(command, project);
    } else if (block.language === "text") {
      expect(comparable(printed, command), command).toContain(comparable(block.text, command));
    }
  }
});
