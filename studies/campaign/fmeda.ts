/** Splits each element's failure rate by what its faults did: the table of an FMEDA. */

import type { OtherState } from "../../sources/netlist/netlist.js";
import { csvLines } from "../report/csv.js";
import { estimate, lowerBound, type Stratum, upperBound } from "./bounds.js";
import { type FailureRates, MEGABIT } from "./rates.js";
import { populationsByVictim } from "./sample.js";
import type { Omission, Victim } from "./scope.js";
import { bitsOf, type Estimator } from "./tally.js";

export const FMEDA_FILE = "fmeda.csv";

/** Rates are in FIT. What is not known is left out. */
export interface FmedaRow {
  readonly element: string;
  readonly kind?: Victim["kind"];
  readonly bits?: number;
  readonly fitPerMegabit?: number;
  /** The sum of the next five. */
  readonly fit?: number;
  readonly safe?: number;
  readonly dangerousDetected?: number;
  /** This includes the faults whose alarm came after the deadline. */
  readonly dangerousUndetected?: number;
  /** No harm and no alarm, but the fault is still in the state at the end. */
  readonly latent?: number;
  /** The rate of state that got no faults. */
  readonly unknown?: number;
  /** The faults that were injected, and those of them that were dangerous. */
  readonly faults: number;
  readonly dangerousFaults: number;
  readonly coverage?: number;
  /** One-sided confidence bounds. Both take all of `unknown` as dangerous and undetected. */
  readonly coverageLower?: number;
  readonly dangerousUndetectedUpper?: number;
  readonly note?: string;
}

export interface Fmeda {
  readonly rows: readonly FmedaRow[];
  readonly total: FmedaRow;
}

/** All the state in the scope that is no victim. */
export interface Untested {
  readonly notInjected: readonly OtherState[];
  readonly omitted: readonly Omission[];
}

const SPLITS = ["safe", "dangerousDetected", "dangerousUndetected", "latent"] as const;

const COLUMNS: readonly (keyof FmedaRow)[] = [
  ...(["element", "kind", "bits", "fitPerMegabit", "fit", ...SPLITS, "unknown"] as const),
  ...(["faults", "dangerousFaults", "coverage", "coverageLower"] as const),
  ...(["dangerousUndetectedUpper", "note"] as const),
];

interface Element {
  readonly facts: Pick<FmedaRow, "element" | "kind" | "bits" | "fitPerMegabit" | "fit" | "note">;
  readonly population: number;
  /** Its faults, by the part of the rate that they count for. */
  readonly counts: Readonly<Record<(typeof SPLITS)[number], number>>;
}

function factsOf(state: Victim | OtherState, rates: FailureRates): Element["facts"] {
  if ("name" in state) return { element: state.name };
  const [{ variable, kind }, bits] = [state, bitsOf(state)];
  const fitPerMegabit = rates[kind];
  const fit = fitPerMegabit === undefined ? undefined : (bits * fitPerMegabit) / MEGABIT;
  return { element: variable.path, kind, bits, fitPerMegabit, fit };
}

function elementsOf(estimator: Estimator, untested: Untested, rates: FailureRates): Element[] {
  const { findings, counter } = estimator;
  const { safe, latent, detected, late, undetected } = counter.effects;
  const populations = populationsByVictim(findings.space);
  const tested = findings.victims.map((victim, i) => ({
    facts: {
      ...factsOf(victim, rates),
      note: counter.faults(i) > 0 ? undefined : "no fault was drawn here",
    },
    population: populations[i],
    counts: {
      ...{ safe: safe[i], dangerousDetected: detected[i] },
      ...{ dangerousUndetected: late[i] + undetected[i], latent: latent[i] },
    },
  }));
  const others = [
    ...untested.omitted,
    ...untested.notInjected.map((state) => ({
      state,
      why: `can get no faults, as it is ${state.reason}`,
    })),
  ].map(({ state, why }) => ({
    facts: { ...factsOf(state, rates), note: why },
    population: 1,
    counts: { safe: 0, dangerousDetected: 0, dangerousUndetected: 0, latent: 0 },
  }));
  return [...tested, ...others];
}

function dangerousIn({ counts }: Element): number {
  return counts.dangerousDetected + counts.dangerousUndetected;
}

function faultsIn(element: Element): number {
  return dangerousIn(element) + element.counts.safe + element.counts.latent;
}

function sumOf(elements: readonly Element[], part: (element: Element) => number): number {
  return elements.reduce((sum, element) => sum + part(element), 0);
}

function fitOf({ facts }: Element): number {
  return facts.fit ?? 0;
}

/** The figures of one element, or of all together. Each element is a stratum, weighted by its rate. */
function figuresOf(elements: readonly Element[], risk: number): Omit<FmedaRow, "element"> {
  const [faults, dangerousFaults] = [faultsIn, dangerousIn].map((part) => sumOf(elements, part));
  const fit = sumOf(elements, fitOf);
  const isRated = elements.every(({ facts }) => facts.fit !== undefined);
  if (faults === 0) return { faults, dangerousFaults, unknown: isRated ? fit : undefined };
  const strata = (key: keyof Element["counts"], trials: typeof faultsIn): Stratum[] =>
    elements
      .filter((one) => fitOf(one) > 0)
      .map((one) => ({
        ...{ weight: fitOf(one), population: one.population, drawn: faultsIn(one) },
        ...{ hits: one.counts[key], trials: trials(one) },
      }));
  const splits = SPLITS.map((key) => [
    key,
    sumOf(elements, (one) => one.counts[key] && (fitOf(one) * one.counts[key]) / faultsIn(one)),
  ]);
  const dangerous = strata("dangerousDetected", dangerousIn);
  const coverage = estimate(dangerous);
  return {
    ...Object.fromEntries(splits),
    unknown: sumOf(elements, (one) => (faultsIn(one) > 0 ? 0 : fitOf(one))),
    ...{ faults, dangerousFaults, coverage },
    ...(isRated && {
      coverageLower: coverage === undefined ? undefined : lowerBound(dangerous, risk),
      dangerousUndetectedUpper: fit * upperBound(strata("dangerousUndetected", faultsIn), risk),
    }),
  };
}

function totalNote(elements: readonly Element[], scope: readonly string[]): string | undefined {
  const unrated = elements.filter(({ facts }) => facts.fit === undefined).length;
  const notes = [
    ...(scope.length > 0 ? [`only the scope ${scope.join(", ")}`] : []),
    ...(unrated > 0 ? [`incomplete, as the rate is not known in ${unrated} of the rows`] : []),
  ];
  return notes.join("; ") || undefined;
}

export function fmedaOf(estimator: Estimator, untested: Untested, rates: FailureRates): Fmeda {
  const [{ findings, risk }, elements] = [estimator, elementsOf(estimator, untested, rates)];
  return {
    rows: elements.map((element) => ({ ...element.facts, ...figuresOf([element], risk) })),
    total: {
      element: "total",
      bits: sumOf(elements, ({ facts }) => facts.bits ?? 0),
      fit: sumOf(elements, fitOf),
      ...figuresOf(elements, risk),
      note: totalNote(elements, findings.faults.scope),
    },
  };
}

/** Twelve digits hide the rounding errors of the arithmetic. */
export function fmedaCsv({ rows, total }: Fmeda): string {
  const rounded = (value: unknown): unknown =>
    typeof value === "number" ? Number(value.toPrecision(12)) : value;
  const lines = [...rows, total].map((row) =>
    Object.fromEntries(COLUMNS.map((column) => [column, rounded(row[column])])),
  );
  return csvLines(lines, COLUMNS, true);
}

/** A sentence for a summary. */
export function failureRateText(total: FmedaRow): string {
  const figure = (fit = 0): number => Number(fit.toPrecision(3));
  const { fit, safe, dangerousDetected, dangerousUndetected, latent, unknown, note } = total;
  const upper = total.dangerousUndetectedUpper ?? 0;
  const bound = figure(upper) > figure(dangerousUndetected) ? ` (at most ${figure(upper)})` : "";
  const parts = [
    `${figure(safe)} safe`,
    `${figure(dangerousDetected)} dangerous detected`,
    `${figure(dangerousUndetected)} dangerous undetected${bound}`,
    `${figure(latent)} latent`,
    ...(unknown ? [`${figure(unknown)} unknown`] : []),
  ];
  return `Failure rate: ${figure(fit)} FIT${note ? ` (${note})` : ""}, of which ${parts.join(", ")}.`;
}
