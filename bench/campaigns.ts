/** The two published experiments, on the host system. */

import { inPackage } from "../base/package.js";
import { type Campaign, inject, readCampaign } from "../index.js";
import type { HostSetup } from "../sim/host/target.js";
import { percent } from "../studies/report/wording.js";
import { against, type Row, show } from "./section.js";

const FAULTS = 50_000;
export const FLOW_HEAD = [
  "",
  "effective",
  "flow/data/other",
  "flow detected",
  "data",
  "other",
  "latency",
  "silent",
  "hang",
];
const ERRORS = ["controlFlow", "data", "other"];

export function examplePath(name: string): string {
  return inPackage(`examples/campaigns/${name}.yaml`);
}

export function example(name: string): Promise<Campaign> {
  return readCampaign(examplePath(name));
}

export function withHost(campaign: Campaign, changes: Partial<HostSetup>): Campaign {
  return { ...campaign, host: campaign.host && { ...campaign.host, ...changes } };
}

export async function flowRow(name: string, campaign: Campaign, least = 0): Promise<Row> {
  const { classes = {}, outcomes } = await inject(campaign, { count: FAULTS });
  const errors = ERRORS.map((key) => classes[key]);
  const effective = errors.reduce((sum, { injections }) => sum + injections, 0);
  const [flow, ...others] = errors.map((one) => one.outcomes.detected / one.injections);
  const { latency } = classes.controlFlow;
  return [
    ...[name, percent(effective / FAULTS)],
    errors.map(({ injections }) => Math.round((100 * injections) / effective)).join("/"),
    against(`${percent(flow)} of ${errors[0].injections}`, flow >= least),
    ...others.map(percent),
    `${latency?.median}/${latency?.mean.toFixed(1)}`,
    ...[outcomes.silent, outcomes.hang].map((count) => percent(count / FAULTS)),
  ];
}

export async function benchTrip(): Promise<void> {
  const strict = await example("flow-monitor");
  const inner = { ...strict, faults: { ...strict.faults, exclude: ["*.rvfi_*"] } };
  const unwatched = withHost(strict, { blocks: [] });
  const traps = {
    ...unwatched,
    target: { ...strict.target, alarms: [{ port: "trap", activeLow: false }] },
  };
  show(`${FAULTS} single flips in the core (target: 99.5% of control-flow errors)`, FLOW_HEAD, [
    await flowRow("strict", strict, 0.995),
    await flowRow("strict, no flips in RVFI", inner, 0.995),
    await flowRow("default", withHost(strict, { blocks: [{ block: "flow-monitor" }] })),
    await flowRow("traps alone", traps),
  ]);
}

export async function benchSafede(): Promise<void> {
  const apart = await example("safede");
  const cases = {
    "in step": await example("safede-unstaggered"),
    "minimum 20": apart,
    "minimum 100": withHost(apart, { compile: { flags: ["-DSTAGGER=100"] } }),
    "minimum 1000": withHost(apart, { compile: { flags: ["-DSTAGGER=1000"] } }),
  };
  const rows: Row[] = [];
  for (const [name, campaign] of Object.entries(cases)) {
    const { injections, outcomes, alarms, models, cycles } = await inject(campaign);
    const brief = models.filter((model) => !model.name.includes("10 cycles"));
    rows.push([
      ...[
        name,
        cycles,
        injections,
        percent(outcomes.masked / injections),
        ...alarms.map(({ first }) => first),
      ],
      ...[
        outcomes.hang,
        outcomes.silent,
        brief.reduce((sum, model) => sum + model.outcomes.silent, 0),
      ],
    ]);
  }
  show(
    "The same fault in two cores",
    ["", "cycles", "faults", "masked", "disagree", "trap", "hang", "silent", "of 1 cycle"],
    rows,
  );
}
