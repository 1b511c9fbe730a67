/** Which bits of which variables an expression such as `queue[i].kind[3:0]` reaches. */

import { ones } from "../../base/math/bits.js";
import { constantOf, isReference, type Node } from "../tree/node.js";
import { type Dimension, isShape } from "../tree/types.js";
import { leavesOf, type Scope, type Variable } from "./hierarchy.js";

export interface Part {
  /** It is never an unpacked struct, but one of its members. */
  readonly variable: Variable;
  /** The words that it may reach. If `firstWord` is -1, any of them. */
  readonly firstWord: number;
  readonly words: number;
  /** The bits that it may reach in each of those words. */
  readonly mask: bigint;
  readonly lsb: number;
  /** Whether it is certain to reach all that. */
  readonly certain: boolean;
}

export interface Selection {
  /** What stands under the selects. It need not be a variable. */
  readonly base: Node;
  /** From the base outwards. */
  readonly selects: readonly Node[];
}

export type IndexReader = (index: Node | undefined) => number | undefined;

export function selectionOf(node: Node): Selection {
  const selects: Node[] = [];
  let base = node;
  for (; base.kind.endsWith("sel"); base = base.children[0]) selects.unshift(base);
  return { base, selects };
}

/** The elements that a slice of an unpacked array takes, counted from the array's lowest index. */
export function sliceOf({ kind, children, attributes }: Node): Dimension | undefined {
  if (kind !== "slicesel") return undefined;
  const [left, right] = [attributes.left, attributes.right].map(Number);
  const low = constantOf(children[1]) ?? Math.min(left, right);
  const count = constantOf(children[2]) ?? Math.abs(left - right) + 1;
  return low >= 0 && count > 0 ? { low, count } : undefined;
}

function inShape(variable: Variable, selects: readonly Node[], read: IndexReader): Part {
  const { type } = variable;
  if (!isShape(type))
    return { variable, firstWord: -1, words: 0, mask: 1n, lsb: 0, certain: false };
  const { width, dimensions } = type;
  let [firstWord, words] = [0, 1];
  for (const [i, { count }] of dimensions.entries()) {
    const select = selects[i];
    const slice = select && i === selects.length - 1 ? sliceOf(select) : undefined;
    const index = select ? (select.kind === "arraysel" ? read(select.children[1]) : undefined) : 0;
    firstWord = firstWord * count + (slice?.low ?? index ?? Number.NaN);
    words *= slice?.count ?? (select ? 1 : count);
  }
  let [lsb, count] = [0, width];
  for (const { kind, children, attributes } of selects.slice(dimensions.length)) {
    lsb += (kind === "sel" ? read(children[1]) : undefined) ?? Number.NaN;
    count = constantOf(children[2]) ?? Number(attributes.width);
  }
  const isFixed = lsb >= 0 && count > 0;
  const isWhole = dimensions.length === 0 || selects.length === 0;
  return {
    ...{ variable, words, lsb: isFixed ? lsb : 0 },
    firstWord: isWhole || !(firstWord >= 0) ? -1 : firstWord,
    mask: isFixed ? (ones(count) << BigInt(Math.min(lsb, width))) & ones(width) : ones(width),
    certain: isFixed && firstWord >= 0,
  };
}

function inVariable(variable: Variable, selects: readonly Node[], read: IndexReader): Part[] {
  const { parts } = variable;
  if (!parts) return [inShape(variable, selects, read)];
  const [select, ...rest] = selects;
  if (!select) return leavesOf(variable).map((leaf) => inShape(leaf, [], read));
  const slice = rest.length === 0 && sliceOf(select);
  if (slice) {
    const elements = [...parts.values()].slice(slice.low, slice.low + slice.count);
    return elements.flatMap((element) => inVariable(element, [], read));
  }
  const key = select.kind === "arraysel" ? read(select.children[1]) : select.name;
  const chosen = parts.get(key ?? Number.NaN);
  if (chosen) return inVariable(chosen, rest, read);
  return [...parts.values()]
    .flatMap((part) => inVariable(part, select.kind === "arraysel" ? rest : [], read))
    .map((part) => ({ ...part, certain: false }));
}

/** Undefined if the base is no variable that the scope knows. `read` gives an index's value. */
export function partsOf(
  { base, selects }: Selection,
  scope: Scope,
  read: IndexReader = constantOf,
): Part[] | undefined {
  const variable = isReference(base) ? scope.variable(base) : undefined;
  return variable && inVariable(variable, selects, read);
}
