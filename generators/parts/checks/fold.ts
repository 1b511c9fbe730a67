/** A short signature of a word: its slices, XORed together. */

import { indices } from "../../../base/math/bits.js";
import { integer } from "../../../base/params.js";
import { extended } from "../../contract/verilog.js";

export const widthParam = integer(
  1,
  32,
  "Bits of each value's signature; 32 is the value itself",
).default(8);

/** Bit i is the parity of the bits whose place is i modulo `width`. */
export function folded(word: number, width: number): number {
  let signature = 0;
  for (let place = 0; place < 32; place++) signature ^= ((word >>> place) & 1) << (place % width);
  return signature;
}

/** The same in Verilog, of `word`. */
export function foldView(width: number): { width: number; fold: string } {
  const slices = indices(Math.ceil(32 / width)).map((i) => {
    const bits = Math.min(width, 32 - i * width);
    return extended(`word[${i * width + bits - 1}:${i * width}]`, bits, width);
  });
  return { width, fold: width === 1 ? "^word" : slices.join(" ^ ") };
}

export function foldMisses(width: number): string {
  return width === 32 ? "" : `an even number of wrong bits, each ${width} places from another; `;
}
