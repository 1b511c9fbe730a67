/** A block in the host system, and what the code for each of its interfaces works with. */

import type { TextFile } from "../../base/text-file.js";
import type { Instance } from "../../generators/contract/instance.js";
import { entriesOf, type PortMap } from "../../generators/contract/interfaces.js";
import { type TemplateCall, template } from "../../generators/contract/templates.js";

/** One instance of a block. A block that serves a single core has a unit for each core. */
export interface Unit {
  readonly instance: Instance;
  /** The block's position among those attached, which gives its address. */
  readonly index: number;
  /** Absent if all cores share the unit. */
  readonly core?: number;
  /** The instance name in the Verilog, and the prefix of the unit's nets. */
  readonly name: string;
  /** The user's module for the block's `extension`. */
  readonly extension?: TextFile;
  /** The unit whose outputs drive this one's `awaitsChecks` or `retireCount`. */
  readonly upstream?: Unit;
}

/** How the host connects one interface of a unit. */
export interface Hookup {
  /** The Verilog expression that drives each input port. */
  readonly inputs: Readonly<Record<string, string>>;
  /** Ports of the interface. Software cannot read the outputs among them as pins. */
  readonly reserved?: readonly string[];
  /** Verilog that goes before the unit's instance. */
  readonly logic?: TemplateCall;
}

/** A named port connection in a module instance. */
export interface Connection {
  readonly name: string;
  readonly net: string;
}

/** A signal to declare. `range` is empty, or ends with a space. */
export interface Declared {
  readonly name: string;
  readonly range: string;
}

/** The net that one of the unit's outputs drives. */
export function outputNet({ name }: Unit, port: string): string {
  return `${name}_${port}`;
}

/** Like `outputNet`, for a port that the block may lack. `absent` is used in that case. */
export function outputOr(unit: Unit, port: string | undefined, absent = "1'b0"): string {
  return port === undefined ? absent : outputNet(unit, port);
}

/** 0 for a port that the block lacks. */
export function widthOf({ ports }: Instance, port: string | undefined): number {
  return ports.find(({ name }) => name === port)?.width ?? 0;
}

export function portsOf(map: PortMap<string>): string[] {
  return entriesOf(map).map(([, port]) => port);
}

/** Pairs each port of `map` with the expression for its signal, if there is one. */
export function inputsOf<Signal extends string>(
  map: PortMap<Signal>,
  netOf: (signal: Signal, port: string) => string | undefined,
): Record<string, string> {
  const pairs = entriesOf(map).map(([signal, port]) => [port, netOf(signal, port)]);
  return Object.fromEntries(pairs.filter(([, net]) => net !== undefined));
}

export function concatenated(nets: readonly string[]): string {
  return `{${nets.join(", ")}}`;
}

interface AssignmentsView {
  readonly assignments: readonly { readonly target: string; readonly value: string }[];
}

const assignmentsTemplate = template<AssignmentsView>("sim/host/assignments");

/** One `assign` for each group, which maps nets to their values. */
export function assignments(...groups: Readonly<Record<string, string>>[]): TemplateCall {
  const joined = (nets: string[]): string => (nets.length === 1 ? nets[0] : concatenated(nets));
  return assignmentsTemplate({
    assignments: groups.map((group) => ({
      target: joined(Object.keys(group)),
      value: joined(Object.values(group)),
    })),
  });
}
