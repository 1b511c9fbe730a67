/** The checker takes plain vectors. An unpacked array must be copied to one, and an enum cast from one. */

import { indices } from "../../../base/math/bits.js";
import type { Signal } from "../../contract/user-module.js";

export interface ConversionView {
  /** The vector that holds the same bits as a net of the user's type. */
  readonly bits: string;
  /** For an array: how many elements it has, and all its bits. */
  readonly array: { readonly count: string; readonly size: string } | false;
  readonly target: string;
  readonly value: string;
}

/** The generate loop in templates/blocks/lockstep/conversions.hbs declares these. */
const INDEX = "lockstep_index";
const ELEMENT_BITS = "LockstepElementBits";

export function needsVector({ array, cast }: Signal, isDriven: boolean): boolean {
  return array !== undefined || (isDriven && cast !== undefined);
}

export function castTo({ cast }: Signal, value: string): string {
  return cast ? `${cast}'(${value})` : value;
}

/** `isDriven` if the vector `bits` drives `net`, and not the other way round. */
export function conversionOf(
  port: Signal,
  net: string,
  bits: string,
  isDriven: boolean,
): ConversionView {
  const { array, size } = port;
  if (!array) return { bits, array: false, target: net, value: castTo(port, bits) };
  const counts = indices(array.dimensions).map((i) => `$size(${net}, ${i + 1})`);
  const selects = counts.map((count, i) => {
    const position = [INDEX, ...counts.slice(i + 1)].join(" / ") + (i > 0 ? ` % ${count}` : "");
    return `[$low(${net}, ${i + 1}) + ${position}]`;
  });
  const element = net + selects.join("");
  const slice = `${bits}[${INDEX}*${ELEMENT_BITS} +: ${ELEMENT_BITS}]`;
  const [target, value] = isDriven ? [element, castTo(port, slice)] : [slice, element];
  return { bits, array: { count: counts.join(" * "), size }, target, value };
}
