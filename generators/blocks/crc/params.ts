import type { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { toggle } from "../../../base/params.js";
import type { Warn } from "../../contract/block.js";
import { type Bus, busParams, checkBus, dataWidthParam } from "../../parts/compactor/bus.js";
import { type XorStyle, xorParams } from "../../parts/xor-module.js";
import {
  algorithmParams,
  type NamedAlgorithm,
  resolveAlgorithm,
} from "../../polynomials/algorithm.js";

export const crcParams = algorithmParams.extend({
  dataWidth: dataWidthParam("8").optional(),
  ...busParams,
  match: toggle("Add match_o: the message so far ends with its own CRC").default(false),
  last: toggle("Add last_i: the next word starts a new message, with no gap").default(false),
  pipeline: toggle(
    "Pipeline for the highest clock rate: one LUT in the feedback loop, and more latency",
  ).default(false),
  ...xorParams,
});

export interface CrcParams extends NamedAlgorithm, Bus, XorStyle {
  readonly match: boolean;
  readonly last: boolean;
  readonly pipeline: boolean;
}

export function resolveCrc(given: z.output<typeof crcParams>, warn: Warn): CrcParams {
  const {
    dataWidth = 8,
    byteOrder,
    keep,
    match,
    last,
    pipeline,
    target,
    structure,
    effort,
  } = given;
  const bus = { dataWidth, byteOrder, keep };
  checkBus(bus);
  if (pipeline && structure === "flat") {
    throw new InputError("--pipeline needs LUT-sized terms, which --structure flat does not have.");
  }
  const options = { match, last, pipeline, target, structure, effort };
  return { ...resolveAlgorithm(given, warn), ...bus, ...options };
}
