/** The Verilog names of one module, and the index ranges of its vectors. */

import { isReservedWord } from "../../generators/contract/names.js";
import { endsOf, type Shape } from "./shapes.js";

/** A vector, or a run of its bits. */
export interface Wire {
  readonly name: string;
  readonly width: number;
  /** The indices of the most and the least significant bit. A scalar has none. */
  readonly ends: readonly [number, number] | undefined;
  /** Where the run starts, counted from the least significant bit. */
  readonly offset?: number;
}

export function wireOf(name: string, width: number, shape: Shape = {}): Wire {
  const declared = shape.element?.width === 1 ? endsOf(shape.bounds, width) : undefined;
  return { name, width, ends: declared ?? (width > 1 ? [width - 1, 0] : undefined) };
}

/** The range for a declaration, with a space after it. */
export function rangeOf({ ends }: Wire): string {
  return ends ? `[${ends[0]}:${ends[1]}] ` : "";
}

export function select(wire: Wire, offset: number, width: number): string {
  if (!wire.ends || width === wire.width) return wire.name;
  const [left, right] = wire.ends;
  const index = (bit: number): number => right + (left < right ? -bit : bit);
  const low = offset + (wire.offset ?? 0);
  return `${wire.name}[${width > 1 ? `${index(low + width - 1)}:` : ""}${index(low)}]`;
}

/** Keeps a name that others refer to. If Verilog reserves it, it becomes an escaped identifier. */
export function exactName(name: string): string {
  const plain = name.replace(/^\\(.*)\\$/, "$1").replace(/[^!-~]/g, "_");
  return /^[A-Za-z_]\w*$/.test(plain) && !isReservedWord(plain) ? plain : `\\${plain} `;
}

export class Names {
  private readonly taken = new Set<string>();

  constructor(private readonly isTaken: (name: string) => boolean = () => false) {}

  reserve(name: string): string {
    this.taken.add(name);
    return exactName(name);
  }

  /** A reserved word gets an underscore at its end, which no VHDL name has. */
  fresh(parts: readonly (string | number)[]): string {
    const joined = parts.join("_").replaceAll("\\", "").replaceAll("-", "m").replace(/\W/g, "_");
    const base = joined.replace(/^(?=\d)/, "_");
    let name = isReservedWord(base) ? `${base}_` : base;
    for (let copy = 2; this.taken.has(name) || this.isTaken(name); copy++)
      name = `${base}_v${copy}`;
    this.taken.add(name);
    return name;
  }
}
