/** Runs the embedded Yosys as a process in the current folder, so that it can be timed out. */

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { Exit, runYosys, type Tree } from "@yowasp/yosys";

const names = readdirSync(".", { withFileTypes: true }).filter((entry) => entry.isFile());
const files = Object.fromEntries(names.map(({ name }) => [name, readFileSync(name)]));

function print(bytes: Uint8Array | null): void {
  if (bytes) process.stderr.write(Buffer.from(bytes));
}

function keep(results: Tree | undefined): void {
  for (const [name, content] of Object.entries(results ?? {})) {
    if (typeof content === "string" || content instanceof Uint8Array) writeFileSync(name, content);
  }
}

try {
  const options = { stdout: print, stderr: print, fetchProgress: (): void => {} };
  keep(await runYosys(process.argv.slice(2), files, options));
} catch (error) {
  if (!(error instanceof Exit)) throw error;
  keep(error.files);
  process.exitCode = error.code;
}
