/** What the measurements of redundant cores share. */

import { join } from "node:path";
import { inPackage } from "../base/package.js";
import {
  type Campaign,
  compile,
  type HostRun,
  type Instance,
  inject,
  type RunOptions,
  runProgram,
  workloads,
} from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { percent } from "../studies/report/wording.js";
import { inScratch } from "../system/files.js";
import { withHost } from "./campaigns.js";
import { against, type Row, show } from "./section.js";

export const MAILBOX = inPackage("examples/pair/mailbox.c");

/** Workloads whose stores do not depend on time, with cycles enough for a rollback. */
const STEADY = { arithmetic: 56, digest: 29, interpreter: 38, parser: 30, sort: 66 };
const HEAD = ["", "faults", "right", "alarm", "after a wrong output", "silent", "hang", "latency"];

export type Results = Awaited<ReturnType<typeof inject>>;

export function on(campaign: Campaign, program: string, thousands: number): Campaign {
  const changed = withHost(campaign, { program: [program] });
  return { ...changed, target: { ...changed.target, cycles: 1000 * thousands } };
}

export function within(campaign: Campaign, ...scope: string[]): Campaign {
  return { ...campaign, faults: { ...campaign.faults, scope } };
}

export async function overWorkloads(
  campaign: Campaign,
  each: number,
  slowdown = 1,
): Promise<Results[]> {
  const all: Results[] = [];
  for (const [name, thousands] of Object.entries(STEADY))
    all.push(await inject(on(campaign, name, Math.ceil(slowdown * thousands)), { count: each }));
  return all;
}

/** With `least`, that share must end right, and no run with a wrong output or a hang. */
export function faultRow(label: string, all: readonly Results[], least?: number): Row {
  const sum = (of: (results: Results) => number): number =>
    all.reduce((total, results) => total + of(results), 0);
  const [faults, right] = [sum((r) => r.injections), sum((r) => r.outcomes.masked)];
  const alarms = sum((r) => r.outcomes.detected);
  const bad = [
    sum((r) => r.detected.after),
    sum((r) => r.outcomes.silent),
    sum((r) => r.outcomes.hang),
  ];
  const mean = sum((r) => (r.latency?.mean ?? 0) * r.outcomes.detected) / alarms;
  return [
    ...[label, faults, against(percent(right / faults), right / faults >= (least ?? 0)), alarms],
    ...bad.map((count) => against(`${count}`, least === undefined || count === 0)),
    alarms ? mean.toFixed(0) : "",
  ];
}

export function showFaults(title: string, rows: readonly Row[]): void {
  show(title, HEAD, rows);
}

export function runWith(source: string, attach: Instance[], options: RunOptions): Promise<HostRun> {
  return inScratch([], async (folder) => {
    const elf = join(folder, "program.elf");
    await compile([source], elf, { attach: () => attach });
    return runProgram(elf, { ...options, attach });
  });
}

export function silenceRow(label: string, runs: readonly HostRun[]): Row {
  const total = (key: "retired" | "interrupts"): number =>
    runs.reduce((sum, { cores }) => sum + cores[0][key], 0);
  const failed = runs.filter(({ passed }) => !passed).length;
  return [label, runs.length, total("retired"), total("interrupts"), against(`${failed}`, !failed)];
}

export function showSilence(rows: readonly Row[]): void {
  const head = ["", "runs", "retired", "interrupts", "failed"];
  show("Under waits, interrupts and a second writer", head, rows);
}

/** A row for each case: the slowdown of each workload, and the mean, which may be `most`. */
export async function showSlowdown(
  cases: readonly [label: string, attach: Instance[], waits: number, most: number][],
): Promise<void> {
  const names = [...(await workloads()).keys()];
  const cyclesOf = async (name: string, attach: Instance[], waits: number): Promise<number> => {
    const { passed, cores } = await runWith(name, attach, { waits, check: false });
    if (!passed) throw new Error(`${name} failed`);
    return cores[0].cycles;
  };
  const rows = await runJobs(
    cases,
    async ([label, attach, waits, most]): Promise<Row> => {
      const shares: number[] = [];
      for (const name of names)
        shares.push((await cyclesOf(name, attach, waits)) / (await cyclesOf(name, [], waits)) - 1);
      const mean = shares.reduce((sum, share) => sum + share) / shares.length;
      return [label, ...shares.map(percent), against(percent(mean), mean <= most)];
    },
    {},
  );
  show("Slowdown", ["", ...names, "mean"], rows);
}
