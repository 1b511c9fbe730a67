/** A signature's step as two matrices: next = state·signature + word·instruction. */

import { indices } from "../../../base/math/bits.js";
import { applyMatrix, type Matrix } from "../../../base/math/matrix.js";
import { powersOfX, sparsestPrimitive } from "../../../base/math/polynomial.js";
import type { Layout } from "./layout.js";

type Compactor = Pick<Layout, "width" | "compactor">;

export function stepMatrices({ width, compactor }: Compactor): { state: Matrix; word: Matrix } {
  const powers = (first: number, count: number): Matrix => ({
    height: width,
    columns: powersOfX(first, count, sparsestPrimitive(width)),
  });
  return compactor === "misr"
    ? { state: powers(1, width), word: powers(0, 32) }
    : { state: powers(32, width), word: powers(width, 32) };
}

function byBytes(matrix: Matrix): (vector: number) => number {
  const columns = indices(32).map((i) => matrix.columns[i] ?? 0n);
  const [a, b, c, d] = indices(4).map((byte) =>
    Int32Array.from(indices(256), (value) =>
      Number(applyMatrix({ ...matrix, columns }, BigInt(value) << BigInt(8 * byte))),
    ),
  );
  return (v) => a[v & 255] ^ b[(v >>> 8) & 255] ^ c[(v >>> 16) & 255] ^ d[v >>> 24];
}

/** The signature of a block, which starts as its address in halfwords. */
export function signer(compactor: Compactor): (start: number, words: readonly number[]) => number {
  const matrices = stepMatrices(compactor);
  const [state, word] = [byBytes(matrices.state), byBytes(matrices.word)];
  return (start, words) => words.reduce((sum, next) => state(sum) ^ word(next), start >>> 1) >>> 0;
}
