import { resolve } from "node:path";
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { indices } from "../base/math/bits.js";
import { describeParams, file, parseParams } from "../base/params.js";
import type { ForceOption } from "../project/replace.js";
import { type HostRun, type RunOptions, runParams, runProgram } from "../sim/host/run.js";
import { type WriteRow, writeTrace } from "../sim/replay/trace.js";
import { attached, attachParam } from "./attached.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  forceParam,
  operandsOf,
  valuesOf,
} from "./command.js";
import { warnAbout } from "./subject.js";

const options = z.object({
  attach: attachParam,
  trace: file(
    "Write the retired instructions to this CSV file, gzipped if it ends in .gz",
  ).optional(),
  force: forceParam,
  ...runParams.shape,
});
const flags = describeParams(options);

/** Core 0 writes to `path`; core 1 to the same with .core1 before the extension, and so on. */
function traced(
  elf: string,
  given: RunOptions & ForceOption,
  paths: readonly string[],
  writers: readonly WriteRow[] = [],
): Promise<HostRun> {
  const [path, ...rest] = paths;
  if (path === undefined)
    return runProgram(elf, { ...given, onRetirement: (row, core) => writers[core](row) });
  return writeTrace(path, (write) => traced(elf, given, rest, [...writers, write]), given);
}

function linesOf({ cores, alarms, counters, mismatch }: HostRun): string[] {
  const of = (module: string, core?: number): string =>
    core === undefined || cores.length === 1 ? module : `${module} of core ${core}`;
  const stopped =
    alarms.length > 0 ? "stopped" : "did not finish, raise --cycles if it needs longer";
  return [
    ...cores.map(({ status, cycles, retired, interrupts }, c) => {
      const end = status === undefined ? stopped : `status ${status}`;
      return `${status === 0 && !mismatch ? "PASS" : "FAIL"} core ${c}: ${end}; ${retired} retired in ${cycles} cycles, ${interrupts} interrupts`;
    }),
    ...(mismatch ? [`FAIL ${mismatch}`] : []),
    ...alarms.map(({ module, core, cycle, cause, pc, function: name }) => {
      const where = pc ? ` at ${name ? `${name} (${pc})` : pc}` : "";
      const what = cause ? `: ${cause}${where}` : "";
      return `ALARM ${of(module, core)} in cycle ${cycle}${what}`;
    }),
    ...counters.map(({ module, core, name, value }) => `${of(module, core)}: ${value} ${name}`),
  ];
}

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage("$0 run ELF [flags]\n\nRun a program on the host, a simulated RISC-V system")
    .example("$0 run sort.elf --attach flow-monitor --interrupts 200", "")
    .example("$0 run sort.elf --waits 30 --trace sort.csv.gz", "")
    .command("$0", false, {}, async (parsed) => {
      checkFlags(words, flags);
      const [elf] = operandsOf(parsed, 1, 1);
      if (elf === undefined) throw new InputError("Name an ELF. To make one: cedgen compile sort");
      const { attach: subject, trace, ...given } = parseParams(options, valuesOf(parsed, flags));
      if (trace !== undefined && resolve(trace) === resolve(elf))
        throw new InputError("--trace would overwrite the program. Name another file.");
      const attach = await attached(subject, elf, given.cores);
      warnAbout(attach);
      const onConsole = (byte: number, core: number): void => {
        if (core === 0 && parsed.json !== true) process.stdout.write(Uint8Array.of(byte));
      };
      const all = { ...given, attach, onConsole };
      const paths = (path: string): string[] =>
        indices(given.cores).map((c) =>
          c === 0 ? path : path.replace(/(\.csv)?(\.gz)?$/i, `.core${c}$&`),
        );
      const run = await (trace === undefined
        ? runProgram(elf, all)
        : traced(elf, all, paths(trace)));
      const unfinished = /[^\n]$/.test(run.cores[0].console) ? "\n" : "";
      print({
        document: run,
        text: unfinished + linesOf(run).join("\n"),
        status: run.passed ? 0 : 1,
      });
    });
