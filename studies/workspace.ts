/** The folder in which an unfinished sweep or campaign keeps its work, until its results are written. */

import { readdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { InputError } from "../base/errors.js";
import { checkWritable, inScratch, onFile } from "../system/files.js";

/** Of what the work leaves in its folder. */
const FORMAT_VERSION = 1;

export interface Claim {
  readonly kind: "campaign" | "sweep";
  /** Unfinished work can be resumed only if this is unchanged. */
  readonly inputsHash: string;
  /** Throw away what is there. */
  readonly restart: boolean;
}

/**
 * `work` gets an absolute path. The folder is named after the hash, so that a task which
 * outlived an earlier run can add nothing to other work. It stays if `work` fails.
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
        "changed since.\nPut them back to resume it, use another --out, or throw it away with --restart.",
    );
  }
  await checkWritable(join(parent, own));
  const result = await work(join(parent, own));
  await remove();
  return result;
}
