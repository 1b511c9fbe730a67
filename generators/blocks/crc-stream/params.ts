import type { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { choice, integer } from "../../../base/params.js";
import type { Warn } from "../../contract/block.js";
import { WIDEST_BUS } from "../../parts/compactor/bus.js";
import { type XorStyle, xorParams } from "../../parts/xor-module.js";
import {
  algorithmParams,
  type NamedAlgorithm,
  resolveAlgorithm,
} from "../../polynomials/algorithm.js";

export const streamParams = algorithmParams.extend({
  mode: choice(
    ["append", "check"],
    "append adds the CRC to each frame; check compares it and strips it",
  ).default("append"),
  dataWidth: integer(8, WIDEST_BUS, "Bits of tdata, in whole bytes").default(8),
  ...xorParams,
});

export interface StreamParams extends NamedAlgorithm, XorStyle {
  readonly mode: "append" | "check";
  readonly dataWidth: number;
}

export function resolveStream(given: z.output<typeof streamParams>, warn: Warn): StreamParams {
  const { mode, dataWidth, target, structure, effort } = given;
  const algorithm = resolveAlgorithm(given, warn);
  const { width, refin, refout } = algorithm;
  if (dataWidth % 8 !== 0) throw new InputError(`--data-width ${dataWidth} is not whole bytes.`);
  if (width % 8 !== 0) {
    throw new InputError(
      `A ${width}-bit CRC is not whole bytes, so it cannot end a stream of them.`,
    );
  }
  if (refin !== refout) {
    throw new InputError("--refin and --refout differ, so the CRC has no byte order in a frame.");
  }
  return { ...algorithm, mode, dataWidth, target, structure, effort };
}
