/**
 * Caches the results of slow tools under a hash of their inputs. Any entry can safely be deleted.
 */

import { copyFile, readdir, readFile, rm, stat, utimes, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { isSystemError } from "../base/inputs.js";
import { replaceFile, sha256 } from "./files.js";

const KEPT_FOR_MS = 30 * 24 * 60 * 60 * 1000;

export function cacheFolder(): string {
  const { CEDGEN_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  return resolve(CEDGEN_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "cedgen"));
}

/** The action's result, or undefined if the file system refuses it. */
async function attempt<Result>(action: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await action();
  } catch (error) {
    if (isSystemError(error)) return undefined;
    throw error;
  }
}

const pruned = new Set<string>();

async function prune(folder: string): Promise<void> {
  if (pruned.has(folder)) return;
  pruned.add(folder);
  for (const name of (await readdir(folder)).filter((entry) => /^[\da-f]{64}$/.test(entry))) {
    const path = join(folder, name);
    if (Date.now() - (await stat(path)).mtimeMs > KEPT_FOR_MS) await rm(path, { force: true });
  }
}

/** One cached file. Those unused for 30 days are removed. */
export class CacheEntry {
  private readonly folder: string;
  private readonly path: string;

  constructor(kind: string, inputs: unknown) {
    this.folder = join(cacheFolder(), kind);
    this.path = join(this.folder, sha256(JSON.stringify(inputs)));
  }

  private async use<Result>(read: () => Promise<Result>): Promise<Result | undefined> {
    await attempt(() => utimes(this.path, new Date(), new Date()));
    return attempt(read);
  }

  private async store(fill: (temporary: string) => Promise<void>): Promise<void> {
    await attempt(() => replaceFile(this.path, fill).then(() => prune(this.folder)));
  }

  /** Copies the entry to `destination`, and tells whether there was one. */
  async restore(destination: string): Promise<boolean> {
    return (await this.use(() => copyFile(this.path, destination).then(() => true))) ?? false;
  }

  save(source: string): Promise<void> {
    return this.store((temporary) => copyFile(source, temporary));
  }

  /** The entry as JSON. If there is none, it is made by `compute`. */
  async remember<Value>(compute: () => Promise<Value>): Promise<Value> {
    const text = await this.use(() => readFile(this.path, "utf8"));
    try {
      if (text) return JSON.parse(text);
    } catch {
      // A damaged entry is computed again.
    }
    const value = await compute();
    await this.store((temporary) => writeFile(temporary, JSON.stringify(value)));
    return value;
  }
}
