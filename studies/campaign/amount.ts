/** How many faults a campaign runs, and when one with a `margin` stops. */

import { InputError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import { type Faults, MOST_FAULTS } from "./faults.js";
import { OUTCOMES, outcomeOf, type Result } from "./outcome.js";
import { faultAt, populationOf, populationsByVictim, type Space } from "./sample.js";
import { trialsFor } from "./statistics.js";
import { intervalOf, Weights } from "./weights.js";

/** The margin of error is tested at multiples of this many faults. */
const STEP = 100;
/** Weighted intervals take longer to compute, so each test comes after this many times the faults. */
const GROWTH = 1.1;

export interface Sampling {
  readonly faults: Faults;
  readonly space: Space;
}

function wholeSteps(count: number): number {
  return STEP * Math.ceil(count / STEP);
}

/** So many faults meet the margin, whatever their outcomes. */
function countFor(margin: number, { faults, space }: Sampling): number {
  const uniform = trialsFor(margin, faults.confidence);
  if (!space.turns) return uniform;
  // The largest register must get as many faults as in a uniform sample, whose interval is narrower.
  const populations = populationsByVictim(space);
  const largest = populations.reduce((a, b) => Math.max(a, b)) / populationOf(space);
  return populations.length * Math.ceil(largest * (uniform + 4 / margin));
}

/** The most faults that the campaign may run. */
export function capacityOf(sampling: Sampling): number {
  const [{ amount }, population] = [sampling.faults, populationOf(sampling.space)];
  if ("count" in amount) return amount.count;
  if ("margin" in amount)
    return Math.min(population, MOST_FAULTS, wholeSteps(countFor(amount.margin, sampling)));
  if (population <= MOST_FAULTS) return population;
  throw new InputError(
    `exhaustive is ${population.toLocaleString("en-US")} faults, and the limit is 10,000,000. ` +
      "Narrow the scope or the window.",
  );
}

export function amountWarnings(sampling: Sampling): string[] {
  const [{ faults, space }, capacity] = [sampling, capacityOf(sampling)];
  const [population, registers] = [populationOf(space), space.turns?.length ?? 0];
  if (capacity > population) {
    return [
      `There are only ${population} different faults, so some are repeated. Set exhaustive: true to run each once.`,
    ];
  }
  if (capacity < registers) {
    return [
      `A count of ${capacity} leaves ${registers - capacity} of the ${registers} registers without a fault. ` +
        "The estimates leave them out, the bounds assume the worst of them, and a gate fails. " +
        `With sampling: per-register, the count must be at least ${registers}.`,
    ];
  }
  const wanted = "margin" in faults.amount ? countFor(faults.amount.margin, sampling) : 0;
  if (Math.min(wanted, population) <= capacity) return [];
  return [
    "The campaign stops at the limit of 10,000,000 faults, which may be too few for its margin. " +
      "With sampling: uniform it needs fewer.",
  ];
}

/** Each count of faults at which the campaign may stop, in rising order. */
function stopsOf(sampling: Sampling): number[] {
  const capacity = capacityOf(sampling);
  if (!("margin" in sampling.faults.amount)) return [capacity];
  const { turns } = sampling.space;
  const stops: number[] = [];
  for (let count = wholeSteps(turns?.length ?? 1); count < capacity; ) {
    stops.push(count);
    count = turns ? wholeSteps(count * GROWTH) : count + STEP;
  }
  return [...stops, capacity];
}

/**
 * The probability with which a bound on coverage may be wrong. With a margin, the results decide
 * where the campaign stops. The risk is then shared among all the stops (Bonferroni), so that the
 * bound holds at whichever is taken.
 */
export function riskOf(sampling: Sampling): number {
  return (1 - sampling.faults.confidence) / stopsOf(sampling).length;
}

/**
 * Runs the campaign's faults, and returns how many to report. With a margin, that is the first stop
 * that meets it, however many more were run. `complete` runs the first `count` faults.
 */
export async function runEnough(
  sampling: Sampling,
  complete: (count: number) => Promise<void>,
  result: (index: number) => Result,
): Promise<number> {
  const [{ space, faults }, stops] = [sampling, stopsOf(sampling)];
  const [{ amount, confidence }, capacity] = [faults, stops[stops.length - 1]];
  let completed = stops[0];
  await complete(completed);
  if (!("margin" in amount)) return capacity;
  const victims = indices(populationsByVictim(space).length);
  const counts = OUTCOMES.map(() => new Int32Array(victims.length));
  const drawn = new Int32Array(victims.length);
  let [counted, widest] = [0, 1];
  for (const stop of stops) {
    if (stop > completed) {
      const guess = completed * Math.min(16, (widest / amount.margin) ** 2);
      completed = stops.find((count) => count >= Math.max(stop, guess)) ?? capacity;
      await complete(completed);
    }
    for (; counted < stop; counted++) {
      const { victim } = faultAt(space, counted);
      counts[OUTCOMES.indexOf(outcomeOf(result(counted)))][victim]++;
      drawn[victim]++;
    }
    const weights = new Weights(space, stop);
    const widths = counts.map((hits) => {
      const strata = weights.strata(
        victims,
        (i) => hits[i],
        (i) => drawn[i],
      );
      const [low, high] = intervalOf(strata, confidence);
      return (high - low) / 2;
    });
    widest = Math.max(...widths);
    if (widest <= amount.margin) return stop;
  }
  return capacity;
}
