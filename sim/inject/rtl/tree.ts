/** Verilator's syntax tree in one shape, whether it came as XML or, from newer versions, as JSON. */

import { XMLParser } from "fast-xml-parser";

/** Kinds and attributes have the XML's names. */
export interface Node {
  readonly kind: string;
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly Node[];
}

/** A packed value, or unpacked arrays of them. */
export interface Shape {
  readonly width: number;
  /** The outermost first. */
  readonly dimensions: readonly { readonly low: number; readonly count: number }[];
}

/** `heap` is a dynamically allocated type, such as a string, a queue or a class. */
export type Type = Shape | "heap" | "other";

export interface Tree {
  readonly modules: readonly Node[];
  typeOf(node: Node): Type;
}

/** Undoes Verilator's escaping of characters other than letters and digits. */
export function plainName(name: string): string {
  const words: Record<string, string> = { BRA: "[", KET: "]", DOT: "." };
  return name
    .replace(/__(BRA|KET|DOT)__|__0([\da-f]{2})/gi, (whole, word, code) =>
      word ? (words[word] ?? whole) : String.fromCharCode(Number.parseInt(code, 16)),
    )
    .replace(/[\\ ]/g, "");
}

/** The value of a constant of up to 32 bits, such as 32'sh1f. */
export function constantOf(node: Node | undefined): number | undefined {
  const [, width, signed, digits] =
    (node?.kind === "const" && /^\??(\d+)\??'?(s?)h([\da-f]+)$/.exec(node.name)) || [];
  if (!digits) return undefined;
  const value = Number.parseInt(digits, 16);
  return signed && width === "32" ? value | 0 : value;
}

const HEAP = /^(queue|dynarray|assocarray|wildcardarray|classref)dtype$/;
const NO_BITS = /^(real|double|shortreal|chandle|event)$/;

function treeOf(netlist: Node): Tree {
  const table = netlist.children.filter(({ kind }) => kind === "typetable");
  const types = new Map<string | undefined, Node>();
  const index = (node: Node): void => {
    if (node.kind.endsWith("dtype")) types.set(node.attributes.id, node);
    node.children.forEach(index);
  };
  (table.length > 0 ? netlist.children : [netlist]).forEach(index);

  function typeWith(id: string | undefined): Type {
    const node = types.get(id);
    if (!node) return "other";
    const { kind, name, attributes, children } = node;
    if (HEAP.test(kind) || (kind === "basicdtype" && name === "string")) return "heap";
    const bounds = children.find((child) => child.kind === "range")?.children.map(constantOf);
    const [left = 0, right = 0] =
      bounds ?? [attributes.left, attributes.right].map((n) => +(n ?? 0));
    const count = Math.abs(left - right) + 1;
    if (kind === "basicdtype")
      return NO_BITS.test(name) ? "other" : { width: count, dimensions: [] };
    if (kind === "structdtype" || kind === "uniondtype") return compound(node);
    const inner = typeWith(attributes.sub_dtype_id);
    if (typeof inner === "string") return inner;
    if (kind === "packarraydtype") return { ...inner, width: inner.width * count };
    if (kind !== "unpackarraydtype") return inner;
    return { ...inner, dimensions: [{ low: Math.min(left, right), count }, ...inner.dimensions] };
  }

  function compound({ kind, children }: Node): Type {
    const members = children.map(({ attributes }) => typeWith(attributes.sub_dtype_id));
    if (members.includes("heap")) return "heap";
    const widths = members.map((m) =>
      typeof m === "string" || m.dimensions.length ? NaN : m.width,
    );
    const width = kind === "uniondtype" ? Math.max(...widths) : widths.reduce((a, b) => a + b, 0);
    return width > 0 ? { width, dimensions: [] } : "other";
  }

  return {
    modules: netlist.children.filter(({ kind }) => /^(module|iface|package|primitive)$/.test(kind)),
    typeOf: ({ attributes }) => typeWith(attributes.dtype_id),
  };
}

type Element = Record<string, unknown> & { ":@"?: Record<string, string> };

function fromElement(element: Element): Node {
  const kind = Object.keys(element).find((key) => key !== ":@") ?? "";
  const [attributes, content] = [element[":@"] ?? {}, element[kind]];
  const children = Array.isArray(content) ? content.map(fromElement) : [];
  return { kind, name: plainName(attributes.name ?? ""), attributes, children };
}

const ENTITIES: Readonly<Record<string, string>> = {
  lt: "<",
  gt: ">",
  amp: "&",
  quot: '"',
  apos: "'",
};

/**
 * Entities are decoded here, because a large design exceeds the limits of the parser's own
 * decoding.
 */
function characterOf(_: string, entity: string): string {
  return ENTITIES[entity] ?? String.fromCharCode(Number(entity));
}

export function readXml(text: string): Tree {
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: ["loc", "vartype"],
    attributeNamePrefix: "",
    processEntities: false,
    attributeValueProcessor: (_, value) => value.replace(/&#?(\w+);/g, characterOf),
    ignoreDeclaration: true,
    maxNestedTags: 100_000,
  });
  const [root] = (parser.parse(text) as Element[]).map(fromElement);
  return treeOf(root.children.find(({ kind }) => kind === "netlist") ?? root);
}

type Json = Readonly<Record<string, unknown>>;

const KINDS: Readonly<Record<string, string>> = {
  cell: "instance",
  pin: "port",
  genblock: "begin",
  assignw: "contassign",
};

export function readJson(text: string): Tree {
  const netlist = JSON.parse(text) as Json & { modulesp: Json[] };
  const moduleNames = new Map(netlist.modulesp.map(({ addr, name }) => [addr, name]));
  const [top] = netlist.modulesp.filter(({ type }) => type === "MODULE");

  function convert(node: Json): Node {
    const type = String(node.type).toLowerCase();
    const lists = Object.values(node).filter((value): value is Json[] => Array.isArray(value));
    const grouped = (list: Json[]): Node => ({
      ...{ kind: "begin", name: "", attributes: {} },
      children: list.map(convert),
    });
    const [, left, right] = /(-?\d+):(-?\d+)/.exec(String(node.range ?? node.declRange)) ?? [];
    const linked = (id: unknown): unknown => (id === "UNLINKED" ? undefined : id);
    const attributes = {
      ...{ left, right, id: node.addr, dtype_id: node.dtypep, dotted: node.dotted },
      sub_dtype_id: linked(node.refDTypep) ?? (node.dtypep === node.addr ? undefined : node.dtypep),
      dir: node.direction === "NONE" ? undefined : String(node.direction).toLowerCase(),
      ...{ origName: node.origName, edgeType: node.edgeType, defName: moduleNames.get(node.modp) },
      ...{ topModule: node === top ? "1" : undefined, param: node.isParam && "true" },
      ...{ dpiImport: node.dpiImport && "true", width: node.widthConst?.toString() },
    };
    return {
      kind: KINDS[type] ?? type,
      name: plainName(String(node.name ?? "")),
      attributes: attributes as Node["attributes"],
      children:
        type === "if"
          ? [convert(lists[0][0]), ...lists.slice(1).map(grouped)]
          : lists.flat().map(convert),
    };
  }
  return treeOf(convert(netlist));
}
