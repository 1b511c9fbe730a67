/** The bus parameters and ports common to all compactors: blocks that reduce a message to a short sum. */

import { InputError } from "../../../base/errors.js";
import { indices, oneHot } from "../../../base/math/bits.js";
import { choice, integer, toggle } from "../../../base/params.js";
import { type Port, port } from "../../contract/ports.js";
import { type Bit, bitsOf, literal } from "../../contract/verilog.js";

export const WIDEST_BUS = 1024;

export interface Bus {
  readonly dataWidth: number;
  readonly byteOrder: "little" | "big";
  readonly keep: boolean;
}

export function dataWidthParam(byDefault: string): ReturnType<typeof integer> {
  return integer(1, WIDEST_BUS, `Bits taken per clock (default: ${byDefault})`);
}

export const busParams = {
  byteOrder: choice(
    ["little", "big"],
    "Where a word's first byte is: little for data_i[7:0], big for the top byte",
  ).default("little"),
  keep: toggle("Add keep_i, a bit per byte, contiguous from the first byte").default(false),
};

export function checkBus({ dataWidth, byteOrder, keep }: Bus): void {
  if (dataWidth % 8 === 0 || (!keep && byteOrder === "little")) return;
  const flag = keep ? "--keep" : "--byte-order big";
  throw new InputError(`${flag} needs whole bytes, but --data-width is ${dataWidth}.`);
}

/** The byte lane of `data_i`, and the bit of `keep_i`, that carries a word's byte number `index`. */
export function laneOf({ dataWidth, byteOrder }: Bus, index: number): number {
  return byteOrder === "big" ? dataWidth / 8 - 1 - index : index;
}

/** The bits of the vector `name`, with a word's first byte lowest. */
export function firstByteLowest(bus: Bus, name: string): Bit[] {
  const bits = bitsOf(name, bus.dataWidth);
  if (bus.byteOrder === "little") return bits;
  return indices(bus.dataWidth).map((i) => bits[8 * laneOf(bus, i >> 3) + (i & 7)]);
}

/**
 * An expression for `value` of the number of bytes kept. `keep` is a thermometer code, so each bit
 * is the parity of the `keep` bits at which that bit changes, and no adder is needed.
 */
export function ofByteCount(
  bus: Bus,
  keep: string,
  width: number,
  value: (kept: number) => number,
): string {
  const bytes = bus.dataWidth / 8;
  const bits = indices(width).map((j) => {
    const bit = (kept: number): number => (value(kept) >> j) & 1;
    const lanes = indices(bytes).flatMap((i) => (bit(i) === bit(i + 1) ? [] : [laneOf(bus, i)]));
    const not = bit(0) ? "~" : "";
    if (lanes.length === 0) return literal(1, bit(0));
    if (lanes.length === bytes) return `${not}${bytes > 1 ? "^" : ""}${keep}`;
    if (lanes.length === 1) return `${not}${keep}[${lanes[0]}]`;
    const mask = lanes.reduce((sum, lane) => sum | oneHot(lane), 0n);
    return `${not}^(${keep} & ${literal(bytes, mask)})`;
  });
  return bits.length === 1 ? bits[0] : `{${bits.reverse().join(", ")}}`;
}

/** A Verilog condition: this cycle has at least one byte of the message. */
export function takesWord(bus: Bus): string {
  return bus.keep ? `valid_i && keep_i[${laneOf(bus, 0)}]` : "valid_i";
}

function dataPorts(bus: Bus): Port[] {
  const { dataWidth, keep } = bus;
  const first = laneOf(bus, 0);
  const order = dataWidth > 8 && dataWidth % 8 === 0;
  const comment = order ? `first byte in [${8 * first + 7}:${8 * first}]` : undefined;
  const data = port("data_i", { width: dataWidth, comment });
  if (!keep) return [data];
  const contiguous = `the valid bytes of data_i, contiguous from bit ${first}`;
  return [data, port("keep_i", { width: dataWidth / 8, comment: contiguous })];
}

export function compactorPorts(bus: Bus, width: number, extra: readonly Port[] = []): Port[] {
  return [
    port("clear_i", { comment: "restarts the sum; has priority over valid_i" }),
    port("valid_i", { comment: "data_i holds a word of the message" }),
    ...dataPorts(bus),
    ...extra.filter(({ direction }) => direction === "input"),
    port("sum_o", { width, comment: "the sum of the message so far; holds while idle" }),
    ...extra.filter(({ direction }) => direction === "output"),
  ];
}
