/** What the flow monitor catches, and that it is silent on correct programs. */

import { join } from "node:path";
import { Random } from "../base/math/random.js";
import { decode } from "../firmware/decode.js";
import { compile, instantiate, replay, runProgram, workloads } from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { inScratch } from "../system/files.js";
import {
  type FaultMaker,
  flips,
  illegalJumps,
  spliced,
  tryFaults,
} from "../test/support/trace-faults.js";
import { allRows, recordings } from "../test/support/traces.js";
import { against, type Row, show } from "./section.js";

const TRIALS = 10_000;
/** Of each trace's trials, this many are run again on the RTL, and so is every miss up to as many. */
const CONFIRMED = 10;

const EXPERIMENTS: readonly {
  label: string;
  maker: FaultMaker;
  shadowStack: boolean;
  least: number;
}[] = [
  { label: "one flipped bit", maker: flips(1), shadowStack: false, least: 1 },
  { label: "two flipped bits", maker: flips(2), shadowStack: false, least: 0 },
  { label: "illegal jump", maker: illegalJumps, shadowStack: false, least: 0 },
  { label: "illegal jump, --shadow-stack", maker: illegalJumps, shadowStack: true, least: 0.999 },
];

async function experimentRow({
  label,
  maker,
  shadowStack,
  least,
}: (typeof EXPERIMENTS)[number]): Promise<Row> {
  const all = recordings();
  const random = new Random(1);
  const latencies: number[] = [];
  const missed = new Map<string, number>();
  let [count, agreed, confirmed] = [0, 0, 0];
  for (const [i, { elf, trace }] of all.entries()) {
    const rows = await allRows(trace);
    const share = Math.floor((TRIALS + i) / all.length);
    const trials = tryFaults({ elf, shadowStack }, rows, maker(rows, random), share);
    const misses = trials.filter(({ latency }) => latency === undefined);
    count += share;
    latencies.push(...trials.flatMap(({ latency }) => latency ?? []));
    for (const { at } of misses) {
      const { op } = decode(rows[at].insn);
      missed.set(op, (missed.get(op) ?? 0) + 1);
    }
    const instance = instantiate("flow-monitor", { elf, shadowStack });
    const sample = trials.filter((_, n) => n % Math.ceil(share / CONFIRMED) === 0);
    for (const trial of [...sample, ...misses.slice(0, CONFIRMED)]) {
      const faulty = [...rows.slice(0, trial.at), ...spliced(rows, trial)];
      const { alarms } = await replay(
        instance,
        faulty.map((row, order) => ({ ...row, order })),
      );
      confirmed++;
      if (alarms[0]?.order === (trial.latency === undefined ? undefined : trial.at + trial.latency))
        agreed++;
    }
  }
  const mean = latencies.reduce((sum, latency) => sum + latency, 0) / latencies.length;
  return [
    label,
    against(`${latencies.length} of ${count}`, latencies.length >= least * count),
    against(mean.toFixed(3), mean <= 5),
    Math.max(...latencies),
    [...missed].map(([op, times]) => `${times} ${op}`).join(", "),
    against(`${agreed} of ${confirmed}`, agreed === confirmed),
  ];
}

export async function benchFlowCoverage(): Promise<void> {
  show(
    `flow-monitor on ${recordings()
      .map(({ name }) => name)
      .join(", ")}`,
    ["error", "caught", "mean latency", "worst", "missed at", "same on the RTL"],
    await runJobs(EXPERIMENTS, experimentRow, {}),
  );
}

async function workloadRow(workload: string, folder: string): Promise<Row> {
  let [runs, failures, retired, interrupts] = [0, 0, 0, 0];
  const pickups = [0, 0];
  for (const optimise of ["0", "1", "2", "3", "s"] as const) {
    for (const arch of ["rv32im", "rv32imc"] as const) {
      const elf = join(folder, `${workload}.elf`);
      await compile([workload], elf, { optimise, arch });
      const strict = { shadowStack: true, branchDirection: true, intr: true, timeout: 200 };
      const attach = [
        instantiate("flow-monitor", { elf }, "usual"),
        instantiate("flow-monitor", { elf, ...strict }, "strict"),
      ];
      const run = await runProgram(elf, { attach, waits: 20, interrupts: 150, seed: runs++ });
      failures += Number(!run.passed);
      retired += run.cores[0].retired;
      interrupts += run.cores[0].interrupts;
      for (const [i, { value }] of run.counters.entries()) pickups[i] += value;
    }
  }
  return [
    workload,
    against(`${runs - failures} of ${runs}`, failures === 0),
    retired,
    interrupts,
    ...pickups,
  ];
}

export function benchFlowSilence(): Promise<void> {
  return inScratch([], async (folder) => {
    show(
      "Workloads at -O0 to -O3 and -Os, with and without C, with a usual and a strict monitor",
      ["workload", "silent and right", "retired", "interrupts", "resynchronisations", "strict"],
      await runJobs([...(await workloads()).keys()], (name) => workloadRow(name, folder), {}),
    );
  });
}
