/** Runs the README's commands in order, in a copy of the project and in a new one beside it. */

import { cpSync, mkdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, it } from "vitest";
import { commandsIn, fencedBlocks, typeCommand } from "../support/documents.js";
import { ROOT, scratch } from "../support/index.js";

const README = readFileSync(join(ROOT, "README.md"), "utf8");
const [CLONE, ...PROJECT] = fencedBlocks(README)
  .filter(({ language }) => language === "sh")
  .map(commandsIn);
const IN_PROSE = [...README.matchAll(/`(np[mx] [^`]*)`/g)].map(([, command]) => command);

/** The tests cannot run all of themselves, and the benchmark takes hours. */
const PART = {
  "npm test": " -- test/unit/math.test.ts",
  "npm run test:full": " -- test/unit/math.test.ts",
  "npm run bench": " -- stagger",
};

const PRINTS = {
  "npm run example": /rtl-out/,
  "npm test": /Tests +\d+ passed/,
  "npm run test:full": /Tests +\d+ passed/,
  "npm run bench": /LUTs/,
  "npx cedgen verify": /PASS/,
  "npx cedgen area": /MHz/,
  "npx cedgen sweep": /report\.html/,
  "npx cedgen inject bare": /^silent +[1-9]\d\d /m,
  "npx cedgen inject safe": /^PASS against .*^detected +[1-9]\d\d /ms,
  "npx cedgen run": /PASS core 0/,
  "npx cedgen inject node_modules": /200 injections/,
};

it("every command in the README works", async () => {
  const folder = scratch();
  const [clone, project] = [join(folder, "cedgen"), join(folder, "project")];
  const isKept = (path) => !/^(node_modules|dist|results|\.git)$/.test(relative(ROOT, path));
  cpSync(ROOT, clone, { recursive: true, filter: isKept });
  // An older lock file keeps the copy from installing the packages again.
  symlinkSync(join(ROOT, "node_modules"), join(clone, "node_modules"));
  utimesSync(join(clone, "package-lock.json"), 0, 0);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), "{}");

  const steps = [
    ...[...CLONE, ...IN_PROSE].map((command) => [command, clone]),
    ...PROJECT.flat().map((command) => [command, project]),
  ];
  const checked = new Set();
  for (const [command, cwd] of steps) {
    const stdout = await typeCommand(command + (PART[command] ?? ""), cwd);
    const start = Object.keys(PRINTS).find((key) => command.startsWith(key));
    if (start) expect(stdout, command).toMatch(PRINTS[start]);
    checked.add(start);
  }
  expect(Object.keys(PRINTS).filter((start) => !checked.has(start))).toEqual([]);
});
