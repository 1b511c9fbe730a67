/** Compiles a design with the engine and with the tracer. */

import { existsSync } from "node:fs";
import { copyFile, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { PACKAGE_ROOT, VERSION } from "../../../base/package.js";
import type { TextFile } from "../../../base/text-file.js";
import type { Variable } from "../../../sources/netlist/hierarchy.js";
import type { Snapshot } from "../../../sources/snapshot.js";
import { refusal, verilatorArguments } from "../../../sources/verilator.js";
import { CacheEntry } from "../../../system/cache.js";
import { inScratch, onFile, replaceFile } from "../../../system/files.js";
import { READMEM_WRAPS, readmemHeader } from "../../drivers/readmem.js";
import { make } from "../../drivers/simulators.js";
import { addCopies } from "./flow/copies.js";
import { addHolds, type Holds } from "./holds.js";
import { rootOf } from "./layout.js";
import { type Model, readModel, writeUnits } from "./units.js";

const ENGINE = new URL("sim/inject/rtl/engine/", PACKAGE_ROOT);
const HOOKS = ["FINISH", "STOP", "FATAL", "WARN"].map((name) => `-DVL_USER_${name}`);

/**
 * The cycles, of all runs together, from which a part of the build pays. Both the compiler's time and
 * the time of a cycle grow with the design, so these do not depend on the design.
 */
const PAYS_FROM = {
  optimising: 4_000_000,
  optimisingWithShortcuts: 20_000_000,
  probes: 4_000_000,
  fusing: 100_000_000,
};

/**
 * Each has all that those before it have. `quick` is optimised less than `plain`, and has no tracer.
 * The other two add the copies of the model that flow/copies.ts writes.
 */
const EFFORTS = ["quick", "plain", "probed", "fused"] as const;

type Effort = (typeof EFFORTS)[number];

function effortFor({ shortcuts, cycles }: Needs, isLarge: boolean): Effort {
  const least = shortcuts ? PAYS_FROM.optimisingWithShortcuts : PAYS_FROM.optimising;
  if (isLarge && cycles < least) return "quick";
  if (!shortcuts || cycles < PAYS_FROM.probes) return "plain";
  return cycles < PAYS_FROM.fusing ? "probed" : "fused";
}

/** These can make the compiler read files that the snapshot does not hold, so nothing is cached. */
const READS_ELSEWHERE = /^--?(CFLAGS|LDFLAGS|MAKEFLAGS|compiler-include|pipe-filter)$|\.(a|o|so)$/;

/** The function that recomputes all logic, as Verilators declare it, by its macro in dut.cpp. */
const SETTLING = {
  CEDGEN_SETTLES: "void Vdut___024root___eval_settle(Vdut___024root*",
  CEDGEN_SETTLES_IN_STEPS:
    "bool Vdut___024root___eval_stl(Vdut___024root* vlSelf, CData/*0:0*/ first",
};

export interface Design {
  readonly snapshot: Snapshot;
  /** Of Verilator and the compiler. */
  readonly versions: readonly string[];
}

/** All that a simulation of the design depends on. It stays the same when the project is moved. */
export function identityOf({ snapshot, versions }: Design): unknown {
  return [snapshot.files, verilatorArguments(snapshot), versions];
}

export interface Needs {
  /** Whether the runs can take shortcuts, for which a tracer is built. */
  readonly shortcuts: boolean;
  readonly waves: boolean;
  /** The number of runs, times the longest run. */
  readonly cycles: number;
}

/** `tracer` is true if one was built, false if it would not pay, or the reason why it failed. */
export interface Built {
  readonly tracer: boolean | string;
}

async function engineFiles(): Promise<TextFile[]> {
  const names = (await readdir(ENGINE)).sort();
  return Promise.all([
    ...names.map(async (path) => ({ path, text: await readFile(new URL(path, ENGINE), "utf8") })),
    readmemHeader(),
  ]);
}

/** The variables that the engine must be able to access. */
export interface Reach {
  readonly registers: readonly Variable[];
  readonly signals: readonly Variable[];
  readonly holds: Holds;
}

/**
 * Stops Verilator from optimising the variables away. A module with a registered output is not
 * inlined, or the register would become a copy of the wire outside. A wildcard that matches too
 * much is harmless.
 */
function configuration({ registers, signals }: Reach, access: "rd" | "rw"): TextFile {
  const pattern = (name: string): string => `"${name.replace(/\W+|__+/g, "*")}"`;
  const lines = [
    ...[...registers, ...signals]
      .map(rootOf)
      .map(
        ({ module, name }) =>
          `public_flat_${access} -module ${pattern(module)} -var ${pattern(name)}`,
      ),
    ...registers
      .filter(({ direction }) => direction)
      .map(({ module }) => `no_inline -module ${pattern(module)}`),
  ];
  return { path: "public.vlt", text: ["`verilator_config", ...new Set(lines), ""].join("\n") };
}

/** Older versions leave arrays of several dimensions out of their table, as comments. */
function unlisted(symbols: string): string {
  const scopes = new Map(
    [...symbols.matchAll(/(\w+)\.configure\(this, name\(\), ("[^"]*")/g)].map((m) => [m[1], m[2]]),
  );
  const found = symbols.matchAll(
    /\/\/UNSUP (\w+)\.varInsert\(__Vfinal, ?("[^"]*"), &\(([\w.]+)\)/g,
  );
  return [...found].map((m) => `UNLISTED(${scopes.get(m[1])}, ${m[2]}, ${m[3]})\n`).join("");
}

/**
 * Writable variables make every evaluation recompute all logic, which takes three times as long.
 * So they are only readable, and the engine calls Verilator's settling function itself after it
 * writes one. Returns the macro for that function, if this Verilator has one.
 */
async function generate(
  design: Design,
  folder: string,
  config: TextFile,
  waves: boolean,
): Promise<string | undefined> {
  await writeFile(join(folder, config.path), config.text);
  // Without -fno-dedup, the copies of a redundant register become one.
  const output = ["--cc", "--exe", "-O3", "-fno-dedup", "--prefix", "Vdut", "--Mdir", "obj"];
  const args = [
    ...output,
    ...(waves ? ["--trace"] : []),
    config.path,
    ...verilatorArguments(design.snapshot),
  ];
  const { failed, stderr, shortMessage } = await execa("verilator", args, {
    cwd: folder,
    reject: false,
    stdin: "ignore",
  });
  if (failed) throw refusal(design.snapshot, stderr || String(shortMessage));
  const read = (name: string): Promise<string> => readFile(join(folder, "obj", name), "utf8");
  await writeFile(
    join(folder, "unlisted.h"),
    unlisted(await read("Vdut__Syms.cpp").catch(() => "")),
  );
  const model = await read("Vdut.cpp");
  return Object.entries(SETTLING).find(([, declaration]) => model.includes(declaration))?.[0];
}

/** The arguments for make that say what to compile, and how well. */
async function unitsOf(model: Model, isQuick: boolean, hasTracer: boolean): Promise<string[]> {
  const [fast, slow] = [["../dut.cpp", ...model.fast], model.slow];
  const parts = model.isLarge
    ? { fast: [fast, isQuick ? "-Og" : "-O2"] as const, slow: [slow, "-O0"] as const }
    : { all: [[...fast, ...slow], "-O2"] as const };
  const levels: [string, string][] = [];
  for (const [prefix, [files, level]] of Object.entries(parts)) {
    for (const stem of await writeUnits(model, prefix, files)) levels.push([stem, level]);
  }
  const traced = hasTracer ? await writeUnits(model, "traced", [...fast, ...slow]) : [];
  return [
    `MODEL=${levels.map(([stem]) => `${stem}.o`).join(" ")}`,
    ...levels.map(([stem, level]) => `OPT_${stem}=${level}`),
    `TRACED=${traced.map((stem) => `${stem}.o`).join(" ")}`,
  ];
}

/**
 * Builds the programs `engine` and `tracer` in `to`, with as much effort as the campaign repays. A
 * better build is used if the cache has one.
 */
export async function build(
  design: Design,
  reach: Reach,
  needs: Needs,
  to: string,
): Promise<Built> {
  const { shortcuts, waves } = needs;
  const sources = await engineFiles();
  const isCached = !design.snapshot.flags.some((flag) => READS_ELSEWHERE.test(flag));
  const inputs = [
    VERSION,
    sources,
    identityOf(design),
    configuration(reach, "rd"),
    reach.holds,
    waves,
  ];
  const entryOf = (name: string): CacheEntry => new CacheEntry("engines", [inputs, name]);
  const install = (from: string, program: string): Promise<void> => {
    const path = join(to, program);
    return onFile("write", path, () => replaceFile(path, (temporary) => copyFile(from, temporary)));
  };

  return inScratch([], async (folder) => {
    const restore = async (name: string, program = name): Promise<boolean> => {
      if (!isCached || !(await entryOf(name).restore(join(folder, program)))) return false;
      await install(join(folder, program), program);
      return true;
    };
    let hasEngine = false;
    for (const effort of EFFORTS.slice(EFFORTS.indexOf(effortFor(needs, false))).reverse())
      hasEngine ||= await restore(effort, "engine");
    if (hasEngine && (!shortcuts || (await restore("tracer")))) return { tracer: shortcuts };
    if (!hasEngine && effortFor(needs, true) === "quick" && (await restore("quick", "engine")))
      return { tracer: false };

    for (const { path, text } of [...design.snapshot.files, ...sources])
      await writeFile(join(folder, path), text);
    const settles = await generate(design, folder, configuration(reach, "rd"), waves);
    if (!settles) await generate(design, folder, configuration(reach, "rw"), waves);
    const model = await readModel(join(folder, "obj"));
    const holding = await addHolds(model.folder, reach.holds, design.snapshot.flags);
    const effort = effortFor(needs, model.isLarge);
    const hasTracer = shortcuts && effort !== "quick";
    const isCopied = !hasEngine && (effort === "probed" || effort === "fused");
    const copies = isCopied ? await addCopies(model, effort === "fused") : [];
    const flags = [
      "-std=gnu++17",
      "-I..",
      ...HOOKS,
      ...holding,
      ...(settles ? [`-D${settles}`] : []),
    ];
    const programs = [...(hasEngine ? [] : ["engine"]), ...(hasTracer ? ["tracer"] : [])];
    if (programs.length === 0) return { tracer: false };
    const args = [
      ...["-f", "../engine.mk", `OPT=${flags.join(" ")}`, "OPT_GLOBAL=-O1"],
      ...(await unitsOf(model, effort === "quick", hasTracer)),
      `READMEM_WRAPS=${READMEM_WRAPS}`,
      `COPIES=${copies.map((stem) => `${stem}.o`).join(" ")}`,
    ];
    // Only dut.cpp depends on the design, so the other objects serve every design.
    const library = [design.versions, HOOKS, model.switches, isCached || design.snapshot.flags];
    const makefile = sources.find(({ path }) => path === "engine.mk");
    const shared = { traced_library: makefile, engine: sources, tracer: sources };
    await make(model.folder, [...args, ...programs], library, shared);

    for (const program of programs) {
      const path = join(model.folder, program);
      if (!existsSync(path)) return { tracer: await readFile(`${path}.log`, "utf8") };
      await entryOf(program === "engine" ? effort : program).save(path);
      await install(path, program);
    }
    return { tracer: hasTracer };
  });
}
