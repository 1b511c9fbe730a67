/**
 * How often the bound on diagnostic coverage holds, and how tight it is. Every fault of a design is
 * simulated once. The real sampler and tally then look their results up, for many seeds.
 */

import { indices } from "../base/math/bits.js";
import { inPackage } from "../base/package.js";
import { type Campaign, readCampaign } from "../index.js";
import { runEnough } from "../studies/campaign/amount.js";
import type { Faults } from "../studies/campaign/faults.js";
import { Journal } from "../studies/campaign/journal.js";
import type { Result } from "../studies/campaign/outcome.js";
import { faultAt, populationOf, type Sampled, type Space } from "../studies/campaign/sample.js";
import { type Setup, scoped, setUp } from "../studies/campaign/setup.js";
import { Estimator, type Tally, tally } from "../studies/campaign/tally.js";
import { runFaults } from "../studies/campaign/work.js";
import { percent } from "../studies/report/wording.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";

const SEEDS = 200;
const LEAST_HELD = 0.93;
/** The mean of an unbiased estimate is this many standard errors off in one case of 16,000. */
const MOST_ERRORS = 4;

const DESIGNS = {
  memory: { Words: "1024", Used: "12", Pairs: "8", Bare: "2" },
  high: { Words: "1", Used: "1", Pairs: "20", Bare: "1" },
  middle: { Words: "16", Used: "8", Pairs: "8", Bare: "32" },
};
const AMOUNTS: readonly Faults["amount"][] = [{ count: 300 }, { count: 3000 }, { margin: 0.03 }];

type Lookup = (space: Space, index: number) => Result;

function setUpIn(campaign: Campaign, folder: string): Promise<Setup> {
  return scoped(campaign).then((design) => setUp(campaign, design, { folder, shortcuts: true }));
}

async function simulateAll({ bench, space }: Setup, folder: string): Promise<Lookup> {
  const population = populationOf(space);
  await runFaults({ kind: "campaign", bench, space, folder }, [[0, population]], 1);
  const journal = new Journal(folder, population).refresh();
  const keyOf = ({ address, cycle }: Sampled): number => address * (space.to + 1) + cycle;
  const rows = new Map(indices(population).map((i) => [keyOf(faultAt(space, i)), i]));
  return (other, index) => journal.result(Number(rows.get(keyOf(faultAt(other, index)))));
}

async function sample(
  setup: Setup,
  lookUp: Lookup,
  amount: Faults["amount"],
  seed: number,
): Promise<Tally> {
  const sampling = { faults: { ...setup.faults, amount }, space: { ...setup.space, seed } };
  const result = (index: number): Result => lookUp(sampling.space, index);
  const count = await runEnough(sampling, async () => {}, result);
  return tally(new Estimator({ ...setup, ...sampling, count, result }));
}

function meanOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function medianOf(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** By how many standard errors the mean of `values` is above `truth`. */
function errorsOff(values: readonly number[], truth: number): number {
  const mean = meanOf(values);
  const variance = meanOf(values.map((value) => (value - mean) ** 2));
  return variance < 1e-24 ? 0 : (mean - truth) / Math.sqrt(variance / (values.length - 1));
}

/** Only a fixed count must be unbiased. A margin stops sooner when a share happens to be extreme. */
function figuresOf(tallies: readonly Tally[], truth: Tally, isFixed: boolean): Row {
  const lowers = tallies.map(({ coverage }) => coverage.lower);
  const held = meanOf(lowers.map((lower) => Number(lower <= truth.coverage.lower)));
  const { share } = truth.corruption;
  const silent = tallies.map(({ corruption }) => corruption.share);
  const within = tallies.map(({ corruption: { interval } }) =>
    Number(interval[0] <= share && share <= interval[1]),
  );
  const off = errorsOff(silent, share);
  return [
    medianOf(tallies.map(({ injections }) => injections)),
    against(percent(held), held >= LEAST_HELD),
    percent(medianOf(lowers)),
    percent(meanOf(tallies.flatMap(({ coverage }) => coverage.value ?? []))),
    percent(meanOf(silent)),
    against(off.toFixed(1), !isFixed || Math.abs(off) < MOST_ERRORS),
    percent(meanOf(within)),
  ];
}

async function benchDesign(name: string, campaign: Campaign, folder: string): Promise<void> {
  const uniform = await setUpIn(campaign, folder);
  const lookUp = await simulateAll(uniform, folder);
  const truth = await sample(uniform, lookUp, { exhaustive: true }, 0);
  const faults = { ...campaign.faults, sampling: "per-register" } as const;
  const rows: Row[] = [];
  for (const setup of [uniform, await setUpIn({ ...campaign, faults }, folder)]) {
    for (const amount of AMOUNTS) {
      const tallies: Tally[] = [];
      for (const seed of indices(SEEDS))
        tallies.push(await sample(setup, lookUp, amount, seed + 1));
      rows.push([
        `${setup.faults.sampling}`,
        Object.keys(amount)[0],
        ...figuresOf(tallies, truth, "count" in amount),
      ]);
    }
  }
  const { registers, bits, population, coverage, corruption } = truth;
  show(
    `${name}: ${registers.length} registers, ${bits} bits, ${population} faults, of which ` +
      `${coverage.dangerous} are dangerous. Coverage ${percent(coverage.lower)}, silent ${percent(corruption.share)}.`,
    [
      ...["sampling", "by", "faults", "bound held", "median bound", "mean coverage"],
      ...["mean silent", "standard errors off", "interval held"],
    ],
    rows,
  );
}

export async function benchCoverage(): Promise<void> {
  const campaign = await readCampaign(inPackage("bench/coverage.yaml"));
  for (const [name, parameters] of Object.entries(DESIGNS)) {
    const target = { ...campaign.target, parameters };
    await inScratch([], (folder) => benchDesign(name, { ...campaign, target }, folder));
  }
}
