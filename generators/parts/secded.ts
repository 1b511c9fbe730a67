/**
 * A code that corrects one wrong bit and detects two, after M. Y. Hsiao (1970). A code word has the
 * check bits above the data. A block's template calls two partials with one `SecdedView`:
 *
 * - `secded` declares the function `check_bits_of`.
 * - `secded-decode` takes the code word `word`, and declares `corrected` and `uncorrectable`.
 *
 * Every data bit is in exactly three checks, which keeps the corrector small. From 36 data bits on,
 * that can take more check bits than the shortest SEC-DED code has.
 */

import { indices, setBits } from "../../base/math/bits.js";
import { literal } from "../contract/verilog.js";

export interface SecdedView {
  readonly dataBits: number;
  readonly checkBits: number;
  readonly codeBits: number;
  readonly topBit: number;
  /** For each check bit, the data bits that it covers. */
  readonly masks: readonly string[];
  /** The numbers of the check bits, the highest first. */
  readonly downward: readonly number[];
}

/** Every way to choose three of the checks. */
function triples(checkBits: number): number[][] {
  return indices(2 ** checkBits)
    .map((column) => setBits(BigInt(column)))
    .filter((checks) => checks.length === 3);
}

export function secdedView(dataBits: number): SecdedView {
  let checkBits = 3;
  while (triples(checkBits).length < dataBits) checkBits++;
  const columns = triples(checkBits).slice(0, dataBits);
  const maskOf = (check: number): bigint =>
    columns.reduce(
      (mask, checks, bit) => mask | (BigInt(checks.includes(check)) << BigInt(bit)),
      0n,
    );
  return {
    ...{ dataBits, checkBits, codeBits: dataBits + checkBits, topBit: dataBits + checkBits - 1 },
    masks: indices(checkBits).map((check) => literal(dataBits, maskOf(check))),
    downward: indices(checkBits).reverse(),
  };
}
