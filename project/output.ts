/**
 * Output folders. A manifest lists each generated file with its hash. That distinguishes cedgen's
 * unedited files, which it may replace or remove, from all others.
 */

import { createHash } from "node:crypto";
import { createReadStream, renameSync, rmSync } from "node:fs";
import { mkdir, readFile, rm, rmdir, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { InputError } from "../base/errors.js";
import { asInputError, isSystemError } from "../base/inputs.js";
import type { TextFile } from "../base/text-file.js";
import { atExit } from "../system/cleanup.js";
import { onFile } from "../system/files.js";
import { type FileHash, manifestText, parseManifest, parsePending } from "./manifest.js";

/**
 * A file that may be too large to hold in memory. Its text is produced once, while it is written.
 */
export interface StreamedFile {
  readonly path: string;
  chunks(): Iterable<string>;
}

/** A set of files that belong together in one folder. */
export interface Output {
  readonly folder: string;
  /** The manifest's file name. */
  readonly manifest: string;
  /** What else the manifest says. */
  readonly facts: object;
  readonly files: readonly (TextFile | StreamedFile)[];
}

export interface Plan {
  readonly output: Output;
  /** Files in the way that cedgen did not write, by name. */
  readonly foreign: readonly string[];
  /** Files that were changed since cedgen wrote them from this same text, with their content. */
  readonly edited: readonly TextFile[];
  /** Edited files whose generated text has changed too. */
  readonly diverged: readonly string[];
  /** cedgen's own untouched files that are no longer generated. */
  readonly stale: readonly string[];
  /** Files that are already up to date. */
  readonly current: readonly string[];
  /** The files that runs which were cut short may have put in place. */
  readonly pending: readonly FileHash[];
}

/** A hash that ignores line endings, since a checkout may convert them without editing the file. */
class ContentHash {
  private readonly hash = createHash("sha256");
  private held = "";

  add(chunk: string): this {
    const text = `${this.held}${chunk}`.replaceAll("\r\n", "\n");
    this.held = text.endsWith("\r") ? "\r" : "";
    this.hash.update(text.slice(0, text.length - this.held.length));
    return this;
  }

  end(): string {
    return this.hash.update(this.held).digest("hex");
  }
}

function ifThere<Result>(path: string, read: () => Promise<Result>): Promise<Result | undefined> {
  return onFile("write", path, () =>
    read().catch((error: unknown) => {
      if (isSystemError(error) && error.code === "ENOENT") return undefined;
      throw error;
    }),
  );
}

export function readIfThere(path: string): Promise<string | undefined> {
  return ifThere(path, () => readFile(path, "utf8"));
}

function hashAt(path: string): Promise<string | undefined> {
  return ifThere(path, async () => {
    const hash = new ContentHash();
    for await (const chunk of createReadStream(path, "utf8")) hash.add(chunk);
    return hash.end();
  });
}

/** Lists the hashes of new files from before they are put in place until the manifest has them. */
function pendingPath({ folder, manifest }: Output): string {
  return join(folder, `.${manifest}.pending`);
}

function hashOf(file: TextFile | StreamedFile): string | undefined {
  return "text" in file ? new ContentHash().add(file.text).end() : undefined;
}

/** Compares an output with its folder, and writes nothing. */
export async function planOutput(output: Output): Promise<Plan> {
  const { folder, manifest, facts, files } = output;
  const storedText = await readIfThere(join(folder, manifest));
  const stored = storedText === undefined ? undefined : parseManifest(storedText);
  const pending = parsePending((await readIfThere(pendingPath(output))) ?? "");
  const known = [...(stored?.files ?? []), ...pending];
  const foreign = storedText !== undefined && !stored ? [manifest] : [];
  const [diverged, stale, current]: string[][] = [[], [], []];
  const edited: TextFile[] = [];
  const wantedHashes = files.map((file) => ({ path: file.path, sha256: hashOf(file) ?? "" }));
  const hashesOf = (name: string): string[] =>
    known.filter(({ path }) => path === name).map(({ sha256 }) => sha256);
  for (const { path, sha256: wanted } of wantedHashes) {
    const [has, had] = [await hashAt(join(folder, path)), hashesOf(path)];
    if (has === undefined) continue;
    if (has === wanted) current.push(path);
    else if (had.length === 0) foreign.push(path);
    else if (had.includes(has)) continue;
    else if (had.includes(wanted))
      edited.push({ path, text: await readFile(join(folder, path), "utf8") });
    else diverged.push(path);
  }
  for (const path of new Set(known.map((file) => file.path))) {
    if (files.some((file) => file.path === path)) continue;
    if (hashesOf(path).includes((await hashAt(join(folder, path))) ?? "")) stale.push(path);
  }
  if (storedText !== undefined && stored?.isEdited) {
    const { checksum } = parseManifest(manifestText(facts, wantedHashes)) ?? {};
    if (checksum === stored.checksum) edited.push({ path: manifest, text: storedText });
    else diverged.push(manifest);
  }
  return { output, foreign, edited, diverged, stale, current, pending };
}

/** Throws if carrying the plan out would lose somebody's work. */
export function checkPlan({ output, foreign, edited, diverged }: Plan): void {
  const faults = [
    ...foreign.map((path) => `${join(output.folder, path)} was not generated by cedgen.`),
    ...[...edited.map(({ path }) => path), ...diverged].map(
      (path) => `${join(output.folder, path)} was edited after cedgen generated it.`,
    ),
  ];
  if (faults.length === 0) return;
  throw new InputError(`${faults.join("\n")}\nUse another --out, or --force to overwrite.`);
}

/** Returns the file's hash. */
async function write(path: string, file: TextFile | StreamedFile): Promise<string> {
  const hash = new ContentHash();
  function* noted(): Generator<string> {
    for (const chunk of "text" in file ? [file.text] : file.chunks()) {
      hash.add(chunk);
      yield chunk;
    }
  }
  await writeFile(path, noted());
  return hash.end();
}

/**
 * Writes the files that differ into a staging folder, lists them as pending, and moves them into
 * place, the manifest last. After a kill at any point, the next run knows every file as cedgen's.
 * The caller must hold the folder's lock.
 */
export async function carryOut({ output, stale, current, pending }: Plan): Promise<void> {
  const { folder, manifest, facts, files } = output;
  const staging = resolve(folder, `.${manifest}.new`);
  const [staged, hashes]: [string[], FileHash[]] = [[], []];
  const stage = (file: TextFile | StreamedFile): Promise<string> =>
    onFile("write", join(folder, file.path), async () => {
      if (staged.push(file.path) === 1) await mkdir(staging, { recursive: true });
      return write(join(staging, file.path), file);
    });
  // These steps are synchronous, so that old and new files stand together only for a moment.
  function change(verb: string, path: string, action: (path: string) => void): void {
    try {
      action(path);
    } catch (error) {
      throw asInputError(error, verb, path);
    }
  }
  const remove = (path: string): void => rmSync(path, { recursive: true, force: true });
  const move = (name: string, to = join(folder, name)): void =>
    change("write", to, () => renameSync(join(staging, name), to));

  const withdraw = atExit({ kind: "remove", path: staging });
  try {
    for (const file of files) {
      const kept = current.includes(file.path) ? hashOf(file) : undefined;
      hashes.push({ path: file.path, sha256: kept ?? (await stage(file)) });
    }
    const changed = [...staged];
    const text = manifestText(facts, hashes);
    if (!current.includes(manifest) && (await readIfThere(join(folder, manifest))) !== text)
      await stage({ path: manifest, text });
    if (changed.length > 0) {
      await stage({ path: ".pending", text: JSON.stringify([...pending, ...hashes]) });
      move(".pending", pendingPath(output));
    }
    for (const name of changed) move(name);
    for (const name of stale) change("remove", join(folder, name), remove);
    if (staged.includes(manifest)) move(manifest);
    change("remove", pendingPath(output), remove);
  } finally {
    change("remove", staging, remove);
    withdraw();
  }
}

/** Removes an earlier output's untouched files, its manifest, and the folder if that empties it. */
export async function removeOutput(folder: string, manifest: string): Promise<void> {
  const output = { folder, manifest, facts: {}, files: [] };
  const plan = await planOutput(output).catch(() => undefined);
  if (!plan || plan.foreign.length > 0 || plan.diverged.length > 0) return;
  for (const path of [...plan.stale, manifest]) await rm(join(folder, path), { force: true });
  await rm(pendingPath(output), { force: true });
  if (plan.stale.length > 0) await rmdir(folder).catch(() => {});
}
