/** The data types in Verilator's tree. */

import type { Keywords } from "./keywords.js";
import { type Node, rangeOf } from "./node.js";

export interface Dimension {
  readonly low: number;
  readonly count: number;
  /** Declared from its lowest index, as in `[0:3]`. */
  readonly isAscending?: boolean;
}

/** How the bits of a packed value are declared. With neither field, it is one bit. */
export interface Packing {
  readonly width: number;
  readonly range?: { readonly left: number; readonly right: number; readonly element: Packing };
  /** A packed struct's, the highest first. */
  readonly fields?: readonly { readonly name: string; readonly packing: Packing }[];
}

/** A packed value, or unpacked arrays of them. */
export interface Shape {
  readonly width: number;
  /** The outermost first. */
  readonly dimensions: readonly Dimension[];
  readonly packing: Packing;
}

/** An unpacked struct, or unpacked arrays of them. */
export interface Struct {
  readonly dimensions: readonly Dimension[];
  readonly members: readonly { readonly name: string; readonly type: Shape | Struct }[];
}

/**
 * `dynamic` is a queue, a dynamic or associative array or a class. `mixed` is an unpacked union, or
 * a struct with a member that is not bits. `other` holds no data, as an interface or an event.
 */
export type Opaque = "string" | "dynamic" | "real" | "mixed" | "other";

export type Type = Shape | Struct | Opaque;

export function isShape(type: Type): type is Shape {
  return typeof type !== "string" && "width" in type;
}

export function isStruct(type: Type): type is Struct {
  return typeof type !== "string" && "members" in type;
}

export function wordsOf({ dimensions }: Shape | Struct): number {
  return dimensions.reduce((product, { count }) => product * count, 1);
}

const BIT: Packing = { width: 1 };
const DYNAMIC = /^(queue|dynarray|assocarray|wildcardarray|classref)dtype$/;
const NOT_BITS: Readonly<Record<string, Opaque>> = {
  ...{ string: "string", real: "real", double: "real", shortreal: "real" },
  ...{ chandle: "other", event: "other" },
};

function packed(packing: Packing): Shape {
  return { width: packing.width, dimensions: [], packing };
}

function vector([left, right]: readonly number[], element: Packing): Shape {
  const width = (Math.abs(left - right) + 1) * element.width;
  return packed({ width, range: { left, right, element } });
}

export class Types {
  private readonly nodes = new Map<string | undefined, Node>();
  private readonly known = new Map<string | undefined, Type>();

  constructor(
    netlist: Node,
    private readonly keywords: Keywords,
  ) {
    const index = (node: Node): void => {
      if (node.kind.endsWith("dtype")) this.nodes.set(node.attributes.id, node);
      node.children.forEach(index);
    };
    index(netlist);
  }

  of({ attributes }: Node): Type {
    return this.withId(attributes.dtype_id);
  }

  /** 0 if the node's value is not one packed word. */
  widthOf(node: Node): number {
    const type = this.of(node);
    return isShape(type) && type.dimensions.length === 0 ? type.width : 0;
  }

  private withId(id: string | undefined): Type {
    const node = this.nodes.get(id);
    const type = this.known.get(id) ?? (node ? this.read(node) : "other");
    this.known.set(id, type);
    return type;
  }

  private read(node: Node): Type {
    const { kind, name, attributes } = node;
    if (DYNAMIC.test(kind)) return "dynamic";
    if (kind === "structdtype" || kind === "uniondtype") return this.compound(node);
    const bounds = rangeOf(node) ?? [attributes.left, attributes.right].map(Number);
    if (kind === "basicdtype") {
      if (Object.hasOwn(NOT_BITS, name)) return NOT_BITS[name];
      return Number.isNaN(bounds[0]) ? packed(BIT) : vector(bounds, BIT);
    }
    const inner = this.withId(attributes.sub_dtype_id);
    if (typeof inner === "string") return inner;
    if (kind === "packarraydtype" && isShape(inner)) return vector(bounds, inner.packing);
    if (kind !== "unpackarraydtype") return inner;
    const dimension = { low: Math.min(...bounds), count: Math.abs(bounds[0] - bounds[1]) + 1 };
    const isAscending = bounds[0] < bounds[1];
    return { ...inner, dimensions: [{ ...dimension, isAscending }, ...inner.dimensions] };
  }

  private compound(node: Node): Type {
    const all = node.children.map(({ name, attributes }) => ({
      ...{ name, type: this.withId(attributes.sub_dtype_id) },
    }));
    if (all.some(({ type }) => type === "dynamic" || type === "string")) return "dynamic";
    const members = all.flatMap(({ name, type }) =>
      typeof type === "string" ? [] : { name, type },
    );
    const fields = members.flatMap(({ name, type }) =>
      isShape(type) && type.dimensions.length === 0 ? { name, packing: type.packing } : [],
    );
    if (this.keywords.isUnpacked(node) || fields.length < all.length) {
      const isBits = node.kind === "structdtype" && members.length === all.length;
      return isBits ? { dimensions: [], members } : "mixed";
    }
    const widths = fields.map(({ packing }) => packing.width);
    if (node.kind === "uniondtype") return vector([Math.max(...widths) - 1, 0], BIT);
    return packed({ width: widths.reduce((a, b) => a + b, 0), fields });
  }
}
