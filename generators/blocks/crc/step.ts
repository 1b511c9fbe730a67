/** The logic that takes a stored sum over one word, in one clock. */

import { bitLength, indices, oneHot } from "../../../base/math/bits.js";
import { applyMatrix } from "../../../base/math/matrix.js";
import { port } from "../../contract/ports.js";
import { type Bit, concatenation } from "../../contract/verilog.js";
import { type Bus, laneOf, ofByteCount } from "../../parts/compactor/bus.js";
import { networkFor, type XorModule, type XorStyle } from "../../parts/xor-module.js";
import type { CrcAlgorithm } from "../../polynomials/catalogue.js";
import { arrivalOrder, dataColumns, exponentOf, reorder, sumColumns } from "./algebra.js";

type StepParams = CrcAlgorithm & Bus & XorStyle;

/** The register's bits that a short word does not shift out. */
interface RestView {
  readonly width: number;
  /** Their value if the word ends before this lane, shortest word first. */
  readonly choices: readonly { readonly lane: number; readonly value: string }[];
  readonly otherwise: string;
}

/** The logic before the XOR network, for words of any number of bytes. */
export interface ShortWordsView {
  /** The register's bits, placed under the first bits of the word. */
  readonly alignedRegister: string;
  readonly droppedWidth: number;
  /** The number of bytes that are not kept. */
  readonly dropped: string;
  /** The operator that moves bytes towards the end of the word. */
  readonly shift: string;
  readonly rest: RestView | false;
}

export interface CrcStep {
  readonly network: XorModule;
  readonly shortWords: ShortWordsView | false;
}

function wholeWords(params: StepParams): CrcStep {
  const { width, dataWidth, xorout } = params;
  const columns = [...sumColumns(params, dataWidth), ...dataColumns(params)];
  const matrix = { height: width, columns: columns.map((column) => reorder(params, column)) };
  // The final XOR is taken off the stored sum and put back on, all in one constant.
  const constant = applyMatrix(matrix, xorout) ^ xorout;
  const network = {
    suffix: "_next",
    purpose:
      "The CRC after one more word. sum_i and sum_o both include the reflection and the final XOR.",
    inputs: [port("sum_i", { width }), port("data_i", { width: dataWidth })],
    output: port("sum_o", { width }),
    network: networkFor(matrix, constant, params),
  };
  return { network, shortWords: false };
}

/** The register's bit for x^exponent, or 0 where it has none. */
function registerBit(crc: CrcAlgorithm, exponent: number): Bit {
  return exponent < 0 ? 0 : { name: "raw", index: exponentOf(crc, exponent) };
}

/** A word shorter than the CRC shifts out only a part of the register. This selects the remainder. */
function restView(params: StepParams, exponents: readonly number[]): RestView | false {
  const bytes = params.dataWidth / 8;
  const after = (count: number): string =>
    concatenation(exponents.map((exponent) => registerBit(params, exponent - 8 * count)));
  const most = Math.min(bytes, Math.ceil(params.width / 8));
  const choices = indices(most - 1).map((i) => ({
    lane: laneOf(params, i + 1),
    value: after(i + 1),
  }));
  return exponents.length > 0 && { width: exponents.length, choices, otherwise: after(most) };
}

/** Any count of bytes through one network: leading zeros do not change a remainder. */
function anyByteCount(params: StepParams): CrcStep {
  const { width, dataWidth } = params;
  const mostDropped = dataWidth / 8 - 1;
  const rest = indices(width)
    .map((i) => exponentOf(params, i))
    .filter((exponent) => exponent >= 8);
  const columns = [...dataColumns(params), ...rest.map(oneHot)];
  const matrix = { height: width, columns: columns.map((column) => reorder(params, column)) };
  const restPorts = rest.length > 0 ? [port("rest_i", { width: rest.length })] : [];
  const network = {
    suffix: "_next",
    purpose:
      "The CRC of word_i from a zero register, XORed with the register bits not yet shifted out.",
    inputs: [port("word_i", { width: dataWidth }), ...restPorts],
    output: port("sum_o", { width }),
    network: networkFor(matrix, params.xorout, params),
  };
  const registerBits = arrivalOrder(params).map((before) =>
    registerBit(params, width - 1 - before),
  );
  const shortWords = {
    alignedRegister: concatenation(registerBits),
    droppedWidth: bitLength(mostDropped),
    dropped: ofByteCount(
      params,
      "keep_i",
      bitLength(mostDropped),
      (kept) => mostDropped + 1 - Math.max(1, kept),
    ),
    shift: params.byteOrder === "big" ? ">>" : "<<",
    rest: restView(params, rest),
  };
  return { network, shortWords };
}

export function crcStep(params: StepParams): CrcStep {
  return params.keep && params.dataWidth > 8 ? anyByteCount(params) : wholeWords(params);
}
