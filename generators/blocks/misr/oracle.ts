/** The signature of n words w[k]: the remainder of init·x^n + Σ w[k]·x^(n-1-k), in one division. */

import type { Oracle } from "../../contract/oracle.js";
import { CompactorOracle, Divisor, type Message } from "../../parts/compactor/oracle.js";
import type { MisrParams } from "./params.js";

export function misrOracle(params: MisrParams): Oracle {
  const { width, poly, init, dataWidth } = params;
  const divisor = new Divisor(width, poly);
  const size = BigInt(dataWidth);

  /** The latest word first, without any words of zeros at the start of the message. */
  function wordsOf(bits: bigint): bigint[] {
    const words: bigint[] = [];
    for (let rest = bits; rest > 0n; rest >>= size) words.push(BigInt.asUintN(dataWidth, rest));
    return words;
  }

  function sumOf({ bits, length }: Message): bigint {
    const start = init << BigInt(length / dataWidth);
    return divisor.remainder(
      wordsOf(bits).reduce((sum, w, age) => sum ^ (w << BigInt(age)), start),
    );
  }

  return new CompactorOracle(params, 1, {
    sum: "the remainder of one polynomial, the sum of all words, each times x for every later word",
    caught: dataWidth > width ? `only in ${width} adjacent bits of one word` : "only in one word",
    append: ({ bits, length }, { data }) => ({
      bits: (bits << size) | data,
      length: length + dataWidth,
    }),
    sumOf,
    isCaught(error) {
      const wrong = wordsOf(error).filter((word) => word !== 0n);
      return wrong.length === 1 && wrong[0].toString(2).lastIndexOf("1") < width;
    },
  });
}
