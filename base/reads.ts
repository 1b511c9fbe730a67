/** Notes which files a piece of work reads, with a hash of the very bytes that it got. */

import { AsyncLocalStorage } from "node:async_hooks";
import { createHash } from "node:crypto";
import { InputError } from "./errors.js";

/** The SHA-256 of each file, by the path that it was opened with. */
export type Reads = Map<string, string>;

const current = new AsyncLocalStorage<Reads>();

/** Runs `work`, and adds what it reads to `reads`. */
export function recordingReads<Result>(reads: Reads, work: () => Result): Result {
  return current.run(reads, work);
}

export function isRecordingReads(): boolean {
  return current.getStore() !== undefined;
}

export function changedInUse(path: string): InputError {
  return new InputError(`${path} changed while it was in use. Run the command again.`);
}

/** For a file that was hashed as it streamed by. A file must give the same bytes each time. */
export function noteHash(path: string, sha256: string): void {
  const reads = current.getStore();
  if ((reads?.get(path) ?? sha256) !== sha256) throw changedInUse(path);
  reads?.set(path, sha256);
}

/** For a file that cedgen itself has written again. */
export function forgetRead(path: string): void {
  current.getStore()?.delete(path);
}

export function noteRead(path: string, bytes: Uint8Array): void {
  if (isRecordingReads()) noteHash(path, createHash("sha256").update(bytes).digest("hex"));
}
