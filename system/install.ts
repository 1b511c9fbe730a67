/** Installing missing tools with the system's package manager. */

import { readFile } from "node:fs/promises";
import { createInterface } from "node:readline/promises";
import { execa } from "execa";
import { ToolError } from "../base/errors.js";
import { findTool, TEST_TOOLS, TOOLS, type Tool } from "./tools.js";

export interface ToolStatus extends Tool {
  readonly version?: string;
}

export function surveyTools({ tests = false } = {}): Promise<ToolStatus[]> {
  const tools = Object.values({ ...TOOLS, ...(tests && TEST_TOOLS) });
  return Promise.all(tools.map(async (tool) => ({ ...tool, version: await findTool(tool) })));
}

function packagesFor(missing: readonly Tool[]): string[] {
  return [...new Set(missing.flatMap((tool) => tool.debian.split(" ")))];
}

export function installAdvice(missing: readonly Tool[]): string {
  return (
    `On Debian or Ubuntu: sudo apt-get install ${packagesFor(missing).join(" ")}\n` +
    `Elsewhere, put these on PATH: ${missing.map((tool) => tool.command).join(", ")}. ` +
    "The OSS CAD Suite has the simulators, Yosys and nextpnr."
  );
}

async function isDebian(): Promise<boolean> {
  const release = await readFile("/etc/os-release", "utf8").catch(() => "");
  return /^ID(_LIKE)?=.*\b(debian|ubuntu)\b/m.test(release);
}

async function agrees(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("no")));
  const answer = await Promise.race([terminal.question(question).catch(() => "no"), closed]);
  terminal.close();
  return /^(y|yes)?$/i.test(answer.trim());
}

/** Installs with apt, asking first on a terminal. Where that cannot be done, says what to do. */
export async function installTools(missing: readonly Tool[]): Promise<void> {
  const packages = packagesFor(missing);
  const refusal = (why: string): ToolError => new ToolError(`${why}\n${installAdvice(missing)}`);
  if (!(await isDebian())) throw refusal("Tools are missing, and this is not Debian.");
  const interactive = process.stdin.isTTY === true;
  if (interactive && !(await agrees(`Install ${packages.join(", ")} with apt-get? [Y/n] `))) {
    throw refusal("Nothing was installed.");
  }
  const sudo = process.getuid?.() === 0 ? [] : ["sudo", ...(interactive ? [] : ["-n"])];
  const apt = [...sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"];
  const options = { stdin: "inherit", stdout: 2, stderr: "inherit", reject: false } as const;
  // One unreachable source fails the update, and need not stop the installation.
  await execa(apt[0], [...apt.slice(1), "update"], options);
  const install = ["install", "--yes", "--no-install-recommends", ...packages];
  if ((await execa(apt[0], [...apt.slice(1), ...install], options)).failed) {
    throw refusal("apt-get could not install the missing tools.");
  }
}
