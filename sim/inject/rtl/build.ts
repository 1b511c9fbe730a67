/** Compiles a design with the engine, with the tracer, or with the engine and waveforms. */

import { copyFile, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { PACKAGE_ROOT } from "../../../base/package.js";
import type { TextFile } from "../../../base/text-file.js";
import type { Variable } from "../../../sources/netlist/hierarchy.js";
import type { Snapshot } from "../../../sources/snapshot.js";
import { refusal, verilatorArguments } from "../../../sources/verilator.js";
import { CacheEntry } from "../../../system/cache.js";
import { inScratch, onFile, replaceFile } from "../../../system/files.js";
import { make } from "../../drivers/simulators.js";
import { addHolds, type Holds } from "./holds.js";
import { rootOf } from "./layout.js";

const ENGINE = new URL("sim/inject/rtl/engine/", PACKAGE_ROOT);
const HOOKS = ["FINISH", "STOP", "FATAL", "WARN"].map((name) => `-DVL_USER_${name}`);
const WRAPPED = ["memcpy", "memmove", "memset", "memcmp"].map((name) => `--wrap=${name}`);

const PROGRAMS = {
  engine: { main: "engine", verilator: [], make: ["OPT_FAST=-O2"] },
  waves: { main: "engine", verilator: ["--trace"], make: ["OPT_FAST=-O1"] },
  tracer: {
    main: "tracer",
    verilator: [],
    make: [
      "OPT_FAST=-O1",
      "DESIGN_FLAGS=-fsanitize=thread -fno-builtin -U_FORTIFY_SOURCE",
      `LINK_FLAGS=-Wl,${WRAPPED.join(",")}`,
    ],
  },
};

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

export type Program = keyof typeof PROGRAMS;

async function engineFiles(): Promise<TextFile[]> {
  const names = (await readdir(ENGINE)).sort();
  return Promise.all(
    names.map(async (path) => ({ path, text: await readFile(new URL(path, ENGINE), "utf8") })),
  );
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
  program: Program,
): Promise<string | undefined> {
  const { main, verilator } = PROGRAMS[program];
  await writeFile(join(folder, config.path), config.text);
  // Without -fno-dedup, the copies of a redundant register become one.
  const output = [
    "--cc",
    "--exe",
    "-O3",
    "-fno-dedup",
    "--prefix",
    "Vdut",
    "--Mdir",
    "obj",
    "-o",
    "program",
  ];
  const args = [
    ...output,
    ...verilator,
    config.path,
    ...verilatorArguments(design.snapshot),
    `${main}.cpp`,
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

/** Builds the program, and writes it to `path`. */
export async function build(
  design: Design,
  reach: Reach,
  program: Program,
  path: string,
): Promise<void> {
  const engine = await engineFiles();
  const recipe = [design.versions, PROGRAMS[program], engine];
  const entry = new CacheEntry("engines", [
    recipe,
    identityOf(design),
    configuration(reach, "rd"),
    reach.holds,
  ]);
  await onFile("write", path, () =>
    replaceFile(path, async (temporary) => {
      const isCached = !design.snapshot.flags.some((flag) => READS_ELSEWHERE.test(flag));
      if (isCached && (await entry.restore(temporary))) return;
      await inScratch([...design.snapshot.files, ...engine], async (folder) => {
        const settles = await generate(design, folder, configuration(reach, "rd"), program);
        if (!settles) await generate(design, folder, configuration(reach, "rw"), program);
        const holding = await addHolds(join(folder, "obj"), reach.holds, design.snapshot.flags);
        const flags = [
          "-std=gnu++17",
          "-I..",
          ...HOOKS,
          ...holding,
          ...(settles ? [`-D${settles}`] : []),
        ];
        const args = ["-f", "../engine.mk", `OPT=${flags.join(" ")}`, "OPT_GLOBAL=-O1"];
        const { main, make: more } = PROGRAMS[program];
        await make(join(folder, "obj"), [...args, ...more], [recipe, settles], [main]);
        await entry.save(join(folder, "obj/program"));
        await copyFile(join(folder, "obj/program"), temporary);
      });
    }),
  );
}
