import { z } from "zod";
import { hex, ones } from "../../../base/math/bits.js";
import { isPrimitive, sparsestPrimitive, withTopTerm } from "../../../base/math/polynomial.js";
import { integer, word } from "../../../base/params.js";
import type { Warn } from "../../contract/block.js";
import { type Bus, busParams, checkBus, dataWidthParam } from "../../parts/compactor/bus.js";
import {
  checkFits,
  type Polynomial,
  polyParams,
  readPolynomial,
  WIDEST_SUM,
} from "../../polynomials/spelling.js";

export const misrParams = z.strictObject({
  width: integer(2, WIDEST_SUM, "Bits in the signature (default: 32)").optional(),
  ...polyParams("The polynomial (default: the primitive one with the fewest terms)"),
  init: word("The signature before the first word").default(0n),
  dataWidth: dataWidthParam("--width").optional(),
  ...busParams,
});

export interface MisrParams extends Polynomial, Bus {
  readonly init: bigint;
}

function primitiveOf(width: number): Polynomial {
  return { width, poly: sparsestPrimitive(width) & ones(width) };
}

export function resolveMisr(given: z.output<typeof misrParams>, warn: Warn): MisrParams {
  const { width, poly } = readPolynomial(given, 2, warn) ?? primitiveOf(given.width ?? 32);
  const { init, dataWidth = width, byteOrder, keep } = given;
  checkFits("--init", init, width);
  checkBus({ dataWidth, byteOrder, keep });
  if (!isPrimitive(withTopTerm({ width, poly }))) {
    warn(
      `--poly ${hex(poly, width)} is not primitive: equal errors fewer than 2^${width} - 1 words ` +
        `apart can cancel. ${hex(primitiveOf(width).poly, width)} is primitive.`,
    );
  }
  return { width, poly, init, dataWidth, byteOrder, keep };
}
