/** Pairs each point with a point of the baseline, and gives its overhead as a percentage. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import { type Point, plainValue } from "./point.js";
import type { Figures, PointResult } from "./results.js";

const OVERHEADS = {
  luts: "lutsOverheadPercent",
  flipFlops: "flipFlopsOverheadPercent",
  rams: "ramsOverheadPercent",
  dsps: "dspsOverheadPercent",
} as const;

function valueOn({ params, designParameters }: Point, key: string): number | string | undefined {
  const value = params[key] ?? designParameters?.[key];
  return value === undefined ? undefined : plainValue(value);
}

function matches(point: Point, base: Point): boolean {
  if (point.device !== base.device) return false;
  // A wrapper around other parameters than the baseline's holds a different design.
  const wrapped = point.wraps && base.design ? Object.keys(point.designParameters ?? {}) : [];
  const common = base.axes.filter((key) => valueOn(point, key) !== undefined);
  return [...common, ...wrapped].every((key) => valueOn(point, key) === valueOn(base, key));
}

/** Gives `baselinePoint` to each point that the entry `label` has a match for. */
export function matchBaseline(points: readonly Point[], label: string): Point[] {
  const labels = [...new Set(points.map((point) => point.label))];
  if (!labels.includes(label)) {
    const known = labels.map(quoted).join(", ");
    throw new InputError(
      `baseline ${quoted(label)} is none of the labels ${known}.${didYouMean(label, labels)}`,
    );
  }
  const bases = [...points.entries()].filter(([, point]) => point.label === label);
  const matched = points.map((point): Point => {
    if (point.label === label) return point;
    const [first, second] = bases.filter(([, base]) => matches(point, base));
    if (!second) return first ? { ...point, baselinePoint: first[0] } : point;
    const { axes } = first[1];
    const axis = axes.find((key) => valueOn(first[1], key) !== valueOn(second[1], key)) ?? axes[0];
    throw new InputError(
      `The baseline has several values of ${axis}, and ${quoted(point.label)} has none to choose by. ` +
        "Give it that axis too.",
    );
  });
  const isAlone = (other: string): boolean =>
    other !== label && !matched.some((p) => p.label === other && p.baselinePoint !== undefined);
  const alone = labels.find(isAlone);
  if (alone === undefined) return matched;
  throw new InputError(
    `No point of ${quoted(alone)} has the same parameters as a point of the baseline. Give both the same values.`,
  );
}

/** To one decimal place. Nothing is a percentage of 0, except 0. */
function percent(extra: number, base: number): number | undefined {
  if (extra === 0) return 0;
  return base === 0 ? undefined : Math.round((1000 * extra) / base) / 10 || 0;
}

function holdsDesign({ design, wraps }: Point): boolean {
  return design !== undefined || wraps === true;
}

/** `isAdded` says that the point's figures leave out the baseline's logic, and so are all overhead. */
function overheads(point: PointResult, base: PointResult, isAdded: boolean): Partial<Figures> {
  const change = (key: keyof Figures): number | undefined => {
    const [own, theirs] = [point[key], base[key]];
    if (own === undefined || theirs === undefined) return undefined;
    return percent(isAdded ? own : own - theirs, theirs);
  };
  const costs = Object.entries(OVERHEADS).map(([key, name]) => [
    name,
    change(key as keyof Figures),
  ]);
  const all = [...costs, ["fmaxChangePercent", isAdded ? undefined : change("fmaxMHz")]];
  return Object.fromEntries(all.filter(([, value]) => value !== undefined));
}

/** `results` are those of `points`, in their order. */
export function withOverheads(
  points: readonly Point[],
  results: readonly PointResult[],
): PointResult[] {
  return results.map((result, i) => {
    const { baselinePoint } = points[i];
    if (baselinePoint === undefined) return result;
    const isAdded = holdsDesign(points[baselinePoint]) && !holdsDesign(points[i]);
    return { ...result, baselinePoint, ...overheads(result, results[baselinePoint], isAdded) };
  });
}
