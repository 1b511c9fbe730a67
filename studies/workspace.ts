/**
 * The folder in which an unfinished sweep or campaign keeps its work, until its results are written.
 * The caller holds the lock on the output folder. Slurm tasks take none: they only add files here.
 */

import { readdir, rename, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { InputError } from "../base/errors.js";
import { readIfThere } from "../project/output.js";
import { atExit } from "../system/cleanup.js";
import { checkWritable, onFile, writeAtomically } from "../system/files.js";
import { describeOther, isSameOrigin, type Origin, originSchema } from "./report/origin.js";

/** The version of the files that unfinished work leaves in its folder. */
const FORMAT_VERSION = 1;
const SAVED_RESULT = /\.journal$|^point\d+\.json$/;
const ORIGIN_FILE = "origin.json";

export interface Claim {
  readonly origin: Origin;
  /** Unfinished work can be resumed only if this is unchanged. */
  readonly inputsHash: string;
  /** What to do with unfinished work that cannot be resumed. */
  readonly onChange: "refuse" | "discard";
}

function parentOf(out: string, kind: Origin["kind"]): string {
  return resolve(out, `.unfinished-${kind}`);
}

function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}

/** The workspaces that hold at least one result. */
async function savedWork(out: string, kind: Origin["kind"]): Promise<string[]> {
  const saved: string[] = [];
  for (const name of await namesIn(parentOf(out, kind))) {
    const folder = join(parentOf(out, kind), name);
    if ((await namesIn(folder)).some((file) => SAVED_RESULT.test(file))) saved.push(folder);
  }
  return saved;
}

async function originIn(workspace: string): Promise<Origin | undefined> {
  try {
    return originSchema.parse(JSON.parse((await readIfThere(join(workspace, ORIGIN_FILE))) ?? ""));
  } catch {
    return undefined;
  }
}

/** For a campaign, `openWorkspace` makes the stricter check against another unfinished campaign. */
export async function checkNoOtherWork(out: string, origin: Origin): Promise<void> {
  const refusal = (what: string): InputError =>
    new InputError(
      `${out} holds the unfinished work of ${what}.\nFinish that first, use another --out, or use --force.`,
    );
  if (origin.kind === "sweep" && (await savedWork(out, "campaign")).length > 0)
    throw refusal("a campaign");
  for (const workspace of await savedWork(out, "sweep")) {
    const stored = await originIn(workspace);
    if (stored ? !isSameOrigin(stored, origin) : origin.kind !== "sweep")
      throw refusal(stored ? describeOther(stored, origin) : "a sweep");
  }
}

/** The folder is renamed first, so that a kill cannot leave a part of it as unfinished work. */
export async function discardWork(out: string, kind: Origin["kind"]): Promise<void> {
  const parent = parentOf(out, kind);
  const discarded = `${parent}.discarded`;
  const remove = (): Promise<void> =>
    rm(discarded, { recursive: true, force: true, maxRetries: 5 });
  const withdraw = atExit({ kind: "remove", path: discarded });
  await onFile("remove", parent, async () => {
    await remove();
    await rename(parent, discarded).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
    });
    await remove();
  }).finally(withdraw);
}

/**
 * Returns an absolute path. The folder is named after the hash, so a leftover task of an earlier run
 * cannot add results to different work. It stays until `discardWork` is called.
 */
export async function openWorkspace(
  out: string,
  { origin, inputsHash, onChange }: Claim,
): Promise<string> {
  const { kind } = origin;
  const own = join(parentOf(out, kind), `v${FORMAT_VERSION}-${inputsHash.slice(0, 32)}`);
  const saved = await savedWork(out, kind);
  if (onChange === "refuse" && saved.some((folder) => folder !== own)) {
    throw new InputError(
      `${out} holds an unfinished ${kind}, and its sources, its settings or the tools have ` +
        "changed since.\nRestore them to resume it, use another --out, or discard it with --restart.",
    );
  }
  if (!saved.includes(own)) await discardWork(out, kind);
  await checkWritable(own);
  if (kind === "sweep") await writeAtomically(join(own, ORIGIN_FILE), JSON.stringify(origin));
  return own;
}
