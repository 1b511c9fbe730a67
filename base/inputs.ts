/** The files that a block is made from. */

import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { getSystemErrorMap } from "node:util";
import { InputError } from "./errors.js";
import { noteRead } from "./reads.js";

export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && "errno" in error && "code" in error;
}

/** The operating system's reason, in words. */
export function reasonOf(error: NodeJS.ErrnoException): string {
  return getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? error.message;
}

/**
 * Turns a file-system error into an InputError: "Cannot read x: …". Returns any other error
 * unchanged.
 */
export function asInputError(error: unknown, verb: string, path: string): unknown {
  return isSystemError(error)
    ? new InputError(`Cannot ${verb} ${path}: ${reasonOf(error)}.`)
    : error;
}

function readUpTo(file: number, limit: number): Buffer | undefined {
  if (fstatSync(file).size > limit) return undefined;
  const chunks: Buffer[] = [];
  // A pipe's size is not known in advance.
  for (let total = 0; total <= limit; ) {
    const chunk = Buffer.allocUnsafe(2 ** 20);
    const count = readSync(file, chunk);
    if (count === 0) return Buffer.concat(chunks);
    chunks.push(Buffer.from(chunk.subarray(0, count)));
    total += count;
  }
  return undefined;
}

/** A whole file of at most `limit` bytes. */
export function readInput(path: string, limit: number): Buffer {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const bytes = readUpTo(file, limit);
    if (!bytes) throw new InputError(`${path} exceeds the limit of ${limit / 2 ** 20} MiB.`);
    noteRead(path, bytes);
    return bytes;
  } catch (error) {
    throw asInputError(error, "read", path);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/**
 * `path` as seen from the current folder, if it was written in a file that lies in `folder`.
 * Backslashes separate folders, unless a file has them in its name.
 */
export function locate(path: string, folder: string): string {
  const place = (spelt: string): string => (isAbsolute(spelt) ? spelt : join(folder, spelt));
  const isLiteral = !path.includes("\\") || existsSync(place(path));
  return place(isLiteral ? path : path.replaceAll("\\", "/"));
}

/**
 * A path as generated files record it: without this machine's folders, and without special
 * characters.
 */
export function portable(path: string, isGlob = false): string {
  const relative = isAbsolute(path) ? basename(path) : path.replaceAll("\\", "/");
  return relative.replace(/[^\p{L}\p{N} _./+@,=-]/gu, (c) => (isGlob && c === "*" ? c : "?"));
}

/** Stands between several paths where one text must hold them, as in a manifest. */
export const PATH_SEPARATOR = ";";

/** The paths in such a text. A file that has the separator in its own name is one path. */
export function pathsIn(text: string, folder: string): string[] {
  return existsSync(locate(text, folder)) ? [text] : text.split(PATH_SEPARATOR);
}
