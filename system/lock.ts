/**
 * Locks on output folders. A run writes a lock file with a name of its own, and then reads the
 * others in the folder. Of two runs, at least one sees the other, and a dead run's file can be
 * removed without a race.
 */

import { randomUUID } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { dirname, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { asInputError, isSystemError } from "../base/inputs.js";
import { atExit } from "./cleanup.js";
import { processInfo, processSpace, signalProcess } from "./processes.js";

const PREFIX = ".cedgen-lock-";
/** A lock file has this ending until it is complete. */
const DRAFT = ".new";
/** A holder that cannot be seen from here counts as dead if it has not renewed its file this long. */
const EXPIRY_MS = 60_000;
/** Two runs that start together may each see the other. Both then try again after a random pause. */
const [MOST_TRIES, LONGEST_PAUSE_MS] = [4, 60];

export interface Claim {
  readonly folder: string;
  /** The modules or files that the run writes. Without this, it takes the whole folder. */
  readonly parts?: readonly string[];
}

const holderSchema = z.object({
  command: z.string(),
  parts: z.array(z.string()).optional(),
  pid: z.int().positive(),
  started: z.string().optional(),
  space: z.string(),
  host: z.string(),
  user: z.string().optional(),
  slurmJob: z.string().optional(),
  since: z.string(),
});

type Holder = z.output<typeof holderSchema>;

interface Lock {
  readonly folder: string;
  readonly path: string;
  release(): void;
}

function thisRun(command: string): Holder {
  const { pid, env } = process;
  return {
    ...{ command, pid, started: processInfo(pid)?.started, space: processSpace() },
    ...{ host: hostname(), user: env.USER ?? env.USERNAME, slurmJob: env.SLURM_JOB_ID },
    since: new Date().toISOString().replace(/\.\d+/, ""),
  };
}

function holderIn(path: string): Holder | undefined {
  try {
    return holderSchema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}

/** A stopped process is alive. Undefined if it is on another host, or cannot be seen from here. */
function isAlive({ pid, started, space }: Holder): boolean | undefined {
  if (space !== processSpace()) return undefined;
  const failure = signalProcess(pid, 0);
  if (failure === "ESRCH") return false;
  const info = processInfo(pid);
  if (started === undefined || (!info && failure === "EPERM")) return undefined;
  return info?.started === started;
}

function overlap(one: Holder, other: Holder): boolean {
  if (!one.parts || !other.parts) return true;
  const taken = new Set(other.parts.map((part) => part.toLowerCase()));
  return one.parts.some((part) => taken.has(part.toLowerCase()));
}

function describe({ command, pid, user, host, slurmJob, since }: Holder): string {
  const who = `process ${pid}${user ? ` of ${user}` : ""} on ${host}`;
  const job = slurmJob ? `, in Slurm job ${slurmJob}` : "";
  return `cedgen ${command} (${who}${job}, since ${since})`.replace(/\p{Cc}/gu, "?");
}

/** Removes dead runs' lock files. Returns the refusal, if a live run is in the way. */
function conflictWith({ folder, path: own }: Lock, run: Holder): string | undefined {
  const now = statSync(own).mtimeMs;
  for (const name of readdirSync(folder).filter((entry) => entry.startsWith(PREFIX))) {
    const path = resolve(folder, name);
    if (path === own) continue;
    const holder = holderIn(path);
    const leftMs = (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? now) + EXPIRY_MS - now;
    // If the writer of a draft is alive, it finds the draft gone and tries again.
    const alive = name.endsWith(DRAFT) ? false : holder && isAlive(holder);
    if (!(alive ?? leftMs > 0)) rmSync(path, { force: true });
    else if (holder && overlap(holder, run)) {
      const expiry = `\nIf that run was killed, its lock expires in ${Math.ceil(leftMs / 1000)} s.`;
      const advice = `Wait for it to end, or use another --out.${alive ? "" : expiry}`;
      return `${folder} is in use by ${describe(holder)}.\n${advice}`;
    }
  }
  return undefined;
}

/** Releasing the lock also removes the folders that were made for it, if they are still empty. */
function newLock(folder: string): Lock {
  const absent: string[] = [];
  for (let at = resolve(folder); !existsSync(at) && at !== dirname(at); at = dirname(at))
    absent.push(at);
  const path = resolve(folder, `${PREFIX}${randomUUID()}`);
  const withdrawals = [
    ...absent.toReversed().map((made) => atExit({ kind: "rmdir", path: made })),
    atExit({ kind: "remove", path: `${path}${DRAFT}` }),
    atExit({ kind: "unlock", path }),
  ];
  function release(): void {
    try {
      for (const file of [path, `${path}${DRAFT}`]) rmSync(file, { force: true });
      for (const made of absent) rmdirSync(made);
    } catch (error) {
      if (!isSystemError(error)) throw error;
    }
    for (const withdraw of withdrawals) withdraw();
  }
  return { folder, path, release };
}

/** Undefined if the folder is read-only: this run cannot harm it, and may have nothing to write. */
async function acquire({ folder, parts }: Claim, self: Holder): Promise<Lock | undefined> {
  const run = { ...self, parts: parts && [...parts] };
  for (let tries = 1; ; tries++) {
    const lock = newLock(folder);
    try {
      if (!existsSync(folder)) mkdirSync(folder, { recursive: true });
      writeFileSync(`${lock.path}${DRAFT}`, `${JSON.stringify(run)}\n`, { flag: "wx" });
      renameSync(`${lock.path}${DRAFT}`, lock.path);
      const refusal = conflictWith(lock, run);
      if (refusal === undefined) return lock;
      throw new InputError(refusal);
    } catch (error) {
      const isWritten = existsSync(lock.path);
      lock.release();
      const code = isSystemError(error) ? error.code : undefined;
      if (!isWritten && (code === "EACCES" || code === "EROFS")) return undefined;
      // Another run may just have removed the draft, or the folder for being empty.
      const mostTries = code === "ENOENT" ? 5 * MOST_TRIES : code ? 1 : MOST_TRIES;
      if (tries >= mostTries) throw asInputError(error, "write", folder);
    }
    await setTimeout(Math.random() * LONGEST_PAUSE_MS);
  }
}

/**
 * Runs `work` with the folders locked, or refuses at once. `work` should call `confirm` before it
 * writes: a run that was suspended for long may have lost its lock to one on another host.
 */
export async function withLocks<Result>(
  command: string,
  claims: readonly Claim[],
  work: (confirm: () => void) => Promise<Result>,
): Promise<Result> {
  const [self, locks] = [thisRun(command), [] as Lock[]];
  function confirm(): void {
    const lost = locks.find(({ path }) => !existsSync(path));
    if (!lost) return;
    throw new InputError(
      `The lock on ${lost.folder} was removed during this run, so another run may be using the ` +
        "folder. Run the command again.",
    );
  }
  try {
    for (const claim of claims) {
      const lock = await acquire(claim, self);
      if (lock) locks.push(lock);
    }
    return await work(confirm);
  } catch (error) {
    confirm();
    throw error;
  } finally {
    for (const lock of locks.reverse()) lock.release();
  }
}
