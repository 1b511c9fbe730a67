/**
 * What must be undone if the process ends in the middle of its work. Under `supervise`, the main
 * thread keeps the list for all threads. Otherwise each thread keeps its own, and acts on it at exit.
 */

import { spawn } from "node:child_process";
import { closeSync, openSync, readSync, rmdirSync, rmSync, writeSync } from "node:fs";
import {
  BroadcastChannel,
  getEnvironmentData,
  isMainThread,
  type MessagePort,
  receiveMessageOnPort,
  setEnvironmentData,
} from "node:worker_threads";

export type Cleanup =
  /** Remove a temporary file or folder. */
  | { readonly kind: "remove"; readonly path: string }
  /** Remove a lock file. Until then, its time of change is renewed. */
  | { readonly kind: "unlock"; readonly path: string }
  /** Remove a folder if it is empty. */
  | { readonly kind: "rmdir"; readonly path: string }
  | { readonly kind: "run"; readonly command: string; readonly args: readonly string[] };

type Change = readonly [cleanup: Cleanup, isDue: boolean];

const CHANNEL = "cedgen cleanup";
const RENEWAL_MS = 5000;

const due = new Map<string, Cleanup>();
let channel: BroadcastChannel | undefined;
let isStarted = false;

function ignoringFailure(action: () => void): void {
  try {
    action();
  } catch {
    // Each action is independent of the others, and nothing more can be done about it.
  }
}

/** A write takes its time from the file server's clock, which all hosts share. */
function renew(path: string): void {
  const [file, byte] = [openSync(path, "r+"), Buffer.alloc(1)];
  try {
    writeSync(file, byte, 0, readSync(file, byte, 0, 1, 0), 0);
  } finally {
    closeSync(file);
  }
}

function apply([cleanup, isDue]: Change): void {
  if (!isStarted) {
    isStarted = true;
    process.once("exit", () => {
      void runCleanupCommands();
      removeLeftovers();
    });
    setInterval(() => {
      for (const one of due.values())
        if (one.kind === "unlock") ignoringFailure(() => renew(one.path));
    }, RENEWAL_MS).unref();
  }
  if (isDue) due.set(JSON.stringify(cleanup), cleanup);
  else due.delete(JSON.stringify(cleanup));
}

function openChannel(): BroadcastChannel {
  channel ??= new BroadcastChannel(CHANNEL).unref();
  return channel;
}

function announce(change: Change): void {
  if (!isMainThread && getEnvironmentData(CHANNEL)) openChannel().postMessage(change);
  else apply(change);
}

/** Call this before making the thing to be undone. Returns a function that withdraws the request. */
export function atExit(cleanup: Cleanup): () => void {
  announce([cleanup, true]);
  return () => announce([cleanup, false]);
}

/** Makes this thread keep the list for every thread that is started afterwards. */
export function collectCleanups(): void {
  setEnvironmentData(CHANNEL, true);
  openChannel().onmessage = ({ data }) => apply(data);
  openChannel().unref();
}

/** Removes the cleanups of these kinds from the list, and returns them with the latest first. */
function take(...kinds: Cleanup["kind"][]): Cleanup[] {
  const port = channel as unknown as MessagePort | undefined;
  for (let next = port && receiveMessageOnPort(port); port && next; ) {
    apply(next.message);
    next = receiveMessageOnPort(port);
  }
  const taken = [...due].filter(([, { kind }]) => kinds.includes(kind));
  for (const [key] of taken) due.delete(key);
  return taken.map(([, cleanup]) => cleanup).reverse();
}

/** The commands run to their end even if this process does not wait for them. */
export async function runCleanupCommands(): Promise<void> {
  const commands = take("run").filter((cleanup) => cleanup.kind === "run");
  const children = commands.map(({ command, args }) =>
    spawn(command, args, { stdio: "ignore", detached: true }),
  );
  await Promise.all(
    children.map(
      (child) => new Promise((resolve) => child.on("exit", resolve).on("error", resolve)),
    ),
  );
}

export function removeLeftovers(): void {
  for (const cleanup of take("remove", "unlock", "rmdir")) {
    if (cleanup.kind === "rmdir") ignoringFailure(() => rmdirSync(cleanup.path));
    else if (cleanup.kind !== "run")
      ignoringFailure(() => rmSync(cleanup.path, { recursive: true, force: true, maxRetries: 2 }));
  }
}
