/** Wire declarations and port connections between a checker's modules. */

import type { Port } from "../../contract/ports.js";
import { declared, fill } from "../../contract/verilog.js";

export interface WireGroup {
  readonly range: string;
  readonly names: string;
}

/** An inner port's wire has the port's name without `_i` or `_o`. */
export function wireOf({ name }: Port): string {
  return name.slice(0, -2);
}

/** Connects each of `outer` to the parent's port of the same name, and any other port to its wire. */
export function connections(ports: readonly Port[], outer: readonly Port[]): string {
  const pieces = ports.map((one, i) => {
    const net = outer.includes(one) ? one.name : wireOf(one);
    return `.${one.name}(${net})${i < ports.length - 1 ? "," : ""}`;
  });
  return fill([`    ${pieces[0]}`, ...pieces.slice(1)], "    ");
}

/** The wires of `ports`, in one declaration for each width. */
export function wireGroups(ports: readonly Port[]): WireGroup[] {
  return [...new Set(ports.map(({ width }) => width))]
    .sort((a, b) => a - b)
    .map((width) => ({
      range: declared({ name: "", width, vector: width > 1 }).range,
      names: ports
        .filter((one) => one.width === width)
        .map(wireOf)
        .join(", "),
    }));
}
