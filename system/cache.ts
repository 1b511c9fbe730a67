/**
 * Caches the results of slow tools under a hash of their inputs. Any entry can safely be deleted.
 * An entry's first line has a checksum and the file's mode. A damaged entry counts as absent.
 */

import { chmod, readdir, readFile, rm, stat, utimes, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, join, resolve } from "node:path";
import { isSystemError } from "../base/inputs.js";
import { replaceFile, sha256 } from "./files.js";

/** Part of every key, so that versions of cedgen with different formats can share the folder. */
const FORMAT_VERSION = 2;
const KEPT_FOR_MS = 30 * 24 * 60 * 60 * 1000;
const ENTRY_OR_TEMPORARY = /^([\da-f]{64}|\.[\da-f-]{36}\.tmp)$/;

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
  for (const name of (await readdir(folder)).filter((entry) => ENTRY_OR_TEMPORARY.test(entry))) {
    const path = join(folder, name);
    if (Date.now() - (await stat(path)).mtimeMs > KEPT_FOR_MS) await rm(path, { force: true });
  }
}

interface Content {
  readonly bytes: Buffer;
  readonly mode: number;
}

/** One cached file. Those unused for 30 days are removed. */
export class CacheEntry {
  private readonly folder: string;
  private readonly path: string;

  constructor(kind: string, inputs: unknown) {
    this.folder = join(cacheFolder(), kind);
    this.path = join(this.folder, sha256(JSON.stringify([FORMAT_VERSION, inputs])));
  }

  /** The checksum covers the key too, so one entry cannot pass for another. */
  private headerOf({ bytes, mode }: Content): string {
    return `${mode} ${sha256(`${basename(this.path)} ${mode} ${sha256(bytes)}`)}\n`;
  }

  private async load(): Promise<Content | undefined> {
    const stored = await attempt(() => readFile(this.path));
    if (!stored) return undefined;
    const start = stored.subarray(0, 100).indexOf("\n") + 1;
    const header = stored.toString("latin1", 0, start);
    const content = { bytes: stored.subarray(start), mode: Number.parseInt(header, 10) };
    if (header !== this.headerOf(content)) return undefined;
    await attempt(() => utimes(this.path, new Date(), new Date()));
    return content;
  }

  private async store(content: Content): Promise<void> {
    await attempt(async () => {
      await replaceFile(this.path, async (temporary) => {
        await writeFile(temporary, [this.headerOf(content), content.bytes]);
        const existing = await attempt(() => stat(this.path));
        if (existing?.isDirectory()) await rm(this.path, { recursive: true });
      });
      await prune(this.folder);
    });
  }

  /** Copies the entry to `destination`, and tells whether there was a sound one. */
  async restore(destination: string): Promise<boolean> {
    const content = await this.load();
    if (!content) return false;
    const isCopied = await attempt(async () => {
      await writeFile(destination, content.bytes);
      await chmod(destination, content.mode);
      return true;
    });
    if (!isCopied) await attempt(() => rm(destination, { force: true }));
    return isCopied ?? false;
  }

  async save(source: string): Promise<void> {
    await attempt(async () =>
      this.store({ bytes: await readFile(source), mode: (await stat(source)).mode & 0o777 }),
    );
  }

  /** The entry as JSON, if there is a sound one. */
  async recall<Value>(): Promise<Value | undefined> {
    const content = await this.load();
    return content && JSON.parse(String(content.bytes));
  }

  async keep(value: unknown): Promise<void> {
    await this.store({ bytes: Buffer.from(JSON.stringify(value)), mode: 0o644 });
  }

  /** The entry as JSON. If there is no sound one, it is made by `compute`, and stored if it `lasts`. */
  async remember<Value>(
    compute: () => Promise<Value>,
    lasts: (value: Value) => boolean = () => true,
  ): Promise<Value> {
    const known = await this.recall<Value>();
    if (known !== undefined) return known;
    const value = await compute();
    if (lasts(value)) await this.keep(value);
    return value;
  }
}
