/** Runs Yosys: the one on PATH, or else the WebAssembly build that comes with cedgen. */

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { PACKAGE_ROOT } from "../base/package.js";
import { run, TOOLS, versionOf } from "../system/tools.js";

export interface Yosys {
  readonly source: "PATH" | "embedded";
  readonly version: string;
}

export async function findYosys(): Promise<Yosys> {
  const version = await versionOf(TOOLS.yosys);
  if (version) return { source: "PATH", version };
  const embedded = await import("@yowasp/yosys");
  return { source: "embedded", version: `Yosys ${embedded.version} (@yowasp/yosys)` };
}

export interface Script {
  readonly script: string;
  readonly timeoutSeconds?: number;
  /** A file for all that Yosys has to say. */
  readonly log?: string;
}

/** Runs `script` on the files in `folder`. */
export async function runScript(
  yosys: Yosys,
  folder: string,
  { script, timeoutSeconds, log }: Script,
): Promise<void> {
  await writeFile(join(folder, "script.ys"), script);
  const args = ["-q", ...(log ? ["-l", log] : []), "-s", "script.ys"];
  const options = { cwd: folder, timeoutSeconds };
  const runner = fileURLToPath(new URL("dist/synth/embedded-yosys.js", PACKAGE_ROOT));
  if (yosys.source === "PATH") await run("yosys", args, options);
  else await run(process.execPath, [runner, ...args], options);
}

/** Runs `script` on the files in `folder`, and returns the text of its file `result`. */
export async function runYosys(
  yosys: Yosys,
  folder: string,
  job: Script & { readonly result: string },
): Promise<string> {
  await runScript(yosys, folder, job);
  return readFile(join(folder, job.result), "utf8");
}
