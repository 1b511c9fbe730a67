/** The signature monitor: false alarms, what signing costs, what it detects, and the gate behind it. */

import { join } from "node:path";
import { readImage } from "../firmware/program.js";
import {
  area,
  type Campaign,
  type CompileOptions,
  compile,
  type HostRun,
  inject,
  instantiate,
  type RunOptions,
  runProgram,
  signElf,
  workloads,
} from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { percent } from "../studies/report/wording.js";
import { inScratch } from "../system/files.js";
import { example, FLOW_HEAD, flowRow, withHost } from "./campaigns.js";
import { against, type Row, show } from "./section.js";

const SCHEMES = ["derived", "assigned"] as const;

function built<Result>(
  name: string,
  options: CompileOptions,
  use: (elf: string) => Promise<Result>,
): Promise<Result> {
  return inScratch([], async (folder) => {
    const elf = join(folder, "program.elf");
    const said = await compile([name], elf, options);
    if (said) throw new Error(said);
    return use(elf);
  });
}

function running(elf: string, options: RunOptions = {}): Promise<HostRun> {
  return runProgram(elf, { ...options, check: false });
}

export async function benchSignatureSilence(): Promise<void> {
  const names = [...(await workloads()).keys()];
  const builds = (["0", "1", "2", "3", "s"] as const).flatMap((optimise) =>
    (["rv32im", "rv32imc"] as const).flatMap((arch) =>
      names.map((name) => ({ name, optimise, arch })),
    ),
  );
  const rows: Row[] = [];
  for (const scheme of SCHEMES) {
    const attach = [instantiate("signature-monitor", { scheme })];
    const runs = await runJobs(
      builds,
      ({ name, ...options }) =>
        built(name, { ...options, sign: true, scheme }, (elf) =>
          running(elf, { attach, waits: 20, interrupts: 300 }),
        ),
      {},
    );
    const total = (key: "retired" | "interrupts"): number =>
      runs.reduce((sum, { cores }) => sum + cores[0][key], 0);
    const failed = builds
      .filter((_, i) => !runs[i].passed)
      .map((build) => Object.values(build).join(" "));
    rows.push([
      scheme,
      runs.length,
      total("retired"),
      total("interrupts"),
      against(failed.join(", ") || "none", failed.length === 0),
    ]);
  }
  show(
    "The signed workloads, at every level, under waits and interrupts",
    ["", "runs", "retired", "interrupts", "failed"],
    rows,
  );
}

/** Growth is that of the signed functions alone, without the library. */
async function costOf(
  name: string,
  options: CompileOptions,
): Promise<[growth: number, slowdown: number]> {
  const cyclesOf = async (elf: string): Promise<number> => (await running(elf)).cores[0].cycles;
  const [bytes, cycles] = await built(name, { arch: options.arch }, async (elf) => [
    readImage(elf).code.reduce((sum, section) => sum + section.bytes.length, 0),
    await cyclesOf(elf),
  ]);
  return built(name, { ...options, sign: true }, async (elf) => {
    const { signedBytes, codeBytes } = await signElf(elf);
    const added = codeBytes - bytes;
    return [added / (signedBytes - added), (await cyclesOf(elf)) / cycles - 1];
  });
}

async function benchSigning(): Promise<void> {
  const names = [...(await workloads()).keys()];
  const cases: [string, CompileOptions, boolean][] = [
    ["rv32im", { arch: "rv32im" }, true],
    ["rv32imc", {}, true],
    ["rv32imc --full-checks", { fullChecks: true }, false],
    ["rv32imc --scheme assigned", { scheme: "assigned" }, false],
  ];
  const rows: Row[] = [];
  for (const [label, options, isJudged] of cases) {
    const costs = await runJobs(names, (name) => costOf(name, options), {});
    for (const [i, [what, most]] of Object.entries({ code: 0.25, cycles: 0.19 }).entries()) {
      const mean = costs.reduce((sum, cost) => sum + cost[i], 0) / costs.length;
      rows.push([
        label,
        what,
        ...costs.map((cost) => percent(cost[i])),
        against(percent(mean), !isJudged || mean <= most),
      ]);
    }
  }
  show(
    "What signing adds at -O2 (TRIP: 13 to 25% of code, 9 to 19% of time)",
    ["", "", ...names, "mean"],
    rows,
  );
}

async function benchLogic(): Promise<void> {
  const cases = [
    ["default", instantiate("signature-monitor"), 150],
    ["--exceptions ecall", instantiate("signature-monitor", { exceptions: "ecall" }), 150],
    ["--tags", instantiate("signature-monitor", { tags: true }), Number.POSITIVE_INFINITY],
    ["output-gate", instantiate("output-gate"), Number.POSITIVE_INFINITY],
    [
      "--scheme assigned",
      instantiate("signature-monitor", { scheme: "assigned" }),
      Number.POSITIVE_INFINITY,
    ],
  ] as const;
  const rows = await runJobs(
    cases,
    async ([label, instance, most]): Promise<Row> => {
      const {
        luts,
        flipFlops,
        rams,
        fmaxMHz = 0,
      } = await area(instance, { timing: true, seeds: 3 });
      return [label, against(String(luts), luts <= most), flipFlops, rams, fmaxMHz.toFixed(0)];
    },
    {},
  );
  show("On iCE40", ["", "LUTs", "flip-flops", "RAMs", "MHz"], rows);
}

export async function benchSignatureCost(): Promise<void> {
  await benchSigning();
  await benchLogic();
}

export async function benchSignatureCoverage(): Promise<void> {
  const strict = await example("signature-monitor");
  const using = (params: object): Campaign =>
    withHost(strict, { blocks: [{ block: "signature-monitor", params }] });
  const alarms = ["signature_monitor_alarm", "trap"].map((port) => ({ port, activeLow: false }));
  show("Single flips in the core (target: 99% of control-flow errors)", FLOW_HEAD, [
    await flowRow("--exceptions ecall", strict, 0.99),
    await flowRow("default", using({})),
    await flowRow("default, with traps as alarms", {
      ...using({}),
      target: { ...strict.target, alarms },
    }),
    await flowRow("with the unsigned library", {
      ...withHost(strict, { program: ["mix.c"] }),
      target: { ...strict.target, cycles: 180_000 },
    }),
    await flowRow("assigned", {
      ...using({ scheme: "assigned", exceptions: "ecall" }),
      target: { ...strict.target, cycles: 180_000 },
    }),
  ]);
}

async function gateRow(name: string, campaign: Campaign, most: number): Promise<Row> {
  const { injections, outcomes, detected } = await inject(campaign);
  return [
    name,
    injections,
    outcomes.detected,
    against(String(detected.after), detected.after <= most),
    outcomes.silent,
    outcomes.hang,
  ];
}

export async function benchGate(): Promise<void> {
  const gated = await example("gate");
  const [signature, gate] = (gated.host?.blocks ?? []) as { params: object }[];
  const flow = {
    block: "flow-monitor",
    params: { gate: true, shadowStack: true, intr: true, exceptions: "ecall" },
  };
  const behindFlow = { ...gate, params: { ...gate.params, monitor: "flow-monitor" } };
  const whole = { ...gated, faults: { ...gated.faults, scope: ["system.core0"] } };
  const rows = [
    await gateRow(
      "signature-monitor",
      withHost(gated, { blocks: [signature], compile: { fullChecks: true } }),
      Infinity,
    ),
    await gateRow("signature-monitor, gate", gated, 0),
    await gateRow("flow-monitor", withHost(gated, { blocks: [flow] }), Infinity),
    await gateRow("flow-monitor, gate", withHost(gated, { blocks: [flow, behindFlow] }), 0),
    await gateRow("signature-monitor, gate, flips in all the core", whole, Infinity),
  ];
  show(
    "Flips in the fetch unit",
    ["", "faults", "detected", "after a wrong output", "silent", "hang"],
    rows,
  );
}
