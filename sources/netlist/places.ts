/** The bits that a chain of selects may reach, counted through all the words of a variable. */

import { indices } from "../../base/math/bits.js";
import type { Node } from "../tree/node.js";
import { isShape, type Type, type Types, wordsOf } from "../tree/types.js";
import { type Bit, type Gate, gate, numberOf, type Value } from "./gates.js";
import { leavesOf, type Variable } from "./hierarchy.js";
import { sliceOf } from "./selects.js";

/** Neighbouring bits of a variable. Some may lie past its end. */
export interface Span {
  readonly variable: Variable;
  readonly start: number;
  readonly width: number;
}

/** What is not made of bits, such as a real number, counts as one bit. */
export function sizeOf(type: Type): number {
  if (typeof type === "string") return 1;
  const each = isShape(type) ? type.width : type.members.reduce((n, m) => n + sizeOf(m.type), 0);
  return each * wordsOf(type);
}

export function wholeOf(variable: Variable): Span[] {
  return leavesOf(variable).map((leaf) => ({ variable: leaf, start: 0, width: sizeOf(leaf.type) }));
}

/** An assignment pairs the elements of two arrays from the left, whichever way their indices run. */
export function aligned(value: Value, from: Type, to: Type): Value {
  if (typeof from === "string" || typeof to === "string") return value;
  let [result, size] = [value, value.length];
  for (const [i, { count, isAscending }] of from.dimensions.entries()) {
    const [before, element] = [result, size / count];
    const mirror = (bit: number): number =>
      bit + (count - 1 - 2 * (Math.floor(bit / element) % count)) * element;
    if (to.dimensions[i]?.isAscending === !isAscending)
      result = before.map((_, bit) => before[mirror(bit)]);
    size = element;
  }
  return result;
}

/** The numbers below `count` that an index may be. */
function valuesOf(index: Value, count: number): number[] {
  const known = numberOf(index);
  if (known !== undefined) return known < count ? [known] : [];
  const fits = (n: number): boolean =>
    index.every((bit, i) => typeof bit !== "number" || bit === Math.floor(n / 2 ** i) % 2);
  return indices(Math.min(count, 2 ** index.length)).filter(fits);
}

/** Follows the selects of one expression. */
export class Selector {
  /** What decides between the places. It is undefined as long as every index is constant. */
  control?: Gate;

  constructor(
    private readonly types: Types,
    private readonly evaluate: (index: Node) => Value,
  ) {}

  private choose(select: Node, count: number): number[] {
    const { kind, children } = select;
    const slice = sliceOf(select);
    if (slice) return [slice.low];
    const isPlain = kind === "sel" || kind === "arraysel";
    const index: Value = isPlain
      ? this.evaluate(children[1])
      : children.slice(1).flatMap(this.evaluate);
    if (!isPlain || numberOf(index) === undefined) {
      const inputs: Bit[] = [...index, this.control ?? 0];
      this.control = { ...gate(inputs), isGuess: !isPlain || this.control?.isGuess };
    }
    return isPlain ? valuesOf(index, count) : indices(count);
  }

  /** Where the selected bits may start, in a value of `size` bits. */
  startsIn(size: number, selects: readonly Node[]): { starts: number[]; width: number } {
    let [starts, width] = [[0], size];
    for (const select of selects) {
      const part = sizeOf(this.types.of(select));
      const step = select.kind === "arraysel" ? part : part / (sliceOf(select)?.count ?? part);
      const chosen = this.choose(select, Math.ceil(width / step));
      starts = [...new Set(starts.flatMap((start) => chosen.map((i) => start + i * step)))];
      width = part;
    }
    return { starts, width };
  }

  /** Each place that the selects may reach. A whole unpacked struct has a span for each member. */
  placesIn(variable: Variable, selects: readonly Node[]): Span[][] {
    const { parts, type } = variable;
    const [select, ...rest] = selects;
    if (!select) return [wholeOf(variable)];
    if (!parts) {
      const { starts, width } = this.startsIn(sizeOf(type), selects);
      return starts.map((start) => [{ variable, start, width }]);
    }
    const member = parts.get(select.name);
    if (member) return this.placesIn(member, rest);
    const all = [...parts.values()];
    const slice = sliceOf(select);
    if (slice) return [all.slice(slice.low, slice.low + slice.count).flatMap(wholeOf)];
    const chosen = this.choose(select, all.length);
    return chosen.flatMap((i) => this.placesIn(all[i], select.kind === "arraysel" ? rest : []));
  }
}
