/** Two campaigns' results side by side. */

import { listed } from "../../report/wording.js";
import { normalQuantile } from "../bounds.js";
import { OUTCOMES, type Outcome } from "../outcome.js";
import { reasonsOf } from "../verdict.js";
import { type Change, changeOf, type Estimate } from "./change.js";
import { commonName, type Wrapped, wrappedIn } from "./names.js";
import { type Difference, differencesOf } from "./origins.js";
import { readResults, type Stored, type StoredPart } from "./stored.js";

const MOST_NAMED = 6;

export interface Side {
  /** As it was named. */
  readonly path: string;
  readonly title: string;
  readonly verdict: string;
  /** Absent if no gate was set. */
  readonly passed?: boolean;
  readonly reasons: readonly string[];
  readonly caveats: readonly string[];
}

export interface PartDiff {
  /** Below the top module. */
  readonly name: string;
  readonly onlyIn?: "a" | "b";
  readonly injections: { readonly a?: number; readonly b?: number };
  readonly coverage: Change;
  readonly silent: Change;
}

export interface Diff {
  readonly a: Side;
  readonly b: Side;
  /** Whether both campaigns ask the same question. It is null if that cannot be known. */
  readonly comparable: boolean | null;
  readonly warnings: readonly string[];
  /** That of the sampling errors, which is the higher of the two campaigns'. */
  readonly confidence: number;
  readonly coverage: Change;
  readonly outcomes: Readonly<Record<Outcome, Change>>;
  /** Present if one design is an instance in the other. Parts are then named as in that one. */
  readonly wrapped?: Wrapped;
  /** The significant changes come first, and the larger before the smaller. */
  readonly instances: readonly PartDiff[];
  readonly registers: readonly PartDiff[];
  readonly differences: readonly Difference[];
}

function coverageIn(part?: StoredPart): Estimate | undefined {
  const [value, interval] = [part?.coverage?.value, part?.coverageInterval];
  return typeof value === "number" && interval ? { value, interval } : undefined;
}

function outcomeIn(part: StoredPart | undefined, outcome: Outcome): Estimate | undefined {
  if (!part?.injections) return undefined;
  const value = part.shares?.[outcome] ?? part.outcomes[outcome] / part.injections;
  return { value, interval: part.intervals[outcome] };
}

/** With many tests, some would pass by chance, so the risk is shared among them (Bonferroni). */
function scalesFor(both: readonly Stored[], confidence: number, tests = 1): number[] {
  const wanted = normalQuantile((1 - confidence) / 2 / Math.max(1, tests));
  return both.map(({ faults }) => wanted / normalQuantile((1 - faults.confidence) / 2));
}

function rankOf({ coverage, silent }: PartDiff): number {
  const ranks = [coverage, silent].map(({ difference, isSignificant }) =>
    difference === undefined ? -1 : Math.abs(difference) + 2 * Number(isSignificant),
  );
  return Math.max(...ranks);
}

function partDiffs(
  both: readonly Stored[],
  key: "instances" | "registers",
  confidence: number,
  wrapped?: Wrapped,
): PartDiff[] {
  const [first, second] = both.map(({ top, [key]: parts }, i) => {
    const instance = wrapped?.side === ["b", "a"][i] ? wrapped.instance : undefined;
    return new Map(parts.map((part) => [commonName(part.name, top, instance), part]));
  });
  const shared = [...first].filter(([name, a]) => a.injections && second.get(name)?.injections);
  const scales = scalesFor(both, confidence, shared.length);
  const diffs = [...new Set([...first.keys(), ...second.keys()])].map((name): PartDiff => {
    const [a, b] = [first.get(name), second.get(name)];
    return {
      name,
      onlyIn: a && b ? undefined : a ? "a" : "b",
      injections: { a: a?.injections, b: b?.injections },
      coverage: changeOf(coverageIn(a), coverageIn(b), scales),
      silent: changeOf(outcomeIn(a, "silent"), outcomeIn(b, "silent"), scales),
    };
  });
  return diffs.sort((one, other) => rankOf(other) - rankOf(one));
}

function sideOf(path: string, { title, verdict, gates, passed, caveats }: Stored): Side {
  return {
    ...{ path, title, verdict, passed: gates.length > 0 ? passed : undefined },
    reasons: reasonsOf(gates.flatMap(({ reason, ...gate }) => (reason ? { ...gate, reason } : []))),
    caveats: caveats.map(({ text }) => text),
  };
}

function warningsAbout(label: string, { provenance, isEdited }: Stored): string[] {
  const old = `${label} has no provenance, as an older cedgen wrote it. Its sources, stimulus and compared signals cannot be checked.`;
  const edited = `The results.json of ${label} was edited after cedgen wrote it.`;
  return [...(provenance ? [] : [old]), ...(isEdited ? [edited] : [])];
}

/** Each path is a campaign's results folder, or the results.json in it. */
export function diffResults(first: string, second: string): Diff {
  const both = [first, second].map(readResults);
  const [a, b] = both;
  const wrapped = wrappedIn(a, b);
  const differences = differencesOf(a, b);
  const obstacles = differences.filter(({ isComparable }) => !isComparable).map(({ name }) => name);
  const unlike = `A and B are not comparable, as they differ in more than the design: ${listed(obstacles, MOST_NAMED)}.`;
  const confidence = Math.max(a.faults.confidence, b.faults.confidence);
  const scales = scalesFor(both, confidence);
  const outcomes = OUTCOMES.map((name) => [
    name,
    changeOf(outcomeIn(a, name), outcomeIn(b, name), scales),
  ]);
  return {
    ...{ a: sideOf(first, a), b: sideOf(second, b) },
    comparable: obstacles.length > 0 ? false : a.provenance && b.provenance ? true : null,
    warnings: [
      ...(obstacles.length > 0 ? [unlike] : []),
      ...[...warningsAbout("A", a), ...warningsAbout("B", b)],
    ],
    confidence,
    coverage: changeOf(coverageIn(a), coverageIn(b), scales),
    outcomes: Object.fromEntries(outcomes),
    wrapped,
    instances: partDiffs(both, "instances", confidence, wrapped),
    registers: partDiffs(both, "registers", confidence, wrapped),
    differences,
  };
}
