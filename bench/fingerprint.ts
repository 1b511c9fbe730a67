/** The fingerprints, and the light lockstep that they make with staggering. */

import { join } from "node:path";
import { indices } from "../base/math/bits.js";
import type { Instance } from "../generators/contract/instance.js";
import type { ParamsOf } from "../generators/registry.js";
import {
  area,
  type Campaign,
  compile,
  inject,
  instantiate,
  readCampaign,
  runProgram,
} from "../index.js";
import type { HostRun } from "../sim/host/run.js";
import { runJobs } from "../studies/executors/jobs.js";
import { percent } from "../studies/report/wording.js";
import { areaOfVerilog } from "../synth/area.js";
import { DEVICE_NAMES } from "../synth/devices.js";
import { inScratch } from "../system/files.js";
import {
  compileLocked,
  crowded,
  FOLDER,
  lightLockstep,
  tied,
} from "../test/support/fingerprint.js";
import { example, withHost } from "./campaigns.js";
import { against, type Row, show } from "./section.js";

type Params = ParamsOf<"fingerprint">;

/** `interrupts` and `tasks` compute in their handlers, so their cores differ. */
const WORKLOADS = ["arithmetic", "digest", "interpreter", "parser", "sort"];
const MOST_SLOWDOWN = 0.013;
const EVERYTHING: Params = { registerWrites: true, branchTargets: true };

export async function benchFingerprintArea(): Promise<void> {
  const cases: Record<string, Params> = {
    default: {},
    "--width 16": { width: 16 },
    "--compactor misr": { compactor: "misr" },
    "--compactor misr --width 16 --depth 1 --address-bits 16": {
      ...{ compactor: "misr", width: 16, depth: 1, addressBits: 16 },
    },
    "--compactor fletcher": { compactor: "fletcher" },
    "--depth 64": { depth: 64 },
    "--register-writes --branch-targets": EVERYTHING,
    "--cores 3": { cores: 3 },
  };
  const rowOf = async ([label, params]: [string, Params]): Promise<Row> => {
    const cells: string[] = [];
    for (const device of DEVICE_NAMES) {
      const isCrc = params.compactor === undefined;
      const target = isCrc && device === "xc7" ? "lut6" : "generic";
      const size = await area(instantiate("fingerprint", { ...params, target }), { device });
      cells.push(`${size.luts}/${size.flipFlops}/${size.rams}`);
    }
    return [label, ...cells];
  };
  const rows = await runJobs(Object.entries(cases), rowOf, {});
  show("fingerprint: LUTs/flip-flops/RAMs; on xc7 --target lut6", ["", ...DEVICE_NAMES], rows);

  const instance = instantiate("fingerprint", {});
  const survivors: Row[] = [];
  for (const device of DEVICE_NAMES) {
    const apart = (await area(instance, { device })).flipFlops;
    const { flipFlops } = await areaOfVerilog("tied", tied(instance), device);
    survivors.push([device, apart, against(String(flipFlops), flipFlops === apart)]);
  }
  show("Its flip-flops", ["", "each core its own inputs", "both the same"], survivors);
}

function cyclesOf({ cores }: HostRun): number {
  return Math.max(...cores.map(({ cycles }) => cycles));
}

export async function benchFingerprintSpeed(): Promise<void> {
  const attach = await lightLockstep();
  const rowOf = (name: string): Promise<Row> =>
    inScratch([], async (folder) => {
      const plain = join(folder, "plain.elf");
      await compile([name], plain);
      const locked = await compileLocked(name, join(folder, "locked.elf"), attach);
      const row: (string | number)[] = [name];
      for (const board of [{}, { waits: 20 }, { waits: 20, interrupts: 1000 }]) {
        const alone = cyclesOf(await runProgram(plain, { ...board, check: false }));
        const both = await runProgram(locked, { ...board, check: false, cores: 2, attach });
        const slowdown = cyclesOf(both) / alone - 1;
        const met = both.passed && ("waits" in board || slowdown <= MOST_SLOWDOWN);
        row.push(
          `${alone} + ${cyclesOf(both) - alone}`,
          against(`${(100 * slowdown).toFixed(2)}%`, met),
        );
      }
      return row;
    });
  const rows: Row[] = [];
  for (const name of WORKLOADS) rows.push(await rowOf(name));
  show(
    "Light lockstep: cycles alone + cycles more, and the slowdown (target: 1.3% with no waits)",
    ["", "no waits", "", "20% waits", "", "and interrupts", ""],
    rows,
  );
}

export async function benchFingerprintSilence(): Promise<void> {
  const [apart, alike] = await lightLockstep();
  const three = instantiate("stagger", { cores: 3, slip: 1, statistics: false }, "apart");
  const all = indices(64).map((i) => crowded(i + 1, i === 0 ? "alike" : `depth${i + 1}`));
  const designs: [string, Instance[]][] = [
    ["the example", [apart, alike]],
    ...[1, 4, 64].map((depth): [string, Instance[]] => [
      `depth ${depth}`,
      [apart, crowded(depth, "alike")],
    ]),
    ["depths 1 to 64 at once", [apart, ...all]],
    ["three cores, depth 1", [three, crowded(1, "alike", 3)]],
  ];
  const boards = [0, 20, 50].flatMap((waits) =>
    [150, 1000].map((interrupts) => ({ waits, interrupts, seed: waits + interrupts })),
  );
  const rowOf = ([label, attach]: [string, Instance[]]): Promise<Row> =>
    inScratch([], async (folder) => {
      const options = { attach, cores: Number(attach[0].parameters.cores), check: false };
      const elfOf = (name: string) => compileLocked(name, join(folder, `${name}.elf`), attach);
      const runs: HostRun[] = [];
      for (const name of ["sensor", "parser"]) {
        const elf = await elfOf(name);
        for (const board of boards) runs.push(await runProgram(elf, { ...options, ...board }));
      }
      const wrong = await runProgram(await elfOf("uncopied"), { ...options, keepGoing: true });
      const failures = runs.filter(({ passed }) => !passed).length;
      const cores = runs.flatMap((run) => run.cores);
      return [
        ...[label, runs.length, cores.reduce((sum, { retired }) => sum + retired, 0)],
        cores.reduce((sum, { interrupts }) => sum + interrupts, 0),
        against(String(failures), failures === 0),
        against(String(wrong.alarms.length), wrong.alarms.length === attach.length - 1),
      ];
    });
  show(
    "Light lockstep under waits, interrupts and a writer",
    ["", "runs", "instructions", "interrupts", "alarms or hangs", "blocks that see uncopied input"],
    await runJobs(designs, rowOf, {}),
  );
}

async function faultRow(label: string, campaign: Campaign, count: number): Promise<Row> {
  const { outcomes, detected, latency, classes, run } = await inject(campaign, { count });
  const { masked, silent, hang } = outcomes;
  const sinceWrong = classes?.data.latency;
  return [
    ...[label, count, percent(masked / count), outcomes.detected, detected.noWrongOutput],
    ...[silent, hang, `${latency?.median}/${latency?.p90}/${latency?.p99}`],
    sinceWrong ? `${sinceWrong.median}/${sinceWrong.p99}` : "",
    Math.round(run.seconds),
  ];
}

export async function benchFingerprintFaults(): Promise<void> {
  const flips = await readCampaign(join(FOLDER, "flips.yaml"));
  const [apart] = flips.host?.blocks ?? [];
  const withAll = { block: "fingerprint", name: "alike", params: { slip: 1, ...EVERYTHING } };
  const inBlock = { ...flips, faults: { ...flips.faults, scope: ["system.block1"] } };
  const common = { ...flips, faults: (await example("safede")).faults };
  const cases: [string, Campaign, number][] = [
    ["flips in a core", flips, 20_000],
    ["flips in the block", inBlock, 5000],
    ["common cause", common, 24_000],
    ["flips, with registers and targets", withHost(flips, { blocks: [apart, withAll] }), 5000],
  ];
  const rows: Row[] = [];
  for (const one of cases) rows.push(await faultRow(...one));
  show(
    "Light lockstep: faults. Latency is in cycles, from the fault and from core 0's first wrong access",
    [
      ...["", "faults", "masked", "detected", "output right", "silent", "hang"],
      ...["median/90%/99%", "median/99%", "seconds"],
    ],
    rows,
  );
}
