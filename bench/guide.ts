/** Every detector on the same core, program and faults: the guide's table and plot. */

import { join } from "node:path";
import { inPackage } from "../base/package.js";
import {
  area,
  type Campaign,
  type CampaignResults,
  compile,
  type Instance,
  inject,
  readCampaign,
} from "../index.js";
import { readEntries } from "../project/design.js";
import { hostDefaults } from "../sim/host/defaults.js";
import { runJobs } from "../studies/executors/jobs.js";
import { percent } from "../studies/report/wording.js";
import { inScratch, writeAtomically } from "../system/files.js";
import { withHost } from "./campaigns.js";
import { ENTRIES, type Entry } from "./guide-entries.js";
import { guidePlot } from "./guide-plot.js";
import { coreArea } from "./host-core.js";
import { against, type Row, show } from "./section.js";

const FOLDER = inPackage("examples/guide/");
const TARGET = 0.95;

interface Size {
  readonly luts: number;
  readonly rams: number;
}

interface Measured extends Size {
  readonly entry: Entry;
  readonly results: CampaignResults;
}

/** The faults always go into the first core, so they are the same in every row. */
function campaignFor(
  base: Campaign,
  entry: Entry,
  elf: string,
  blocks: readonly Instance[],
): Campaign {
  const { second, patience = 1 } = entry;
  const board = base.host && { ...base.host.board, cores: second === "board" ? 2 : 1 };
  const alarms = [...blocks.map(({ module }) => `${module}_alarm`), ...(second ? [] : ["trap"])];
  return {
    ...withHost(base, { program: [elf], blocks: entry.blocks, board }),
    target: {
      ...base.target,
      alarms: alarms.map((port) => ({ port, activeLow: false })),
      cycles: Math.round(patience * Number(base.target.cycles)),
    },
    faults: { ...base.faults, scope: [`system.core0${second === "wrapped" ? ".u_main" : ""}`] },
  };
}

function measure(base: Campaign, entry: Entry, core: Size): Promise<Measured> {
  const { starter, second } = entry;
  return inScratch([], async (folder) => {
    const elf = join(folder, "program.elf");
    const attach = (linked?: string): Instance[] =>
      readEntries(entry.blocks, {
        folder,
        defaults: hostDefaults(linked, second === "board" ? 2 : 1),
      });
    const sources = [join(FOLDER, "all.c"), ...(starter ? [inPackage(`examples/${starter}`)] : [])];
    await compile(sources, elf, { attach, flags: starter ? ["-Wl,--wrap=main"] : [] });
    const blocks = attach(elf);
    const sizes = await runJobs(blocks, (block) => area(block), {});
    // A wrapper's area has both cores.
    const cores = second === "wrapped" ? -1 : second ? 1 : 0;
    const added = (key: keyof Size): number =>
      sizes.reduce((sum, size) => sum + size[key], cores * core[key]);
    const out = inPackage(`results/guide/${ENTRIES.indexOf(entry)}`);
    const results = await inject(campaignFor(base, entry, elf, blocks), { out, restart: true });
    return { entry, results, luts: added("luts"), rams: added("rams") };
  });
}

export async function benchGuide(): Promise<void> {
  const [base, core] = [await readCampaign(join(FOLDER, "campaign.yaml")), await coreArea({})];
  const all: Measured[] = [];
  for (const entry of ENTRIES) all.push(await measure(base, entry, core));
  const [{ results: bare }] = all;
  const removed = ({ results }: Measured): number =>
    1 - results.outcomes.silent / bare.outcomes.silent;
  const rows = all.map((one): Row => {
    const { outcomes, detected, latency, cycles } = one.results;
    return [
      ...[one.entry.label, one.luts, one.rams, percent(cycles / bare.cycles - 1)],
      ...[
        outcomes.silent,
        percent(removed(one)),
        outcomes.hang,
        latency?.median ?? "",
        detected.noWrongOutput,
      ],
    ];
  });
  const head = ["", "LUTs", "RAMs", "slowdown", "silent", "removed", "hang", "latency", "needless"];
  show(
    `${bare.injections} flips over ${bare.cycles} cycles, in a core of ${core.luts} LUTs`,
    head,
    rows,
  );
  const best = Math.max(...all.filter(({ luts }) => luts < core.luts).map(removed));
  console.log(
    `The most removed with less than a second core: ${against(percent(best), best >= TARGET)}`,
  );
  const points = all.map((one) => ({ ...one, left: 1 - removed(one) }));
  await writeAtomically(inPackage("docs/results/guide.svg"), guidePlot(points, core.luts));
}
