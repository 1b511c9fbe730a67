/** A design's signals, and which of them hold state. */

import { type Accesses, activityOf } from "./accesses.js";
import { elaborate, type Variable } from "./scopes.js";
import type { Shape, Tree } from "./tree.js";

/** The same range of bits in each of several consecutive words. */
export interface Patch {
  readonly word: number;
  readonly words: number;
  readonly lsb: number;
  readonly bits: number;
}

export interface Storage {
  readonly variable: Variable;
  readonly shape: Shape;
  /** A `rom` is written only at the start. */
  readonly kind: "register" | "memory" | "rom";
  readonly patches: readonly Patch[];
}

export interface Netlist {
  readonly top: string;
  readonly ports: readonly Variable[];
  readonly variables: ReadonlyMap<string, Variable>;
  readonly storage: readonly Storage[];
  /** Clocked variables of a type that has no bits to flip. */
  readonly opaque: readonly string[];
  /** For each clocked block that runs on the top's inputs alone, those inputs. */
  readonly clocks: readonly (readonly string[])[];
  /** A construct whose state a snapshot cannot hold, if the design has one. */
  readonly outside?: string;
}

export function wordsOf({ dimensions }: Shape): number {
  return dimensions.reduce((product, { count }) => product * count, 1);
}

/** The bytes that Verilator gives a word. */
export function strideOf({ width }: Shape): number {
  return [1, 2, 4, 8].find((bytes) => width <= 8 * bytes) ?? 4 * Math.ceil(width / 32);
}

function patchesOf(
  shape: Shape,
  { clocked, driven }: Pick<Accesses, "clocked" | "driven">,
): Patch[] {
  const count = wordsOf(shape);
  const named = [...clocked.keys(), ...driven.keys()].filter((word) => word >= 0 && word < count);
  const starts = [...new Set([0, ...named.flatMap((word) => [word, word + 1]), count])];
  starts.sort((a, b) => a - b);
  return starts.slice(0, -1).flatMap((word, i) => {
    const [set, cleared] = [clocked, driven].map((b) => (b.get(-1) ?? 0n) | (b.get(word) ?? 0n));
    const digits = [...(set & ~cleared).toString(2)].reverse().join("");
    return [...digits.matchAll(/1+/g)].map(({ index, 0: run }) => ({
      ...{ word, words: starts[i + 1] - word },
      ...{ lsb: index, bits: run.length },
    }));
  });
}

function storageOf(variable: Variable, shape: Shape, accesses: Accesses): Storage | [] {
  const { clocked, driven, delayed, exposed, initialised } = accesses;
  const isArray = shape.dimensions.length > 0;
  if (clocked.size > 0) {
    const patches = delayed || exposed ? patchesOf(shape, accesses) : [];
    return patches.length > 0
      ? { variable, shape, kind: isArray ? "memory" : "register", patches }
      : [];
  }
  if (!isArray || !initialised || driven.size > 0) return [];
  const patches = [{ word: 0, words: wordsOf(shape), lsb: 0, bits: shape.width }];
  return { variable, shape, kind: "rom", patches };
}

/** `imports` are the names of the DPI functions, and `loaded` tells the memories that get an image. */
export function netlistOf(
  tree: Tree,
  imports: ReadonlySet<string>,
  loaded: (variable: Variable, top: string) => boolean,
): Netlist {
  const hierarchy = elaborate(tree);
  const { accesses, edges, outside } = activityOf(hierarchy, imports);
  const top = hierarchy.top.path;
  const variables = hierarchy.variables.filter(({ local }) => !local);
  const ports = [...hierarchy.top.variables.values()].filter(({ direction }) => direction);
  const rootOf = (variable?: Variable): Variable | undefined =>
    variable?.source ? rootOf(variable.source) : variable;
  const isInput = (variable?: Variable): variable is Variable =>
    variable?.direction === "input" && variable.instance === top;
  return {
    ...{ top, ports, outside },
    variables: new Map(variables.map((variable) => [variable.path, variable])),
    storage: variables.flatMap((variable) => {
      const found = accesses.get(variable);
      if (!found || typeof variable.type === "string") return [];
      const initialised = found.initialised || loaded(variable, top);
      return storageOf(variable, variable.type, { ...found, initialised });
    }),
    opaque: variables.flatMap((variable) =>
      typeof variable.type === "string" && accesses.get(variable)?.delayed ? variable.path : [],
    ),
    clocks: edges.flatMap((list) => {
      const roots = list.map(rootOf);
      return roots.every(isInput) ? [roots.map(({ name }) => name)] : [];
    }),
  };
}
