/** Runs the README's commands in order, in a copy of the project and in a new one beside it. */

import { cpSync, mkdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { ROOT, scratch } from "../support/index.js";

const README = readFileSync(join(ROOT, "README.md"), "utf8");
const [CLONE, ...PROJECT] = [...README.matchAll(/^```sh\n(.*?)\n```/gms)].map(([, block]) =>
  block.split("\n").map((line) => line.replace(/\s+#.*/, "")),
);
const IN_PROSE = [...README.matchAll(/`(np[mx] [^`]*)`/g)].map(([, command]) => command);

/** The regression cannot run all of itself, and the benchmark takes hours. */
const PART = { "npm test": " -- test/unit/math.test.ts", "npm run bench": " -- stagger" };

const PRINTS = {
  "npm run example": /rtl-out/,
  "npm test": /Tests +\d+ passed/,
  "npm run bench": /LUTs/,
  "npx cedgen verify": /PASS/,
  "npx cedgen area": /MHz/,
  "npx cedgen sweep": /report\.html/,
  "npx cedgen inject bare": /^silent +[1-9]\d\d /m,
  "npx cedgen inject safe": /^detected +[1-9]\d\d .*PASS/ms,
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

  const own = Object.entries(process.env).filter(([name]) => !/^(npm_|VITEST)/i.test(name));
  const env = { ...Object.fromEntries(own), NO_COLOR: "1", npm_config_offline: "true" };
  const steps = [
    ...[...CLONE, ...IN_PROSE].map((command) => [command, clone]),
    ...PROJECT.flat().map((command) => [command, project]),
  ];
  const checked = new Set();
  for (const [command, cwd] of steps) {
    const options = { cwd, env, extendEnv: false, shell: true, stdin: "ignore" };
    const { stdout } = await execa(command + (PART[command] ?? ""), options);
    const start = Object.keys(PRINTS).find((key) => command.startsWith(key));
    if (start) expect(stdout, command).toMatch(PRINTS[start]);
    checked.add(start);
  }
  expect(Object.keys(PRINTS).filter((start) => !checked.has(start))).toEqual([]);
});
