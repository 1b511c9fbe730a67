/** Two results side by side, as one HTML page that needs no network. */

import { join } from "node:path";
import { template } from "../../../generators/contract/templates.js";
import { checkReplaceable, type ForceOption, headOf } from "../../../project/replace.js";
import { checkWritable, writeAtomically } from "../../../system/files.js";
import { page, table } from "../../report/page.js";
import { chartsIn, type Section, sectionsHtml } from "../../report/sections.js";
import { OUTCOMES } from "../outcome.js";
import { bars, OUTCOME_COLOURS } from "../report/charts.js";
import { type VerdictView, verdictView } from "../report/verdict.js";
import { shareText } from "../settings.js";
import type { Diff, PartDiff, Side } from "./diff.js";
import { cellsOf, matchingOf, overallRows, summaryOf } from "./wording.js";

const FILE = "diff.html";
const MARK = '<meta name="generator" content="cedgen">';
const HASH_DIGITS = 12;
const CHANGE_HEAD = ["Change", "Sampling error"];

interface DiffView {
  readonly warnings: readonly string[];
  readonly summary: string;
  readonly verdicts: readonly VerdictView[];
  /** As HTML. */
  readonly sections: string;
}

const diffTemplate = template<DiffView>("studies/diff.html");

function overall(diff: Diff): Section {
  const series = OUTCOMES.map((name) => {
    const { a, b } = diff.outcomes[name];
    const data = [a, b].map((one) => Number((100 * (one?.value ?? 0)).toFixed(2)));
    return { name, color: OUTCOME_COLOURS[name], data };
  });
  const text = `A change is B less A, in percentage points. The sampling error is at ${shareText(diff.confidence)} confidence.`;
  return {
    heading: "Coverage and outcomes",
    items: [
      { text },
      { table: table(["Share", "A", "B", ...CHANGE_HEAD], overallRows(diff)) },
      { charts: [bars("Outcomes", ["A", "B"], series, "% of faults", 100)] },
    ],
  };
}

function byPart(what: string, parts: readonly PartDiff[], matching: readonly string[]): Section {
  const head = [
    ...[what, "Only in", "Faults in A", "In B"],
    ...["Silent in A", "In B", ...CHANGE_HEAD, "Coverage in A", "In B", ...CHANGE_HEAD],
  ];
  const rows = parts.map(({ name, onlyIn, injections, silent, coverage }) => [
    ...[name, onlyIn?.toUpperCase(), injections.a, injections.b],
    ...[...cellsOf(silent), ...cellsOf(coverage)],
  ]);
  const text =
    "Rows are matched by their names below the top module. Significant changes come first, and " +
    "the sampling error allows for the number of rows.";
  return {
    heading: `${what}s`,
    items: [{ text: [text, ...matching].join(" ") }, { table: table(head, rows) }],
  };
}

function provenance({ differences }: Diff): Section {
  const rows = differences.map(({ kind, name, a, b, isComparable }) => [
    name,
    ...[a, b].map((value) => (kind === "file" ? value.slice(0, HASH_DIGITS) : value) || "(none)"),
    isComparable ? "" : "not comparable",
  ]);
  const text =
    rows.length > 0
      ? "A file is shown by the start of its SHA-256."
      : "Nothing that both results record differs.";
  const head = ["What differs", "A", "B", "Effect"];
  return { heading: "Provenance", items: [{ text }, { table: table(head, rows) }] };
}

function viewOf(label: string, side: Side): VerdictView {
  return verdictView(side, `${label}: ${side.title} (${side.path})`);
}

export function diffHtml(diff: Diff): string {
  const { a, b, warnings, instances, registers } = diff;
  const sections = [
    overall(diff),
    provenance(diff),
    byPart("Instance", instances, matchingOf(diff)),
    byPart("Register", registers, matchingOf(diff)),
  ];
  const body = diffTemplate({
    warnings,
    summary: summaryOf(diff).join(" "),
    verdicts: [viewOf("A", a), viewOf("B", b)],
    sections: sectionsHtml(sections),
  });
  const title = `Two campaigns: ${a.title} and ${b.title}`;
  return page({ title, tools: undefined, body, charts: chartsIn(sections) });
}

/** Writes diff.html into the folder `out`, and returns its path. */
export async function writeDiff(
  diff: Diff,
  out: string,
  options: ForceOption = {},
): Promise<string> {
  const path = join(out, FILE);
  await checkWritable(out);
  checkReplaceable(path, options, "a page that cedgen wrote", () => headOf(path).includes(MARK));
  await writeAtomically(path, diffHtml(diff));
  return path;
}
