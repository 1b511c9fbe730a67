import { join, parse } from "node:path";
import { InputError } from "../base/errors.js";
import { describeParams, parseParams } from "../base/params.js";
import { jobParams } from "../studies/executors/jobs.js";
import { executorParams } from "../studies/executors/slurm.js";
import type { PointResult } from "../studies/sweep/results.js";
import { readStudy } from "../studies/sweep/study.js";
import { type Sweep, sweep } from "../studies/sweep/sweep.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  passedOn,
  type Report,
  valuesOf,
} from "./command.js";
import { withProgress } from "./progress.js";
import { outputParams, pathParam } from "./subject.js";

const options = outputParams.extend({
  out: pathParam("The folder for the results (default: results/STUDY)"),
  ...jobParams.shape,
  ...executorParams.shape,
});
const flags = describeParams(options);

/** The most unmeasured points to print. The HTML report lists them all. */
const MOST_SHOWN = 20;

function lineOf({ status, label, device, axes, parameters, reason = "" }: PointResult): string {
  const place = [label, device, ...axes.map((key) => `${key} ${parameters[key]}`)].join(", ");
  return `${status}: ${place}: ${reason}`.replace(/\p{Cc}+/gu, " ");
}

function reportOf(result: Sweep, out: string): Report {
  const illegal = result.points.filter(({ status }) => status === "illegal");
  const failed = result.points.filter(({ status }) => status === "failed" || status === "timeout");
  const others = [...failed, ...illegal];
  const lines = [
    ...others.slice(0, MOST_SHOWN).map(lineOf),
    ...(others.length > MOST_SHOWN ? [`… and ${others.length - MOST_SHOWN} more.`] : []),
    `${result.points.length - others.length} measured, ${illegal.length} illegal, ${failed.length} failed; ` +
      `${result.synthesized} synthesized, the rest from the cache.`,
    `${out}: results.csv results.json report.html`,
  ];
  return {
    document: { folder: out, ...result },
    text: lines.join("\n"),
    status: failed.length > 0 ? 3 : 0,
  };
}

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage(
      "$0 sweep STUDY.yaml [flags] [-- SBATCH FLAGS]\n\nMeasure every combination of parameters in a study, and write CSV, JSON and an HTML report",
    )
    .example("$0 sweep examples/sweep.yaml --out results", "")
    .command("$0", false, {}, async (parsed) => {
      checkFlags(words, flags);
      const [[path], sbatch] = passedOn(parsed, words, 1);
      if (path === undefined) throw new InputError("Name a study file.");
      const { out = join("results", parse(path).name), ...rest } = parseParams(
        options,
        valuesOf(parsed, flags),
      );
      const study = await readStudy(path);
      const result = await withProgress("points", (onProgress) =>
        sweep(study, { ...rest, out, sbatch, onProgress }),
      );
      print(reportOf(result, out));
    });
