/** Time and memory of the command itself, start-up included. */

import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { crc32 } from "node:zlib";
import { execa } from "execa";
import { indices } from "../base/math/bits.js";
import { Random } from "../base/math/random.js";
import { median } from "../synth/timing.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";

const MAIN = fileURLToPath(new URL("../cli/main.js", import.meta.url));
const PROBE = new URL("peak-memory.js", import.meta.url).href;

export async function measure(
  cwd: string,
  args: string,
): Promise<{ seconds: number; cpuSeconds: number; mb: number; stdout: string }> {
  const words = ["--import", PROBE, MAIN, ...args.split(" ")];
  const { durationMs, stdout, stderr } = await execa(process.execPath, words, { cwd });
  const [, kilobytes, microseconds] = /peak (\d+) cpu (\d+)/.exec(stderr) ?? [];
  const [mb, cpuSeconds] = [Number(kilobytes) / 1024, Number(microseconds) / 1e6];
  return { seconds: durationMs / 1000, cpuSeconds, mb, stdout };
}

async function generationRow(cwd: string, preset: string, dataWidth: number): Promise<Row> {
  const cells: string[] = [];
  let mb = 0;
  for (const target of ["lut4", "lut6"]) {
    const runs = [];
    const args = `generate crc --preset ${preset} --data-width ${dataWidth} --target ${target}`;
    for (const _ of indices(3)) runs.push(await measure(cwd, args));
    const seconds = median(runs.map((run) => run.seconds));
    cells.push(against(seconds.toFixed(2), seconds <= (dataWidth <= 128 ? 2 : 10)));
    mb = Math.max(mb, ...runs.map((run) => run.mb));
  }
  return [`${preset} x${dataWidth}`, ...cells, against(mb.toFixed(0), mb <= 300)];
}

export function benchGenerate(): Promise<void> {
  const cases = [
    ...[8, 32, 64, 128, 256, 512].map((width) => ["CRC-32/ISO-HDLC", width] as const),
    ...[128, 512].map((width) => ["CRC-64/XZ", width] as const),
  ];
  return inScratch([], async (cwd) => {
    const rows: Row[] = [];
    for (const [preset, dataWidth] of cases) rows.push(await generationRow(cwd, preset, dataWidth));
    show(
      "cedgen generate: median seconds of 3, and peak memory",
      ["case", "lut4", "lut6", "MB"],
      rows,
    );
  });
}

/** Writes random bytes, and returns zlib's CRC-32 of them. */
async function writeSample(path: string, mebibytes: number): Promise<number> {
  const random = new Random(1);
  const piece = Uint8Array.from({ length: 2 ** 20 }, () => random.next());
  let sum = 0;
  for (const i of indices(mebibytes)) {
    piece[0] = i;
    sum = crc32(piece, sum);
    await appendFile(path, piece);
  }
  return sum;
}

export function benchSum(): Promise<void> {
  return inScratch([], async (cwd) => {
    await writeSample(join(cwd, "small"), 16);
    const expected = await writeSample(join(cwd, "large"), 1024);
    const rows: Row[] = [];
    for (const block of ["crc", "crc --preset CRC-64/XZ", "misr", "fletcher"]) {
      const small = await measure(cwd, `sum ${block} small`);
      const large = await measure(cwd, `sum ${block} large`);
      const growth = against(large.mb.toFixed(0), large.mb <= small.mb + 16);
      const zlib = block === "crc" ? against("equal", Number(large.stdout) === expected) : "";
      rows.push([block, large.seconds.toFixed(1), growth, small.mb.toFixed(0), zlib]);
    }
    show("cedgen sum over 1 GiB", ["block", "seconds", "MB", "MB over 16 MiB", "zlib"], rows);
  });
}
