/** The Reliability and Security Engine: area, slowdown, and faults in the core and in itself. */

import { join } from "node:path";
import { inPackage } from "../base/package.js";
import {
  area,
  type Campaign,
  compile,
  type HostRun,
  type Instance,
  inject,
  instantiate,
  runProgram,
  workloads,
} from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { percent } from "../studies/report/wording.js";
import { inScratch } from "../system/files.js";
import { example, withHost } from "./campaigns.js";
import { against, type Row, show } from "./section.js";

const PROGRAMS = inPackage("bench/programs/");
/** Or GCC would make the copy a call of memcpy, which in picolibc goes by bytes. */
const BY_WORDS = "-fno-tree-loop-distribute-patterns";
const MODULES = ["none", "icm", "ahbm", "ddt", "mlr", "icm,ahbm,ddt,mlr"];

/** What the wrapper starts, what is checked, and the target. */
const LOADS = [
  { name: "frame", start: "FRAME", check: "none", most: 0.01 },
  { name: "icm, control flow", start: "ICM", check: "control-flow", most: 0.08 },
  { name: "icm, all", start: "ICM", check: "all", most: 1 },
  { name: "ddt", start: "DDT", check: "none", most: 1 },
];

export async function benchRseCost(): Promise<void> {
  const rows = await runJobs(
    MODULES,
    async (modules): Promise<Row> => {
      const small = await area(instantiate("rse", { modules, depth: 2 }), {
        timing: true,
        seeds: 3,
      });
      const deep = await area(instantiate("rse", { modules }));
      const [shallow, usual] = [small, deep].map((one) => [one.luts, one.flipFlops, one.rams]);
      return [modules, ...shallow, Number(small.fmaxMHz).toFixed(0), ...usual];
    },
    {},
  );
  const counts = ["LUTs", "flip-flops", "RAMs"];
  show("rse on iCE40, at depth 2 and at depth 16", ["modules", ...counts, "MHz", ...counts], rows);
}

function engine(check: string): (elf?: string) => Instance[] {
  return (elf) => [instantiate("rse", { check, elf })];
}

async function passing(elf: string, attach: readonly Instance[], waits: number): Promise<HostRun> {
  const run = await runProgram(elf, { attach, waits, check: false });
  if (!run.passed) throw new Error(`The program failed: ${JSON.stringify(run)}`);
  return run;
}

function withProgram<Result>(
  sources: readonly string[],
  flags: readonly string[],
  check: string,
  use: (elf: string) => Promise<Result>,
): Promise<Result> {
  return inScratch([], async (folder) => {
    const elf = join(folder, "program.elf");
    await compile(sources, elf, { flags, attach: engine(check) });
    return use(elf);
  });
}

async function slowdown(elf: string, waits: number): Promise<number> {
  const [bare, loaded] = [
    await passing(elf, [], waits),
    await passing(elf, engine("all")(), waits),
  ];
  if (!loaded.cores[0].console.startsWith("+")) throw new Error("The module did not start.");
  return loaded.cores[0].cycles / bare.cores[0].cycles - 1;
}

async function benchSlowdown(): Promise<void> {
  const names = [...(await workloads()).keys()];
  const rows: Row[] = [];
  for (const { name, start, check, most } of LOADS) {
    const flags = [`-DWITH_${start}`, "-Wl,--wrap=main"];
    const both: number[][] = [];
    for (const workload of names) {
      both.push(
        await withProgram([workload, join(PROGRAMS, "engine.c")], flags, check, async (elf) => [
          await slowdown(elf, 0),
          await slowdown(elf, 30),
        ]),
      );
    }
    for (const [i, waits] of ["0%", "30%"].entries()) {
      const each = both.map((pair) => pair[i]);
      const mean = each.reduce((sum, one) => sum + one) / each.length;
      rows.push([name, waits, ...each.map(percent), against(percent(mean), mean <= most)]);
    }
  }
  show("More cycles than the same ELF without the engine", ["", "waits", ...names, "mean"], rows);
}

async function benchRelocation(): Promise<void> {
  const rows: Row[] = [];
  for (const [name, flags] of Object.entries({ checking: [], trusting: ["-DTRUSTING"] })) {
    const { cores } = await withProgram(
      [join(PROGRAMS, "relocate.c")],
      [...flags, BY_WORDS],
      "none",
      (elf) => passing(elf, engine("all")(), 0),
    );
    for (const [, ...found] of cores[0].console.matchAll(/entries (\w+)\D+ (\w+)\D+ (\w+)/g)) {
      const [entries, software, own] = found.map((digits) => Number.parseInt(digits, 16));
      const saved = 1 - own / software;
      rows.push([name, entries, software, own, against(percent(saved), saved >= 0.3)]);
    }
  }
  show("Cycles to relocate (target: 30% fewer)", ["C", "entries", "in C", "mlr", "fewer"], rows);
}

export async function benchRseSpeed(): Promise<void> {
  await benchSlowdown();
  await benchRelocation();
}

async function faultRow(name: string, campaign: Campaign, mostSilent: number): Promise<Row> {
  const { injections, outcomes, detected } = await inject(campaign);
  const lost = outcomes.silent + outcomes.hang;
  return [
    ...[name, injections, outcomes.masked, ...Object.values(detected)],
    ...[against(String(outcomes.silent), lost <= mostSilent), outcomes.hang],
  ];
}

export async function benchRseFaults(): Promise<void> {
  const all = await example("rse");
  const checking = (check: string): Campaign =>
    withHost(all, { blocks: [{ block: "rse", params: { modules: "icm", check, depth: 2 } }] });
  const models = (["stuck-at-0", "stuck-at-1"] as const).map((kind) => ({
    kind,
    duration: "permanent" as const,
  }));
  const stuck = (scope: string): Campaign => ({
    ...all,
    faults: { ...all.faults, models, amount: { count: 2000 }, scope: scope.split(" ") },
  });
  show(
    "Faults under the instruction checker",
    ["", "faults", "masked", "alarm first", "alarm late", "alarm alone", "silent", "hang"],
    [
      await faultRow("fetch queue, all checked", all, 0),
      await faultRow("fetch queue, control flow", checking("control-flow"), Infinity),
      await faultRow("fetch queue, none", checking("none"), Infinity),
      await faultRow(
        "output queue stuck",
        stuck("*.block0_0.has_verdict_q *.block0_0.has_error_q"),
        0,
      ),
      await faultRow("any register of the engine stuck", stuck("*.block0_0.*_q"), Infinity),
    ],
  );
}
