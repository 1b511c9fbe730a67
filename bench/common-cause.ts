/** Replays each common-cause fault that staggered cores miss, and finds why it escaped. */

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { groupBy } from "../base/group.js";
import { type Campaign, inject, readCampaign } from "../index.js";
import type { Fault, Verdict } from "../sim/inject/protocol.js";
import { Engine } from "../sim/inject/rtl/engine.js";
import { faultAt } from "../studies/campaign/sample.js";
import { type Setup, scoped, setUp } from "../studies/campaign/setup.js";
import { inScratch } from "../system/files.js";
import { FOLDER } from "../test/support/fingerprint.js";
import { example, withHost } from "./campaigns.js";
import { against, type Row, show } from "./section.js";
import { type Retirement, retirementsIn } from "./vcd-retirements.js";

/** The cycles after a fault that are traced. The program stores at least every 300 cycles. */
const TRACED_CYCLES = 900;
/** Long enough for the fingerprints' time-out of 8,192 cycles. */
const LONG_GRACE = 9000;
const UNEXPLAINED = "unexplained";

interface Escape {
  readonly index: number;
  readonly outcome: string;
}

interface Traced extends Escape {
  readonly mechanism: string;
  readonly duration: number;
  /** The instructions from the lead's first wrong result to the first wrong store. */
  readonly span?: number;
}

function escapesOf(campaign: Campaign, outcomes: readonly string[]): Promise<Escape[]> {
  return inScratch([], async (folder) => {
    const out = join(folder, "results");
    await inject(campaign, { out });
    const text = await readFile(join(out, "results.csv"), "utf8");
    const [head, ...rows] = text.split("\n").map((line) => line.split(","));
    return rows
      .map((row) => ({ index: Number(row[0]), outcome: row[head.indexOf("outcome")] }))
      .filter(({ outcome }) => outcomes.includes(outcome));
  });
}

async function verdictsOn(engine: Engine, faults: readonly Fault[]): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  await engine.judge(faults, (more) => verdicts.push(...more)).finally(() => engine.close());
  return verdicts;
}

function withSetup<T>(
  campaign: Campaign,
  waves: boolean,
  use: (setup: Setup, folder: string) => Promise<T>,
): Promise<T> {
  return inScratch([], async (folder) => {
    const design = await scoped(campaign);
    return use(await setUp(campaign, design, { folder, shortcuts: false, waves }), folder);
  });
}

/** What one core did after a fault. The numbers count its instructions from the fault. */
interface Effect {
  readonly traps: boolean;
  readonly firstWrong: number;
  readonly firstWrongStore: number;
  readonly store?: Retirement;
  /** The addresses of its last instructions, and whether any of them was a store. */
  readonly lastPcs: ReadonlySet<number>;
  readonly stillStores: boolean;
}

function effectOf(faulty: readonly Retirement[], free: readonly Retirement[]): Effect {
  const isWrong = (one: Retirement, i: number): boolean => !isDeepStrictEqual(one, free[i]);
  const firstWrongStore = faulty.findIndex((one, i) => one.mem_wmask !== 0 && isWrong(one, i));
  const last = faulty.slice(-70);
  return {
    traps: faulty.some(({ trap }) => trap === 1),
    firstWrong: faulty.findIndex(isWrong),
    firstWrongStore,
    store: faulty[firstWrongStore],
    lastPcs: new Set(last.map(({ pc_rdata }) => pc_rdata)),
    stillStores: last.some(({ mem_wmask }) => mem_wmask !== 0),
  };
}

function mechanismOf([one, other]: readonly Effect[]): Pick<Traced, "mechanism" | "span"> {
  if (one.traps && other.traps) return { mechanism: "both cores trap" };
  if (one.traps || other.traps) return { mechanism: UNEXPLAINED };
  if (!one.stillStores && !other.stillStores && isDeepStrictEqual(one.lastPcs, other.lastPcs))
    return { mechanism: "both cores stay in one loop with no store" };
  const spans = [one, other].map(({ firstWrong, firstWrongStore }) => firstWrongStore - firstWrong);
  if (one.store && isDeepStrictEqual(one.store, other.store) && spans[0] !== spans[1])
    return { mechanism: "different wrong results, the same wrong store", span: Math.max(...spans) };
  return { mechanism: UNEXPLAINED };
}

function trace(campaign: Campaign, escapes: readonly Escape[]): Promise<Traced[]> {
  return withSetup(campaign, true, async ({ bench, space }, folder) => {
    const path = join(folder, "waves.vcd");
    const retirementsAfter = async (fault: Fault): Promise<Retirement[][]> => {
      const engine = new Engine(bench, [path, fault.cycle, fault.cycle + TRACED_CYCLES]);
      await verdictsOn(engine, [fault]);
      return retirementsIn(await readFile(path, "latin1"), 2);
    };
    const traced: Traced[] = [];
    for (const one of escapes) {
      const fault = faultAt(space, one.index);
      const faulty = await retirementsAfter(fault);
      const free = await retirementsAfter({ ...fault, span: 0 });
      const effects = faulty.map((retired, core) => effectOf(retired, free[core]));
      traced.push({ ...one, duration: fault.duration, ...mechanismOf(effects) });
    }
    return traced;
  });
}

/** The escapes that raise an alarm in a variant of the campaign, which has the same faults. */
function caughtBy(variant: Campaign, escapes: readonly Escape[]): Promise<Set<number>> {
  return withSetup(variant, false, async ({ bench, space }) => {
    const faults = escapes.map(({ index }) => faultAt(space, index));
    const verdicts = await verdictsOn(new Engine(bench), faults);
    return new Set(escapes.filter((_, i) => verdicts[i].alarmAt >= 0).map(({ index }) => index));
  });
}

async function showEscapes(
  title: string,
  campaign: Campaign,
  outcomes: readonly string[],
  variants: Readonly<Record<string, Campaign>> = {},
): Promise<void> {
  const escapes = await escapesOf(campaign, outcomes);
  const traced = await trace(campaign, escapes);
  const caught: Set<number>[] = [];
  for (const variant of Object.values(variants)) caught.push(await caughtBy(variant, escapes));
  const kinds = groupBy(traced, ({ outcome, mechanism }) => `${outcome}: ${mechanism}`);
  const rows = [...kinds].map(([kind, all]): Row => {
    const spans = all.flatMap(({ span }) => span ?? []);
    return [
      against(kind, all[0].mechanism !== UNEXPLAINED),
      all.length,
      all.filter(({ duration }) => duration === 1).length,
      spans.length > 0 ? `${Math.min(...spans)} to ${Math.max(...spans)}` : "",
      ...caught.map((set) => all.filter(({ index }) => set.has(index)).length),
    ];
  });
  const head = ["", "faults", "of 1 cycle", "instructions to the store"];
  show(title, [...head, ...Object.keys(variants)], rows);
}

export async function benchCommonCause(): Promise<void> {
  const [flips, safede] = [await readCampaign(join(FOLDER, "flips.yaml")), await example("safede")];
  const light = { ...flips, faults: safede.faults };
  const [apart] = flips.host?.blocks ?? [];
  const alike = { block: "fingerprint", name: "alike", params: { slip: 1, registerWrites: true } };
  await showEscapes(
    "Light lockstep: the common-cause faults that raise no alarm",
    light,
    ["silent", "hang"],
    {
      "alarm after the end": { ...light, target: { ...light.target, grace: LONG_GRACE } },
      "alarm with --register-writes": withHost(light, { blocks: [apart, alike] }),
    },
  );
  // Here nothing is compared unless both cores end, so a hang of either raises no alarm.
  await showEscapes("Results compared at the end: the silent faults", safede, ["silent"]);
}
