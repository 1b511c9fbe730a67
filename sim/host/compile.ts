/** Compiles C and assembly for the host system, with its start-up code and picolibc. */

import { copyFile, readdir } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { InputError, quoted } from "../../base/errors.js";
import { readInput } from "../../base/inputs.js";
import { PACKAGE_ROOT } from "../../base/package.js";
import { choice, flagOf, integer, parseParams, toggle } from "../../base/params.js";
import { forgetRead } from "../../base/reads.js";
import { signParams } from "../../firmware/sign/instrument.js";
import type { Instance } from "../../generators/contract/instance.js";
import { softwareFiles } from "../../generators/export/index.js";
import { checkReplaceable, type ForceOption, symbolsOf } from "../../project/replace.js";
import type { SignOptions } from "../../project/sign.js";
import { inScratch, onFile, replaceFile } from "../../system/files.js";
import { requireTool, TOOLS } from "../../system/tools.js";
import { type BuildNeeds, buildNeedsOf } from "./interfaces/program.js";
import { LARGEST_SOURCE, link, sourcesIn } from "./link.js";

const WORKLOADS = fileURLToPath(new URL("sim/host/workloads/", PACKAGE_ROOT));
const MOST_LINKS = 4;
/** The linker script defines these, so they show that cedgen compiled an ELF. */
const OWN_SYMBOLS = ["__heap_end", "__heap_size", "__stack_size"];

export const compileParams = z.object({
  optimise: choice(["0", "1", "2", "3", "s"], "GCC's level of optimisation").default("2"),
  arch: choice(
    ["rv32i", "rv32ic", "rv32im", "rv32imc"],
    "The instruction set to compile for",
  ).default("rv32imc"),
  stack: integer(256, 2 ** 19, "Bytes of stack").default(16_384),
  heap: integer(0, 2 ** 19, "Bytes for malloc").default(4096),
  sign: toggle(
    "Sign the program (default: only if an attached block checks signatures)",
  ).optional(),
  ...signParams.shape,
});

export interface CompileOptions extends z.input<typeof compileParams>, ForceOption {
  /** More arguments for GCC. */
  readonly flags?: readonly string[];
  /**
   * Returns the blocks whose headers and C files the program gets. It is called first without an
   * ELF, and then with the linked one, because a C file may describe the program that contains it.
   */
  readonly attach?: (elf?: string) => readonly Instance[] | Promise<readonly Instance[]>;
}

/** The self-checking programs that come with cedgen, by name. */
export async function workloads(): Promise<Map<string, string>> {
  const files = (await readdir(WORKLOADS)).sort();
  return new Map(files.map((name) => [basename(name, ".c"), join(WORKLOADS, name)]));
}

export function isWorkload(path: string): boolean {
  return path.startsWith(WORKLOADS);
}

async function locateSource(source: string): Promise<string> {
  if (/\.[cSsoa]$/.test(source)) {
    readInput(source, LARGEST_SOURCE);
    // GCC cannot mistake an absolute path for a flag.
    return resolve(source);
  }
  const known = await workloads();
  const path = known.get(source);
  if (path) return path;
  throw new InputError(
    `${quoted(source)} is neither a .c, .S, .s, .o or .a file nor one of the built-in workloads: ` +
      `${[...known.keys()].join(", ")}.`,
  );
}

/** How to sign, if at all. The attached blocks give the defaults. */
function signingFor(
  params: z.output<typeof compileParams>,
  needs: BuildNeeds,
): SignOptions | undefined {
  const given = parseParams(signParams, params);
  const { scheme = needs.signing, fullChecks = needs.fullChecks } = given;
  if (params.sign ?? needs.signing) return { ...given, scheme, fullChecks };
  const [unusedKey] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  if (unusedKey) throw new InputError(`--${flagOf(unusedKey)} needs --sign.`);
  return undefined;
}

/** Each source is a file, or a workload's name. Returns GCC's warnings. */
export async function compile(
  sources: readonly string[],
  out: string,
  options: CompileOptions = {},
): Promise<string> {
  const params = parseParams(compileParams, options);
  if (sources.length === 0) throw new InputError("Name a source file, or a workload.");
  const paths = await Promise.all(sources.map(locateSource));
  if (paths.includes(resolve(out)))
    throw new InputError(`${out} is a source file, so it cannot be the output.`);
  checkReplaceable(out, options, "a program that cedgen compiled", () => {
    const symbols = symbolsOf(out);
    return OWN_SYMBOLS.every((name) => symbols.includes(name));
  });
  await requireTool(TOOLS.riscvGcc);
  const { attach = () => [], flags = [] } = options;
  const blocks = await attach();
  const needs = buildNeedsOf(blocks);
  const all = needs.entry ? [`-Wl,--entry=${needs.entry}`, ...flags] : flags;
  const build = { ...params, paths, flags: all, signing: signingFor(params, needs) };
  return inScratch([], async (folder) => {
    const product = join(folder, "program.elf");
    let software = blocks.flatMap(softwareFiles);
    // Link again until the blocks' C files match the program that contains them.
    for (let links = 0; links < MOST_LINKS; links++) {
      const [said, before] = [await link(build, software, product), sourcesIn(software)];
      forgetRead(product);
      if (before.length > 0) software = (await attach(product)).flatMap(softwareFiles);
      if (!isDeepStrictEqual(sourcesIn(software), before)) continue;
      await onFile("write", out, () =>
        replaceFile(out, (temporary) => copyFile(product, temporary)),
      );
      return said;
    }
    throw new InputError(
      "The program's code changes with each new checker memory. Link without -flto.",
    );
  });
}
