/** Finds each port of a design among the variables of a recording. */

import { InputError, quoted } from "../../../base/errors.js";
import { groupBy } from "../../../base/group.js";
import { indices } from "../../../base/math/bits.js";
import { leavesOf, type Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { bitName } from "../../../sources/tree/bit-names.js";
import { isShape, type Packing, type Shape, wordsOf } from "../../../sources/tree/types.js";
import { findScope, findSignal } from "../../waves/signals.js";
import type { Waveform, WaveScope, WaveSignal, WaveVariable } from "../../waves/waveform.js";

const MOST_SCOPES = 3;

/** A port, or one word of a port that is an array or an unpacked struct. */
export interface PortWord {
  /** As the HDL names it, such as `data[2]`. */
  readonly name: string;
  readonly variable: Variable;
  readonly shape: Shape;
  readonly word: number;
  readonly isInput: boolean;
}

export interface RecordedPort extends PortWord {
  readonly signal: WaveSignal;
}

export interface Match {
  /** The instance's path in the recording. */
  readonly scope: string;
  readonly recorded: readonly RecordedPort[];
  readonly missing: readonly PortWord[];
}

type Parts = WaveSignal["parts"];

export function portWordsOf({ ports }: Netlist): PortWord[] {
  return ports.flatMap(leavesOf).flatMap((variable) => {
    const shape = variable.type;
    const isInput = variable.direction === "input";
    if (!isShape(shape) && !isInput) return [];
    if (!isShape(shape))
      throw new InputError(
        `The input ${variable.name} is not made of bits, so no recording can drive it. Write a wrapper.`,
      );
    const unpacked = { ...shape, packing: { width: shape.width } };
    return indices(wordsOf(shape)).map((word) => {
      const name = variable.name + bitName(unpacked, word, 0).select;
      return { name, variable, shape, word, isInput };
    });
  });
}

function stemOf(name: string): string {
  return name.toLowerCase().replace(/[.[(].*/s, "");
}

function fieldNamesOf({ range, fields = [] }: Packing): string[] {
  if (range) return fieldNamesOf(range.element);
  return fields.flatMap(({ name, packing }) => [name, ...fieldNamesOf(packing)]);
}

/** Tells whether a variable of a recording may belong to a port. A large header keeps only those. */
export function portFilter(ports: readonly PortWord[]): (name: string) => boolean {
  const names = ports.flatMap(({ name, shape }) => [
    ...name.split("."),
    ...fieldNamesOf(shape.packing),
  ]);
  const stems = new Set(["", ...names.map(stemOf)]);
  return (name) => stems.has(stemOf(name));
}

/** The variables of one instance, with the fields of a struct named `port.field`. */
class Instance {
  private readonly byName: ReadonlyMap<string, WaveVariable[]>;
  private readonly portNames: ReadonlySet<string>;

  constructor(
    private readonly waveform: Waveform,
    private readonly path: string,
    scopes: readonly WaveScope[],
    ports: readonly PortWord[],
  ) {
    this.portNames = new Set(ports.map(({ name }) => name));
    const variables = scopes.flatMap((scope) => {
      if (!`${scope.path}.`.startsWith(`${path}.`) && path !== "") return [];
      const prefix = `${scope.path}.`.slice(path === "" ? 0 : path.length + 1).replace(/^\./, "");
      return scope.variables.flatMap((variable) => {
        const name = (prefix + variable.name).replace(/\((-?\d+)\)/g, "[$1]").replace(/\.\[/g, "[");
        const { range } = variable;
        // `flags[2]` is a bit of a vector, or a word of an array of single bits.
        const asWord = range && range.left === range.right ? [`${name}[${range.left}]`] : [];
        return [
          { ...variable, name },
          ...asWord.map((word) => ({ ...variable, name: word, range: undefined })),
        ];
      });
    });
    this.byName = groupBy(variables, ({ name }) => name.toLowerCase());
  }

  private whole(name: string, { range }: Packing): WaveSignal | undefined {
    const variables = (this.byName.get(name.toLowerCase()) ?? []).filter(
      (variable) => variable.name === name || !this.portNames.has(variable.name),
    );
    const isAscending = range !== undefined && range.left < range.right;
    return findSignal({ path: this.path, variables }, name, { isAscending });
  }

  /** The fields of a packed struct or the elements of a packed array, the lowest first. */
  private static piecesOf(name: string, { range, fields = [] }: Packing): [string, Packing][] {
    if (!range) return fields.toReversed().map((field) => [`${name}.${field.name}`, field.packing]);
    const { left, right, element } = range;
    return indices(Math.abs(left - right) + 1).map((i) => [
      `${name}[${right + Math.sign(left - right) * i}]`,
      element,
    ]);
  }

  partsOf(name: string, packing: Packing): Parts | undefined {
    const whole = this.whole(name, packing);
    if (whole?.width === packing.width) return whole.parts;
    if (whole) throw this.wrongWidth(name, whole.width, packing.width);
    const parts: Parts[number][] = [];
    let lsb = 0;
    for (const [inner, piece] of Instance.piecesOf(name, packing)) {
      const found = this.partsOf(inner, piece);
      if (!found) return undefined;
      parts.push(...found.map(({ variable, shift }) => ({ variable, shift: shift + lsb })));
      lsb += piece.width;
    }
    return parts.length > 0 ? parts : undefined;
  }

  signalOf({ name, shape }: PortWord): WaveSignal | undefined {
    const whole = this.whole(name, shape.packing);
    // A VHDL integer is dumped with 32 bits, whatever its range.
    const isInteger = whole?.width === 32 && whole.parts[0].variable.type === "integer";
    if (isInteger && shape.width < 32) return whole;
    const parts = this.partsOf(name, shape.packing);
    return parts && { name, width: shape.width, parts };
  }

  private wrongWidth(name: string, recorded: number, own: number): InputError {
    const bits = recorded === 1 ? "1 bit" : `${recorded} bits`;
    return new InputError(
      `${name} has ${bits} in ${this.path} of ${this.waveform.name}, and ${own} in the design. ` +
        "Set parameters and defines as the testbench does, and check that scope is this module's instance.",
    );
  }
}

/** A sentence that names the scopes with more of the ports than `least`, or nothing. */
function fittingScopes({ header }: Waveform, ports: readonly PortWord[], least: number): string {
  const stems = new Set(ports.map(({ name }) => stemOf(name)));
  const counted = header.scopes.map(({ path, variables }) => {
    const own = new Set(variables.map(({ name }) => stemOf(name)));
    return { path, count: [...own].filter((stem) => stems.has(stem)).length };
  });
  const most = counted.reduce((best, { count }) => Math.max(best, count), 0);
  if (most <= least || 2 * most < stems.size) return "";
  const best = counted.filter(({ count }) => count === most).slice(0, MOST_SCOPES);
  const share = most === stems.size ? "All" : `${most} of ${stems.size}`;
  return ` ${share} of the design's ports are in ${best.map(({ path }) => quoted(path)).join(" and in ")}.`;
}

function scopeIn(waveform: Waveform, path: string, ports: readonly PortWord[]): WaveScope {
  try {
    return findScope(waveform, path);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.message + fittingScopes(waveform, ports, 0));
  }
}

/** `isOptional` tells whether the replay can do without an input. */
export function matchPorts(
  waveform: Waveform,
  path: string,
  ports: readonly PortWord[],
  isOptional: (input: PortWord) => boolean,
): Match {
  const scope = scopeIn(waveform, path, ports).path;
  const instance = new Instance(waveform, scope, waveform.header.scopes, ports);
  const found = ports.map((port) => ({ ...port, signal: instance.signalOf(port) }));
  const recorded = found.filter((port): port is RecordedPort => port.signal !== undefined);
  const missing = found.filter(({ signal }) => !signal);
  const needed = missing.filter((port) => port.isInput && !isOptional(port));
  if (needed.length === 0) return { scope, recorded, missing };
  const names = [...new Set(needed.map(({ variable }) => variable.name))];
  const others = fittingScopes(waveform, ports, new Set(recorded.map((p) => stemOf(p.name))).size);
  throw new InputError(
    `${waveform.name} lacks the input${names.length > 1 ? "s" : ""} ${names.join(", ")} in ${quoted(scope)}.` +
      (others ||
        " Dump all ports of the instance, arrays too, or give a constant under inputs for one that never changes."),
  );
}
