/** A sweep as one HTML page that needs no network. */

import { template } from "../../generators/contract/templates.js";
import { page, table } from "../report/page.js";
import { type ChartSection, chartSections } from "./charts.js";
import {
  axesOf,
  FIGURE_KEYS,
  FIGURE_NAMES,
  type Figures,
  type PointResult,
  type SweepResults,
} from "./results.js";

interface SweepReportView {
  readonly seeds: number | undefined;
  readonly baseline: string | undefined;
  readonly hasThroughput: boolean;
  readonly counts: Readonly<Record<"ok" | "illegal" | "failed", number>>;
  readonly warnings: readonly string[];
  readonly sections: readonly ChartSection[];
  /** These three are tables as HTML, or empty. */
  readonly measured: string;
  readonly failed: string;
  readonly illegal: string;
}

const reportTemplate = template<SweepReportView>("studies/sweep.html");

function tableOf(
  points: readonly PointResult[],
  axes: readonly string[],
  measured: boolean,
): string {
  const isShown = (key: keyof Figures): boolean =>
    points.some((point) => (key === "lutsOverheadPercent" ? point[key] !== undefined : point[key]));
  const figures = measured ? FIGURE_KEYS.filter(isShown) : [];
  const pareto = points.some((point) => point.pareto) ? ["Pareto"] : [];
  const tail = measured ? pareto : ["Status", "Reason"];
  const rows = points.map((point) => [
    ...[point.label, point.device, ...axes.map((key) => point.parameters[key])],
    ...figures.map((key) => point[key]),
    ...(measured ? pareto.map(() => (point.pareto ? "yes" : "")) : [point.status, point.reason]),
  ]);
  const head = ["Label", "Device", ...axes, ...figures.map((key) => FIGURE_NAMES[key]), ...tail];
  return table(head, rows);
}

export function toHtml({ title, seeds, baseline, tools, points }: SweepResults): string {
  const sections = chartSections(points);
  const axes = axesOf(points);
  const having = (...wanted: string[]): PointResult[] =>
    points.filter((p) => wanted.includes(p.status));
  const [ok, illegal, failed] = [having("ok"), having("illegal"), having("failed", "timeout")];
  const charts = sections.flatMap((section) => section.charts);
  const body = reportTemplate({
    seeds,
    sections,
    baseline,
    hasThroughput: points.some(({ bitsPerClock }) => bitsPerClock !== undefined),
    counts: { ok: ok.length, illegal: illegal.length, failed: failed.length },
    measured: tableOf(
      points.filter(({ luts }) => luts !== undefined),
      axes,
      true,
    ),
    failed: tableOf(failed, axes, false),
    illegal: tableOf(illegal, axes, false),
    warnings: [...new Set(points.flatMap((point) => point.warnings ?? []))],
  });
  return page({ title, tools, body, charts });
}
