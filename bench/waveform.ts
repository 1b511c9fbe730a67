/** Speed and peak memory of the waveform reader, on VCDs of 1 GB. */

import { open, rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { indices } from "../base/math/bits.js";
import { Random } from "../base/math/random.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";

const READER = fileURLToPath(new URL("waveform-read.js", import.meta.url));
const PROBE = new URL("peak-memory.js", import.meta.url).href;
const BYTES = 1e9;
const MOST_MEGABYTES = 300;
const PORTS = 32;
/** Each variable has the next of these widths. */
const WIDTHS = [1, 1, 32, 1, 8, 1, 1, 64];
/** The file repeats this many different times. */
const PATTERNS = 512;

const DUMPS = [
  { title: "32 ports alone", variables: PORTS, changes: 12 },
  { title: "32 ports of 10,000 variables", variables: 10_000, changes: 500 },
  { title: "32 ports of 2,000,000 variables", variables: 2_000_000, changes: 2000 },
];

function codeOf(index: number): string {
  const last = String.fromCharCode(33 + (index % 94));
  return index < 94 ? last : codeOf(Math.floor(index / 94) - 1) + last;
}

function* textOf(variables: number, changes: number): Generator<string> {
  const widthOf = (index: number): number => WIDTHS[index % WIDTHS.length];
  yield "$timescale 1ps $end\n$scope module tb $end\n";
  for (let first = 0; first < variables; first += PORTS) {
    const [scope, stem] = first === 0 ? ["dut", "port"] : [`unit${first}`, "net"];
    const declarations = indices(PORTS).map(
      (i) =>
        `$var wire ${widthOf(i)} ${codeOf(first + i)} ${stem}${i} [${widthOf(i) - 1}:0] $end\n`,
    );
    yield `$scope module ${scope} $end\n${declarations.join("")}$upscope $end\n`;
  }
  yield "$upscope $end\n$enddefinitions $end\n";
  const random = new Random(1);
  const change = (index: number): string => {
    const digits = random.mixedBits(widthOf(index)).toString(2);
    return `${widthOf(index) === 1 ? digits : `b${digits} `}${codeOf(index)}\n`;
  };
  const patterns = indices(PATTERNS).map(() =>
    indices(changes)
      .map((i) => change(random.below(i < 12 ? PORTS : variables)))
      .join(""),
  );
  for (let time = 0; ; time++) yield `#${5000 * time}\n${patterns[time % PATTERNS]}`;
}

async function writeDump(path: string, variables: number, changes: number): Promise<number> {
  const file = await open(path, "w");
  let [bytes, pending] = [0, ""];
  for (const text of textOf(variables, changes)) {
    pending += text;
    if (pending.length < 2 ** 20) continue;
    await file.writeFile(pending, "latin1");
    [bytes, pending] = [bytes + pending.length, ""];
    if (bytes >= BYTES) break;
  }
  await file.close();
  return bytes;
}

export function benchWaveform(): Promise<void> {
  return inScratch([], async (folder) => {
    const [path, rows] = [join(folder, "run.vcd"), [] as Row[]];
    for (const { title, variables, changes } of DUMPS) {
      const bytes = await writeDump(path, variables, changes);
      const { stdout, stderr } = await execa(process.execPath, ["--import", PROBE, READER, path]);
      await rm(path);
      const [kilobytes, microseconds] = (/peak (\d+) cpu (\d+)/.exec(stderr) ?? [])
        .slice(1)
        .map(Number);
      const peak = kilobytes / 1024;
      const memory = against(peak.toFixed(0), peak <= MOST_MEGABYTES);
      rows.push([title, stdout, (bytes / microseconds).toFixed(0), memory]);
    }
    show("Reading a VCD of 1 GB", ["dump", "times reported", "MB per CPU second", "peak MB"], rows);
  });
}
