/** A user's top module: its ports, and how it uses them. */

import type { Usage } from "./clocking.js";
import { elaborate } from "./design.js";
import { leavesOf, type Variable } from "./netlist/hierarchy.js";
import type { SourceSpec } from "./spec.js";
import { isShape, wordsOf } from "./tree/types.js";

export interface TopPort {
  readonly name: string;
  readonly direction: string;
  /** All its bits, under the parameters that were given. */
  readonly width: number;
}

export interface TopModule {
  readonly name: string;
  readonly ports: readonly TopPort[];
  readonly usage: Usage;
  readonly warnings: readonly string[];
}

function portOf(port: Variable): TopPort {
  const widths = leavesOf(port).map(({ type }) => (isShape(type) ? type.width * wordsOf(type) : 0));
  return {
    name: port.name,
    direction: String(port.direction),
    width: widths.reduce((a, b) => a + b, 0),
  };
}

export function readTopModule(spec: SourceSpec): TopModule {
  const { snapshot, netlist } = elaborate(spec);
  return {
    name: snapshot.top,
    ports: netlist.ports.map(portOf),
    usage: netlist.usage,
    warnings: snapshot.warnings,
  };
}
