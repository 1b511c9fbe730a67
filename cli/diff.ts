import { join } from "node:path";
import { InputError } from "../base/errors.js";
import { describeParams, parseParams } from "../base/params.js";
import { type Diff, diffResults, type PartDiff, type Side } from "../studies/campaign/diff/diff.js";
import type { Difference } from "../studies/campaign/diff/origins.js";
import { writeDiff } from "../studies/campaign/diff/page.js";
import { cellsOf, matchingOf, overallRows, summaryOf } from "../studies/campaign/diff/wording.js";
import { counted } from "../studies/report/wording.js";
import {
  checkFlags,
  type Declare,
  declareFlags,
  note,
  operandsOf,
  table,
  valuesOf,
} from "./command.js";
import { outputParams, pathParam } from "./subject.js";

const options = outputParams.extend({
  out: pathParam("The folder for diff.html (default: results/diff)"),
});
const flags = describeParams(options);

const MOST_LINES = 10;
const HEAD = ["A", "B", "change", "sampling error"];

function sideLines(label: string, { path, verdict, caveats }: Side): string[] {
  return [`${label}: ${path}`, `  ${verdict}`, ...caveats.map((text) => `  Caveat: ${text}`)];
}

function firstOf(lines: readonly string[]): string[] {
  const more = lines.length - MOST_LINES;
  return [...lines.slice(0, MOST_LINES), ...(more > 0 ? [`and ${more} more`] : [])];
}

/** The columns of numbers are aligned on the right. */
function changeTable(rows: readonly (readonly string[])[], names: number): string {
  const isNumber = (i: number): boolean => i >= names && i < names + 3;
  return table(rows.map((row) => row.map((cell, i) => (isNumber(i) ? cell.padStart(7) : cell))));
}

function partLines(what: string, parts: readonly PartDiff[]): string[] {
  const rows = parts.flatMap((part) =>
    (["silent", "coverage"] as const)
      .filter((key) => part[key].isSignificant)
      .map((key) => [part.name, key, ...cellsOf(part[key])]),
  );
  const changed = parts.filter(
    ({ silent, coverage }) => silent.isSignificant || coverage.isSignificant,
  );
  const [both, a, b] = [undefined, "a", "b"].map(
    (side) => parts.filter(({ onlyIn }) => onlyIn === side).length,
  );
  const alone = a + b > 0 ? ` Only in A: ${a}. Only in B: ${b}.` : "";
  return [
    `Of ${counted(both, what)} in both, ${changed.length} changed by more than the sampling error.${alone}`,
    ...(rows.length > 0 ? firstOf(changeTable(rows, 2).split("\n")) : []).map(
      (line) => `  ${line}`,
    ),
  ];
}

function differenceLine({ kind, name, a, b }: Difference): string {
  if (kind === "file") return `${name}: ${a && b ? "changed" : `only in ${a ? "A" : "B"}`}`;
  return `${name}: ${a || "none"} in A; ${b || "none"} in B`.replace(/\p{Cc}/gu, " ");
}

function diffText(diff: Diff, path: string): string {
  const { a, b, instances, registers, differences } = diff;
  const made = firstOf(differences.map(differenceLine)).map((line) => `  ${line}`);
  const paragraphs = [
    [...sideLines("A", a), ...sideLines("B", b)],
    [changeTable([["", ...HEAD], ...overallRows(diff)], 1)],
    [...matchingOf(diff), ...partLines("instance", instances), ...partLines("register", registers)],
    made.length > 0 ? ["What differs:", ...made] : ["Nothing that both results record differs."],
    [
      ...summaryOf(diff),
      ...(diff.comparable === false ? ["But A and B are not comparable."] : []),
      path,
    ],
  ];
  return paragraphs.map((lines) => lines.join("\n")).join("\n\n");
}

export const declare: Declare = (cli, print, words) =>
  declareFlags(cli, flags, "Flags:")
    .usage(
      "$0 diff A B [flags]\n\nShow two campaigns' results side by side. Each is a folder that inject wrote, or its results.json.",
    )
    .example("$0 diff results/before results/after", "")
    .command("$0", false, {}, async (parsed) => {
      checkFlags(words, flags);
      const [first, second] = operandsOf(parsed, 1, 2);
      if (!first || !second)
        throw new InputError("Name two results, as in: cedgen diff results/before results/after");
      const { out = join("results", "diff"), force } = parseParams(
        options,
        valuesOf(parsed, flags),
      );
      const diff = diffResults(first, second);
      const page = await writeDiff(diff, out, { force });
      for (const warning of diff.warnings) note(`warning: ${warning}`);
      print({ document: { page, ...diff }, text: diffText(diff, page) });
    });
