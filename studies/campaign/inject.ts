/** Runs a campaign to its end, resuming an interrupted run if there is one. */

import { z } from "zod";
import { InputError } from "../../base/errors.js";
import { parseParams } from "../../base/params.js";
import { type Reads, recordingReads } from "../../base/reads.js";
import { copyBench } from "../../sim/inject/rtl/engine.js";
import { inScratch, sha256 } from "../../system/files.js";
import { concurrencyOf, type JobOptions } from "../executors/jobs.js";
import { missingIn, type Range, sizeOf } from "../executors/ranges.js";
import { checkExecutor, type ExecutorOptions, runOnSlurm } from "../executors/slurm.js";
import { type Publish, withResultsFolder } from "../report/publish.js";
import { discardWork, openWorkspace } from "../workspace.js";
import { capacityOf, runEnough } from "./amount.js";
import { assess, assessmentWarnings } from "./assess.js";
import { type Evidence, evidenceOf } from "./evidence.js";
import { countParam } from "./faults.js";
import type { Campaign } from "./file.js";
import { FMEDA_FILE, fmedaCsv } from "./fmeda.js";
import { type Limits, limitParams } from "./gate.js";
import { Journal } from "./journal.js";
import { harmfulAlarmCaveats } from "./narrowing.js";
import { originOf } from "./origin.js";
import { campaignHtml } from "./report/page.js";
import type { CampaignResults } from "./results.js";
import { csvChunks } from "./rows.js";
import { type Setup, scoped, setUp } from "./setup.js";
import { changedAmong, inCampaignPaths, notingRecording } from "./sources.js";
import { verdictOf } from "./verdict.js";
import { runFaults } from "./work.js";
import { alarmDoubts, untestedCaveats, warningsIn } from "./workload.js";

export const injectParams = z.object({
  count: countParam.optional(),
  ...limitParams.shape,
});

export interface InjectOptions extends JobOptions, ExecutorOptions, Limits {
  /** The folder for results.csv, results.json and report.html. Without it, nothing is written. */
  readonly out?: string;
  /** Overwrite files that cedgen did not write, or that were edited since. */
  readonly force?: boolean;
  /** Throw away an unfinished campaign in `out`. */
  readonly restart?: boolean;
  /** Overrides the campaign file's count, margin or exhaustive. */
  readonly count?: number;
  /** False replays each fault from reset to the end. */
  readonly shortcuts?: boolean;
  readonly onWarning?: (warning: string) => void;
}

export interface Injection extends CampaignResults {
  /**
   * Facts about this run alone, which no result file stores. Slurm tasks do not report their
   * cycles.
   */
  readonly run: { resumed: number; seconds: number; simulatedCycles?: number };
}

class Runner {
  readonly journal: Journal;
  readonly resumed: number;
  simulated?: number;
  /** The number of faults that this run has asked for. */
  private asked = 0;

  constructor(
    private readonly setup: Setup,
    private readonly folder: string,
    private readonly options: InjectOptions,
  ) {
    this.journal = new Journal(folder, capacityOf(setup)).refresh();
    this.resumed = this.journal.count;
  }

  /** Whether the journal also holds results of a longer run, which is still unfinished. */
  get holdsMore(): boolean {
    return this.journal.end > this.asked;
  }

  /** Runs those of the first `count` faults that have no result. */
  private async complete(count: number): Promise<void> {
    const { journal, options, folder } = this;
    this.asked = count;
    const { bench, space } = this.setup;
    const job = { kind: "campaign", bench, space, folder } as const;
    const has = (index: number): boolean => journal.has(index);
    if (options.executor === "slurm") {
      async function missing(): Promise<Range[]> {
        journal.refresh();
        return missingIn(count, has);
      }
      const remote = { ...job, bench: { ...bench, folder } };
      return runOnSlurm(remote, { count, missing }, options);
    }
    const ranges = missingIn(count, has);
    let done = count - sizeOf(ranges);
    options.onProgress?.(done, count);
    const cycles = await runFaults(job, ranges, concurrencyOf(options), (more) => {
      done += more;
      options.onProgress?.(done, count);
    });
    this.simulated = (this.simulated ?? 0) + cycles;
    journal.refresh();
  }

  /** Returns the number of faults to report. */
  finish(): Promise<number> {
    const { setup, journal } = this;
    return runEnough(
      setup,
      (count) => this.complete(count),
      (index) => journal.result(index),
    );
  }
}

function warningsOf(setup: Setup): string[] {
  return [...setup.warnings, ...assessmentWarnings(setup)];
}

/** Each run opens the design's files again, so an edit meanwhile mixes two designs' results. */
async function checkOpened({ opened }: Evidence, out?: string): Promise<void> {
  const changed = await changedAmong(opened);
  if (changed === undefined) return;
  if (out !== undefined) await discardWork(out, "campaign");
  throw new InputError(
    `${changed} changed during the campaign, and the design reads it. The runs so far are ` +
      "discarded: run the command again.",
  );
}

async function conduct(
  campaign: Campaign,
  setup: Setup,
  evidence: Evidence,
  folder: string,
  options: InjectOptions,
  publish?: Publish,
): Promise<Injection> {
  const { out, maxSilent = campaign.maxSilent, minCoverage = campaign.minCoverage } = options;
  const { top, cycles, faults, bench, notInjected } = setup;
  if (options.executor === "slurm") await copyBench(bench, folder);
  const started = performance.now();
  const runner = new Runner(setup, folder, options);
  const findings = {
    ...setup,
    count: await runner.finish(),
    result: (i: number) => runner.journal.result(i),
  };
  const seconds = (performance.now() - started) / 1000;
  await checkOpened(evidence, out);
  const assessed = { top, cycles, faults, ...assess(findings, { maxSilent, minCoverage }) };
  const late = alarmDoubts(assessed);
  for (const warning of warningsIn(late)) options.onWarning?.(warning);
  const { toggles, tools, provenance } = evidence;
  const doubts = [
    ...evidence.doubts,
    ...late,
    ...harmfulAlarmCaveats(assessed, toggles.registers, evidence.doubts),
  ];
  const results: CampaignResults = {
    ...{ title: campaign.title, verdict: verdictOf(assessed) },
    caveats: [
      ...untestedCaveats(notInjected, assessed),
      ...doubts.map(({ kind, text }) => ({ kind, text })),
    ],
    ...{ ...assessed, notInjected, toggles },
    warnings: [
      ...inCampaignPaths(warningsOf(setup), evidence.reads, campaign.target.folder),
      ...warningsIn(doubts),
    ],
    ...{ tools, provenance },
  };
  await publish?.({
    facts: results,
    csv: () => csvChunks(findings),
    html: campaignHtml(results),
    texts: results.fmeda && { [FMEDA_FILE]: fmedaCsv(results.fmeda) },
  });
  if (runner.holdsMore) {
    options.onWarning?.(
      `${out} still holds the saved work of a longer run of this campaign. Run that again to ` +
        "finish it, or discard it with --restart.",
    );
  } else if (out !== undefined) await discardWork(out, "campaign");
  return {
    ...results,
    run: { resumed: runner.resumed, seconds, simulatedCycles: runner.simulated },
  };
}

export async function inject(given: Campaign, options: InjectOptions = {}): Promise<Injection> {
  const { out, restart = false, shortcuts = true } = options;
  const { count, ...limits } = parseParams(injectParams, options);
  const faults = count === undefined ? given.faults : { ...given.faults, amount: { count } };
  const campaign = { ...given, faults };
  await checkExecutor(options);
  const origin = originOf(campaign, out ?? ".");
  const more = campaign.fitPerMegabit && [FMEDA_FILE];
  return withResultsFolder({ ...options, more }, origin, async (publish) => {
    const reads: Reads = new Map(Object.entries(campaign.reads ?? {}));
    const design = await recordingReads(reads, () => scoped(campaign));
    return inScratch([], async (tools) => {
      const setup = await recordingReads(reads, () =>
        notingRecording(design.target, () => setUp(campaign, design, { folder: tools, shortcuts })),
      );
      const evidence = await evidenceOf(campaign, design, setup, reads, { count, ...limits });
      for (const warning of [
        ...warningsOf(setup),
        ...warningsIn(evidence.doubts),
        ...setup.slowdowns,
      ])
        options.onWarning?.(warning);
      const run = (folder: string): Promise<Injection> =>
        conduct(campaign, setup, evidence, folder, { ...options, ...limits }, publish);
      if (out === undefined) return inScratch([], run);
      if (restart) await discardWork(out, "campaign");
      const inputsHash = sha256([setup.inputsHash, ...evidence.opened.values()].join());
      return run(await openWorkspace(out, { origin, inputsHash, onChange: "refuse" }));
    });
  });
}
