/** Runs a bench on Icarus. */

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { INPUTS } from "./fixtures.js";

/**
 * Writes `files` into `cwd`, and compiles `sources` there. Returns all that both tools print, so a
 * warning about a port's width shows too.
 */
export async function simulate(cwd, files, sources) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const options = { cwd, all: true, reject: false };
  const compiled = await execa("iverilog", ["-g2005", "-o", "bench.vvp", ...sources], options);
  if (compiled.failed) return compiled.message;
  return compiled.all + (await execa("vvp", ["-n", "bench.vvp"], options)).all;
}

/** The Verilog files that the module's file list names. */
function sourcesOf({ folder, module }) {
  return readFileSync(join(folder, `${module}.f`), "utf8").match(/^\w+\.v$/gm);
}

/** Runs a recorded testbench and its vectors. `generated` is what `generate` returned. */
export function runVectors(generated, { top, bench, vectors }) {
  const files = { [`${top}_tb.v`]: bench, [`${top}_tb.hex`]: vectors };
  const sources = [`${top}_tb.v`, ...sourcesOf(generated)];
  return simulate(generated.folder, files, ["-s", `${top}_tb`, ...sources]);
}

/** The lines that inputs/wrapper_bench.v prints around a generated lockstep wrapper. */
export async function runWrapper(generated, { copies }) {
  const own = ["wrapper_bench.v", "summer.v"].map((name) => join(INPUTS, name));
  const sources = [...(copies === 3 ? ["-DTHREE"] : []), ...own, ...sourcesOf(generated)];
  return (await simulate(generated.folder, {}, sources)).split("\n");
}
