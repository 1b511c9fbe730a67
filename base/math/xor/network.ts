import { bitAt, indices, oneHot } from "../bits.js";
import { type Matrix, rowTerms } from "../matrix.js";

/** The XOR of its operands, or the XNOR. With no operand it is a constant. */
export interface Gate {
  readonly operands: readonly number[];
  readonly inverted: boolean;
}

/** Signals are numbered inputs first, then gates. A gate reads only signals below its own. */
export interface XorNetwork {
  readonly inputs: number;
  readonly gates: readonly Gate[];
  /** The signal that drives each output bit. */
  readonly outputs: readonly number[];
}

/**
 * A network whose sums are not yet cut into LUTs. Signal `inputs + i` is the XOR of `sums[i]`, in
 * any acyclic order. The first `outputs` sums are the outputs; the rest are shared terms.
 */
export interface Sums {
  readonly inputs: number;
  readonly outputs: number;
  readonly sums: readonly (readonly number[])[];
}

/** What a network must fit: gates of at most `fanIn` operands, at most `depth` in series. */
export interface Bounds {
  readonly fanIn: number;
  readonly depth: number;
}

/** The LUTs that a tree over `terms` operands takes. */
export function treeSize(terms: number, fanIn: number): number {
  return terms < 2 ? 0 : Math.ceil((terms - 1) / (fanIn - 1));
}

/** The fewest levels in which any network can compute `matrix`. */
export function leastDepth(matrix: Matrix, fanIn: number): number {
  const widest = Math.max(0, ...rowTerms(matrix).map((row) => row.length));
  let depth = 1;
  while (fanIn ** depth < widest) depth++;
  return depth;
}

/** Each signal's distance from the inputs, in gates. */
export function levelsOf({ inputs, gates }: XorNetwork): number[] {
  const levels = new Array<number>(inputs).fill(0);
  for (const gate of gates) levels.push(1 + Math.max(0, ...gate.operands.map((s) => levels[s])));
  return levels;
}

/** One gate per output bit, however wide. */
export function flatNetwork(matrix: Matrix, constant = 0n): XorNetwork {
  const inputs = matrix.columns.length;
  const gates = rowTerms(matrix).map((operands, i) => ({ operands, inverted: bitAt(constant, i) }));
  return { inputs, gates, outputs: indices(matrix.height).map((i) => inputs + i) };
}

/** Whether the network computes exactly `matrix·x ^ constant`, for every x. */
export function computes(network: XorNetwork, matrix: Matrix, constant = 0n): boolean {
  // Each signal as a set of inputs, with one more bit for the constant 1.
  const one = oneHot(network.inputs);
  const values = indices(network.inputs).map(oneHot);
  for (const { operands, inverted } of network.gates) {
    values.push(operands.reduce((sum, s) => sum ^ values[s], inverted ? one : 0n));
  }
  const wanted = rowTerms(matrix).map((row, i) =>
    row.reduce((sum, j) => sum | oneHot(j), bitAt(constant, i) ? one : 0n),
  );
  return (
    network.inputs === matrix.columns.length &&
    network.outputs.length === wanted.length &&
    network.outputs.every((signal, i) => values[signal] === wanted[i])
  );
}
