/** What a sweep found: the shape of results.json, its Pareto fronts, and its CSV. */

import { groupBy } from "../../base/group.js";
import type { StoredParams } from "../../generators/contract/instance.js";
import type { DeviceName } from "../../synth/devices.js";
import { csvLines } from "../report/csv.js";

export interface Figures {
  readonly luts: number;
  readonly flipFlops: number;
  readonly carries: number;
  readonly rams: number;
  readonly dsps: number;
  readonly depth: number;
  readonly latency: number;
  readonly bitsPerClock: number;
  /** The median over the seeds. */
  readonly fmaxMHz: number;
  readonly throughputGbps: number;
  /** These five are percentages of the baseline point's figure. */
  readonly lutsOverheadPercent: number;
  readonly flipFlopsOverheadPercent: number;
  readonly ramsOverheadPercent: number;
  readonly dspsOverheadPercent: number;
  readonly fmaxChangePercent: number;
}

export const FIGURE_NAMES: Readonly<Record<keyof Figures, string>> = {
  luts: "LUTs",
  flipFlops: "Flip-flops",
  carries: "Carries",
  rams: "RAMs",
  dsps: "DSPs",
  depth: "Depth",
  latency: "Latency",
  bitsPerClock: "Bits per clock",
  fmaxMHz: "MHz",
  throughputGbps: "Gbit/s",
  lutsOverheadPercent: "LUT overhead (%)",
  flipFlopsOverheadPercent: "Flip-flop overhead (%)",
  ramsOverheadPercent: "RAM overhead (%)",
  dspsOverheadPercent: "DSP overhead (%)",
  fmaxChangePercent: "Clock change (%)",
};

export const FIGURE_KEYS = Object.keys(FIGURE_NAMES) as (keyof Figures)[];

export interface PointResult extends Partial<Figures> {
  readonly label: string;
  /** `design` for a user's own design. */
  readonly block: string;
  /** The top module of a user's own design. */
  readonly top?: string;
  readonly device: DeviceName;
  /** The keys of `parameters` that were swept. */
  readonly axes: readonly string[];
  /** All parameters, defaults included. For an illegal point, only those that the study gave. */
  readonly parameters: StoredParams;
  /** A point that failed in place and route still has its area. */
  readonly status: "ok" | "illegal" | "failed" | "timeout";
  readonly reason?: string;
  readonly warnings?: readonly string[];
  readonly seedsMHz?: readonly number[];
  /** No point of its device and width has more throughput for no more LUTs, or as much for fewer. */
  readonly pareto?: boolean;
  /** The index of the point that the overheads are measured against. */
  readonly baselinePoint?: number;
}

export interface SweepResults {
  readonly title: string;
  /** The number of placements that each clock figure is the median of; 0 without timing. */
  readonly seeds: number;
  /** The label of the points that the others are compared with. */
  readonly baseline?: string;
  readonly tools: Readonly<Record<string, string>>;
  readonly points: readonly PointResult[];
}

/** Throughput is in Gbit/s where there are clocks, and else in bits per clock. */
export function speedKey(points: readonly PointResult[]): keyof Figures {
  return points.some(({ fmaxMHz }) => fmaxMHz) ? "throughputGbps" : "bitsPerClock";
}

/** The Pareto front for each width, cheapest first: a narrower sum is cheaper but catches less. */
export function paretoFronts(
  points: readonly PointResult[],
  cost: keyof Figures,
  speed: keyof Figures,
): PointResult[][] {
  const measured = points.flatMap((point) => {
    const [x, y] = [point[cost], point[speed]];
    return x === undefined || y === undefined ? [] : { point, x, y };
  });
  measured.sort((a, b) => a.x - b.x || b.y - a.y);
  return [...groupBy(measured, ({ point }) => String(point.parameters.width)).values()].map(
    (rivals) => {
      const front = rivals.slice(0, 1);
      for (const entry of rivals.slice(1)) {
        const best = front[front.length - 1];
        if (entry.y > best.y || (entry.y === best.y && entry.x === best.x)) front.push(entry);
      }
      return front.map(({ point }) => point);
    },
  );
}

export function markPareto(points: readonly PointResult[]): PointResult[] {
  const byDevice = [...groupBy(points, ({ device }) => device).values()];
  const best = new Set(
    byDevice.flatMap((some) => paretoFronts(some, "luts", speedKey(some)).flat()),
  );
  return points.map((point) =>
    point.luts === undefined ? point : { ...point, pareto: best.has(point) },
  );
}

export function axesOf(points: readonly PointResult[]): string[] {
  return [...new Set(points.flatMap(({ axes }) => axes))];
}

/** The CSV text, with one row for each point. */
export function toCsv({ points, baseline }: SweepResults): string {
  const keys = [
    ...new Set([...axesOf(points), ...points.flatMap((p) => Object.keys(p.parameters))]),
  ];
  const overheads = FIGURE_KEYS.filter((key) => key.endsWith("Percent"));
  const first = ["label", "block", "device"];
  const last = [
    ...["status", ...FIGURE_KEYS.filter((key) => key !== "dsps" && !overheads.includes(key))],
    ...["pareto", "reason", "dsps", ...(baseline === undefined ? [] : overheads)],
  ];
  // A user's parameter may have the name of another column, such as depth.
  const columnOf = (key: string): string =>
    [...first, ...last].includes(key) ? `parameter_${key}` : key;
  const columns = [...first, ...keys.map(columnOf), ...last];
  const rows = points.map((point) => ({
    ...point,
    ...Object.fromEntries(keys.map((key) => [columnOf(key), point.parameters[key]])),
  }));
  const text = csvLines(rows, columns, true);
  // Spreadsheets need the byte-order mark to read UTF-8. Plain ASCII gets none, which suits
  // scripts.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}
