/** The `fitPerMegabit` of a campaign file: how often each kind of site fails. */

import { mappingOf, textOf, within } from "../../base/document.js";
import { InputError, quoted } from "../../base/errors.js";
import type { Storage } from "../../sources/netlist/netlist.js";
import type { Faults } from "./faults.js";

export const MEGABIT = 1_000_000;
const HIGHEST_RATE = 1e15;
const SITES = ["register", "latch", "memory", "rom"] as const;

/** For each kind of site, the failures of 10^6 bits in 10^9 hours. */
export type FailureRates = Readonly<Partial<Record<(typeof SITES)[number], number>>>;

function readRate(given: unknown, key: string): number {
  const text = textOf(given, key);
  const rate = /^\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  if (rate <= HIGHEST_RATE) return rate;
  throw new InputError(
    `${key} ${quoted(text)} is not a number from 0 to 1e15. Write it with no unit or comma, as 75, 0.5 or 1.2e3.`,
  );
}

/** One rate for all kinds, or a mapping with a rate for each. */
export function readRates(given: unknown, { commonCause }: Faults): FailureRates | undefined {
  if (given === undefined) return undefined;
  if (commonCause) {
    throw new InputError(
      "fitPerMegabit cannot be used with commonCause, because a rate for each bit does not say how often two copies fail together.",
    );
  }
  if (typeof given === "string") {
    const rate = readRate(given, "fitPerMegabit");
    return Object.fromEntries(SITES.map((site) => [site, rate]));
  }
  const rates = mappingOf(given, "fitPerMegabit", SITES);
  const named = SITES.filter((site) => site in rates);
  if (named.length === 0) throw new InputError("fitPerMegabit needs a rate.");
  return within("fitPerMegabit", () =>
    Object.fromEntries(named.map((site) => [site, readRate(rates[site], site)])),
  );
}

/** Throws if some state that gets faults has no rate. */
export function checkRates(rates: FailureRates | undefined, victims: readonly Storage[]): void {
  const unrated = rates && victims.find(({ kind }) => rates[kind] === undefined);
  if (!unrated) return;
  const { kind, variable } = unrated;
  throw new InputError(
    `fitPerMegabit has no rate for ${kind}, and ${variable.path} is one. Add the key ${kind}, or list it under faults: exclude.`,
  );
}
