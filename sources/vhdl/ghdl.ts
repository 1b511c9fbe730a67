/** Runs GHDL's synthesis, and turns its failures into messages about the user's files. */

import { InputError } from "../../base/errors.js";
import { inScratchBlocking, requireBlocking, runBlocking } from "../../system/blocking.js";
import { TOOLS } from "../../system/tools.js";
import type { SourceFile } from "./library.js";

const OPTIONS = ["-fsynopsys", "-fexplicit", "-frelaxed", "--mb-comments", "--no-formal"];
const STANDARDS = ["08", "93c"];
const MOST_ERRORS = 5;

/**
 * `-de` keeps variable indices and rotations as cells, which GHDL 2.0 expands wrongly when a size is
 * not a power of two. `-dm` leaves memories as registers. `-di` finds neither registers nor latches.
 */
const FORMATS = {
  netlist: ["--out=dump", "-de"],
  withoutMemories: ["--out=dump", "-de", "-dm"],
  uninferred: ["--out=dump", "-de", "-dm", "-di"],
  verilog: ["--out=verilog"],
};

export type Format = keyof typeof FORMATS;

export interface Root {
  readonly entity: string;
  /** The file and line that declare it. */
  readonly place: string;
  /** The `-g` options. */
  readonly overrides: readonly string[];
}

function errorsIn(stderr: string, files: readonly SourceFile[]): string[] {
  const errors = stderr
    .split("\n")
    .filter((line) => /^(source\d+\.vhd:|\S*ghdl\S*:|error|raised |\w+: cannot handle)/.test(line))
    .filter((line) => !/:\s?(warning|note):|\((assertion|report) (note|warning)\)/.test(line))
    .map((line) =>
      line
        .replace(/^\S*ghdl[^\s:]*:(error:)?\s*/, "")
        .replace(/^raised /, "GHDL crashed with ")
        .replace(/latch infered for net (".*").*/, "$1 is a latch. cedgen reads no VHDL latches.")
        .replace(/(source\d+\.vhd)(?:(:\d+):\d+)?/g, (whole, copy: string, line = "") => {
          const file = files.find((each) => each.copy.path === copy);
          return file ? `${file.path}${line}` : whole;
        }),
    );
  return errors.length > 0 ? [...new Set(errors)] : [stderr.trim().split("\n")[0] ?? ""];
}

export function isGhdl2(): boolean {
  return /^GHDL [0-2]\./.test(requireBlocking(TOOLS.ghdl));
}

export function synthesise(files: readonly SourceFile[], root: Root, format: Format): string {
  const version = requireBlocking(TOOLS.ghdl).split(" ").slice(0, 2).join(" ");
  const copies = files.map(({ copy }) => copy);
  const design = [...root.overrides, ...copies.map(({ path }) => path), "-e", root.entity];
  return inScratchBlocking(copies, (folder) => {
    const failures: string[][] = [];
    for (const standard of STANDARDS) {
      const args = ["--synth", `--std=${standard}`, ...OPTIONS, ...FORMATS[format], ...design];
      const { failed, stdout, stderr } = runBlocking(TOOLS.ghdl.command, args, folder);
      if (!failed) return stdout;
      failures.push(errorsIn(stderr, files));
    }
    const [newer = [], older = []] = failures;
    const lines = newer.slice(0, MOST_ERRORS);
    if (older[0] !== newer[0]) lines.push(`Read as VHDL-93, it fails too: ${older[0]}`);
    const heading = `${root.place}: ${version} cannot synthesise ${root.entity}:`;
    throw new InputError([heading, ...lines].join("\n"));
  });
}
