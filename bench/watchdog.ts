/** The activity watchdog: its area, its self-test, and stuck bits in the core that it watches. */

import { join } from "node:path";
import { inPackage } from "../base/package.js";
import { readImage } from "../firmware/program.js";
import { ARCHES, selfTest } from "../generators/blocks/activity-watchdog/self-test.js";
import { area, compile, inject, instantiate, readCampaign, runProgram } from "../index.js";
import type { Share } from "../studies/campaign/tally.js";
import { percent } from "../studies/report/wording.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";

const EXAMPLES = inPackage("examples/watchdog/");
const FRAMES = 10;
const LOADS = [0, 25, 50].flatMap((waits) =>
  [100, 400].map((interrupts) => ({ waits, interrupts })),
);
/** The handler takes nearly all the time, so a test can be late, and an alarm right. */
const STORM = { waits: 50, interrupts: 40, seed: 5 };
const WATCHDOGS = { plain: "no count", judged: "no count, software judges", counted: "counted" };

export async function benchWatchdogCost(): Promise<void> {
  const rows: Row[] = [];
  for (const params of [{}, { source: "pins", count: 12 } as const]) {
    const watchdog = instantiate("activity-watchdog", params);
    const ice40 = await area(watchdog, { timing: true, seeds: 3 });
    const xc7 = await area(watchdog, { device: "xc7" });
    const speed = Number(ice40.fmaxMHz).toFixed(0);
    rows.push([JSON.stringify(params), ice40.luts, ice40.flipFlops, speed, xc7.luts]);
  }
  show("activity-watchdog", ["", "iCE40 LUTs", "flip-flops", "MHz", "xc7 LUTs"], rows);
}

export async function benchWatchdogSilence(): Promise<void> {
  const rows: Row[] = [];
  for (const arch of ARCHES) {
    const attach = [instantiate("activity-watchdog", { arch })];
    await inScratch([], async (folder) => {
      const elf = join(folder, "frames.elf");
      const flags = [`-DFRAMES=${FRAMES}`];
      await compile([join(EXAMPLES, "frames.c")], elf, { arch, flags, attach: () => attach });
      let [interrupts, failures] = [0, 0];
      for (const [i, load] of LOADS.entries()) {
        const { passed, cores } = await runProgram(elf, { attach, ...load, seed: i + 1 });
        interrupts += cores[0].interrupts;
        if (!passed) failures++;
      }
      const storm = (await runProgram(elf, { attach, ...STORM })).alarms.length;
      const bytes = readImage(elf).symbol("activity_watchdog_self_test_raw")?.size ?? "";
      const failed = against(String(failures), failures === 0);
      rows.push([
        arch,
        selfTest(arch).count,
        bytes,
        FRAMES * LOADS.length,
        interrupts,
        failed,
        storm,
      ]);
    });
  }
  const head = ["", "count", "bytes", "frames", "interrupts", "failed runs", "alarms in a storm"];
  show("The self-test under wait states and interrupts (target: no alarm)", head, rows);
}

function escapes({ outcomes }: Pick<Share, "outcomes">): number {
  return outcomes.silent + outcomes.hang;
}

export async function benchWatchdogFaults(): Promise<void> {
  const campaign = await readCampaign(join(EXAMPLES, "campaign.yaml"));
  // No alarm acts on the program, so each campaign has the same faults and the same runs.
  const hearing = (...names: string[]): ReturnType<typeof inject> => {
    const alarms = names.map((name) => ({ port: `${name}_alarm`, activeLow: false }));
    return inject({ ...campaign, target: { ...campaign.target, alarms } });
  };
  const bare = await hearing();
  const results = { none: bare };
  for (const [name, title] of Object.entries(WATCHDOGS)) {
    Object.assign(results, { [title]: await hearing(name) });
  }
  const rows = Object.entries(results).map(([title, result]): Row => {
    const { injections, outcomes, instances, latency, detected } = result;
    const file = instances.find(({ name }) => name.endsWith(".registers")) as Share;
    return [
      ...[title, percent(outcomes.detected / injections)],
      percent(file.outcomes.detected / file.injections),
      ...[outcomes.silent, outcomes.hang, percent(1 - escapes(result) / escapes(bare))],
      ...[detected.after, latency?.median ?? ""],
    ];
  });
  show(
    `${bare.injections} stuck bits among the core's ${bare.bits}`,
    ["", "detected", "in the registers", "silent", "hang", "of harmful", "late", "median latency"],
    rows,
  );
}
