/** Tests of an address against constant extents, in Verilog. */

import type { Extent } from "../../../firmware/image.js";
import { EVERYWHERE, merged } from "../../../firmware/places.js";
import { literal } from "../../contract/verilog.js";

/**
 * Whether the bytes from `first` to `last` touch one of the extents. The module needs the partial
 * `from`.
 */
export function touches(extents: readonly Extent[], first: string, last = first): string {
  const terms = merged(extents).map(({ start, end }) => [
    ...(start > 0 ? [`from(${last}, ${literal(32, start)})`] : []),
    ...(end < EVERYWHERE.end ? [`!from(${first}, ${literal(32, end)})`] : []),
  ]);
  const each = terms.map((tests) =>
    tests.length > 1 ? `(${tests.join(" && ")})` : (tests[0] ?? "1'b1"),
  );
  return each.length > 1 ? `(${each.join(" ||\n      ")})` : (each[0] ?? "1'b0");
}
