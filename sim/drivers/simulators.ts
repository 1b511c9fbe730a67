/** One thin driver for each simulator. */

import { readdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { ToolError } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import { CacheEntry } from "../../system/cache.js";
import { requireTool, run, TOOLS } from "../../system/tools.js";

export interface Build {
  /** Holds the sources. */
  readonly folder: string;
  /** The files to compile, with any flags for them. */
  readonly sources: readonly string[];
  readonly top: string;
  readonly waves: boolean;
  /** For long runs: the simulation is faster, and the build is slower. */
  readonly optimised?: boolean;
}

export interface Simulator {
  /** The path within the folder of the file that `build` writes and `command` runs. */
  readonly product: string;
  /** All that a build depends on besides its sources, the simulator's own version first. */
  versions(): Promise<string[]>;
  build(build: Build): Promise<void>;
  /** With `startsAtZero`, a simulator that has no X starts registers as 0, and not with random bits. */
  command(folder: string, seed: number, startsAtZero?: boolean): string[];
}

const icarus: Simulator = {
  product: "suite.vvp",
  versions: () => Promise.all([TOOLS.iverilog, TOOLS.vvp].map(requireTool)),
  async build({ folder, sources, top }) {
    await run("iverilog", ["-g2005", "-s", top, "-o", this.product, ...sources], { cwd: folder });
  },
  command: () => ["vvp", "-n", icarus.product],
};

/** Verilator has no X, so every register and every explicit X starts as random bits. */
const VERILATOR_FLAGS = [
  ...["--cc", "--exe", "--main", "--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style"],
  ...["--x-assign", "unique", "--x-initial", "unique", "--prefix", "Vsuite", "--Mdir", "obj"],
];

/**
 * Most runs are short, so compile time matters more than run time. A large design compiles in about
 * half the time as one file, because most of each file's time is spent on Verilator's headers.
 */
const MAKE_FLAGS = [
  ...["-f", "Vsuite.mk", "VM_PARALLEL_BUILDS=0"],
  ...["OPT_FAST=-O0", "OPT_SLOW=-O0", "OPT_GLOBAL=-O1"],
];

/** Verilator's own library, which takes longer to compile than most designs. */
const RUNTIME = ["", "_threads", "_timing", "_vcd_c", "_dpi"].map((part) => `verilated${part}`);

/**
 * Runs make. The library's objects are cached under `key`. So are those that `more` names by their
 * stems, with what else each depends on.
 */
export async function make(
  cwd: string,
  args: readonly string[],
  key: unknown,
  more: Readonly<Record<string, unknown>> = {},
): Promise<void> {
  const entryOf = (name: string): CacheEntry =>
    new CacheEntry("runtime", [key, name, more[name.slice(0, -2)]]);
  const absent: string[] = [];
  for (const name of [...RUNTIME, ...Object.keys(more)].map((stem) => `${stem}.o`)) {
    if (!(await entryOf(name).restore(join(cwd, name)))) absent.push(name);
  }
  await run("make", [...args, `-j${availableParallelism()}`], { cwd });
  for (const name of await readdir(cwd)) {
    if (absent.includes(name)) await entryOf(name).save(join(cwd, name));
  }
}

const verilator: Simulator = {
  product: "suite.exe",
  async versions() {
    const versions = await Promise.all(
      [TOOLS.verilator, TOOLS.compiler, TOOLS.make].map(requireTool),
    );
    if (/^Verilator [0-4]\./.test(versions[0])) {
      throw new ToolError(`${versions[0]} is too old: the testbench needs Verilator 5.`);
    }
    return [...versions, ...VERILATOR_FLAGS, ...MAKE_FLAGS, process.arch];
  },
  async build({ folder, sources, top, waves, optimised }) {
    const options = [
      ...(waves ? ["--trace"] : []),
      "--top-module",
      top,
      "-o",
      `../${this.product}`,
    ];
    await run("verilator", [...VERILATOR_FLAGS, ...options, ...sources], { cwd: folder });
    const args = [...MAKE_FLAGS, ...(optimised ? ["OPT_FAST=-O2"] : [])];
    await make(join(folder, "obj"), args, [await this.versions(), waves]);
  },
  command: (folder, seed, startsAtZero) => [
    join(folder, verilator.product),
    `+verilator+rand+reset+${startsAtZero ? 0 : 2}`,
    `+verilator+seed+${(seed % 0x7ffffffe) + 1}`,
  ],
};

export const SIMULATORS = { verilator, icarus };

export type SimulatorName = keyof typeof SIMULATORS;

export const SIMULATOR_NAMES = Object.keys(SIMULATORS) as SimulatorName[];

/**
 * Builds the simulation in the folder. Returns whether the build came from the cache. `args` name the
 * design to the simulator, if it is not simply all the files.
 */
export async function buildCached(
  name: SimulatorName,
  files: readonly TextFile[],
  build: Omit<Build, "sources">,
  args?: readonly string[],
): Promise<boolean> {
  const simulator = SIMULATORS[name];
  const { folder, waves, optimised } = build;
  const entry = new CacheEntry("builds", [
    await simulator.versions(),
    waves,
    optimised,
    files,
    args,
  ]);
  const product = join(folder, simulator.product);
  if (await entry.restore(product)) return true;
  await simulator.build({ ...build, sources: args ?? files.map(({ path }) => path) });
  await entry.save(product);
  return false;
}
