/** Finding and running the outside tools. */

import { execa } from "execa";
import { ToolError, ToolTimeout } from "../base/errors.js";
import { toolScratch } from "./files.js";

export interface Tool {
  readonly command: string;
  readonly versionFlag: string;
  readonly neededFor: string;
  readonly debian: string;
}

function tool(command: string, versionFlag: string, neededFor: string, debian = command): Tool {
  return { command, versionFlag, neededFor, debian };
}

export const TOOLS = {
  verilator: tool(
    "verilator",
    "--version",
    "inject, reading SystemVerilog, verify --sim verilator",
  ),
  make: tool("make", "--version", "verify --sim verilator"),
  compiler: tool("c++", "--version", "verify --sim verilator", "g++"),
  iverilog: tool("iverilog", "-V", "verify --sim icarus"),
  vvp: tool("vvp", "-V", "verify --sim icarus", "iverilog"),
  yosys: tool("yosys", "-V", "verify --formal, and a faster area than with the embedded Yosys"),
  z3: tool("z3", "--version", "verify --formal"),
  ghdl: tool("ghdl", "--version", "reading VHDL"),
  fst2vcd: tool("fst2vcd", "--help", "reading FST waveforms", "gtkwave"),
  nextpnr: tool("nextpnr-ice40", "--version", "area --timing"),
  riscvGcc: tool(
    "riscv64-unknown-elf-gcc",
    "--specs=picolibc.specs --version",
    "compile, with picolibc",
    "gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf",
  ),
};

/** Needed only by `npm run test:full`. */
export const TEST_TOOLS = {
  chromium: tool("chromium", "--version", "the test of the HTML report"),
  xmllint: tool("xmllint", "--version", "the tests of IP-XACT and SVD", "libxml2-utils"),
  gcc: tool("gcc", "--version", "the test of the C header"),
  slurmctld: tool("slurmctld", "-V", "the tests of --executor slurm", "slurmctld slurm-client"),
  slurmd: tool("slurmd", "-V", "the tests of --executor slurm"),
};

/** The first line that the tool prints about itself, or undefined if it does not run. */
export async function findTool({ command, versionFlag }: Tool): Promise<string | undefined> {
  const { env, remove } = toolScratch();
  const options = { env, reject: false, timeout: 60_000 } as const;
  const result = await execa(command, versionFlag.split(" "), options).finally(remove);
  return result.failed ? undefined : (result.stdout || result.stderr).trim().split("\n")[0];
}

const versions = new Map<string, Promise<string | undefined>>();

/** Like `findTool`, but runs each tool only once. */
export function versionOf(wanted: Tool): Promise<string | undefined> {
  const key = `${wanted.command} ${process.env.PATH}`;
  const version = versions.get(key) ?? findTool(wanted);
  versions.set(key, version);
  return version;
}

export function missingTool(wanted: Tool): ToolError {
  return new ToolError(
    `${wanted.command} is not on PATH, or does not run. It is needed for ${wanted.neededFor}. ` +
      "To install it: cedgen doctor --install",
  );
}

export async function requireTool(wanted: Tool): Promise<string> {
  const version = await versionOf(wanted);
  if (version === undefined) throw missingTool(wanted);
  return version;
}

export interface RunOptions {
  readonly cwd: string;
  readonly timeoutSeconds?: number;
  /** The message of a failure starts at the first line that matches. */
  readonly errorPattern?: RegExp;
}

/** Runs a program with no shell, and returns all that it printed. A failure is a ToolError. */
export async function run(
  command: string,
  args: readonly string[],
  { cwd, timeoutSeconds, errorPattern = /error/i }: RunOptions,
): Promise<string> {
  const timeout = timeoutSeconds && Math.ceil(timeoutSeconds * 1000);
  const { env, remove } = toolScratch();
  const options = { cwd, env, timeout, reject: false, all: true, stdin: "ignore" } as const;
  const result = await execa(command, args, { ...options, killSignal: "SIGKILL" }).finally(remove);
  if (!result.failed) return result.all;
  if (result.timedOut) throw new ToolTimeout(`${command} timed out after ${timeoutSeconds} s.`);
  const lines = (result.all || result.shortMessage || "").trim().split("\n");
  const firstError = lines.findIndex((line) => errorPattern.test(line));
  const shown = firstError < 0 ? lines.slice(-12) : lines.slice(firstError, firstError + 12);
  throw new ToolError(`${command} failed:\n${shown.join("\n")}`);
}

export interface Conversation {
  readonly cwd: string;
  /** The program's standard input, which is produced only as fast as the program reads it. */
  readonly input?: AsyncIterable<string>;
}

/**
 * Runs a program with no shell, and passes each line that it prints to a callback without storing
 * it.
 */
export async function converse(
  command: string,
  args: readonly string[],
  { cwd, input }: Conversation,
  onLine: (line: string) => void | Promise<void>,
): Promise<void> {
  const buffer = { stdout: false, stderr: true };
  const child = execa(command, args, { cwd, buffer, reject: false, killSignal: "SIGKILL" });
  const listen = async (): Promise<void> => {
    let rest = "";
    for await (const chunk of child.stdout.setEncoding("latin1")) {
      const lines = `${rest}${chunk}`.split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) {
        const waiting = onLine(line);
        if (waiting) await waiting;
      }
    }
  };
  const speak = async (): Promise<void> => {
    // A failed write means that the program has ended, and its status says why.
    child.stdin.on("error", () => {});
    for await (const text of input ?? []) {
      if (await new Promise((resolve) => child.stdin.write(text, resolve))) break;
    }
    child.stdin.end();
  };
  try {
    await Promise.all([listen(), speak()]);
  } catch (error) {
    child.kill();
    await child;
    throw error;
  }
  const result = await child;
  if (result.failed)
    throw new ToolError(`${command} failed:\n${result.stderr || result.shortMessage}`);
}
