/** Finds and reads a user's Verilog files. */

import { existsSync } from "node:fs";
import { basename } from "node:path";
import { decode, within } from "../../base/document.js";
import { locate, portable, readInput } from "../../base/inputs.js";

const LARGEST_SOURCE = 2 ** 23;

export function readSource(path: string): string {
  const bytes = readInput(path, LARGEST_SOURCE);
  return within(path, () => decode(bytes));
}

/** The file's name, fit for a message. */
export function labelOf(path: string): string {
  return portable(basename(path));
}

/** The first of `names` that one of `folders` has. */
export function findSource(
  names: readonly string[],
  folders: readonly string[],
): string | undefined {
  return folders.flatMap((folder) => names.map((name) => locate(name, folder))).find(existsSync);
}
