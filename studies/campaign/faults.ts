/** The `faults` of a campaign file: which, where, when and how many. */

import { z } from "zod";
import { commaListOf, mappingOf, spacedListOf, textOf } from "../../base/document.js";
import { InputError } from "../../base/errors.js";
import { choice, integer, parseParams, share, toggle } from "../../base/params.js";
import { KINDS } from "../../sim/inject/protocol.js";

export const MOST_FAULTS = 10_000_000;
export const MOST_CYCLES = 20_000_000;
const USUAL_COUNT = 1000;

export const countParam = integer(1, MOST_FAULTS, "How many faults to inject");

const KEYS = [
  ...["model", "bits", "duration", "commonCause", "scope", "exclude", "window"],
  ...["count", "margin", "exhaustive", "confidence", "seed", "sampling"],
];

const SAMPLINGS = ["uniform", "per-register"] as const;

const sizes = z.object({
  bits: integer(1, 64, "Adjacent bits in each fault").optional(),
  count: countParam.optional(),
  margin: share("The margin of error at which to stop").optional(),
  confidence: share("The confidence level of the intervals").default(0.95),
  seed: integer(0, 2 ** 32 - 1, "Seeds the sample and the random inputs").default(1),
  sampling: choice(SAMPLINGS, "How faults are shared among the registers").default("uniform"),
});

export const CONFIDENCES = new Map([
  [0.9, 1.644854],
  [0.95, 1.959964],
  [0.99, 2.575829],
  [0.999, 3.290527],
]);

export interface Model {
  readonly kind: (typeof KINDS)[number];
  /** In cycles. */
  readonly duration: number | "permanent";
}

export interface Faults {
  /** Each fault takes one of these models, with equal probability. */
  readonly models: readonly Model[];
  /** The number of adjacent bits of one word that a fault affects. */
  readonly bits: number;
  /** Two instances or registers, which get the same fault in the same cycle. */
  readonly commonCause?: readonly [string, string];
  readonly scope: readonly string[];
  readonly exclude: readonly string[];
  /** The first and the last cycle. By default, the whole fault-free run. */
  readonly window: { readonly from: number; readonly to?: number };
  readonly amount: { count: number } | { margin: number } | { exhaustive: true };
  readonly confidence: number;
  readonly seed: number;
  /** `uniform`, the default, gives each bit the same chance. `per-register` takes them in turn. */
  readonly sampling?: (typeof SAMPLINGS)[number];
}

function readWindow(spelt: unknown): Faults["window"] {
  const given = typeof spelt === "string" && spelt !== "" ? spacedListOf(spelt) : spelt;
  if (Array.isArray(given) && given.length !== 2) throw new InputError("window needs from and to.");
  const bounds = Array.isArray(given)
    ? { from: given[0], to: given[1] }
    : mappingOf(given, "window", ["from", "to"]);
  const cycle = integer(0, MOST_CYCLES, "A cycle");
  const window = parseParams(z.object({ from: cycle.default(0), to: cycle.optional() }), bounds);
  if (window.from > (window.to ?? MOST_CYCLES))
    throw new InputError("window ends before it begins.");
  return window;
}

function readDuration(duration: unknown): Model["duration"] {
  if (/^permanent$/i.test(textOf(duration, "duration"))) return "permanent";
  return parseParams(z.object({ duration: integer(1, MOST_CYCLES, "Cycles") }), { duration })
    .duration;
}

function readModels(names: readonly string[], given: unknown): Model[] {
  const durations = [...new Set(spacedListOf(given).map(readDuration))];
  const kinds = new Set(names.map((name) => KINDS.find((kind) => kind === name) ?? "flip"));
  return [...kinds].flatMap((kind) => {
    const usual = kind === "flip" ? 1 : "permanent";
    return (durations.length > 0 ? durations : ([usual] as const)).map((duration) => ({
      kind,
      duration,
    }));
  });
}

export function readFaults(document: unknown): Faults {
  const given = mappingOf(document, "faults", KEYS);
  const { bits, count, margin, confidence, seed, sampling } = parseParams(sizes, given);
  const texts = (key: string): string[] => commaListOf(given[key]).map((item) => textOf(item, key));
  const modelParams = z.object({
    model: choice([...KINDS, "adjacent", "common-cause"], "The model"),
  });
  const named = commaListOf(given.model).map((model) => parseParams(modelParams, { model }).model);
  if (named.includes("adjacent") && (named.length > 1 || bits === 1)) {
    throw new InputError(
      "The model adjacent cannot be combined with others, and needs two bits or more.",
    );
  }
  const pair = texts("commonCause");
  if (pair.length !== 2 && (pair.length > 0 || named.includes("common-cause"))) {
    throw new InputError("commonCause must name two instances.");
  }
  if (!CONFIDENCES.has(confidence))
    throw new InputError("confidence must be 90%, 95%, 99% or 99.9%.");
  if (margin !== undefined && (margin < 0.0006 || margin > 0.5)) {
    throw new InputError("margin is out of range. The limits are 0.06% and 50%.");
  }
  const { exhaustive } = parseParams(z.object({ exhaustive: toggle("").default(false) }), given);
  if ([count !== undefined, margin !== undefined, exhaustive].filter(Boolean).length > 1) {
    throw new InputError("Give one of count, margin and exhaustive.");
  }
  return {
    models: readModels(named.length > 0 ? named : ["flip"], given.duration),
    bits: bits ?? (named.includes("adjacent") ? 2 : 1),
    commonCause: pair.length === 2 ? [pair[0], pair[1]] : undefined,
    ...{ scope: texts("scope"), exclude: texts("exclude"), window: readWindow(given.window) },
    amount: exhaustive ? { exhaustive } : margin ? { margin } : { count: count ?? USUAL_COUNT },
    ...{ confidence, seed, sampling },
  };
}

/** "stuck-at-1 for 10 cycles" */
export function modelName({ kind, duration }: Model): string {
  if (duration === "permanent") return `${kind} for good`;
  return duration === 1 && kind === "flip"
    ? kind
    : `${kind} for ${duration} cycle${duration > 1 ? "s" : ""}`;
}
