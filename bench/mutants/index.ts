/** How many one-token mutants of each block's RTL its `verify` kills. */

import { availableParallelism } from "node:os";
import pMap from "p-map";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import type { TextFile } from "../../base/text-file.js";
import type { AnyBlock } from "../../generators/contract/instance.js";
import { render } from "../../generators/contract/render.js";
import { defaultCycles, randomVectors } from "../../sim/verify/model-run.js";
import { testbenchFile, verdictOf } from "../../sim/verify/testbench.js";
import { inScratch } from "../../system/files.js";
import { type Configuration, chosenBlocks, configurationsOf, OPTIONS } from "../configurations.js";
import { against, type Row, show } from "../section.js";
import { compare } from "./equivalence.js";
import { runLimited } from "./limited.js";
import { type Mutant, mutate, type Site, sitesOf } from "./mutate.js";

const TARGET = 0.95;
const DEFAULT_SEED = 1;

interface Subject extends Configuration {
  readonly rtl: readonly TextFile[];
  /** The testbench, and the vectors of `verify` at its default length. */
  readonly bench: readonly [TextFile, TextFile];
  /** The sites that no mutant has used yet. */
  readonly sites: Site[];
}

type Run = "passed" | "failed" | "did not compile";

/** A mutant that makes a combinational loop oscillate runs into the limit, and so fails. */
function simulate(
  { instance, bench }: Subject,
  rtl: readonly TextFile[],
  seconds: number,
): Promise<Run> {
  return inScratch([...rtl, ...bench], async (cwd) => {
    const sources = [...rtl, bench[0]].map(({ path }) => path);
    const built = await runLimited(["iverilog", "-g2005", "-o", "tb.vvp", ...sources], cwd, 60);
    if (built.failed) return "did not compile";
    const { log } = await runLimited(["vvp", "-n", "tb.vvp"], cwd, seconds);
    return verdictOf(instance.module, log).passed ? "passed" : "failed";
  });
}

/** The subject, with a time limit for its mutants that is far above the original's time. */
async function prepare(configuration: Configuration, seed: number): Promise<[Subject, number]> {
  const { instance, flags } = configuration;
  const rtl = render(instance);
  const { vectors } = randomVectors(instance, seed, defaultCycles(instance));
  const bench = [testbenchFile(instance), vectors] as const;
  const subject = { ...configuration, rtl, bench, sites: rtl.flatMap(sitesOf) };
  const start = performance.now();
  if ((await simulate(subject, rtl, 3600)) !== "passed")
    throw new Error(`${instance.block} ${flags} fails without a mutation.`);
  return [subject, 5 + (5 * (performance.now() - start)) / 1000];
}

async function outcomeOf(subject: Subject, mutant: Mutant, seconds: number): Promise<string> {
  const run = await simulate(subject, mutant.rtl, seconds);
  if (run !== "passed") return run;
  return OPTIONS["no-proofs"] ? "not compared" : compare(subject.instance, subject.rtl, mutant.rtl);
}

/** Draws from the configurations in turn, until `count` mutants compile and are not equivalent. */
async function scoreOf(block: AnyBlock, seed: number, count: number): Promise<Row> {
  const concurrency = availableParallelism();
  const subjects = await pMap(configurationsOf(block), (one) => prepare(one, seed), {
    concurrency,
  });
  const random = new Random(seed);
  let [drawn, killed, survived, equivalent] = [0, 0, 0, 0];
  while (killed + survived < count && subjects.some(([{ sites }]) => sites.length > 0)) {
    const batch = indices(count - killed - survived).flatMap(() => {
      const [subject, seconds] = subjects[drawn++ % subjects.length];
      const sites = subject.sites.splice(random.below(subject.sites.length), 1);
      return sites.map((site) => ({ subject, seconds, mutant: mutate(subject.rtl, site, random) }));
    });
    const outcomes = await pMap(batch, (one) => outcomeOf(one.subject, one.mutant, one.seconds), {
      concurrency,
    });
    for (const [i, outcome] of outcomes.entries()) {
      const { subject, mutant } = batch[i];
      if (outcome === "failed") killed++;
      if (outcome === "failed" || outcome === "did not compile") continue;
      if (outcome === "equivalent") equivalent++;
      else survived++;
      console.log(`${block.name} ${subject.flags} (${outcome})\n    ${mutant.description}`);
    }
  }
  const score = killed / (killed + survived);
  const isMet = score >= TARGET && killed + survived >= count;
  return [block.name, killed, survived, equivalent, against(`${(100 * score).toFixed(1)}%`, isMet)];
}

export async function benchMutants(): Promise<void> {
  const [seed, count] = [Number(OPTIONS.seed ?? DEFAULT_SEED), Number(OPTIONS.count ?? 60)];
  const rows: Row[] = [];
  for (const block of chosenBlocks()) rows.push(await scoreOf(block, seed, count));
  show(
    `Mutants that verify kills on Icarus (seed ${seed})`,
    ["block", "killed", "survived", "proved equivalent", "score"],
    rows,
  );
}
