/** The checkers of a single core: false alarms, area and clock. */

import { CORE_NAMES, type Core } from "../generators/parts/cores/quirks.js";
import {
  area,
  type CompileOptions,
  type Instance,
  instantiate,
  replay,
  workloads,
} from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { percent } from "../studies/report/wording.js";
import { FOR_ANY, forProgram, silentRun } from "../test/support/all-checkers.js";
import { recordings } from "../test/support/traces.js";
import { silenceRow } from "./redundancy.js";
import { against, type Row, show } from "./section.js";

export async function benchCheckerSilence(): Promise<void> {
  const traces: Row[] = [];
  for (const { name, elf, trace } of recordings()) {
    const runs = await runJobs([...FOR_ANY, ...forProgram(elf)], (one) => replay(one, trace), {});
    const alarms = runs.flatMap((run) => run.alarms).length;
    const { eligible, checked } = runs[3].counters;
    traces.push([
      name,
      runs[0].retired,
      against(`${alarms}`, !alarms),
      percent(checked / eligible),
    ]);
  }
  show("On real cores' traces", ["", "retired", "alarms", "reuse hits"], traces);

  const builds = [
    { optimise: "2" },
    { optimise: "0", arch: "rv32im" },
  ] as const satisfies CompileOptions[];
  const cases = [...(await workloads()).keys()].flatMap((name) =>
    builds.map((build) => ({ name, build })),
  );
  const runs = await runJobs(
    cases,
    async ({ name, build }) => [
      await silentRun(name, build, { waits: 0, interrupts: 300 }),
      await silentRun(name, build, { waits: 30, interrupts: 500, seed: 2 }),
    ],
    {},
  );
  const counters = runs.flat().flatMap((run) => run.counters);
  const total = (name: string): number =>
    counters.reduce((sum, one) => sum + (one.name === name ? one.value : 0), 0);
  show(
    "On the host system",
    ["", "runs", "retired", "interrupts", "failed", "products skipped", "reuse hits"],
    [
      [
        ...silenceRow("all checkers", runs.flat()),
        ...[total("skipped"), percent(total("checked") / total("eligible"))],
      ],
    ],
  );
}

export async function benchCheckerCost(): Promise<void> {
  const [{ elf }] = recordings();
  const cases: Record<string, Instance> = {
    consistency: FOR_ANY[0],
    "consistency --width 1 --intr": instantiate("consistency-checker", { width: 1, intr: true }),
    execution: FOR_ANY[1],
    ...Object.fromEntries(
      (["dsp", "serial", "none"] as const).map((multiplier) => [
        `execution --multiplier ${multiplier}`,
        instantiate("execution-checker", { multiplier }),
      ]),
    ),
    reuse: instantiate("reuse-checker", {}),
    ...Object.fromEntries(forProgram(elf).map((one) => [one.block, one])),
  };
  const rows = await runJobs(
    Object.entries(cases),
    async ([label, instance]): Promise<Row> => {
      const { luts, flipFlops, rams, fmaxMHz = 0 } = await area(instance, { timing: true });
      const xc7 = await area(instance, { device: "xc7" });
      return [label, luts, flipFlops, rams, fmaxMHz.toFixed(0), xc7.luts];
    },
    {},
  );
  show("On iCE40", ["", "LUTs", "flip-flops", "RAMs", "MHz", "xc7 LUTs"], rows);

  const builders: Record<string, (core: Core) => Instance> = {
    consistency: (core) => instantiate("consistency-checker", { core }),
    "execution --multiplier none": (core) =>
      instantiate("execution-checker", { core, multiplier: "none" }),
    reuse: (core) => instantiate("reuse-checker", { core }),
    "symptom-monitor": (core) => instantiate("symptom-monitor", { core, elf }),
    "access-checker": (core) => instantiate("access-checker", { core, elf }),
  };
  const byCore = await runJobs(
    Object.entries(builders),
    async ([label, build]): Promise<Row> => {
      const luts: number[] = [];
      for (const core of CORE_NAMES) luts.push((await area(build(core))).luts);
      return [label, ...luts];
    },
    {},
  );
  show("iCE40 LUTs with --core", ["", ...CORE_NAMES], byCore);
}
