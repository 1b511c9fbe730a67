import { createHash, randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { access, constants, mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { ToolError } from "../base/errors.js";
import { asInputError, reasonOf } from "../base/inputs.js";
import type { TextFile } from "../base/text-file.js";

export function sha256(text: string | Uint8Array): string {
  return createHash("sha256").update(text).digest("hex");
}

/** Runs `action`, and reports a refusal by the file system as bad input: "Cannot read x: …". */
export async function onFile<Result>(
  verb: string,
  path: string,
  action: () => Promise<Result>,
): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw asInputError(error, verb, path);
  }
}

/** Fills a temporary file beside `path` and renames it, so `path` is never half written. */
export async function replaceFile(
  path: string,
  fill: (temporary: string) => Promise<void>,
): Promise<void> {
  const temporary = join(dirname(path), `.${randomUUID()}.tmp`);
  await mkdir(dirname(path), { recursive: true });
  try {
    await fill(temporary);
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true });
  }
}

export function writeAtomically(path: string, text: string): Promise<void> {
  return onFile("write", path, () => replaceFile(path, (temporary) => writeFile(temporary, text)));
}

/** Makes the folder, and proves that a file can be written there. */
export function checkWritable(folder: string): Promise<void> {
  return onFile("write", folder, async () => {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  });
}

/** The temporary folders in use. They are removed when the process exits. */
export const scratchFolders = new Set<string>();

process.once("exit", () => {
  for (const folder of scratchFolders) rmSync(folder, { recursive: true, force: true });
});

export function scratchPrefix(): string {
  // make and ABC cannot work in a folder whose path has a space.
  const isPlain = /^[\w./-]+$/.test(tmpdir()) || process.platform === "win32";
  return join(isPlain ? tmpdir() : "/tmp", "cedgen-");
}

export function scratchFailure(error: NodeJS.ErrnoException): ToolError {
  const base = dirname(scratchPrefix());
  return new ToolError(`Cannot make a temporary folder in ${base}: ${reasonOf(error)}.`);
}

/**
 * Runs `work` in a new temporary folder that holds `files`. Tools are run there on plain names, so
 * no path of the user's reaches a script or a makefile.
 */
export async function inScratch<Result>(
  files: readonly TextFile[],
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  const folder = await mkdtemp(scratchPrefix()).catch((error: NodeJS.ErrnoException) => {
    throw scratchFailure(error);
  });
  scratchFolders.add(folder);
  try {
    for (const { path, text } of files) await writeFile(join(folder, path), text);
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
    scratchFolders.delete(folder);
  }
}
