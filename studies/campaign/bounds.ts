/** The estimate of a share from a stratified sample, and its one-sided confidence bound. */

/** Some faults, from which a sample was drawn uniformly and without repeats. */
export interface Stratum {
  /** What all its faults weigh together: their number, or their failure rate. */
  readonly weight: number;
  readonly population: number;
  readonly drawn: number;
  /** The share is `hits` of `trials`. The other faults that were drawn do not bear on it. */
  readonly hits: number;
  readonly trials: number;
}

const HALVINGS = 34;

/** The last point from `low` towards `high` at which `holds` is still true. */
function lastWhere(low: number, high: number, holds: (point: number) => boolean): number {
  let [good, bad] = [low, high];
  for (let step = 0; step < HALVINGS; step++) {
    const middle = (good + bad) / 2;
    if (holds(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

/** Stirling's series. */
function logFactorial(n: number): number {
  if (n < 32) return logFactorial(n + 1) - Math.log(n + 1);
  const correction = 1 / (12 * n) - 1 / (360 * n ** 3) + 1 / (1260 * n ** 5);
  return n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + correction;
}

/** The share at which `hits` or more of `trials` have the probability `risk`. */
export function clopperPearson(hits: number, trials: number, risk: number): number {
  if (hits === 0) return 0;
  const ways = logFactorial(trials) - logFactorial(hits) - logFactorial(trials - hits);
  return lastWhere(0, hits / trials, (share) => {
    let term = Math.exp(ways + hits * Math.log(share) + (trials - hits) * Math.log1p(-share));
    let tail = 0;
    for (let more = hits; term > tail * Number.EPSILON; more++) {
      tail += term;
      term *= ((trials - more) / (more + 1)) * (share / (1 - share));
    }
    return tail <= risk;
  });
}

/** The value that a standard normal variable exceeds with the probability `risk`. */
export function normalQuantile(risk: number): number {
  return lastWhere(0, 7, (z) => {
    let sum = 0;
    for (let term = z, odd = 3; term > sum * Number.EPSILON; odd += 2) {
      sum += term;
      term *= (z * z) / odd;
    }
    return 0.5 - (sum * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI) >= risk;
  });
}

/** A gamma variable. Its scale may be negative. */
interface Gamma {
  readonly shape: number;
  readonly scale: number;
}

/**
 * By how many normal deviations the sum of `constant` and the variables lies above 0. This is the
 * saddlepoint approximation in Barndorff-Nielsen's form. Some scale must be negative.
 */
function deviationsAboveZero(constant: number, gammas: readonly Gamma[]): number {
  const sum = (term: (scale: number) => number): number =>
    gammas.reduce((total, { shape, scale }) => total + shape * term(scale), 0);
  const pole = 1 / gammas.reduce((least, { scale }) => Math.min(least, scale), 0);
  const saddle = lastWhere(0, pole, (s) => {
    let slope = constant;
    for (const { shape, scale } of gammas) slope += (shape * scale) / (1 - scale * s);
    return slope > 0;
  });
  const root = Math.sqrt(2 * (sum((a) => Math.log1p(-a * saddle)) - constant * saddle));
  // The correction is unstable near the mean, where no bound lies.
  if (!(root > 0.1)) return 0;
  const spread = -saddle * Math.sqrt(sum((a) => (a / (1 - a * saddle)) ** 2));
  return root + Math.log(spread / root) / root;
}

/** Whether every fault of the stratum ran, each as often as the others. */
export function isExhausted({ drawn, population }: Stratum): boolean {
  return drawn > 0 && drawn % population === 0;
}

/** The estimated weight of all the hits, or of all the trials. */
export function weighed(strata: readonly Stratum[], key: "hits" | "trials"): number {
  return strata.reduce((sum, one) => sum + (one[key] && (one.weight / one.drawn) * one[key]), 0);
}

/** Undefined without trials. Strata that got no faults are left out. */
export function estimate(strata: readonly Stratum[]): number | undefined {
  const tried = strata.filter(({ trials }) => trials > 0);
  if (tried.length > 1) return weighed(tried, "hits") / weighed(tried, "trials");
  return tried.length === 1 ? tried[0].hits / tried[0].trials : undefined;
}

/**
 * The true share lies below this with a probability of at most `risk`.
 *
 * It is the gamma method for weighted counts (M. P. Fay and E. J. Feuer, Statistics in Medicine 16,
 * 1997), applied to both the hits and the misses. Each count is a gamma variable, scaled by the weight
 * of one of its faults. The misses get one more fault of the largest weight, which stands for what the
 * sample may have overlooked. With one stratum this is the bound of Clopper and Pearson.
 *
 * The paper replaces a sum by one gamma variable of the same mean and variance. That is too
 * optimistic when one weight is far above the rest, so the tail of the sum itself is computed here.
 * An exhausted stratum is a constant, and one that got no faults is all misses.
 */
export function lowerBound(strata: readonly Stratum[], risk: number): number {
  const value = estimate(strata) ?? 0;
  const exact = strata.filter(isExhausted);
  if (value === 0 || exact.length === strata.length) return value;
  if (strata.length === 1) return clopperPearson(strata[0].hits, strata[0].trials, risk);

  const hits = weighed(exact, "hits");
  let trials = weighed(exact, "trials");
  const byWeight = new Map<number, { hits: number; misses: number }>();
  for (const one of strata.filter((stratum) => !isExhausted(stratum))) {
    if (one.drawn === 0) trials += one.weight;
    else {
      const sum = byWeight.get(one.weight / one.drawn) ?? { hits: 0, misses: 0 };
      sum.hits += one.hits;
      sum.misses += one.trials - one.hits;
      byWeight.set(one.weight / one.drawn, sum);
    }
  }
  if (byWeight.size === 0) return hits / trials;
  const largest = [...byWeight.keys()].reduce((a, b) => Math.max(a, b));
  const needed = normalQuantile(risk);
  // The ratio exceeds `share` if (1 - share) * hits - share * misses is positive.
  return lastWhere(0, value, (share) => {
    const gammas: Gamma[] = [];
    for (const [weight, counts] of byWeight) {
      const misses = counts.misses + Number(weight === largest);
      if (counts.hits > 0) gammas.push({ shape: counts.hits, scale: (1 - share) * weight });
      if (misses > 0) gammas.push({ shape: misses, scale: -share * weight });
    }
    return deviationsAboveZero(hits - share * trials, gammas) >= needed;
  });
}

/** The true share lies above this with a probability of at most `risk`. */
export function upperBound(strata: readonly Stratum[], risk: number): number {
  const opposite = strata.map((one) => ({ ...one, hits: one.trials - one.hits }));
  return 1 - lowerBound(opposite, risk);
}
