/** Names a bit of a variable by the indices and fields that its declaration has. */

import type { Packing, Shape } from "./types.js";

export interface BitName {
  /** The indices before the bit's own: a memory's, then a packed array's. */
  readonly word: readonly number[];
  /** Its index in the innermost vector, or in a packed struct its position from the lowest bit. */
  readonly bit: number;
  /** What follows the variable's name in the HDL, as "[3].kind[1]". */
  readonly select: string;
}

function inPacked(
  { range, fields }: Packing,
  position: number,
): { indices: number[]; select: string } {
  if (range) {
    const { left, right, element } = range;
    const index = right + Math.sign(left - right) * Math.floor(position / element.width);
    const inner = inPacked(element, position % element.width);
    return { indices: [index, ...inner.indices], select: `[${index}]${inner.select}` };
  }
  let lsb = 0;
  for (const { name, packing } of fields?.toReversed() ?? []) {
    if (position < lsb + packing.width)
      return { indices: [position], select: `.${name}${inPacked(packing, position - lsb).select}` };
    lsb += packing.width;
  }
  return { indices: [], select: "" };
}

/** `word` and `position` count from 0, at the lowest index and at the least significant bit. */
export function bitName({ dimensions, packing }: Shape, word: number, position: number): BitName {
  let rest = word;
  const outer = dimensions.toReversed().map(({ low, count }) => {
    const index = low + (rest % count);
    rest = Math.floor(rest / count);
    return index;
  });
  outer.reverse();
  const { indices, select } = inPacked(packing, position);
  return {
    word: [...outer, ...indices.slice(0, -1)],
    bit: indices.at(-1) ?? 0,
    select: outer.map((index) => `[${index}]`).join("") + select,
  };
}
