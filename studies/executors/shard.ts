/** Runs the shard of an order that belongs to this task of a job array. */

import { readFile } from "node:fs/promises";
import type { CampaignJob } from "../campaign/work.js";
import type { SweepJob } from "../sweep/sweep.js";
import type { Order } from "./slurm.js";

try {
  const { job, jobs, shards }: Order<CampaignJob | SweepJob> = JSON.parse(
    await readFile(process.argv[2], "utf8"),
  );
  const ranges = shards[Number(process.env.SLURM_ARRAY_TASK_ID)];
  if (job.kind === "sweep") await (await import("../sweep/sweep.js")).runPoints(job, ranges, jobs);
  else await (await import("../campaign/work.js")).runFaults(job, ranges, jobs);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 3;
}
