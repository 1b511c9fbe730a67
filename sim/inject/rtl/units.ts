/**
 * Joins the C++ that Verilator wrote into a few translation units. The compiler takes longer over
 * Verilator's headers than over most of the files, and a large design has dozens.
 */

import { readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";

/** Of source text. The compiler takes a few seconds over this much. */
const UNIT_BYTES = 900_000;

/** What Verilator wrote for a design. */
export interface Model {
  readonly folder: string;
  /** The files that run in each cycle, and those that start the model or recompute all its logic. */
  readonly fast: readonly string[];
  readonly slow: readonly string[];
  /** Whether Verilator thinks it too large to compile as one file. */
  readonly isLarge: boolean;
  /** The settings with which Verilator's library is compiled for it. */
  readonly switches: readonly string[];
}

export async function readModel(folder: string): Promise<Model> {
  const text = await readFile(join(folder, "Vdut_classes.mk"), "utf8");
  const lines = text.replaceAll("\\\n", "").split("\n");
  const filesIn = (speed: string): string[] =>
    lines
      .flatMap(
        (line) => new RegExp(`^VM_(?:CLASSES|SUPPORT)_${speed} \\+=(.*)`).exec(line)?.[1] ?? [],
      )
      .flatMap((names) => names.match(/\S+/g) ?? [])
      .map((name) => `${name}.cpp`);
  return {
    ...{ folder, fast: filesIn("FAST"), slow: filesIn("SLOW") },
    isLarge: lines.includes("VM_PARALLEL_BUILDS = 1"),
    switches: lines.filter((line) => /^VM_(?!PARALLEL)\w+ = /.test(line)),
  };
}

/** Writes units of about equal size that together include each of `files`, and returns their stems. */
export async function writeUnits(
  { folder, isLarge }: Model,
  prefix: string,
  files: readonly string[],
): Promise<string[]> {
  const sizes = await Promise.all(files.map(async (name) => (await stat(join(folder, name))).size));
  const count = Math.ceil(sizes.reduce((sum, size) => sum + size, 0) / UNIT_BYTES);
  const units = Array.from({ length: isLarge ? Math.min(count, files.length) : 1 }, (_, i) => ({
    ...{ name: `${prefix}${i}`, text: "", size: 0 },
  }));
  for (const [index, file] of files.entries()) {
    const smallest = units.reduce((one, other) => (other.size < one.size ? other : one));
    smallest.size += sizes[index];
    smallest.text += `#include "${file}"\n`;
  }
  for (const { name, text } of units) await writeFile(join(folder, `${name}.cpp`), text);
  return units.map(({ name }) => name);
}
