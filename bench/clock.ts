/** Clocks on an iCE40 HX8K: the median of three placements. */

import { type Area, area, type Instance, instantiate } from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { against, PEERS, type Row, show } from "./section.js";

type Timed = Area & { readonly fmaxMHz: number; readonly latency: number };

function timeAll(instances: readonly Instance[]): Promise<Timed[]> {
  const time = async (instance: Instance): Promise<Timed> => ({
    fmaxMHz: Number.NaN,
    latency: instance.latency,
    ...(await area(instance, { timing: true, seeds: 3 })),
  });
  return runJobs(instances, time, {});
}

async function crcRow(dataWidth: number): Promise<Row> {
  const preset = "CRC-32/ISO-HDLC";
  const styles = [{ structure: "flat" }, {}, { target: "lut4" }, { pipeline: true }] as const;
  const [flat, generic, lut4, piped] = await timeAll(
    styles.map((style) => instantiate("crc", { preset, dataWidth, ...style })),
  );
  const rivals = PEERS.filter((peer) => peer.crc === preset && peer.dataWidth === dataWidth);
  const beside = ({ fmaxMHz }: Timed, least: number): string =>
    against(
      `${fmaxMHz.toFixed(0)} (${(fmaxMHz / flat.fmaxMHz).toFixed(2)})`,
      fmaxMHz >= least * flat.fmaxMHz,
    );
  return [
    dataWidth,
    Math.round(Math.max(...rivals.map((peer) => peer.fmaxIce40 ?? 0))),
    Math.round(flat.fmaxMHz),
    beside(generic, 0.95),
    beside(lut4, 0.95),
    beside(piped, 2),
    ...[piped.luts, piped.flipFlops, piped.latency],
  ];
}

export async function benchClock(): Promise<void> {
  const rows: Row[] = [];
  for (const dataWidth of [64, 128, 256]) rows.push(await crcRow(dataWidth));
  const head = [
    "bits",
    "best peer",
    "flat",
    "generic",
    "lut4",
    "pipeline",
    "its LUTs",
    "flip-flops",
    "latency",
  ];
  show("CRC-32: MHz (ratio to flat)", head, rows);
}

export async function benchFletcher(): Promise<void> {
  const counts = [1, 2, 4, 8, 16, 32];
  const results = await timeAll(
    counts.map((lanes) => instantiate("fletcher", { lanes, pipeline: "full" })),
  );
  const [one] = results;
  const rows = results.map(({ luts, flipFlops, depth, latency, fmaxMHz }, i) => [
    counts[i],
    luts,
    i > 0 ? ((luts - results[i - 1].luts) / (counts[i] - counts[i - 1])).toFixed(0) : "",
    ...[flipFlops, latency],
    against(String(depth), depth === one.depth),
    `${fmaxMHz.toFixed(0)} (${(fmaxMHz / one.fmaxMHz).toFixed(2)})`,
  ]);
  const head = [
    "lanes",
    "LUTs",
    "per added lane",
    "flip-flops",
    "latency",
    "depth",
    "MHz (to one lane)",
  ];
  show("Fletcher-32, --pipeline full", head, rows);
}
