/** A sweep's charts, as options for ECharts. */

import { groupBy } from "../../base/group.js";
import { type Chart, COLOURS } from "../report/chart.js";
import {
  axesOf,
  FIGURE_NAMES,
  type Figures,
  type PointResult,
  paretoFronts,
  speedKey,
} from "./results.js";

export interface ChartSection {
  readonly heading: string;
  readonly charts: readonly Chart[];
}

const SYMBOLS = ["circle", "rect", "triangle", "diamond"];
const DASHES = ["solid", "dashed", "dotted", [10, 4, 2, 4]];
/** With more widths than this, they share one chart. */
const MOST_FACETS = 8;

type Points = readonly PointResult[];

interface Axis {
  readonly name: string;
  readonly type: "category" | "value" | "log";
  readonly data?: readonly string[];
  readonly logBase?: number;
}

interface SeriesData {
  readonly dimensions: readonly { name: string; displayName: string }[];
  readonly encode: { x: number; y: number; tooltip: number[] };
  readonly data: readonly { name: string; value: unknown[] }[];
}

interface SeriesStyle {
  readonly name: string;
  readonly color: string;
  readonly symbol: string;
  readonly symbolSize: number;
}

function describe(point: PointResult, keys: readonly string[]): string[] {
  return keys
    .filter((key) => point.axes.includes(key))
    .map((key) => `${key} ${point.parameters[key]}`);
}

function varying(points: Points): string[] {
  const valuesOn = (key: string): unknown[] =>
    points.filter((p) => p.axes.includes(key)).map((p) => p.parameters[key]);
  return axesOf(points).filter((key) => new Set(valuesOn(key)).size > 1);
}

/** Logarithmic when the values span too much to tell the small ones apart. */
function scale(name: string, values: readonly unknown[]): Axis {
  const common = { name, nameLocation: "middle", nameGap: 34, axisLine: { onZero: false } };
  if (!values.every((value) => typeof value === "number")) {
    return { ...common, type: "category", data: [...new Set(values.map(String))] };
  }
  const [least, most] = [Math.min(...values), Math.max(...values)];
  if (least <= 0 || most < 8 * least) return { ...common, type: "value" };
  return { ...common, type: "log", logBase: 2 };
}

function chart(title: string, xAxis: Axis, yAxis: Axis, series: readonly SeriesData[]): Chart {
  const option = {
    animation: false,
    grid: { left: 60, right: 24, top: 16, bottom: 100 },
    legend: {
      bottom: 0,
      itemGap: 10,
      itemWidth: 14,
      textStyle: { fontSize: 11, width: 180, overflow: "truncate" },
    },
    tooltip: { trigger: "item", confine: true },
    xAxis,
    yAxis: { ...yAxis, nameGap: 44 },
    series,
  };
  return { title, option };
}

function seriesOf(
  points: Points,
  xName: string,
  x: (point: PointResult) => unknown,
  y: keyof Figures,
): SeriesData {
  return {
    dimensions: [xName, FIGURE_NAMES[y]].map((displayName, i) => ({ name: "xy"[i], displayName })),
    encode: { x: 0, y: 1, tooltip: [0, 1] },
    data: points.map((point) => ({
      name: describe(point, point.axes).join(", "),
      value: [x(point), point[y]],
    })),
  };
}

function styleOf(name: string, index: number): SeriesStyle {
  return {
    name,
    color: COLOURS[index % COLOURS.length],
    symbol: SYMBOLS[index % SYMBOLS.length],
    symbolSize: 7,
  };
}

/**
 * One line for each setting of the other axes. If there are too many to name, lines with the same
 * label share a colour.
 */
function costChart(all: Points, axis: string, figure: keyof Figures): Chart {
  const labels = [...new Set(all.map(({ label }) => label))];
  const points = all.filter((point) => point.axes.includes(axis) && point[figure] !== undefined);
  const others = varying(points).filter((key) => key !== axis);
  const nameOf = (point: PointResult): string =>
    [point.label, ...describe(point, others)].join(", ");
  const lines = [...groupBy(points, nameOf)];
  const variants = [...new Set(points.map((point) => describe(point, others).join()))];
  const x = (point: PointResult): number | string => {
    const value = point.parameters[axis];
    return typeof value === "number" ? value : String(value);
  };
  const series = lines.map(([name, line], i) => {
    const named = lines.length <= COLOURS.length && others.length > 0;
    const dash = DASHES[variants.indexOf(describe(line[0], others).join()) % DASHES.length];
    return {
      type: "line",
      ...(named ? styleOf(name, i) : styleOf(line[0].label, labels.indexOf(line[0].label))),
      lineStyle: { width: 1.5, type: named ? "solid" : dash },
      ...seriesOf(
        line.toSorted((a, b) => Number(x(a)) - Number(x(b)) || 0),
        axis,
        x,
        figure,
      ),
    };
  });
  const name = FIGURE_NAMES[figure];
  const yAxis = scale(
    name,
    points.map((point) => point[figure]),
  );
  return chart(`${name} against ${axis}`, scale(axis, points.map(x)), yAxis, series);
}

/** `labels` fixes each label's colour from chart to chart. */
export function throughputChart(
  some: Points,
  cost: keyof Figures,
  labels: readonly string[],
): Chart {
  const speed = speedKey(some);
  const points = some.filter((point) => point[speed] !== undefined);
  const x = (point: PointResult): unknown => point[cost];
  const name = FIGURE_NAMES[cost];
  const clouds = [...groupBy(points, ({ label }) => label)].map(([label, cloud]) => ({
    type: "scatter",
    ...styleOf(label, labels.indexOf(label)),
    symbolSize: 9,
    ...seriesOf(cloud, name, x, speed),
  }));
  const fronts = paretoFronts(points, cost, speed).map((front) => ({
    type: "line",
    name: "Pareto front",
    color: "#777",
    step: "end",
    symbol: "none",
    lineStyle: { width: 1, type: "dashed" },
    z: 1,
    ...seriesOf(front, name, x, speed),
  }));
  const yAxis = scale(
    FIGURE_NAMES[speed],
    points.map((point) => point[speed]),
  );
  const title = `Throughput against ${cost === "luts" ? name : "registers"}`;
  return chart(title, scale(name, points.map(x)), yAxis, [...clouds, ...fronts]);
}

function deviceSections(device: string, points: Points): ChartSection[] {
  const labels = [...new Set(points.map(({ label }) => label))];
  const costs = ["luts", "flipFlops"] as const;
  const figures = [
    ...costs,
    ...(points.some(({ dsps }) => dsps) ? (["dsps"] as const) : []),
    ...(points.some(({ fmaxMHz }) => fmaxMHz) ? (["fmaxMHz"] as const) : []),
  ];
  const overheads = (["lutsOverheadPercent", "flipFlopsOverheadPercent"] as const).filter(
    (figure) => points.some((point) => point[figure] !== undefined),
  );
  const compared = points.filter(({ baselinePoint }) => baselinePoint !== undefined);
  const moving = points.filter(({ bitsPerClock }) => bitsPerClock !== undefined);
  const widths = groupBy(moving, ({ parameters }) => `, ${parameters.width}-bit sums`);
  const facets = widths.size <= MOST_FACETS ? [...widths] : [["", moving] as const];
  return [
    ...(overheads.length > 0 ? varying(compared) : []).map((axis) => ({
      heading: `${device}: overhead against ${axis}`,
      charts: overheads.map((figure) => costChart(points, axis, figure)),
    })),
    ...varying(points).map((axis) => ({
      heading: `${device}: cost against ${axis}`,
      charts: figures.map((figure) => costChart(points, axis, figure)),
    })),
    ...facets.map(([width, some]) => ({
      heading: `${device}: throughput${width}`,
      charts: costs.map((cost) => throughputChart(some, cost, labels)),
    })),
  ];
}

export function chartSections(points: Points): ChartSection[] {
  const sized = points.filter(({ luts }) => luts !== undefined);
  return [...groupBy(sized, ({ device }) => device)].flatMap(([device, some]) =>
    deviceSections(device, some),
  );
}
