/** Finds the bits that have one value for as long as no alarm is raised. */

import { indices, ones } from "../../base/math/bits.js";
import { isShape } from "../tree/types.js";
import type { Variable } from "./hierarchy.js";
import type { Netlist } from "./netlist.js";
import { type Circuit, Propagation } from "./propagation.js";
import { areEqual, exactly, masked, type Ternary, UNKNOWN } from "./ternary.js";

/** These limit the search to the signals next to an alarm, so that a large design costs little. */
const MOST_BEFORE = 48;
const MOST_AFTER = 16;
const WIDEST = 64;

export type Known = ReadonlyMap<Variable, Ternary>;

/** 0 for anything but one word of bits. */
export function wordWidthOf({ type }: Variable): number {
  return isShape(type) && type.dimensions.length === 0 ? type.width : 0;
}

function isNarrow(variable: Variable): boolean {
  return wordWidthOf(variable) > 0 && wordWidthOf(variable) <= WIDEST;
}

/** A register's value after a clock edge. `old` is its value if the edge does not write it. */
function nextOf(register: Variable, old: Ternary, now: Propagation, netlist: Netlist): Ternary {
  const [process, ...others] = netlist.dependence().writersOf([register]);
  if (!process || others.length > 0) return UNKNOWN;
  const run = now.interpreter();
  const all = ones(wordWidthOf(register));
  run.writes.set(register, -1, { value: old, always: all, sometimes: all, delayed: true });
  return run.run(process.node, process.scope).writes.get(register, -1).value;
}

function withDriversOf(variables: readonly Variable[], circuit: Circuit): Circuit {
  const drivers = new Map(variables.map((one) => [one, circuit.drivers.get(one) ?? []]));
  return { ...circuit, drivers };
}

/**
 * The alarm's quiet value, and the bits before it whose other value would raise it, at once or after
 * some clock edges. `constants` has the inputs that do not change.
 */
export function quietBefore(
  alarm: Variable,
  quiet: Ternary,
  constants: Known,
  netlist: Netlist,
): Known {
  const near = [...netlist.influence()([alarm])].slice(0, MOST_BEFORE);
  const circuit = withDriversOf(near, netlist.circuit);
  const stored = new Set(netlist.storage.map(({ variable }) => variable));
  const known = new Map([[alarm, quiet]]);
  const raises = (variable: Variable, value: Ternary): boolean => {
    const now = new Propagation(circuit, new Map([...constants, [variable, value]]));
    return [...known].some(([flag, rest]) => {
      const found = stored.has(flag) ? nextOf(flag, UNKNOWN, now, netlist) : now.valueOf(flag);
      return areEqual(found, rest, rest.known) === false;
    });
  };
  const tied = new Propagation(netlist.circuit, constants);
  for (const variable of near.slice(1).filter(isNarrow)) {
    if (![...netlist.dependence().cone([variable])].some((one) => stored.has(one))) continue;
    const width = wordWidthOf(variable);
    const free = ones(width) & ~tied.valueOf(variable).known;
    const [low, high] = [0n, -1n].map((level) => {
      const value = masked(exactly(level, width), free);
      if (!raises(variable, value)) return 0n;
      const bits = indices(width).map((bit) => 1n << BigInt(bit));
      return bits.reduce(
        (all, bit) => (raises(variable, masked(value, bit)) ? all | bit : all),
        0n,
      );
    });
    if (low ^ high) known.set(variable, { known: low ^ high, bits: low & ~high });
  }
  return known;
}

/**
 * Adds to `before` the registers on the way to `signals` that only an alarm changes, such as its
 * delayed or sticky copy.
 */
export function quietAfter(before: Known, signals: readonly Variable[], netlist: Netlist): Known {
  const influence = netlist.influence();
  const earlier = influence(before.keys());
  const later = new Set(
    netlist.storage.flatMap(({ variable, kind }) =>
      kind === "register" && isNarrow(variable) && !earlier.has(variable) ? variable : [],
    ),
  );
  const known = new Map(before);
  const keeps = (register: Variable, value: Ternary, given: Known): boolean => {
    const now = new Propagation(netlist.circuit, new Map([...given, [register, value]]));
    return areEqual(nextOf(register, value, now, netlist), value, value.known) === true;
  };
  for (const signal of signals) {
    const cone = [...influence([signal])];
    const registers = cone.filter((one) => later.has(one));
    if (registers.length > MOST_AFTER || !cone.some((one) => before.has(one))) continue;
    for (const register of registers.reverse()) {
      later.delete(register);
      const rest = [0n, -1n]
        .map((level) => exactly(level, wordWidthOf(register)))
        .find((value) => keeps(register, value, known) && !keeps(register, value, new Map()));
      if (rest) known.set(register, rest);
    }
  }
  return known;
}
