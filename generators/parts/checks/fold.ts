/** A short signature of a word: its slices, XORed together. */

import { indices } from "../../../base/math/bits.js";
import { integer } from "../../../base/params.js";
import { extended } from "../../contract/verilog.js";

export const widthParam = integer(
  1,
  32,
  "Bits in the signature of each stored value; 32 keeps the whole value",
).default(8);

/** Bit i is the parity of the bits whose position is i modulo `width`. */
export function folded(word: number, width: number): number {
  let signature = 0;
  for (let place = 0; place < 32; place += width) signature ^= word >>> place;
  return signature & (-1 >>> (32 - width));
}

/** The view of the partial `checks/signature`. */
export interface SignatureView {
  readonly width: number;
  readonly isWholeWord: boolean;
  /** The signature of `word`, in Verilog. */
  readonly expression: string;
}

export function signatureView(width: number): SignatureView {
  const slices = indices(Math.ceil(32 / width)).map((i) => {
    const bits = Math.min(width, 32 - i * width);
    return extended(`word[${i * width + bits - 1}:${i * width}]`, bits, width);
  });
  return {
    width,
    isWholeWord: width === 32,
    expression: width === 1 ? "^word" : slices.join(" ^ "),
  };
}

/** The errors that cancel in a signature, as the first clause of a "Misses" text. */
export function foldMisses(width: number): string {
  return width === 32
    ? ""
    : `an even number of wrong bits that are multiples of ${width} positions apart; `;
}
