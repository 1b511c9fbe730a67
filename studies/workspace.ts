/** The folder in which an unfinished sweep or campaign keeps its work, until its results are written. */

import { readdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { InputError } from "../base/errors.js";
import { checkWritable, inScratch, onFile } from "../system/files.js";

/** The version of the files that unfinished work leaves in its folder. */
const FORMAT_VERSION = 1;

export interface Claim {
  readonly kind: "campaign" | "sweep";
  /** Unfinished work can be resumed only if this is unchanged. */
  readonly inputsHash: string;
  /** Discard any unfinished work. */
  readonly restart: boolean;
}

/**
 * `work` gets an absolute path. The folder is named after the hash, so a leftover task of an
 * earlier run cannot add results to different work. The folder is kept if `work` fails.
 */
export async function inWorkspace<Result>(
  out: string | undefined,
  { kind, inputsHash, restart }: Claim,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  if (out === undefined) return inScratch([], work);
  const parent = resolve(out, `.unfinished-${kind}`);
  const own = `v${FORMAT_VERSION}-${inputsHash.slice(0, 32)}`;
  const remove = (): Promise<void> =>
    onFile("remove", parent, () => rm(parent, { recursive: true, force: true, maxRetries: 5 }));
  if (restart) await remove();
  await checkWritable(parent);
  if ((await readdir(parent)).some((name) => /^v\d+-/.test(name) && name !== own)) {
    throw new InputError(
      `${out} holds an unfinished ${kind}, and its sources, its settings or the tools have ` +
        "changed since.\nRestore them to resume it, use another --out, or discard it with --restart.",
    );
  }
  await checkWritable(join(parent, own));
  const result = await work(join(parent, own));
  await remove();
  return result;
}
