/** A user's top module: its ports, and how it uses them. Verilator reads it, or else cedgen's own parser. */

import { InputError } from "../base/errors.js";
import { versionBlocking } from "../system/blocking.js";
import { TOOLS } from "../system/tools.js";
import type { Usage } from "./clocking.js";
import { elaborate, type UserDesign } from "./design.js";
import { leavesOf, type Variable } from "./netlist/hierarchy.js";
import { retirementPorts } from "./netlist/retirement-ports.js";
import { inUsersPaths, type Snapshot, snapshotOf } from "./snapshot.js";
import type { SourceSpec } from "./spec.js";
import { isShape, wordsOf } from "./tree/types.js";
import { ParsedDesign } from "./verilog/design.js";
import { Unsure } from "./verilog/tokens.js";
import { PlainUsage } from "./verilog/usage.js";
import { Widths } from "./verilog/widths.js";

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
  /** The RVFI ports anywhere in the design. Only Verilator finds them. */
  readonly retirementPorts?: readonly string[];
}

export const NEEDS_VERILATOR =
  "Verilator, which is not on PATH, can read more of the design. To install it: cedgen doctor --install";

export function hasVerilator(): boolean {
  return versionBlocking(TOOLS.verilator) !== undefined;
}

export function oneBitInputs(ports: readonly TopPort[]): string[] {
  return ports.flatMap(({ name, direction, width }) =>
    direction === "input" && width === 1 ? name : [],
  );
}

function portOf(port: Variable): TopPort {
  const widths = leavesOf(port).map(({ type }) => (isShape(type) ? type.width * wordsOf(type) : 0));
  return {
    name: port.name,
    direction: String(port.direction),
    width: widths.reduce((a, b) => a + b, 0),
  };
}

function elaboratedTop({ snapshot, netlist }: UserDesign): TopModule {
  const { top: name, warnings } = snapshot;
  return {
    name,
    ports: netlist.ports.map(portOf),
    usage: netlist.usage,
    warnings,
    retirementPorts: retirementPorts(netlist),
  };
}

/** Runs cedgen's own parser. Its errors get the user's paths, and say if Verilator would do better. */
export function parsing<Result>(snapshot: Snapshot, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const message = inUsersPaths(snapshot, error.message);
    if (!(error instanceof Unsure)) throw new InputError(message);
    throw new Unsure(hasVerilator() ? message : `${message}\n${NEEDS_VERILATOR}`);
  }
}

export function plainUsage(design: ParsedDesign, ports: readonly TopPort[]): PlainUsage {
  return new PlainUsage(design.header, oneBitInputs(ports), (name) => design.headerNamed(name));
}

function parsedTop(snapshot: Snapshot): TopModule {
  const design = new ParsedDesign(snapshot);
  const widths = new Widths(design.header.constants);
  const ports = design.header.ports.map((port) => ({
    ...{ name: port.name, direction: port.role, width: widths.of(port) },
  }));
  const { top: name, warnings } = snapshot;
  return { name, ports, usage: plainUsage(design, ports), warnings };
}

export function readTopModule(spec: SourceSpec): TopModule {
  if (hasVerilator()) return elaboratedTop(elaborate(spec));
  const snapshot = snapshotOf(spec);
  return parsing(snapshot, () => parsedTop(snapshot));
}
