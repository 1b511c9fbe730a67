/** One task of a job array: `node slurm-task.js ORDER FOLDER`. Slurm ends a task with SIGTERM. */

import { supervise } from "../../system/supervise.js";

try {
  // Only the main thread may change the current folder.
  process.chdir(process.argv[3]);
  supervise(new URL("shard.js", import.meta.url));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 3;
}
