/** The bar charts of a campaign's report. */

import { type Chart, COLOURS } from "../../report/chart.js";
import { belowTop, grouped } from "../../report/wording.js";
import type { Outcome } from "../outcome.js";
import type { Latency } from "../statistics.js";
import type { Share } from "../tally.js";

const MOST_BARS = 15;
const FEW_BARS = 3;

export const OUTCOME_COLOURS = {
  masked: "#B8BEC4",
  detected: COLOURS[0],
  silent: COLOURS[1],
  hang: COLOURS[4],
};

export interface Series {
  readonly name: string;
  readonly color: string;
  readonly data: readonly number[];
}

/** Stacked bars, one for each name. With `most`, the axis ends there. */
export function bars(
  title: string,
  names: readonly string[],
  series: readonly Series[],
  unit: string,
  most?: number,
): Chart {
  const option = {
    animation: false,
    grid: { left: 8, right: 24, top: 8, bottom: 64, containLabel: true },
    legend: { bottom: 0, show: series.length > 1 },
    tooltip: { trigger: "axis", confine: true, axisPointer: { type: "shadow" } },
    xAxis: {
      ...{ type: "value", name: unit, nameLocation: "middle", nameGap: 26, minInterval: 1 },
      ...{ max: most, axisLabel: { hideOverlap: true } },
    },
    yAxis: {
      type: "category",
      data: names,
      inverse: true,
      axisLabel: { interval: 0 },
    },
    series: series.map((one) => ({ type: "bar", stack: "all", barMaxWidth: 28, ...one })),
  };
  return { title, option, isLow: names.length <= FEW_BARS };
}

export function outcomeBars(
  title: string,
  shares: readonly Share[],
  shown: readonly Outcome[],
  top: string,
): Chart {
  const some = shares.slice(0, MOST_BARS);
  const series = shown.map((name) => ({
    ...{ name, color: OUTCOME_COLOURS[name] },
    data: some.map(({ outcomes }) => outcomes[name]),
  }));
  return bars(
    shares.length > MOST_BARS ? `${title} (${MOST_BARS} of ${grouped(shares.length)})` : title,
    some.map(({ name }) => belowTop(name, top)),
    series,
    "faults",
  );
}

export function latencyBars({ histogram }: Latency): Chart {
  const names = histogram.map(({ from, to }) => (from === to ? `${from}` : `${from} to ${to}`));
  const series = {
    name: "detected",
    color: OUTCOME_COLOURS.detected,
    data: histogram.map(({ count }) => count),
  };
  return bars("Cycles from the fault to the alarm", names, [series], "faults");
}
