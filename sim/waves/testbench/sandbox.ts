/** Runs a simulation so that it reads the user's files and writes none, under limits. */

import { createHash } from "node:crypto";
import { createReadStream, existsSync, statSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { isAbsolute, join, resolve } from "node:path";
import { execa } from "execa";
import { ToolError } from "../../../base/errors.js";
import { PACKAGE_ROOT } from "../../../base/package.js";
import { noteHash } from "../../../base/reads.js";
import { CacheEntry } from "../../../system/cache.js";
import { onFile } from "../../../system/files.js";
import { requireTool, run, TOOLS } from "../../../system/tools.js";

const LIBRARY = new URL("sim/waves/testbench/native/files.cpp", PACKAGE_ROOT);
export const LARGEST_FILE = 2 ** 32;
/** A simulation that waits uses no processor time, so the clock limits it too. */
const WALL_TIME_FACTOR = 20;
/** GHDL reads its own libraries as it starts a simulation. */
const GHDL_LIBRARY = /^\/.*(\.vhdl?|\/ghdl)$|-obj\d+\.cf$/;
const LONGEST_LINE = 4096;

export interface Confinement {
  /** The scratch folder. */
  readonly folder: string;
  /** Where the testbench's relative paths may start. */
  readonly searched: readonly string[];
  /** Of processor time. */
  readonly seconds: number;
}

export interface Finished {
  readonly ending: "exit" | "time limit" | "size limit" | "stopped" | "crash";
  /** The status or signal of a crash. */
  readonly status: string;
  /** The files that it tried to read, as it named them. */
  readonly reads: readonly string[];
  /** The shell commands that it asked for, which were not run. */
  readonly commands: readonly string[];
}

export interface ReadFile {
  readonly name: string;
  /** Undefined if there is no such file. */
  readonly sha256: string | undefined;
}

/** The file that the simulation gets for this name. */
export function locateRead(name: string, searched: readonly string[]): string | undefined {
  const paths = isAbsolute(name) ? [name] : searched.map((folder) => `${folder}/${name}`);
  return paths.find((path) => existsSync(path));
}

export async function hashRead(name: string, searched: readonly string[]): Promise<ReadFile> {
  const path = locateRead(name, searched);
  if (path === undefined || !statSync(path).isFile()) return { name, sha256: undefined };
  const hash = createHash("sha256");
  await onFile("read", path, async () => {
    for await (const chunk of createReadStream(path)) hash.update(chunk);
  });
  const sha256 = hash.digest("hex");
  noteHash(path, sha256);
  return { name, sha256 };
}

async function buildLibrary(folder: string): Promise<string> {
  const [text, path] = [await readFile(LIBRARY, "utf8"), join(folder, "cedgen_files.so")];
  const flags = ["-shared", "-fPIC", "-O1", "-U_FORTIFY_SOURCE", "-fno-exceptions", "-w"];
  const key = [await requireTool(TOOLS.compiler), process.arch, flags, text];
  const entry = new CacheEntry("runtime", key);
  if (await entry.restore(path)) return path;
  await writeFile(join(folder, "cedgen_files.cpp"), text);
  const args = [...flags, "-o", path, "cedgen_files.cpp", "-Wl,--as-needed", "-ldl"];
  await run(TOOLS.compiler.command, args, { cwd: folder });
  await entry.save(path);
  return path;
}

/** `onLine` gets each line that the simulation prints, and returns false to stop it. */
export async function runConfined(
  [command, ...args]: readonly string[],
  { folder, searched, seconds }: Confinement,
  onLine: (line: string) => boolean,
): Promise<Finished> {
  const env = {
    ...{ LD_PRELOAD: await buildLibrary(folder), CEDGEN_SCRATCH: folder, TMPDIR: folder },
    CEDGEN_FOLDERS: searched.map((path) => resolve(path)).join("\n"),
    ...{ CEDGEN_SECONDS: String(seconds), CEDGEN_BYTES: String(LARGEST_FILE) },
  };
  const child = execa(command, args, {
    ...{ cwd: folder, env, reject: false, buffer: false, stdin: "ignore", killSignal: "SIGKILL" },
    timeout: Math.min(2 ** 31 - 1, 1000 * WALL_TIME_FACTOR * seconds),
  });
  let isStopped = false;
  const listen = async (stream: AsyncIterable<string>): Promise<void> => {
    let rest = "";
    for await (const chunk of stream) {
      const lines = `${rest}${chunk}`.replaceAll(`${folder}/`, "").split("\n");
      rest = lines.pop()?.slice(-LONGEST_LINE) ?? "";
      isStopped ||= !lines.every((line) => onLine(line.slice(-LONGEST_LINE)));
      if (isStopped) child.kill();
    }
    if (rest !== "") isStopped ||= !onLine(rest);
  };
  await Promise.all([child.stdout, child.stderr].map((one) => listen(one.setEncoding("utf8"))));
  const { failed, timedOut, signal, exitCode } = await child;
  const records = (await readFile(join(folder, "accesses"), "utf8").catch(() => "")).split("\0");
  const texts = (kind: string): string[] => [
    ...new Set(records.flatMap((record) => (record[0] === kind ? record.slice(1) : []))),
  ];
  if (texts("l").length === 0)
    throw new ToolError(`${command} does not start, or does not load a library from LD_PRELOAD.`);
  const ending = (): Finished["ending"] => {
    if (isStopped) return "stopped";
    if (timedOut || signal === "SIGXCPU") return "time limit";
    if (signal === "SIGXFSZ") return "size limit";
    return failed ? "crash" : "exit";
  };
  const status = signal ?? `status ${exitCode}`;
  const reads = texts("r").filter((name) => !GHDL_LIBRARY.test(name));
  return { ending: ending(), status, reads, commands: texts("s") };
}
