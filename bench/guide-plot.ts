/** The guide's plot: what is left of the silent corruption, against the LUTs spent. */

import { init, type ScatterSeriesOption } from "echarts";
import type { Entry } from "./guide-entries.js";

interface Point {
  readonly entry: Entry;
  readonly luts: number;
  /** A share of the bare core's. */
  readonly left: number;
}

/** Room for the labels of points at 0 and 100%. */
const MARGIN = 8;
const TICKS = [0, 20, 40, 60, 80, 100];

export function guidePlot(points: readonly Point[], coreLuts: number): string {
  const chart = init(null, null, { renderer: "svg", ssr: true, width: 960, height: 560 });
  const series = (name: string, hasSecond: boolean, color: string): ScatterSeriesOption => ({
    type: "scatter",
    ...{ name, color, symbolSize: 9, label: { show: true, formatter: "{b}" } },
    data: points
      .filter(({ entry }) => entry.short && Boolean(entry.second) === hasSecond)
      .map(({ entry, luts, left }) => ({
        ...{ name: entry.short, value: [luts, 100 * left] },
        label: { position: entry.side ?? "right" },
      })),
  });
  const mark = { xAxis: coreLuts, label: { formatter: "a second core" } };
  chart.setOption({
    ...{ animation: false, backgroundColor: "#fff", legend: { bottom: 4 } },
    grid: { left: 72, right: 24, top: 30, bottom: 80 },
    xAxis: {
      ...{ name: "iCE40 LUTs added", nameLocation: "middle", nameGap: 28, min: -150, max: 4650 },
      ...{ axisLine: { onZero: false }, splitLine: { show: false } },
      axisLabel: { showMinLabel: false, showMaxLabel: false },
    },
    yAxis: {
      ...{ name: "Silent corruption left, %", nameLocation: "middle", nameGap: 40 },
      ...{ min: -MARGIN, max: 100 + MARGIN, axisLine: { onZero: false } },
      ...{ axisLabel: { customValues: TICKS }, axisTick: { customValues: TICKS } },
    },
    series: [
      {
        ...series("One core", false, "#2f5fc4"),
        markLine: { symbol: "none", lineStyle: { color: "#888" }, data: [mark] },
      },
      series("Two cores", true, "#d9700f"),
    ],
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return `${svg}\n`;
}
