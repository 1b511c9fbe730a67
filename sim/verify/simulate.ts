/** Builds and runs testbenches. Many share one build, which is most of the time taken. */

import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { inScratch, onFile, replaceFile } from "../../system/files.js";
import { run } from "../../system/tools.js";
import { buildCached, SIMULATORS, type SimulatorName } from "../drivers/simulators.js";
import { testbenchFile, type Verdict, verdictOf } from "./testbench.js";

interface SuiteView {
  readonly suite: string;
  readonly modules: readonly string[];
}

const suiteTemplate = template<SuiteView>("sim/suite");

export interface Job {
  readonly instance: Instance;
  readonly rtl: readonly TextFile[];
  readonly vectors: TextFile;
}

export interface SimulateOptions {
  /** Seeds the bits that Verilator starts registers with. */
  readonly seed?: number;
  /** Where to leave a VCD, for a single job. */
  readonly waves?: string;
}

export interface Simulation {
  readonly verdicts: readonly Verdict[];
  readonly version: string;
  /** Whether the build came from the cache. */
  readonly cached: boolean;
}

/**
 * Far longer than any normal run. It ends a simulation that an edit to the RTL has set oscillating.
 */
function timeLimit(jobs: readonly Job[]): number {
  const size = ({ rtl }: Job): number => rtl.reduce((sum, { text }) => sum + text.length, 0);
  const cycles = ({ vectors }: Job): number => Number.parseInt(vectors.text, 10) || 0;
  return Math.min(86_400, 120 + jobs.reduce((sum, job) => sum + size(job) * cycles(job), 0) / 1e6);
}

export async function simulate(
  jobs: readonly Job[],
  name: SimulatorName,
  { seed = 1, waves }: SimulateOptions = {},
): Promise<Simulation> {
  const simulator = SIMULATORS[name];
  const versions = await simulator.versions();
  const modules = jobs.map(({ instance }) => instance.module);
  const top = `${modules[0]}_tb_suite`;
  const sources = [
    ...jobs.flatMap(({ instance, rtl }) => [...rtl, testbenchFile(instance)]),
    { path: `${top}.v`, text: renderTemplate(suiteTemplate({ suite: top, modules })) },
  ];
  return inScratch([...sources, ...jobs.map((job) => job.vectors)], async (folder) => {
    const cached = await buildCached(name, sources, { folder, top, waves: waves !== undefined });
    const [command, ...args] = simulator.command(folder, seed);
    if (waves) args.push("+waves=waves.vcd");
    const log = await run(command, args, { cwd: folder, timeoutSeconds: timeLimit(jobs) });
    if (waves) {
      const copy = (temporary: string): Promise<void> =>
        copyFile(join(folder, "waves.vcd"), temporary);
      await onFile("write", waves, () => replaceFile(waves, copy));
    }
    const verdicts = modules.map((module) => verdictOf(module, log));
    return { verdicts, version: versions[0], cached };
  });
}
