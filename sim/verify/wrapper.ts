/**
 * Runs a wrapper with the user's module in it. It must raise no alarm without a fault, and one for a
 * flip of each compared output of each copy.
 */

import { existsSync } from "node:fs";
import { copyFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { ToolError } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import type { Wrapper } from "../../generators/contract/block.js";
import type { Instance } from "../../generators/contract/instance.js";
import { renderModule } from "../../generators/contract/render.js";
import { inUsersPaths, type Snapshot } from "../../sources/snapshot.js";
import { designArguments, pathsOf } from "../../sources/verilator.js";
import { inScratch, onFile, replaceFile } from "../../system/files.js";
import { run } from "../../system/tools.js";
import { buildCached, SIMULATORS, type SimulatorName } from "../drivers/simulators.js";
import { type Verdict, verdictOf } from "./testbench.js";

/** Clocks with no fault before each flip but the first, which follows the whole run. */
const SHORT_RUN = 20;
const MOST_SHOWN = 4;

export interface WrapperRun {
  readonly simulator: SimulatorName;
  readonly version: string;
  /** `skipped` if this simulator cannot show either, as when it cannot compile the design. */
  readonly outcome: "passed" | "failed" | "skipped";
  /** Why it failed or was skipped. */
  readonly reason?: string;
  /** How many flips were made and raised the alarm. */
  readonly flips: number;
  /** The limits of a run that passed. */
  readonly notes: readonly string[];
  /** The VCD of a failed run. */
  readonly waveform?: string;
}

export interface WrapperVerification {
  readonly module: string;
  /** The user's module. */
  readonly around: string;
  /** Some simulator passed it, and none failed it. */
  readonly passed: boolean;
  readonly runs: readonly WrapperRun[];
}

export interface WrapperJob {
  readonly instance: Instance;
  readonly wrapper: Wrapper;
  /** The wrapper first. */
  readonly rtl: readonly TextFile[];
  readonly seed: number;
  readonly cycles: number;
  /** Where the waveform of a failure goes. */
  readonly folder: string;
}

/** The testbench, and then any part of the design that was VHDL, for those who run it by hand. */
export function wrapperBenchFiles(instance: Instance, wrapper: Wrapper): TextFile[] {
  const { files, origins } = wrapper.sources().snapshot;
  const translated = files.filter(({ path }) => !Object.hasOwn(origins, path));
  return [
    renderModule(instance, { suffix: "_tb", ...wrapper.testbench() }, wrapper.extension),
    ...translated.map(({ text }) => ({ path: `${instance.module}_tb_design.v`, text })),
  ];
}

/** The user's design with the wrapper and its testbench after it. The wrapper has the parameters. */
function benchOf({ instance, wrapper, rtl }: WrapperJob): Snapshot {
  const { snapshot } = wrapper.sources();
  const [bench] = wrapperBenchFiles(instance, wrapper);
  const added = [...rtl, bench].map((file) => ({ ...file, role: "source" as const }));
  return {
    ...{ ...snapshot, top: `${instance.module}_tb`, parameters: {} },
    files: [...snapshot.files, ...added],
    flags: snapshot.flags.filter((flag) => flag !== "--no-timing"),
  };
}

const VERILATOR_FLAGS = [
  // Random inputs break a design's assertions.
  ...["--no-assert", "-Wno-BLKANDNBLK", "--x-assign", "0"],
  // An asynchronous reset that is active from the start needs an edge, if the clock is gated off.
  "--x-initial-edge",
  // Verilator 5.006's optimisers lose a force on an output that is constant, or a copy of another signal.
  "-O0",
];

/** The ways to name the design to a simulator, in the order to try them. */
const ARGUMENTS: Record<SimulatorName, (design: Snapshot) => string[][]> = {
  verilator: (design) => [[...VERILATOR_FLAGS, ...designArguments(design)]],
  icarus: (design) => {
    const args = [
      ...Object.entries(design.defines).map(([name, value]) => `-D${name}=${value}`),
      ...[
        "-I.",
        "-y.",
        "-Y.sv",
        ...pathsOf(design, "library file").flatMap((path) => ["-l", path]),
      ],
      ...pathsOf(design, "source"),
    ];
    return [args, ["-g2012", ...args]];
  },
};

/** Returns the simulator's first complaint, if it cannot compile the design. */
async function build(
  name: SimulatorName,
  design: Snapshot,
  folder: string,
  waves: boolean,
): Promise<string | undefined> {
  let complaint: string | undefined;
  for (const args of ARGUMENTS[name](design)) {
    try {
      await buildCached(name, design.files, { folder, top: design.top, waves }, args);
      return undefined;
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      const [first, second = first] = error.message.split("\n");
      complaint = inUsersPaths(design, second).trim();
    }
  }
  return complaint;
}

interface Trial {
  readonly flip: number;
  readonly cycles: number;
  /** For Verilator: whether registers power up with random bits, and not as 0. */
  readonly isRandom?: boolean;
  readonly waves?: string;
}

type Finding = Pick<WrapperRun, "outcome" | "reason" | "flips" | "notes"> & {
  readonly failed?: Trial;
};

class Bench {
  constructor(
    private readonly job: WrapperJob,
    private readonly simulator: SimulatorName,
    private readonly folder: string,
  ) {}

  async run({ flip, cycles, isRandom, waves }: Trial): Promise<Verdict> {
    const { instance, seed, cycles: wait } = this.job;
    const [command, ...args] = SIMULATORS[this.simulator].command(this.folder, seed, !isRandom);
    const options = { flip, cycles, wait, seed: seed | 0, ...(waves && { waves }) };
    args.push(...Object.entries(options).map(([name, value]) => `+${name}=${value}`), "+no_fatal");
    const timeoutSeconds = 120 + (cycles + wait) / 50;
    try {
      return verdictOf(
        instance.module,
        await run(command, args, { cwd: this.folder, timeoutSeconds }),
      );
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      return { passed: false, reason: `the simulation stopped: ${error.message}` };
    }
  }

  /** An ASIC's registers, unlike an FPGA's, power up with any value. Icarus shows those as X. */
  private async powerUpNotes(): Promise<string[]> {
    if (this.simulator !== "verilator") return [];
    const { reason } = await this.run({ flip: 0, cycles: this.job.cycles, isRandom: true });
    const [, where] = /^alarm with no fault (.*)/.exec(reason ?? "") ?? [];
    return where
      ? [`Registers powered up as 0. With random values there is an alarm ${where}.`]
      : [];
  }

  async judge(): Promise<Finding> {
    const { wrapper, cycles } = this.job;
    const places = wrapper.testbench().flips;
    const unreached: string[] = [];
    for (const [flip, place] of places.entries()) {
      const trial = { flip, cycles: flip === 0 ? cycles : Math.min(cycles, SHORT_RUN) };
      const { passed, reason = "" } = await this.run(trial);
      const found = { reason, flips: flip - unreached.length, notes: [] };
      if (reason.startsWith("never compared")) unreached.push(place);
      else if (reason.startsWith("unknown value"))
        return {
          ...found,
          outcome: "skipped",
          reason: `${reason}. Reset it, or see --qualify and --ignore`,
        };
      else if (!passed) return { ...found, outcome: "failed", failed: trial };
    }
    const flips = places.length - unreached.length;
    const more = unreached.length > MOST_SHOWN ? ` and ${unreached.length - MOST_SHOWN} more` : "";
    const missed = `Random inputs never raised the qualifiers of ${unreached.slice(0, MOST_SHOWN).join(", ")}${more}`;
    if (flips === 0)
      return { outcome: "skipped", flips, notes: [], reason: `no flip was made. ${missed}` };
    const notes = unreached.length > 0 ? [`${missed}, so those were not flipped.`] : [];
    return { outcome: "passed", flips, notes: [...notes, ...(await this.powerUpNotes())] };
  }
}

async function runOn(simulator: SimulatorName, job: WrapperJob): Promise<WrapperRun> {
  const [version] = await SIMULATORS[simulator].versions();
  const design = benchOf(job);
  const waveform = join(job.folder, `${job.instance.module}.${simulator}.vcd`);
  await rm(waveform, { force: true });
  const { failed, ...finding } = await inScratch(design.files, async (folder): Promise<Finding> => {
    const complaint = await build(simulator, design, folder, false);
    if (complaint === undefined) return new Bench(job, simulator, folder).judge();
    return {
      outcome: "skipped",
      flips: 0,
      notes: [],
      reason: `it cannot compile the design: ${complaint}`,
    };
  });
  if (!failed) return { simulator, version, ...finding };
  // Tracing slows a build, so only a failure is run again with it.
  const isTraced = await inScratch(design.files, async (folder) => {
    if ((await build(simulator, design, folder, true)) !== undefined) return false;
    await new Bench(job, simulator, folder).run({ ...failed, waves: "waves.vcd" });
    const trace = join(folder, "waves.vcd");
    if (!existsSync(trace)) return false;
    await onFile("write", waveform, () =>
      replaceFile(waveform, (temporary) => copyFile(trace, temporary)),
    );
    return true;
  });
  return { simulator, version, ...finding, ...(isTraced && { waveform }) };
}

export async function verifyWrapper(
  job: WrapperJob,
  simulators: readonly SimulatorName[],
): Promise<WrapperVerification> {
  const runs = await Promise.all(simulators.map((simulator) => runOn(simulator, job)));
  const outcomes = runs.map(({ outcome }) => outcome);
  const passed = outcomes.includes("passed") && !outcomes.includes("failed");
  return { module: job.instance.module, around: job.wrapper.around, passed, runs };
}
