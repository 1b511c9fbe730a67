/** Finds an instance and its ports in a waveform's header, however the simulator spells them. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { Waveform, WaveScope, WaveSignal, WaveVariable } from "./waveform.js";

const MOST_SHOWN = 5;

/** Simulators write an index as `[0]` or `(0)`, and a path with dots or slashes. */
function plainPath(path: string): string {
  return path
    .replace(/\((-?\d+)\)/g, "[$1]")
    .replace(/\\| /g, "")
    .replace(/\//g, ".")
    .replace(/^\./, "");
}

/**
 * The scope with this path. The path may leave out scopes at the root, such as Verilator's `TOP`,
 * and may differ in case, as long as only one scope fits.
 */
export function findScope({ name, header }: Waveform, path: string): WaveScope {
  const wanted = plainPath(path);
  const tests: ((given: string) => boolean)[] = [
    (given) => given === wanted,
    (given) => given === `TOP.${wanted}`,
    (given) => given.endsWith(`.${wanted}`),
    (given) => `.${given.toLowerCase()}`.endsWith(`.${wanted.toLowerCase()}`),
  ];
  for (const test of tests) {
    const found = header.scopes.filter((scope) => test(plainPath(scope.path)));
    if (found.length === 1) return found[0];
    if (found.length > 1)
      throw new InputError(
        `${name} has several scopes that ${quoted(path)} could mean: ${listOf(found)}. Give the whole path.`,
      );
  }
  const paths = header.scopes.map((scope) => scope.path);
  const hint =
    didYouMean(path, paths.slice(0, 2000)) || ` It has ${listOf(header.scopes) || "none"}.`;
  throw new InputError(`${name} has no scope ${quoted(path)}.${hint}`);
}

function listOf(scopes: readonly WaveScope[]): string {
  const shown = scopes.slice(0, MOST_SHOWN).map(({ path }) => quoted(path));
  return [...shown, ...(scopes.length > MOST_SHOWN ? ["…"] : [])].join(", ");
}

function lowest({ range }: WaveVariable): number {
  return range ? Math.min(range.left, range.right) : 0;
}

/** The variables as one vector, if their ranges meet end to end. */
function joined(
  name: string,
  pieces: readonly WaveVariable[],
  isAscending: boolean,
): WaveSignal | undefined {
  const sorted = pieces.toSorted((a, b) => lowest(a) - lowest(b));
  const base = lowest(sorted[0]);
  let width = 0;
  for (const piece of sorted) {
    if (lowest(piece) !== base + width) return undefined;
    width += piece.width;
  }
  const parts = sorted.map((variable) => {
    const offset = lowest(variable) - base;
    return { variable, shift: isAscending ? width - offset - variable.width : offset };
  });
  return { name, width, parts };
}

/**
 * The vector of this name in the scope, or undefined if it is not there in full. The caller checks
 * its width. A vector that is dumped bit by bit is put together: its highest index is the most
 * significant bit, unless it `isAscending`, as `[0:7]` is. Case is ignored if no name fits exactly.
 */
export function findSignal(
  scope: WaveScope,
  name: string,
  { isAscending = false } = {},
): WaveSignal | undefined {
  const bare = name.replace(/^\\| $/g, "");
  const named = (test: (given: string) => boolean): WaveVariable[] =>
    scope.variables.filter((one) => one.kind === "bits" && one.width > 0 && test(one.name));
  const [exact, lower] = [named((given) => given === bare), bare.toLowerCase()];
  const found = exact.length > 0 ? exact : named((given) => given.toLowerCase() === lower);
  if (found.length === 0 || found.some((one) => one.name !== found[0].name)) return undefined;
  // A variable may be declared twice, or both whole and bit by bit.
  const widest = found.reduce((a, b) => (b.width > a.width ? b : a));
  const isWithinWidest = (one: WaveVariable): boolean =>
    lowest(one) >= lowest(widest) && lowest(one) + one.width <= lowest(widest) + widest.width;
  const pieces = new Map(found.map((one) => [lowest(one), one]));
  return joined(name, found.every(isWithinWidest) ? [widest] : [...pieces.values()], isAscending);
}
