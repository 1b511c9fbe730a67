import { createHash, randomBytes, randomUUID } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { access, constants, mkdir, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { ToolError } from "../base/errors.js";
import { asInputError, reasonOf } from "../base/inputs.js";
import type { TextFile } from "../base/text-file.js";
import { atExit } from "./cleanup.js";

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
  const withdraw = atExit({ kind: "remove", path: resolve(temporary) });
  try {
    await fill(temporary);
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true }).finally(withdraw);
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

export interface Scratch {
  readonly folder: string;
  remove(): void;
}

/** Whether the path lies in a folder that `makeScratch` made. */
export function isScratch(path: string): boolean {
  return /[\\/]cedgen-[\da-f]{12}[\\/]/.test(path);
}

/** A new temporary folder. It is also removed if the process exits or is interrupted. */
export function makeScratch(): Scratch {
  // make and ABC cannot work in a folder whose path has a space.
  const isPlain = /^[\w./-]+$/.test(tmpdir()) || process.platform === "win32";
  const base = isPlain ? tmpdir() : "/tmp";
  const folder = resolve(base, `cedgen-${randomBytes(6).toString("hex")}`);
  const withdraw = atExit({ kind: "remove", path: folder });
  try {
    mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    withdraw();
    const reason = reasonOf(error as NodeJS.ErrnoException);
    throw new ToolError(`Cannot make a temporary folder in ${base}: ${reason}.`);
  }
  function remove(): void {
    rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
    withdraw();
  }
  return { folder, remove };
}

/**
 * An environment that sends a tool's own temporary files to a new folder. GCC, Icarus and Yosys leave
 * theirs behind when they are killed.
 */
export function toolScratch(): { env: Record<string, string>; remove(): void } {
  try {
    const { folder, remove } = makeScratch();
    return { env: { TMPDIR: folder, TMP: folder, TEMP: folder }, remove };
  } catch {
    // The tool may need no temporary files.
    return { env: {}, remove: () => {} };
  }
}

/**
 * Runs `work` in a new temporary folder that holds `files`. Tools are run there on plain names, so
 * no path of the user's reaches a script or a makefile.
 */
export async function inScratch<Result>(
  files: readonly TextFile[],
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  const { folder, remove } = makeScratch();
  try {
    for (const { path, text } of files) await writeFile(join(folder, path), text);
    return await work(folder);
  } finally {
    remove();
  }
}
