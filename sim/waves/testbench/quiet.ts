/** Prepares the copy of a Verilog testbench for recording. Every line keeps its number. */

import { scan } from "../../../sources/scan.js";
import type { Snapshot, SnapshotFile } from "../../../sources/snapshot.js";
import { pathsOf } from "../../../sources/verilator.js";

const COMMENT = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/.source;
const STRING = /"(?:\\[\s\S]|[^"\\\n])*"/.source;
/** The tasks with which Verilog and the vendors' simulators write waveforms. */
const DUMP_TASK =
  /\$(?:dump(?:file|vars|on|off|all|limit|flush|ports\w*)|fsdb\w+|vcdplus\w+|shm_\w+|record\w+|wlfdumpvars)\b/
    .source;
const ARGUMENTS = `\\s*\\((?:${STRING}|[^()"]|\\((?:${STRING}|[^()"]|\\([^()]*\\))*\\))*\\)`;
/** Verilator checks these under --assert, and they fail at time 0 where it has 0 for X. */
const CASE_CHECK = /(?<![\w$`])(?:unique0?|priority)(?=\s+(?:case[xz]?|if)\b)/.source;
const PART = new RegExp(
  `(${COMMENT})|${STRING}|\\\\\\S+|(${DUMP_TASK}(?:${ARGUMENTS})?)|(${CASE_CHECK})`,
  "g",
);
const DIRECTIVE =
  /verilator\s+tracing_o(?:n|ff)|(?:synopsys|synthesis)(?:\s+(?:full|parallel)_case)+/g;
const TIMESCALE = /^[ \t]*`timescale\s*(\d+)\s*([a-z]+)\s*\/\s*(\d+)\s*([a-z]+)/m;

/** Removes the testbench's own dumping, which would change the recording or write a large file. */
export function withoutDumps(text: string): string {
  return text.replace(PART, (whole, comment?: string, dump?: string, caseCheck?: string) => {
    if (comment) return comment.replace(DIRECTIVE, "");
    if (dump) return `$write("")${dump.match(/\\?\r?\n/g)?.join("") ?? ""}`;
    return caseCheck ? "" : whole;
  });
}

export function quieted(snapshot: Snapshot): Snapshot {
  const { origins } = snapshot;
  const compiled = new Set(pathsOf(snapshot, "source").map((path) => origins[path]));
  const files = snapshot.files.map((file): SnapshotFile => {
    if (file.role === "other") return file;
    const text = withoutDumps(file.text);
    // The order of the files is cedgen's, so one file's `default_nettype must not reach the next.
    if (file.role !== "include") return { ...file, text: `${text}\n\`default_nettype wire\n` };
    // A testbench may include a file of the design, whose modules would then be defined twice.
    const isTwice = compiled.has(origins[file.path]) && scan(text).modules.size > 0;
    return { ...file, text: isTwice ? "" : text };
  });
  return { ...snapshot, files };
}

/** For modules that have none: the testbench's own, or else the first in the sources. */
export function timescaleOf({ files, top }: Snapshot): string {
  const declaration = new RegExp(`\\bmodule\\s+${top.replaceAll("$", "\\$")}\\b`);
  const ordered = [...files.filter(({ text }) => declaration.test(text)), ...files];
  const [found] = ordered.flatMap(({ text }) => TIMESCALE.exec(text)?.slice(1).join(" ") ?? []);
  return found?.replace(/(\d+) (\w+) (\d+) (\w+)/, "$1$2/$3$4") ?? "1ns/1ns";
}
