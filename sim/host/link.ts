/** One build of a program with GCC, signed if asked. */

import { existsSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError, ToolError } from "../../base/errors.js";
import { readInput } from "../../base/inputs.js";
import { PACKAGE_ROOT } from "../../base/package.js";
import { isRecordingReads } from "../../base/reads.js";
import type { TextFile } from "../../base/text-file.js";
import { type SignOptions, signAssembly, signElf } from "../../project/sign.js";
import { inScratch } from "../../system/files.js";
import { run, TOOLS } from "../../system/tools.js";

const RUNTIME = fileURLToPath(new URL("sim/host/runtime/", PACKAGE_ROOT));
export const LARGEST_SOURCE = 2 ** 26;

/** The linker's own lines do not say "error". Only GCC's summary after them does. */
const GCC_ERROR = /\berror: |\bld:(?! warning| NOTE)/i;

export interface Build {
  readonly paths: readonly string[];
  readonly flags: readonly string[];
  readonly optimise: string;
  readonly arch: string;
  readonly stack: number;
  readonly heap: number;
  readonly signing?: SignOptions;
}

export function sourcesIn(software: readonly TextFile[]): TextFile[] {
  return software.filter(({ path }) => /\.[cS]$/.test(path));
}

function gcc(
  { arch, optimise, flags, signing }: Build,
  includes: string,
  args: readonly string[],
): Promise<string> {
  const all = [
    ...[`-march=${arch}`, "-mabi=ilp32", "-misa-spec=2.2", `-O${optimise}`, "-Wall"],
    ...["--specs=picolibc.specs", "-DPICOLIBC_INTEGER_PRINTF_SCANF", "-nostartfiles"],
    ...[
      "-ffunction-sections",
      "-fdata-sections",
      "-I",
      RUNTIME,
      ...(signing ? ["-DHOST_SIGNED"] : []),
    ],
    ...[...args, ...flags, "-I", includes],
  ];
  return run(TOOLS.riscvGcc.command, all, {
    cwd: ".",
    timeoutSeconds: 600,
    errorPattern: GCC_ERROR,
  }).catch((error: unknown) => {
    // The compiler is known to work, so a failure is an error in the program.
    throw error instanceof ToolError ? new InputError(error.message) : error;
  });
}

/**
 * Returns the same sources, with each one that is not an object or archive replaced by signed
 * assembly.
 */
async function signed(
  build: Build,
  paths: readonly string[],
  folder: string,
  said: string[],
): Promise<string[]> {
  const plain = new Map<string, string>();
  for (const [i, path] of paths.entries()) {
    if (/\.[oa]$/.test(path)) continue;
    const assembly = join(folder, `${i}-${basename(path).slice(0, -2)}.s`);
    if (path.endsWith(".s")) await copyFile(path, assembly);
    else
      said.push(
        await gcc(build, folder, [path.endsWith(".c") ? "-S" : "-E", path, "-o", assembly]),
      );
    plain.set(path, assembly);
  }
  const out = join(folder, "signed");
  await signAssembly([...plain.values()], out, build.signing);
  return paths.map((path) =>
    plain.has(path) ? join(out, basename(String(plain.get(path)))) : path,
  );
}

/** The program's sources and the headers that they include, but for the runtime's and the blocks'. */
async function filesOf(build: Build, folder: string): Promise<string[]> {
  const preprocessed = build.paths.filter((path) => /\.[cS]$/.test(path));
  if (preprocessed.length === 0) return [...build.paths];
  const rules = await gcc(build, folder, ["-MM", "-w", ...preprocessed]);
  // The rules are in make's syntax.
  const words = (rules.match(/(?:\\[ #]|\S)+/g) ?? []).map((word) =>
    word.replace(/\\([ #])|\$(\$)/g, "$1$2"),
  );
  const headers = words.filter(
    (path) => existsSync(path) && ![RUNTIME, folder].some((own) => path.startsWith(own)),
  );
  return [...new Set([...build.paths, ...headers])];
}

/** The blocks' own sources are never signed. Returns the warnings. */
export function link(
  build: Build,
  software: readonly TextFile[],
  product: string,
): Promise<string> {
  const sized = (name: string, bytes: number): string => `-Wl,--defsym=${name}=${bytes & ~15}`;
  return inScratch(software, async (folder) => {
    // GCC reads the files itself. If they are the same before and after, it read these bytes.
    const files = isRecordingReads() ? await filesOf(build, folder) : [];
    for (const path of files) readInput(path, LARGEST_SOURCE);
    const said: string[] = [];
    const own = [join(RUNTIME, "start.S"), join(RUNTIME, "runtime.c"), ...build.paths];
    const args = [
      ...["-T", join(RUNTIME, "link.ld"), "-Wl,--no-warn-rwx-segments", "-o", product],
      ...[sized("__stack_size", build.stack), sized("__heap_size", build.heap)],
      ...(build.signing ? await signed(build, own, folder, said) : own),
      ...sourcesIn(software).map(({ path }) => join(folder, path)),
    ];
    said.push(await gcc(build, folder, args));
    for (const path of files) readInput(path, LARGEST_SOURCE);
    if (build.signing)
      said.push(...(await signElf(product)).warnings.map((text) => `warning: ${text}`));
    return said.filter(Boolean).join("\n");
  });
}
