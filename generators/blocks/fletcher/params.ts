import { z } from "zod";
import { InputError } from "../../../base/errors.js";
import { type NumberLike, parseNumber } from "../../../base/numbers.js";
import { choice, integer, param } from "../../../base/params.js";
import {
  type Bus,
  busParams,
  checkBus,
  dataWidthParam,
  WIDEST_BUS,
} from "../../parts/compactor/bus.js";

const WIDTHS = [8, 16, 32, 64];

export const fletcherParams = z.strictObject({
  width: param<number, NumberLike>(
    { kind: "integer", help: "Bits in the sum; a block is half of that", takes: WIDTHS.join("|") },
    (given) => {
      const width = Number(parseNumber(given));
      if (WIDTHS.includes(width)) return width;
      throw new InputError(`${width} is not one of ${WIDTHS.join(", ")}.`);
    },
  ).default(32),
  dataWidth: dataWidthParam("one block").optional(),
  lanes: integer(
    1,
    WIDEST_BUS / 4,
    "Blocks per clock: another way to give --data-width",
  ).optional(),
  ...busParams,
  pipeline: choice(
    ["none", "partial", "full"],
    "Registers after no adder, every second one, or every one",
  ).default("none"),
});

export interface FletcherParams extends Bus {
  readonly width: number;
  readonly lanes: number;
  readonly pipeline: "none" | "partial" | "full";
}

export function resolveFletcher(given: z.output<typeof fletcherParams>): FletcherParams {
  const { width, byteOrder, keep, pipeline } = given;
  const block = width / 2;
  const dataWidth = given.dataWidth ?? block * (given.lanes ?? 1);
  const lanes = dataWidth / block;
  if (!Number.isInteger(lanes)) {
    throw new InputError(`--data-width ${dataWidth} is not a whole number of ${block}-bit blocks.`);
  }
  if (lanes !== (given.lanes ?? lanes)) {
    throw new InputError(`--lanes ${given.lanes} contradicts --data-width ${dataWidth}.`);
  }
  if (dataWidth > WIDEST_BUS) {
    throw new InputError(`--lanes ${lanes} makes ${dataWidth} bits. The limit is ${WIDEST_BUS}.`);
  }
  checkBus({ dataWidth, byteOrder, keep });
  return { width, dataWidth, lanes, byteOrder, keep, pipeline };
}
