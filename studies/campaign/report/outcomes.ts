/** The report's sections on outcomes: overall, and by alarm, class, model, instance and register. */

import { table } from "../../report/page.js";
import { type Section, tableSection } from "../../report/sections.js";
import { intervalText, percent } from "../../report/wording.js";
import { OUTCOMES } from "../outcome.js";
import type { CampaignResults } from "../results.js";
import type { Latency } from "../statistics.js";
import type { Part, Share } from "../tally.js";
import { latencyBars, outcomeBars } from "./charts.js";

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

const DEFINITIONS =
  "A fault is detected if it raises any alarm. Without an alarm, it is a hang if the run never " +
  "finishes, silent if an output is wrong, and otherwise masked.";
const LATENCY_HEAD = ["Median latency", "Mean", "99th percentile", "Worst"];

/** The ways in which runs were detected or hung, with their counts, where there are any. */
export function splitsOf({
  detected,
  hangs,
  splitShares,
}: CampaignResults): [name: string, count: number, share: number][] {
  const entries = Object.entries({ ...detected, ...hangs }).filter(([, count]) => count > 0);
  return entries.map(([key, count]) => [SPLITS[key], count, splitShares[key]]);
}

function latencyCells(latency?: Latency): unknown[] {
  const mean = latency && Number(latency.mean.toFixed(1));
  return [latency?.median, mean, latency?.p99, latency?.worst];
}

function shareTable(what: string, shares: readonly (Share | Part)[]): string {
  const hasBits = shares.some((share) => "bits" in share);
  const head = [
    ...[what, ...(hasBits ? ["Bits"] : []), "Faults", "Masked", "Detected", "Silent", "Hang"],
    ...["Silent share", "Confidence interval"],
  ];
  const rows = shares.map((share) => [
    ...[share.name, ...("bits" in share ? [share.bits] : []), share.injections],
    ...OUTCOMES.map((outcome) => share.outcomes[outcome]),
    ...(share.shares
      ? [percent(share.shares.silent), intervalText(share.intervals.silent)]
      : ["", ""]),
  ]);
  return table(head, rows);
}

function overall(results: CampaignResults): Section {
  const { top, outcomes, shares, intervals, latency, instances, registers } = results;
  const rows = [
    ...OUTCOMES.map((name) => [
      name,
      outcomes[name],
      percent(shares[name]),
      intervalText(intervals[name]),
    ]),
    ...splitsOf(results).map(([name, count, share]) => [name, count, percent(share), ""]),
  ];
  const corrupting = registers.filter((register) => register.outcomes.silent > 0);
  const largest = instances.toSorted((a, b) => b.injections - a.injections);
  const charts = [
    outcomeBars("Outcomes by instance", largest, OUTCOMES, top),
    ...(corrupting.length > 0
      ? [outcomeBars("Most silent corruption", corrupting, ["silent"], top)]
      : []),
    ...(latency ? [latencyBars(latency)] : []),
  ];
  const summary = table(["Outcome", "Faults", "Share", "Confidence interval"], rows);
  return { heading: "Outcomes", items: [{ text: DEFINITIONS }, { table: summary }, { charts }] };
}

function byAlarm({ alarms }: CampaignResults): Section[] {
  const rows = alarms.map(({ name, first, share, interval, latency }) => [
    ...[name, first, percent(share), intervalText(interval)],
    ...latencyCells(latency),
  ]);
  const causes = alarms
    .filter(({ values }) => values.some(({ value }) => value > 1))
    .flatMap(({ name, values }) =>
      values.map(({ value, cause, count }) => [name, `${cause ?? value}`, count]),
    );
  return [
    ...tableSection(
      "Alarms",
      "Each run is counted for the alarm, or alarms, that it raised first. Latency is in cycles from the fault.",
      table(["Alarm", "Faults", "Share", "Confidence interval", ...LATENCY_HEAD], rows),
    ),
    ...tableSection("Causes", "", table(["Alarm", "Cause or value", "Faults"], causes)),
  ];
}

function byClass({ classes = {} }: CampaignResults): Section[] {
  const head = ["Class", "Faults", "Detected", "Share", "Confidence interval", "Silent", "Hang"];
  const rows = Object.entries(classes).map(
    ([key, { injections, outcomes, shares, intervals, latency }]) => [
      ...[CLASS_NAMES[key], injections, outcomes.detected],
      ...(shares ? [percent(shares.detected), intervalText(intervals.detected)] : ["", ""]),
      ...[outcomes.silent, outcomes.hang, ...latencyCells(latency)],
    ],
  );
  return tableSection(
    "Classes of error",
    "Faults are classed by the first retired instruction that differs from the fault-free run. Latency is in cycles from that instruction.",
    table([...head, ...LATENCY_HEAD], rows),
  );
}

export function outcomeSections(results: CampaignResults): Section[] {
  const { models, instances, registers } = results;
  return [
    ...[overall(results), ...byAlarm(results), ...byClass(results)],
    ...tableSection("Fault models", "", shareTable("Model", models.length > 1 ? models : [])),
    ...tableSection(
      "Instances",
      "Each row counts the instance's own registers, not those of the instances inside it.",
      shareTable("Instance", instances),
    ),
    ...tableSection(
      "Registers",
      "Sorted by silent corruption, highest first.",
      shareTable("Register", registers),
    ),
  ];
}
