import { indices, setBits } from "./bits.js";

/** A linear map over GF(2): input bit j toggles the output bits that are set in `columns[j]`. */
export interface Matrix {
  readonly height: number;
  readonly columns: readonly bigint[];
}

export function applyMatrix(matrix: Matrix, vector: bigint): bigint {
  return setBits(vector).reduce((sum, j) => sum ^ matrix.columns[j], 0n);
}

/** For each output bit, the inputs whose XOR it is. */
export function rowTerms(matrix: Matrix): number[][] {
  const rows = indices(matrix.height).map((): number[] => []);
  matrix.columns.forEach((column, j) => {
    for (const i of setBits(column)) rows[i].push(j);
  });
  return rows;
}
