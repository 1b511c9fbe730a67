/** Tests of an address against constant extents, in Verilog. */

import type { Extent } from "../../../firmware/image.js";
import { EVERYWHERE, merged } from "../../../firmware/places.js";
import { literal } from "../../contract/verilog.js";

/** `value >= bound`. The module's template must include the partial `checks/at-least`. */
export function atLeast(value: string, bound: number): string {
  return `at_least(${value}, ${literal(32, bound)})`;
}

/** Whether the bytes from `first` to `last` overlap one of the extents. It uses `atLeast`. */
export function overlapsAny(extents: readonly Extent[], first: string, last = first): string {
  const terms = merged(extents).map(({ start, end }) => [
    ...(start > 0 ? [atLeast(last, start)] : []),
    ...(end < EVERYWHERE.end ? [`!${atLeast(first, end)}`] : []),
  ]);
  const each = terms.map((tests) =>
    tests.length > 1 ? `(${tests.join(" && ")})` : (tests[0] ?? "1'b1"),
  );
  return each.length > 1 ? `(${each.join(" ||\n      ")})` : (each[0] ?? "1'b0");
}
