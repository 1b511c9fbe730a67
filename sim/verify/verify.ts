/** Checks generated RTL against the golden models, cycle by cycle. */

import { rm } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { InputError } from "../../base/errors.js";
import { choice, integer, parseParams, toggle } from "../../base/params.js";
import type { TextFile } from "../../base/text-file.js";
import { modelled } from "../../generators/contract/instance.js";
import type { Judgement } from "../../generators/contract/oracle.js";
import { propertiesFile } from "../../generators/export/properties.js";
import { checkDistinct } from "../../project/design.js";
import {
  type Design,
  type GenerateOptions,
  type Placed,
  planDesign,
  testbenchPlace,
  withDesignLocked,
} from "../../project/generate.js";
import { carryOut, checkPlan, type Plan, planOutput } from "../../project/output.js";
import { checkWaveformReplaceable } from "../../project/replace.js";
import { SIMULATOR_NAMES, SIMULATORS, type SimulatorName } from "../drivers/simulators.js";
import { type ProofJob, proofTools, USUAL_SECONDS } from "../formal/prove.js";
import {
  type FormalVerification,
  formalWaveforms,
  NO_PROPERTIES,
  verifyFormally,
} from "./formal.js";
import { defaultCycles, type Findings, randomVectors, USUAL_CYCLES } from "./model-run.js";
import { folderBeside, folderToSpare, holdsGeneratedRtl } from "./place.js";
import { type Job, simulate } from "./simulate.js";
import { testbenchFile, type Verdict } from "./testbench.js";
import {
  verifyWrapper,
  type WrapperJob,
  type WrapperVerification,
  wrapperBenchFiles,
} from "./wrapper.js";

export const verifyParams = z.object({
  sim: choice(SIMULATOR_NAMES, "Use one simulator (default: both)").optional(),
  seed: integer(0, 2 ** 32 - 1, "The seed for the random stimulus").default(1),
  cycles: integer(
    1,
    500_000,
    `Clock cycles to compare (default: ${USUAL_CYCLES}, or more if a block needs them)`,
  ).optional(),
  formal: toggle("Also prove the block's assertions, with Yosys and z3").optional(),
  proofDepth: integer(
    1,
    10_000,
    "With --formal, cycles to search where induction does not close (default: the block's own)",
  ).optional(),
  proofSeconds: integer(
    1,
    86_400,
    `With --formal, seconds that z3 may take for each block (default: ${USUAL_SECONDS})`,
  ).optional(),
});

export type VerifyOptions = z.input<typeof verifyParams> & GenerateOptions;

export interface SimulatorRun extends Verdict {
  readonly simulator: SimulatorName;
  readonly version: string;
  readonly cached: boolean;
  /** The VCD of a failed run. */
  readonly waveform?: string;
}

export interface Verification {
  readonly module: string;
  readonly folder: string;
  /** The default folder, if it was neither changed nor verified, as `generate` wrote other parameters there. */
  readonly spared?: string;
  /** Every run matched, the stimulus missed no situation, the oracle agreed, and any wrapper and proof passed. */
  readonly passed: boolean;
  readonly seed: number;
  readonly cycles: number;
  readonly situations: number;
  readonly missed: readonly string[];
  /** An untested claim fails the block, unless the user chose the length of the run. */
  readonly oracle: Judgement;
  /** Files that the user had edited, and that were verified with those edits. */
  readonly edited: readonly string[];
  readonly runs: readonly SimulatorRun[];
  /** For a block around a user's module. The other fields are then about the block's inner module. */
  readonly wrapper?: WrapperVerification;
  /** With the option `formal`. */
  readonly formal?: FormalVerification;
}

interface Prepared extends Job, Findings {
  readonly cycles: number;
  readonly edited: string[];
  readonly wrapperJob?: WrapperJob;
  /** The file of assertions, if the block has any. */
  readonly checker?: TextFile;
  /** The plan for the RTL folder, followed by the plan for the testbench folder. */
  readonly plans: readonly [Plan, Plan];
}

/** Edits to the RTL stay, and are what gets simulated, unless `force` replaces them. */
async function prepare(
  placed: Placed,
  seed: number,
  givenCycles: number | undefined,
  force: boolean,
): Promise<Prepared> {
  const { plan } = placed;
  const instance = modelled(placed.instance);
  const { wrapper } = placed.instance;
  const kept = force ? [] : plan.edited;
  const edited = kept.map(({ path }) => path);
  const onDisk = (file: TextFile): TextFile => kept.find(({ path }) => path === file.path) ?? file;
  const all = placed.rtl.map(onDisk);
  const checker = propertiesFile(instance);
  const cycles = givenCycles ?? defaultCycles(instance);
  const { vectors, ...findings } = randomVectors(instance, seed, cycles);
  const files = [
    testbenchFile(instance),
    vectors,
    ...(wrapper ? wrapperBenchFiles(placed.instance, wrapper) : []),
  ];
  const place = testbenchPlace(placed.instance, plan.output.folder);
  const generatedRtl = await holdsGeneratedRtl(placed.instance, plan.output.folder);
  const facts = { ...place.facts, ...(generatedRtl && { generatedRtl }) };
  const bench = await planOutput({ ...place, facts, files });
  const rtlPlan = { ...plan, edited: [], current: [...plan.current, ...edited] };
  const wrapperJob = wrapper && {
    instance: placed.instance,
    wrapper,
    rtl: all,
    seed,
    cycles,
    folder: bench.output.folder,
  };
  const rtl = all.slice(wrapper ? 1 : 0);
  return {
    instance,
    rtl,
    vectors,
    ...findings,
    cycles,
    edited,
    wrapperJob,
    checker: checker && onDisk(checker),
    plans: [rtlPlan, bench],
  };
}

function waveformPath({ instance, plans }: Prepared, simulator: SimulatorName): string {
  return join(plans[1].output.folder, `${instance.module}.${simulator}.vcd`);
}

async function runOn(
  simulator: SimulatorName,
  jobs: Prepared[],
  seed: number,
): Promise<SimulatorRun[]> {
  const { verdicts, version, cached } = await simulate(jobs, simulator, { seed });
  const runs: SimulatorRun[] = [];
  for (const [i, job] of jobs.entries()) {
    const run = { simulator, version, cached, ...verdicts[i] };
    const waveform = waveformPath(job, simulator);
    // Tracing slows a build, so only a failure is run again with it.
    if (run.passed) await rm(waveform, { force: true });
    else await simulate([job], simulator, { seed, waves: waveform });
    runs.push(run.passed ? run : { ...run, waveform });
  }
  return runs;
}

/**
 * Generates the design with its testbenches, and simulates the files on disk. A wrapper's inner
 * module is compared with its model, and the wrapper is run with the user's module in it.
 */
export async function verify(design: Design, options: VerifyOptions = {}): Promise<Verification[]> {
  const spared = await folderToSpare(design, options);
  const placed = spared ? { ...options, out: folderBeside(spared) } : options;
  const verifications = await withDesignLocked("verify", design, placed, (confirm) =>
    verifyLocked(design, placed, confirm),
  );
  return spared ? verifications.map((one) => ({ ...one, spared })) : verifications;
}

async function verifyLocked(
  design: Design,
  options: VerifyOptions,
  confirm: () => void,
): Promise<Verification[]> {
  const {
    sim,
    seed,
    cycles: given,
    formal,
    proofDepth: depth,
    proofSeconds: seconds,
  } = parseParams(verifyParams, options);
  if (!formal && (depth ?? seconds) !== undefined)
    throw new InputError(
      `--proof-${depth ? "depth" : "seconds"} limits a proof, so it needs --formal.`,
    );
  if (formal) await proofTools();
  const { force = false } = options;
  const simulators = sim ? [sim] : SIMULATOR_NAMES;
  for (const name of simulators) await SIMULATORS[name].versions();

  const jobs: Prepared[] = [];
  for (const placed of await planDesign(design, options))
    jobs.push(await prepare(placed, seed, given, force));
  const plans = jobs.flatMap((job) => job.plans);
  checkDistinct(jobs.flatMap(({ instance: { module } }) => [module, `${module}_tb`]));
  if (!force) for (const plan of plans) checkPlan(plan);
  for (const job of jobs)
    for (const name of simulators) checkWaveformReplaceable(waveformPath(job, name), options);
  const proofs = jobs.map(({ instance, rtl, checker }): ProofJob | undefined =>
    formal && checker ? { instance, rtl, checker, depth, seconds } : undefined,
  );
  const benchFolders = jobs.map(({ plans }) => plans[1].output.folder);
  for (const [i, proof] of proofs.entries())
    for (const path of proof ? formalWaveforms(proof, benchFolders[i]) : [])
      checkWaveformReplaceable(path, options);
  confirm();
  for (const plan of plans) await carryOut(plan);

  const results = await Promise.all(simulators.map((name) => runOn(name, jobs, seed)));
  const wrappers: (WrapperVerification | undefined)[] = [];
  for (const { wrapperJob } of jobs)
    wrappers.push(wrapperJob && (await verifyWrapper(wrapperJob, simulators)));
  const formals: FormalVerification[] = [];
  for (const [i, proof] of proofs.entries())
    formals.push(proof ? await verifyFormally(proof, benchFolders[i]) : NO_PROPERTIES);
  return jobs.map(({ instance, cycles, missed, oracle, edited, plans }, i) => {
    const wrapper = wrappers[i];
    const runs = results.map((result) => result[i]);
    const isTested = missed.length === 0 && (given !== undefined || oracle.untested.length === 0);
    const passed =
      isTested &&
      oracle.broken.length === 0 &&
      runs.every((run) => run.passed) &&
      formals[i].passed &&
      (wrapper?.passed ?? true);
    const situations = Object.keys(instance.situations).length;
    const { folder } = plans[0].output;
    return {
      module: instance.module,
      folder,
      passed,
      seed,
      cycles,
      situations,
      missed,
      oracle,
      edited,
      runs,
      ...(wrapper && { wrapper }),
      ...(formal && { formal: formals[i] }),
    };
  });
}
