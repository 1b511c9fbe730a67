/** Measures every point of a study. An interrupted sweep resumes from the cache. */

import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { ToolError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import { carryOut } from "../../project/output.js";
import { checkWritable, sha256, writeAtomically } from "../../system/files.js";
import type { JobOptions } from "../executors/jobs.js";
import { indicesIn, missingIn, type Range } from "../executors/ranges.js";
import { checkExecutor, type ExecutorOptions, runOnSlurm } from "../executors/slurm.js";
import { planResults } from "../report/publish.js";
import { inWorkspace } from "../workspace.js";
import { withOverheads } from "./baseline.js";
import { type Measured, measure, toolsFor } from "./measure.js";
import { toHtml } from "./report.js";
import { markPareto, type SweepResults, toCsv } from "./results.js";
import type { Study } from "./study.js";
import { checkSomeLegal, checkUnedited, sourcesHash } from "./subjects.js";

export interface SweepOptions extends JobOptions, ExecutorOptions {
  /** The folder for results.csv, results.json and report.html. Without it, nothing is written. */
  readonly out?: string;
  /** Overwrite files that cedgen did not write, or that were edited since. */
  readonly force?: boolean;
}

export interface Sweep extends SweepResults {
  /** The points for which a tool had to run. */
  readonly synthesized: number;
}

/** All that another machine needs to measure any point, as plain data. */
export interface SweepJob {
  readonly kind: "sweep";
  readonly study: Study;
  readonly tools: SweepResults["tools"];
  /** The folder that receives one result file for each point. */
  readonly folder: string;
}

function fileOf(index: number): string {
  return `point${index}.json`;
}

/** Measures the points that are assigned to one Slurm task. */
export async function runPoints(
  { study, tools, folder }: SweepJob,
  ranges: readonly Range[],
  jobs: number,
): Promise<void> {
  const [here, there] = [await toolsFor(study), tools].map((all) => Object.values(all).join("; "));
  if (here !== there)
    throw new ToolError(`This node has ${here}, and the sweep began with ${there}.`);
  await measure(study, [...indicesIn(ranges)], { jobs }, (index, measured) =>
    writeAtomically(join(folder, fileOf(index)), JSON.stringify(measured)),
  );
}

function measureOnSlurm(
  study: Study,
  tools: SweepJob["tools"],
  options: SweepOptions,
): Promise<Measured[]> {
  const count = study.points.length;
  const claim = {
    kind: "sweep",
    inputsHash: sha256(JSON.stringify([study, tools, sourcesHash(study)])),
    restart: true,
  } as const;
  return inWorkspace(options.out, claim, async (folder) => {
    async function missing(): Promise<Range[]> {
      const names = new Set(await readdir(folder));
      return missingIn(count, (index) => names.has(fileOf(index)));
    }
    const job: SweepJob = { kind: "sweep", study, tools, folder };
    await runOnSlurm(job, { count, missing }, options);
    const all: Measured[] = [];
    for (const index of indices(count))
      all.push(JSON.parse(await readFile(join(folder, fileOf(index)), "utf8")));
    return all;
  });
}

export async function sweep(study: Study, options: SweepOptions = {}): Promise<Sweep> {
  const { out, force = false } = options;
  checkSomeLegal(study);
  await checkExecutor(options);
  const tools = await toolsFor(study);
  if (out !== undefined) await planResults(out, force).then(() => checkWritable(out));
  const sources = sourcesHash(study);

  const measured = await (options.executor === "slurm"
    ? measureOnSlurm(study, tools, options)
    : measure(study, indices(study.points.length), options));
  checkUnedited(study, sources);
  const points = markPareto(
    withOverheads(
      study.points,
      measured.map(({ point }) => point),
    ),
  );
  const { title, baseline } = study;
  const seeds = study.timing ? study.seeds : 0;
  const results = { title, seeds, ...(baseline !== undefined && { baseline }), tools, points };
  if (out !== undefined) {
    const content = { facts: results, csv: () => [toCsv(results)], html: toHtml(results) };
    await carryOut(await planResults(out, force, content));
  }
  return { ...results, synthesized: measured.filter(({ synthesized }) => synthesized).length };
}
