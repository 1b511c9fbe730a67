/** Measures every point of a study. An interrupted sweep resumes from the cache. */

import { existsSync } from "node:fs";
import { readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { ToolError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import { VERSION } from "../../base/package.js";
import { paramsOf } from "../../generators/contract/instance.js";
import { findBlock } from "../../generators/registry.js";
import { sha256, writeAtomically } from "../../system/files.js";
import type { JobOptions } from "../executors/jobs.js";
import { indicesIn, missingIn, type Range } from "../executors/ranges.js";
import { checkExecutor, type ExecutorOptions, runOnSlurm } from "../executors/slurm.js";
import { type Origin, sourceOf } from "../report/origin.js";
import { withResultsFolder } from "../report/publish.js";
import { discardWork, openWorkspace } from "../workspace.js";
import { withOverheads } from "./baseline.js";
import { type Measured, measure, toolsFor } from "./measure.js";
import { toHtml } from "./report.js";
import { markPareto, type SweepResults, toCsv } from "./results.js";
import type { Point, Study } from "./study.js";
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
  await measure(study, [...indicesIn(ranges)], { jobs }, async (index, measured) => {
    // A task can outlive the command that submitted it, and must not make its folder again.
    if (!existsSync(folder)) throw new ToolError("The sweep was finished or discarded.");
    await writeAtomically(join(folder, fileOf(index)), JSON.stringify(measured));
  });
}

/** Undefined if the file is missing or damaged. */
async function savedPoint(folder: string, index: number): Promise<Measured | undefined> {
  try {
    return JSON.parse(await readFile(join(folder, fileOf(index)), "utf8"));
  } catch {
    return undefined;
  }
}

function readsFiles({ block, params, design }: Point): boolean {
  if (design) return true;
  return paramsOf(findBlock(block)).some(({ key, kind }) => kind === "file" && key in params);
}

/** An earlier run's failures are tried again, and so are points whose input files may have changed. */
async function measureOnSlurm(job: SweepJob, options: SweepOptions): Promise<Measured[]> {
  const { folder, study } = job;
  const count = study.points.length;
  const earlier = new Set<number>();
  for (const index of indices(count)) {
    const saved = await savedPoint(folder, index);
    if (saved?.point.status === "ok" && !readsFiles(study.points[index])) earlier.add(index);
    else await rm(join(folder, fileOf(index)), { force: true });
  }
  async function missing(): Promise<Range[]> {
    const names = new Set(await readdir(folder));
    return missingIn(count, (index) => names.has(fileOf(index)));
  }
  await runOnSlurm(job, { count, missing }, options);
  const all: Measured[] = [];
  for (const index of indices(count)) {
    const saved = await savedPoint(folder, index);
    if (!saved)
      throw new ToolError(`${join(folder, fileOf(index))} is damaged. Run the sweep again.`);
    all.push({ ...saved, synthesized: saved.synthesized && !earlier.has(index) });
  }
  return all;
}

export async function sweep(study: Study, options: SweepOptions = {}): Promise<Sweep> {
  const { out } = options;
  checkSomeLegal(study);
  await checkExecutor(options);
  const tools = await toolsFor(study);
  const origin: Origin = {
    ...{ kind: "sweep", title: study.title, source: sourceOf(study.path, out ?? ".") },
    subjects: [...new Set(study.points.map(({ block }) => block))],
  };
  async function measureAll(sources: string): Promise<Measured[]> {
    if (options.executor !== "slurm" || out === undefined)
      return measure(study, indices(study.points.length), options);
    const inputsHash = sha256(
      JSON.stringify([VERSION, study.timing, study.seeds, study.points, tools, sources]),
    );
    // The points of a study that has been edited since are still in the nodes' cache.
    const folder = await openWorkspace(out, { origin, inputsHash, onChange: "discard" });
    return measureOnSlurm({ kind: "sweep", study, tools, folder }, options);
  }
  return withResultsFolder(options, origin, async (publish) => {
    const sources = sourcesHash(study);
    const measured = await measureAll(sources);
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
    await publish?.({ facts: results, csv: () => [toCsv(results)], html: toHtml(results) });
    if (out !== undefined) await discardWork(out, "sweep");
    return { ...results, synthesized: measured.filter(({ synthesized }) => synthesized).length };
  });
}
