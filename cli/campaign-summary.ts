/** What `inject` prints when a campaign has run. */

import { replayText } from "../sim/inject/stimulus/findings.js";
import { coverageText } from "../studies/campaign/coverage.js";
import { FMEDA_FILE, failureRateText } from "../studies/campaign/fmeda.js";
import type { Injection } from "../studies/campaign/inject.js";
import { OUTCOMES } from "../studies/campaign/outcome.js";
import { CLASS_NAMES, splitsOf } from "../studies/campaign/report/outcomes.js";
import { togglesText } from "../studies/campaign/report/toggles.js";
import { reasonsOf } from "../studies/campaign/verdict.js";
import { intervalText, percent } from "../studies/report/wording.js";
import { type Report, table } from "./command.js";

const MOST_REGISTERS = 5;

function detailsOf(result: Injection): string[] {
  const { latency, classes = {}, registers } = result;
  const { replay } = result.provenance.stimulus;
  const corrupting = registers
    .filter(({ outcomes }) => outcomes.silent > 0)
    .slice(0, MOST_REGISTERS)
    .map(({ name, outcomes }) => `${name} (${outcomes.silent})`);
  const errors = Object.entries(classes).filter(
    ([key, one]) => key !== "none" && one.injections > 0,
  );
  return [
    ...splitsOf(result).map(([name, count]) => `${count} ${name}`),
    ...(latency ? [`Cycles to the alarm: median ${latency.median}, worst ${latency.worst}.`] : []),
    ...errors.map(
      ([key, one]) =>
        `Errors of class ${CLASS_NAMES[key]}: ${one.outcomes.detected} of ${one.injections} detected.`,
    ),
    ...(corrupting.length > 0 ? [`Most silent corruption: ${corrupting.join(", ")}.`] : []),
    coverageText(result.coverage, result.faults.confidence, result.deadline),
    ...(result.fmeda ? [failureRateText(result.fmeda.total)] : []),
    togglesText(result.toggles),
    ...(replay ? [replayText(replay)] : []),
  ];
}

export function campaignReport(result: Injection, out: string): Report {
  const { verdict, gates, caveats, injections, outcomes, shares, intervals, passed, run } = result;
  const rows = OUTCOMES.map((name) => [
    ...[name, outcomes[name], percent(shares[name]).padStart(7)],
    intervalText(intervals[name]),
  ]);
  const resumed = run.resumed > 0 ? `, ${run.resumed} of them from an earlier run` : "";
  const lines = [
    ...[verdict, ...reasonsOf(gates), ...caveats.map(({ text }) => `Caveat: ${text}`)],
    ...["", table(rows), "", ...detailsOf(result)],
    `${injections} injections in ${run.seconds.toFixed(1)} s${resumed}.`,
    `${out}: results.csv results.json report.html${result.fmeda ? ` ${FMEDA_FILE}` : ""}`,
  ];
  return { document: { folder: out, ...result }, text: lines.join("\n"), status: passed ? 0 : 1 };
}
