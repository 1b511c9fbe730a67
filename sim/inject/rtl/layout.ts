/** Where Verilator's C++ keeps a value. It lays out an unpacked struct as a C++ compiler does. */

import type { Variable } from "../../../sources/netlist/hierarchy.js";
import {
  isShape,
  isStruct,
  type Shape,
  type Struct,
  wordsOf,
} from "../../../sources/tree/types.js";

/** The bytes that Verilator gives a word. */
export function strideOf({ width }: Pick<Shape, "width">): number {
  return [1, 2, 4, 8].find((bytes) => width <= 8 * bytes) ?? 4 * Math.ceil(width / 32);
}

function alignmentOf(type: Shape | Struct): number {
  if (isShape(type)) return type.width > 64 ? 4 : strideOf(type);
  return Math.max(...type.members.map((member) => alignmentOf(member.type)));
}

function roundedUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}

/** The offset of each member, and then the size of one struct. */
function offsetsIn(struct: Struct): number[] {
  let end = 0;
  const offsets = struct.members.map(({ type }) => {
    const offset = roundedUp(end, alignmentOf(type));
    end = offset + sizeOf(type);
    return offset;
  });
  return [...offsets, roundedUp(end, alignmentOf(struct))];
}

export function sizeOf(type: Shape | Struct): number {
  return wordsOf(type) * (isShape(type) ? strideOf(type) : Number(offsetsIn(type).at(-1)));
}

/** The declared variable that holds this one. */
export function rootOf(variable: Variable): Variable {
  return variable.within?.root ?? variable;
}

/** In bytes, from the start of `rootOf(variable)`. */
export function offsetInRoot(variable: Variable): number {
  let [outer, offset]: [Variable | undefined, number] = [rootOf(variable), 0];
  for (const key of variable.within?.route ?? []) {
    const [type, inner]: [Variable["type"], Variable | undefined] = [
      outer?.type ?? "other",
      outer?.parts?.get(key),
    ];
    if (!isStruct(type) || !inner || typeof inner.type === "string")
      throw new Error(`No ${variable.path}`);
    const member = type.members.findIndex(({ name }) => name === key);
    offset += typeof key === "number" ? key * sizeOf(inner.type) : offsetsIn(type)[member];
    outer = inner;
  }
  return offset;
}
