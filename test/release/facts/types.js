/** Type-checks programs against a built checkout, as a package that a user has installed. */

import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { INPUTS } from "../fixtures.js";

const OPTIONS = [
  "--noEmit",
  "--strict",
  "--skipLibCheck",
  "--module",
  "nodenext",
  "--target",
  "es2023",
];

/** A call of `instantiate` for each recorded configuration, and a use of every parameter's key. */
export function callsOf(api, blocks) {
  const calls = Object.entries(blocks).flatMap(([block, configurations]) =>
    Object.values(configurations).map(
      ({ params }) => `instantiate("${block}", ${JSON.stringify(params)});`,
    ),
  );
  const keys = api.listBlocks().map(({ name, parameters }) => {
    const list = JSON.stringify(parameters.map(({ key }) => key));
    return `${list} satisfies (keyof ParamsOf<"${name}">)[];`;
  });
  return ['import { instantiate, type ParamsOf } from "cedgen";', ...calls, ...keys].join("\n");
}

/** What the compiler says of inputs/program.ts and of `calls`. `folder` is empty. */
export async function typeErrors(root, folder, calls) {
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/cedgen"));
  copyFileSync(join(INPUTS, "program.ts"), join(folder, "program.mts"));
  writeFileSync(join(folder, "calls.mts"), calls);
  const tsc = join(root, "node_modules/.bin/tsc");
  const options = { cwd: folder, all: true, reject: false };
  const result = await execa(tsc, [...OPTIONS, "program.mts", "calls.mts"], options);
  return result.failed ? result.message : result.all;
}
