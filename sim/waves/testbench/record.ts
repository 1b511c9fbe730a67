/** Runs a user's testbench once, and records the ports of the design's instance. */

import { createReadStream, createWriteStream, readdirSync, readFileSync, statSync } from "node:fs";
import { copyFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { InputError, quoted } from "../../../base/errors.js";
import { PACKAGE_ROOT } from "../../../base/package.js";
import { inUsersPaths } from "../../../sources/snapshot.js";
import type { SourceSpec } from "../../../sources/spec.js";
import { CacheEntry } from "../../../system/cache.js";
import { inScratch, onFile } from "../../../system/files.js";
import { requireTool } from "../../../system/tools.js";
import { chooseInstance, type Instance } from "./instance.js";
import { OutputJudge } from "./output.js";
import {
  type Finished,
  hashRead,
  LARGEST_FILE,
  locateRead,
  type ReadFile,
  runConfined,
} from "./sandbox.js";
import { type Elaborated, RECORDING, type Recorder, type RecorderName } from "./simulator.js";
import type { Testbench } from "./spec.js";
import { Attempts, NeverEnds, type Setting, settingOf } from "./survey.js";

const DEFAULT_SECONDS = 60;
/** For a testbench that has no statement to end it. */
const SECONDS_WITHOUT_END = 10;
const HAS_END = /\$(finish|stop|fatal|exit)\b|\b(finish|stop)\s*[;(]|\bwait\s*;/i;
const LARGEST_CACHED = 2 ** 26;
const NATIVE = new URL("sim/waves/testbench/native/", PACKAGE_ROOT);

export interface TestbenchRun {
  readonly simulator: RecorderName;
  /** The simulator's own line about its version. */
  readonly version: string;
  /** Its `path` is the scope in the recording. */
  readonly instance: Instance;
  /** The files that the testbench read while it ran, such as memory images. */
  readonly reads: readonly ReadFile[];
  readonly warnings: readonly string[];
  /** A line of its output that speaks of an error, in quotes. */
  readonly suspect?: string;
}

interface Outcome extends Pick<TestbenchRun, "reads" | "warnings"> {
  /** A line of its output that speaks of an error. */
  readonly suspect: string | undefined;
}

interface Job {
  readonly recorder: Recorder;
  readonly elaborated: Elaborated;
  readonly instance: Instance;
  readonly testbench: Testbench;
  readonly setting: Setting;
}

function checkEnding(run: Finished, judge: OutputJudge, job: Job, seconds: number): void {
  const say = (text: string): string => inUsersPaths(job.elaborated, `The testbench ${text}`);
  const way = "End it with $finish, or give stimulus the key until, such as until: 100us.";
  if (judge.failure) throw new InputError(say(`fails: ${judge.failure}`));
  if (run.ending === "crash" && judge.plannedEnd === undefined)
    throw new InputError(say(`ends with ${run.status}.${judge.ending}`));
  if (run.ending === "size limit")
    throw new NeverEnds(say(`has not ended after writing ${LARGEST_FILE / 2 ** 30} GiB. ${way}`));
  if (run.ending === "time limit")
    throw new NeverEnds(
      say(
        `has not ended after ${seconds} s. ${way} If it needs longer, raise timeout.${judge.ending}`,
      ),
    );
}

function hasEnd({ files }: Elaborated): boolean {
  return files.some(({ text }) => HAS_END.test(text));
}

/** Writes the recording to `path`. It `lasts` unless a file changed while the testbench ran. */
function simulate(job: Job, path: string): Promise<Outcome & { lasts: boolean }> {
  const { recorder, elaborated, instance, testbench, setting } = job;
  const { timeout, until } = testbench;
  const plusargs = recorder.name === "ghdl" ? [] : (testbench.plusargs ?? []);
  const { searched } = setting;
  const isBounded = until !== undefined || hasEnd(elaborated);
  const seconds = timeout ?? (isBounded ? DEFAULT_SECONDS : SECONDS_WITHOUT_END);
  return inScratch(elaborated.files, async (folder) => {
    const command = [...(await elaborated.build(folder, instance, until)), ...plusargs];
    const [judge, start] = [new OutputJudge(recorder), Date.now()];
    const confinement = { folder, searched, seconds };
    const run = await runConfined(command, confinement, (line) => judge.take(line));
    checkEnding(run, judge, job, seconds);
    const vcd = createReadStream(join(folder, RECORDING));
    await pipeline(vcd, createGzip({ level: 1 }), createWriteStream(path));
    const reads = await Promise.all(run.reads.map((name) => hashRead(name, searched)));
    const found = run.reads.flatMap((name) => locateRead(name, searched) ?? []);
    const missing = reads.filter(({ sha256 }) => sha256 === undefined);
    const warnings = [
      ...judge.warnings.map((warning) => inUsersPaths(elaborated, warning)),
      ...missing.map(({ name }) => `The testbench cannot read ${quoted(name)}: no such file.`),
      ...run.commands.map((text) => `The testbench's shell command ${quoted(text)} was not run.`),
    ];
    const lasts = found.every((file) => statSync(file).ctimeMs <= start);
    return { reads, warnings, lasts, suspect: judge.suspect };
  });
}

/** The key of a recording includes the files that its run read, so their names are cached too. */
async function recordCached(job: Job, versions: readonly string[], path: string): Promise<Outcome> {
  const { elaborated, instance, testbench, setting } = job;
  const native = readdirSync(NATIVE).map((name) => readFileSync(new URL(name, NATIVE), "utf8"));
  const key = [
    ...[native, versions, elaborated.files, elaborated.options, instance.path],
    ...[testbench.plusargs, testbench.until?.toString()],
  ];
  const entryOf = (reads: readonly ReadFile[]): CacheEntry =>
    new CacheEntry("recordings", [key, reads]);
  const index = new CacheEntry("recordings", key);
  const known = await index.recall<Outcome>();
  if (known) {
    const reads = await Promise.all(
      known.reads.map(({ name }) => hashRead(name, setting.searched)),
    );
    const isSame = JSON.stringify(reads) === JSON.stringify(known.reads);
    if (isSame && (await entryOf(reads).restore(path))) return { ...known, reads };
  }
  const { lasts, ...outcome } = await simulate(job, path);
  if (lasts && (await stat(path)).size <= LARGEST_CACHED) {
    await entryOf(outcome.reads).save(path);
    await index.keep(outcome);
  }
  return outcome;
}

/**
 * Writes a gzipped VCD to `path`. `design.top` is the module whose instance is recorded, and
 * `design.parameters` are not used: see `overridesFor`. Each simulator is tried in turn, and a
 * testbench that none can take to its end without a failure is an InputError. If a testbench only
 * prints an error, a simulator on which it prints none is preferred.
 */
export async function recordTestbench(
  design: SourceSpec & { readonly top: string },
  testbench: Testbench,
  path: string,
): Promise<TestbenchRun> {
  const [setting, attempts] = [settingOf(design, testbench), new Attempts()];
  return inScratch([], async (folder) => {
    let chosen: TestbenchRun | undefined;
    for (const recorder of setting.recorders) {
      const elaborated = await attempts.elaborate(recorder, setting);
      if (!elaborated) continue;
      const { name: simulator, tools } = recorder;
      const ignoresCase = simulator === "ghdl";
      const instance = chooseInstance(
        elaborated.instances,
        design.top,
        testbench.scope,
        ignoresCase,
      );
      try {
        const versions = await Promise.all(tools.map(requireTool));
        const job = { recorder, elaborated, instance, testbench, setting };
        const { reads, warnings, suspect } = await recordCached(
          job,
          versions,
          join(folder, simulator),
        );
        const all = [...attempts.warnings(recorder), ...warnings];
        const run = { simulator, version: versions[0], instance, reads, warnings: all };
        if (suspect) chosen ??= { ...run, suspect: inUsersPaths(elaborated, quoted(suspect)) };
        else chosen = run;
        if (!suspect) break;
        throw new InputError(`The testbench printed ${quoted(suspect)}.`);
      } catch (error) {
        attempts.add(recorder, error);
        if (error instanceof NeverEnds && !hasEnd(elaborated)) break;
      }
    }
    if (!chosen) throw attempts.refusal();
    const recording = join(folder, chosen.simulator);
    await onFile("write", path, () => copyFile(recording, path));
    return chosen;
  });
}
