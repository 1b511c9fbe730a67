/** Runs a sweep or a campaign as Slurm job arrays, until no result is missing. */

import { randomUUID } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { z } from "zod";
import { InputError, quoted, ToolError } from "../../base/errors.js";
import { PACKAGE_ROOT } from "../../base/package.js";
import { choice, integer, parseParams } from "../../base/params.js";
import { atExit } from "../../system/cleanup.js";
import { writeAtomically } from "../../system/files.js";
import { type JobOptions, jobParams } from "./jobs.js";
import { type Range, shardsOf, sizeOf } from "./ranges.js";

const USUAL_SHARDS = 64;
/** The most consecutive job arrays that may end without a new result. */
const MOST_FRUITLESS = 3;
/** The interval between polls of the controller grows up to this limit. */
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [250, 15_000];
const SILENT_CONTROLLER_MS = 30 * 60_000;
/** Every path and name comes as an argument, so none is ever read by a shell. */
const SCRIPT = '#!/bin/sh\nexec "$@"\n';
/** cedgen sets these flags of sbatch itself, so users may not. */
const TAKEN = /^(-[aDocW]|--(arr|chd|out|cpus-per-t|wait$|wrap|test-only))/;

export const executorParams = z.object({
  executor: choice(["local", "slurm"], "Where the work runs").default("local"),
  // Slurm's usual MaxArraySize allows no higher index.
  shards: integer(
    1,
    1000,
    `With Slurm, the number of tasks in a job array (default: ${USUAL_SHARDS})`,
  ).optional(),
});

export interface ExecutorOptions {
  readonly executor?: "local" | "slurm";
  readonly shards?: number;
  /** More arguments for sbatch. */
  readonly sbatch?: readonly string[];
}

/** A sweep or a campaign as plain data. The executor needs no more of it than this. */
export interface SlurmJob {
  readonly kind: string;
  /** A folder that every node can reach. It receives the scripts, logs and results. */
  readonly folder: string;
}

/** What the tasks of one array read. */
export interface Order<Job extends SlurmJob = SlurmJob> {
  readonly job: Job;
  readonly jobs: number;
  readonly shards: readonly (readonly Range[])[];
}

export interface Ledger {
  readonly count: number;
  /** The indices that have no result yet. */
  missing(): Promise<Range[]>;
}

type Options = ExecutorOptions & JobOptions;

export async function checkExecutor(options: Options & { readonly out?: string }): Promise<void> {
  const { executor, shards } = parseParams(executorParams.extend(jobParams.shape), options);
  const { sbatch = [], out } = options;
  if (executor === "local") {
    if (shards !== undefined) throw new InputError("--shards needs --executor slurm.");
    if (sbatch.length === 0) return;
    throw new InputError(`${quoted(sbatch[0])} is for sbatch, and needs --executor slurm.`);
  }
  if (out === undefined)
    throw new InputError("Slurm needs a folder `out` that every node can reach.");
  if (resolve(out).includes("\\"))
    throw new InputError(
      `Slurm cannot write its logs in ${out}, because the path has a backslash.`,
    );
  const taken = sbatch.find((word) => TAKEN.test(word));
  if (taken)
    throw new InputError(
      `${quoted(taken)} cannot be passed to sbatch. To size the tasks, use --shards and --jobs.`,
    );
  const { failed, stderr } = await execa("sbatch", ["--version"], { reject: false });
  if (failed)
    throw new ToolError(
      `sbatch is not on PATH, or does not run. It is needed for --executor slurm.\n${stderr ?? ""}`.trim(),
    );
}

interface JobArray {
  readonly id: string;
  /** The flags with which squeue and scancel reach its cluster, if that is not the usual one. */
  readonly cluster: readonly string[];
}

async function submit(order: Order, { sbatch = [] }: Options): Promise<JobArray> {
  const { job, shards, jobs } = order;
  const [script, path] = ["task.sh", `${randomUUID()}.order`].map((name) => join(job.folder, name));
  await writeAtomically(script, SCRIPT);
  await writeAtomically(path, JSON.stringify(order));
  const task = fileURLToPath(new URL("dist/studies/executors/slurm-task.js", PACKAGE_ROOT));
  const args = [
    ...[`--job-name=cedgen-${job.kind}`, ...sbatch, "--parsable", `--array=0-${shards.length - 1}`],
    ...[
      `--cpus-per-task=${jobs}`,
      `--chdir=${job.folder}`,
      `--output=${job.folder.replaceAll("%", "%%")}/%A_%a.log`,
    ],
    ...[script, process.execPath, task, path, process.cwd()],
  ];
  const { stdout, stderr, shortMessage } = await execa("sbatch", args, {
    reject: false,
    stdin: "ignore",
  });
  const [, id, cluster] = /^(\d+)(?:;(\S+))?/m.exec(stdout ?? "") ?? [];
  if (id === undefined) throw new ToolError(`sbatch refused the job:\n${stderr || shortMessage}`);
  return { id, cluster: cluster ? [`--clusters=${cluster}`] : [] };
}

/** Waits until no task of the array is queued or running. */
async function follow({ id, cluster }: JobArray, onPause: () => Promise<unknown>): Promise<void> {
  let heard = performance.now();
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(LONGEST_PAUSE_MS, pause * 1.1)) {
    await setTimeout(pause);
    // A user's SQUEUE_STATES or SQUEUE_PARTITION would hide tasks.
    const env = Object.fromEntries(
      Object.entries(process.env).filter(([key]) => !key.startsWith("SQUEUE_")),
    );
    const args = ["--noheader", "--all", ...cluster, `--jobs=${id}`, "--format=%i"];
    const { failed, stdout, stderr, shortMessage } = await execa("squeue", args, {
      reject: false,
      env,
      extendEnv: false,
    });
    // With --clusters, squeue may print a line with the cluster's name even if it lists no task.
    if (failed ? /Invalid job id/i.test(stderr) : !/^\s*\d/m.test(stdout)) return;
    if (!failed) heard = performance.now();
    if (performance.now() - heard > SILENT_CONTROLLER_MS)
      throw new ToolError(`squeue keeps failing:\n${stderr || shortMessage}`);
    await onPause();
  }
}

async function lastWords(folder: string, id: string): Promise<string> {
  for (const name of (await readdir(folder)).filter((entry) => entry.startsWith(`${id}_`)).sort()) {
    const text = (await readFile(join(folder, name), "utf8")).trim();
    if (text) return `${join(folder, name)} says:\n${text.split("\n").slice(-12).join("\n")}`;
  }
  return `No task left a message. Can the nodes reach ${folder}?`;
}

export async function runOnSlurm(
  job: SlurmJob,
  { count, missing }: Ledger,
  options: Options,
): Promise<void> {
  const { shards = USUAL_SHARDS, jobs = 1, onProgress } = options;
  async function look(): Promise<Range[]> {
    const ranges = await missing();
    onProgress?.(count - sizeOf(ranges), count);
    return ranges;
  }
  for (let [ranges, fruitless] = [await look(), 0]; ranges.length > 0; ) {
    const array = await submit({ job, jobs, shards: shardsOf(ranges, shards) }, options);
    const withdraw = atExit({
      kind: "run",
      command: "scancel",
      args: [...array.cluster, array.id],
    });
    await follow(array, look).finally(withdraw);
    const left = await look();
    fruitless = sizeOf(left) < sizeOf(ranges) ? 0 : fruitless + 1;
    if (fruitless === MOST_FRUITLESS) {
      throw new ToolError(
        `${MOST_FRUITLESS} job arrays in a row gave no result, and ${sizeOf(left)} of ${count} are missing. ` +
          (await lastWords(job.folder, array.id)),
      );
    }
    ranges = left;
  }
}
