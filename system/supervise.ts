/**
 * Runs a program in a worker thread. Node handles a signal only while the main thread is idle, so
 * this is what lets Ctrl-C stop a long computation or a blocking call. Only programs use this file:
 * the library installs no signal handler.
 */

import { fstatSync, writeFileSync } from "node:fs";
import { constants } from "node:os";
import { setTimeout } from "node:timers/promises";
import { getSystemErrorMap } from "node:util";
import { Worker } from "node:worker_threads";
import { collectCleanups, removeLeftovers, runCleanupCommands } from "./cleanup.js";
import type { Printed, Start } from "./supervised.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** How long to wait for the thread to end, and then for commands such as scancel. */
const [THREAD_WAIT_MS, COMMAND_WAIT_MS] = [300, 400];
const BROKEN = 3;

export interface SuperviseOptions {
  /** Do not kill the program's child processes. A package manager must end in its own way. */
  readonly sparesChildren?: boolean;
}

function fail(message: string): void {
  process.stderr.write(`cedgen: ${message}\n`);
  process.exitCode = BROKEN;
}

/** Returns a function that writes to standard output, and reports the first failure. */
function outputWriter(): (bytes: Uint8Array) => void {
  let hasFailed = false;
  function onError({ code, errno = 0, message }: NodeJS.ErrnoException): void {
    // A reader that closes the pipe early, such as `head`, is not an error.
    if (!hasFailed && code !== "EPIPE")
      fail(`Cannot write to standard output: ${getSystemErrorMap().get(errno)?.[1] ?? message}.`);
    hasFailed = true;
  }
  process.stdout.on("error", onError);
  const isFile = fstatSync(1).isFile();
  return (bytes) => {
    if (hasFailed) return;
    try {
      // process.stdout does not notice when a full disk takes only a part of the bytes.
      if (isFile) writeFileSync(1, bytes);
      else process.stdout.write(bytes);
    } catch (error) {
      onError(error as NodeJS.ErrnoException);
    }
  };
}

/** `program` is a module that does its work when it is imported, and sets `process.exitCode`. */
export function supervise(program: URL, { sparesChildren = false }: SuperviseOptions = {}): void {
  collectCleanups();
  const terminals = [process.stdout, process.stderr].map(({ isTTY, columns }) => ({
    isTTY,
    columns,
  }));
  const worker = new Worker(new URL("supervised.js", import.meta.url), {
    argv: process.argv.slice(2),
    workerData: { program: program.href, terminals } satisfies Start,
  });
  const writeOutput = outputWriter();
  let isStopping = false;

  async function killChildren(): Promise<void> {
    if (!sparesChildren) (await import("./processes.js")).killDescendants();
  }

  async function stop(signal: (typeof SIGNALS)[number]): Promise<void> {
    if (isStopping) return;
    isStopping = true;
    const ended = worker.terminate().then(() => true);
    await killChildren();
    const hasEnded = await Promise.race([ended, setTimeout(THREAD_WAIT_MS, false)]);
    // The thread may have been starting a tool during the first pass.
    await killChildren();
    const commands = Promise.race([runCleanupCommands(), setTimeout(COMMAND_WAIT_MS)]);
    removeLeftovers();
    await commands;
    if (hasEnded) process.exit(128 + constants.signals[signal]);
    // Exiting would wait for a thread that is blocked in a system call, such as a read of a pipe.
    process.removeAllListeners(signal).kill(process.pid, signal);
  }

  for (const signal of SIGNALS) process.on(signal, () => stop(signal));
  process.stderr.on("error", () => {});
  worker.on("message", ({ stream, bytes }: Printed) => {
    if (isStopping) return;
    if (stream === "stdout") writeOutput(bytes);
    else process.stderr.write(bytes);
  });
  worker.on("error", (error: NodeJS.ErrnoException) => {
    if (isStopping) return;
    void killChildren();
    if (error.code !== "ERR_WORKER_OUT_OF_MEMORY") fail(`internal error: ${error.stack ?? error}`);
    else fail("Out of memory. To allow more, set NODE_OPTIONS=--max-old-space-size=MEGABYTES.");
  });
  worker.on("exit", (status) => {
    if (isStopping) return;
    process.exitCode ??= status;
    removeLeftovers();
  });
}
