/** A campaign as one HTML page that needs no network. */

import { template } from "../../generators/contract/templates.js";
import { type Chart, COLOURS } from "../report/chart.js";
import { page, table } from "../report/page.js";
import { modelName } from "./faults.js";
import { OUTCOMES } from "./outcome.js";
import type { CampaignResults } from "./results.js";
import type { Interval, Latency } from "./statistics.js";
import type { Part, Share } from "./tally.js";

const OUTCOME_COLOURS = {
  masked: "#B8BEC4",
  detected: COLOURS[0],
  silent: COLOURS[1],
  hang: COLOURS[4],
};
const MOST_BARS = 15;
const MOST_ROWS = 500;

export const CLASS_NAMES: Readonly<Record<string, string>> = {
  controlFlow: "control flow",
  data: "data",
  other: "other",
  none: "no error",
};

const SPLITS: Readonly<Record<string, string>> = {
  before: "detected no later than the first wrong output",
  after: "detected after the first wrong output",
  noWrongOutput: "detected, with no wrong output",
  limit: "hang: not done at the last cycle",
  finish: "hang: called $finish",
  stop: "hang: called $stop, $error or $fatal",
  unsettled: "hang: logic did not settle",
  crash: "hang: the simulation crashed",
  stuck: "hang: a cycle did not end",
  wrongOutput: "of the hangs came after a wrong output",
};

export function percent(share: number): string {
  return Number.isNaN(share) ? "" : `${(100 * share).toFixed(2)}%`;
}

export function intervalText(interval: Interval): string {
  return interval.map(percent).join(" to ");
}

/** The ways in which runs were detected or hung, with their counts, where there are any. */
export function splitsOf({
  detected,
  hangs,
  splitShares,
}: CampaignResults): [name: string, count: number, share: number][] {
  const entries = Object.entries({ ...detected, ...hangs }).filter(([, count]) => count > 0);
  return entries.map(([key, count]) => [SPLITS[key], count, splitShares[key]]);
}

function bars(
  title: string,
  names: readonly string[],
  series: readonly object[],
  unit: string,
): Chart {
  const option = {
    animation: false,
    grid: { left: 8, right: 24, top: 8, bottom: 64, containLabel: true },
    legend: { bottom: 0, show: series.length > 1 },
    tooltip: { trigger: "axis", confine: true, axisPointer: { type: "shadow" } },
    xAxis: { type: "value", name: unit, nameLocation: "middle", nameGap: 26, minInterval: 1 },
    yAxis: {
      type: "category",
      data: names,
      inverse: true,
      axisLabel: { interval: 0, width: 240, overflow: "truncate" },
    },
    series: series.map((one) => ({ type: "bar", stack: "all", barMaxWidth: 28, ...one })),
  };
  return { title, option };
}

function outcomeBars(
  title: string,
  shares: readonly Share[],
  shown: readonly (typeof OUTCOMES)[number][],
  top: string,
): Chart {
  const some = shares.slice(0, MOST_BARS);
  const series = shown.map((name) => ({
    ...{ name, color: OUTCOME_COLOURS[name] },
    data: some.map(({ outcomes }) => outcomes[name]),
  }));
  const names = some.map(({ name }) =>
    name.startsWith(`${top}.`) ? name.slice(top.length + 1) : name,
  );
  return bars(title, names, series, "faults");
}

function latencyBars({ histogram }: Latency): Chart {
  const names = histogram.map(({ from, to }) => (from === to ? `${from}` : `${from} to ${to}`));
  const series = {
    name: "detected",
    color: OUTCOME_COLOURS.detected,
    data: histogram.map(({ count }) => count),
  };
  return bars("Cycles from the fault to the alarm", names, [series], "faults");
}

interface Section {
  readonly heading: string;
  readonly note: string;
  /** As HTML. */
  readonly table: string;
}

/** The counts are already formatted. */
interface CampaignReportView
  extends Pick<CampaignResults, "top" | "window" | "warnings" | "passed"> {
  readonly injections: string;
  readonly population: string;
  readonly bits: string;
  readonly cycles: string;
  readonly models: string;
  /** The number of adjacent bits in each fault, if it is more than one. */
  readonly span: number | undefined;
  /** The two instances that share each fault, if any do. */
  readonly pair: string | undefined;
  readonly confidence: string;
  /** With `maxSilent`: why the campaign passed or failed. */
  readonly gate: string | undefined;
  /** The table of outcomes, as HTML. */
  readonly summary: string;
  readonly charts: readonly Chart[];
  readonly sections: readonly Section[];
}

const reportTemplate = template<CampaignReportView>("studies/campaign.html");

function latencyCells(latency?: Latency): unknown[] {
  return [
    latency?.median,
    latency && Number(latency.mean.toFixed(1)),
    latency?.p99,
    latency?.worst,
  ];
}

const LATENCY_HEAD = ["Median latency", "Mean", "99th percentile", "Worst"];

function shareTable(what: string, shares: readonly (Share | Part)[]): string {
  const hasBits = shares.some((share) => "bits" in share);
  const head = [
    what,
    ...(hasBits ? ["Bits"] : []),
    "Faults",
    "Masked",
    "Detected",
    "Silent",
    "Hang",
    "Silent share",
    "Confidence interval",
  ];
  const rows = shares
    .slice(0, MOST_ROWS)
    .map((share) => [
      ...[share.name, ...("bits" in share ? [share.bits] : []), share.injections],
      ...OUTCOMES.map((outcome) => share.outcomes[outcome]),
      percent(share.shares?.silent ?? Number.NaN),
      share.injections > 0 ? intervalText(share.intervals.silent) : "",
    ]);
  return table(head, rows);
}

function tablesOf(results: CampaignResults): Section[] {
  const { alarms, classes, models, instances, registers } = results;
  const cut = (parts: readonly Part[]): string =>
    parts.length > MOST_ROWS ? ` The first ${MOST_ROWS} are shown; results.json has all.` : "";
  const alarmRows = alarms.map(({ name, first, share, interval, latency }) => [
    ...[name, first, percent(share), intervalText(interval)],
    ...latencyCells(latency),
  ]);
  const causeRows = alarms
    .filter(({ values }) => values.some(({ value }) => value > 1))
    .flatMap(({ name, values }) =>
      values.map(({ value, cause, count }) => [name, `${cause ?? value}`, count]),
    );
  const classRows = Object.entries(classes ?? {}).map(
    ([key, { injections: count, outcomes, shares, intervals, latency }]) => [
      ...[CLASS_NAMES[key], count, outcomes.detected, percent(shares?.detected ?? Number.NaN)],
      ...[
        count > 0 ? intervalText(intervals.detected) : "",
        outcomes.silent,
        outcomes.hang,
        ...latencyCells(latency),
      ],
    ],
  );
  return [
    {
      heading: "Alarms",
      note: "Each run is counted for the alarm, or alarms, that it raised first. Latency is in cycles from the fault.",
      table: table(["Alarm", "Faults", "Share", "Confidence interval", ...LATENCY_HEAD], alarmRows),
    },
    { heading: "Causes", note: "", table: table(["Alarm", "Cause or value", "Faults"], causeRows) },
    {
      heading: "Classes of error",
      note: "Faults are classed by the first retired instruction that differs from the fault-free run. Latency is in cycles from that instruction.",
      table: table(
        [
          "Class",
          "Faults",
          "Detected",
          "Share",
          "Confidence interval",
          "Silent",
          "Hang",
          ...LATENCY_HEAD,
        ],
        classRows,
      ),
    },
    {
      heading: "Fault models",
      note: "",
      table: shareTable("Model", models.length > 1 ? models : []),
    },
    {
      heading: "Instances",
      note: `Each row counts the instance's own registers, not those of the instances inside it.${cut(instances)}`,
      table: shareTable("Instance", instances),
    },
    {
      heading: "Registers",
      note: `Sorted by silent corruption, highest first.${cut(registers)}`,
      table: shareTable("Register", registers),
    },
  ].filter((section) => section.table);
}

export function campaignHtml(results: CampaignResults): string {
  const { top, injections, outcomes, intervals, latency, instances, registers, faults, gates } =
    results;
  const corrupting = registers.filter((register) => register.outcomes.silent > 0);
  const charts = [
    outcomeBars(
      "Outcomes by instance",
      instances.toSorted((a, b) => b.injections - a.injections),
      OUTCOMES,
      top,
    ),
    ...(corrupting.length > 0
      ? [outcomeBars("Most silent corruption", corrupting, ["silent"], top)]
      : []),
    ...(latency ? [latencyBars(latency)] : []),
  ];
  const rows = [
    ...OUTCOMES.map((name) => [
      name,
      outcomes[name],
      percent(results.shares[name]),
      intervalText(intervals[name]),
    ]),
    ...splitsOf(results).map(([name, count, share]) => [name, count, percent(share), ""]),
  ];
  const grouped = (count: number): string => count.toLocaleString("en-US");
  const body = reportTemplate({
    ...{ top, charts, window: results.window, warnings: results.warnings, passed: results.passed },
    injections: grouped(injections),
    population: grouped(results.population),
    bits: grouped(results.bits),
    cycles: grouped(results.cycles),
    models: faults.models.map(modelName).join(", "),
    span: faults.bits > 1 ? faults.bits : undefined,
    pair: faults.commonCause?.join(" and "),
    confidence: `${100 * faults.confidence}%`,
    gate:
      gates
        .filter(({ passed }) => passed === results.passed)
        .map(({ reason }) => reason)
        .join(" ") || undefined,
    summary: table(["Outcome", "Faults", "Share", "Confidence interval"], rows),
    sections: tablesOf(results),
  });
  return page({ title: results.title, tools: results.tools, body, charts });
}
