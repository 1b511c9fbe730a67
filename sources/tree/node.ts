/** Verilator's syntax tree in one shape, whether it came as XML or, from newer versions, as JSON. */

/** Kinds and attributes have the XML's names. */
export interface Node {
  readonly kind: string;
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly Node[];
}

export interface ParsedTree {
  readonly netlist: Node;
  /** The name of each file that was read, by the identifier that starts a node's `loc`. */
  readonly files: ReadonlyMap<string, string>;
}

/** Undoes Verilator's spelling of what is no letter or digit. */
export function plainName(name: string): string {
  const words: Record<string, string> = { BRA: "[", KET: "]", DOT: "." };
  return name
    .replace(/__(BRA|KET|DOT)__|__0([\da-f]{2})/gi, (whole, word, code) =>
      word ? (words[word] ?? whole) : String.fromCharCode(Number.parseInt(code, 16)),
    )
    .replace(/[\\ ]/g, "");
}

/** The value of a constant that is an index or a bound. One of 32 bits is taken as signed. */
export function constantOf(node: Node | undefined): number | undefined {
  const [, width, digits] =
    (node?.kind === "const" && /^\??(\d+)\??'?s?h([\da-f]+)$/.exec(node.name)) || [];
  if (!digits) return undefined;
  const value = BigInt(`0x${digits}`);
  return Number(Number(width) >= 32 ? BigInt.asIntN(Number(width), value) : value);
}

/** The bounds of the range among a node's children. */
export function rangeOf({ children }: Node): [left: number, right: number] | undefined {
  const bounds = children.find(({ kind }) => kind === "range")?.children;
  return bounds && [constantOf(bounds[0]) ?? 0, constantOf(bounds[1]) ?? 0];
}

export function isReference({ kind }: Node): boolean {
  return kind === "varref" || kind === "varxref";
}

/** A static variable's initial value stands among a block's statements, but is assigned only once. */
export function isInitialValue({ kind }: Node): boolean {
  return kind.startsWith("initialstatic");
}

export function isAssignment({ kind }: Node): boolean {
  return kind === "assign" || kind === "assigndly" || kind === "contassign";
}

/** A case item's children are its labels, which have a type, and then its statements. */
export function labelsOf(item: Node): Node[] {
  const isLabel = (node: Node): boolean =>
    node.attributes.dtype_id !== undefined && !isAssignment(node) && node.kind !== "taskref";
  const end = item.children.findIndex((node) => !isLabel(node));
  return item.children.slice(0, end < 0 ? undefined : end);
}

/** The XML has a loop's condition in its second group of four. The JSON has it as a statement. */
export function partsOfLoop({ kind, children }: Node): {
  before: Node[];
  condition?: Node;
  body: Node[];
} {
  const at = kind === "while" ? 1 : children.findIndex((child) => child.kind === "looptest");
  const test = children[at];
  const condition = test?.kind === "begin" || test?.kind === "looptest" ? test.children[0] : test;
  return { before: children.slice(0, Math.max(at, 0)), condition, body: children.slice(at + 1) };
}
