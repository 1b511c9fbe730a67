/**
 * Runs a tool and waits for it. A block is bound to its parameters synchronously, and may need a tool
 * to read the user's design, so the reader of sources cannot use the asynchronous calls.
 */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import type { TextFile } from "../base/text-file.js";
import { makeScratch, toolScratch } from "./files.js";
import { missingTool, type Tool } from "./tools.js";

const LARGEST_OUTPUT = 2 ** 29;

export interface Finished {
  readonly failed: boolean;
  readonly stdout: string;
  /** If the program could not start or was killed, the reason. */
  readonly stderr: string;
}

/** Runs a program with no shell. */
export function runBlocking(command: string, args: readonly string[], cwd?: string): Finished {
  const { env, remove } = toolScratch();
  const options = { cwd, env, reject: false, stdin: "ignore", maxBuffer: LARGEST_OUTPUT } as const;
  const { failed, stdout, stderr, shortMessage } = execaSync(command, args, options);
  remove();
  return { failed, stdout: stdout ?? "", stderr: stderr || (shortMessage ?? "") };
}

const versions = new Map<string, string | undefined>();

/** The first line that the tool prints about itself, or undefined if it does not run. */
export function versionBlocking({ command, versionFlag }: Tool): string | undefined {
  const key = `${command} ${process.env.PATH}`;
  if (!versions.has(key)) {
    const { failed, stdout, stderr } = runBlocking(command, versionFlag.split(" "));
    versions.set(key, failed ? undefined : (stdout || stderr).trim().split("\n")[0]);
  }
  return versions.get(key);
}

export function requireBlocking(tool: Tool): string {
  const version = versionBlocking(tool);
  if (version === undefined) throw missingTool(tool);
  return version;
}

/** As `inScratch`. */
export function inScratchBlocking<Result>(
  files: readonly TextFile[],
  work: (folder: string) => Result,
): Result {
  const { folder, remove } = makeScratch();
  try {
    for (const { path, text } of files) writeFileSync(join(folder, path), text);
    return work(folder);
  } finally {
    remove();
  }
}
