/**
 * Finds which blocks write each variable, and whether its value is read after the writing block
 * ends.
 */

import { ones } from "../../../base/math/bits.js";
import type { Hierarchy, Scope, Variable } from "./scopes.js";
import { constantOf, type Node } from "./tree.js";

/** Bits by word. The key -1 stands for every word. */
export type Bits = Map<number, bigint>;

export interface Accesses {
  /** The bits that a clock edge writes, and the bits that combinational logic always writes. */
  readonly clocked: Bits;
  readonly driven: Bits;
  /** Assigned with <=. */
  delayed: boolean;
  initialised: boolean;
  /** Whether it is read somewhere without the same block having just assigned it. */
  exposed: boolean;
}

export interface Activity {
  readonly accesses: ReadonlyMap<Variable, Accesses>;
  /** For each clocked block, the variables on whose edges it runs. */
  readonly edges: readonly (readonly (Variable | undefined)[])[];
  /** The first construct found whose state a snapshot cannot hold, such as file access. */
  readonly outside?: string;
}

type Process = "clocked" | "driven" | "initial";

/** The bits of each variable that this block has certainly assigned so far. */
type Assigned = Map<Variable, bigint>;

const OUTSIDE: readonly (readonly [kinds: RegExp, what: string])[] = [
  [/^(rand|urandomrange|randrng)$/, "$random or $urandom"],
  [/^f(open|openmcd|close|getc|gets|scanf|read|eof|seek|tell|rewind|ungetc)$/, "file access"],
  [/^(ucfunc|ucstmt|cexpruser|cstmtuser|system[ft])$/, "$c or $system"],
];

function common(branches: readonly Assigned[], into: Assigned): void {
  for (const variable of branches[0].keys()) {
    const masks = branches.map((branch) => branch.get(variable) ?? 0n);
    into.set(
      variable,
      masks.reduce((a, b) => a & b),
    );
  }
}

class Walker implements Activity {
  readonly accesses = new Map<Variable, Accesses>();
  readonly edges: (Variable | undefined)[][] = [];
  outside?: string;
  private process: Process = "driven";
  private readonly calling = new Set<Scope>();

  constructor(private readonly imports: ReadonlySet<string>) {}

  private of(variable: Variable): Accesses {
    const found = this.accesses.get(variable) ?? {
      ...{ clocked: new Map(), driven: new Map() },
      ...{ delayed: false, initialised: false, exposed: variable.direction === "output" },
    };
    this.accesses.set(variable, found);
    return found;
  }

  private leaves(what: string): void {
    if (this.process !== "initial") this.outside ??= what;
  }

  /** Visits one item of a module or a generate block. */
  item(node: Node, scope: Scope): void {
    if (/^(func|task|var|class)$/.test(node.kind)) return;
    if (node.kind === "begin") {
      for (const child of node.children) this.item(child, scope.inner.get(node.name) ?? scope);
      return;
    }
    const senses = node.children.find(({ kind }) => kind === "sentree")?.children ?? [];
    const edges = senses.filter(({ attributes }) => /POS|NEG|BOTH/.test(attributes.edgeType ?? ""));
    if (edges.length > 0) this.edges.push(edges.map(({ children }) => scope.variable(children[0])));
    const isInitial = /^(initial|final)/.test(node.kind);
    this.process = isInitial ? "initial" : edges.length > 0 ? "clocked" : "driven";
    this.walk(node, scope, new Map());
  }

  private walk(node: Node, scope: Scope, assigned: Assigned): void {
    const { kind, name, children } = node;
    const each = (nodes: readonly Node[], within = assigned, inner = scope): Assigned => {
      for (const child of nodes) this.walk(child, inner, within);
      return within;
    };
    const [, what] = OUTSIDE.find(([kinds]) => kinds.test(kind)) ?? [];
    if (what) this.leaves(what);
    if (/^varx?ref$/.test(kind)) this.read(scope.variable(node), assigned);
    else if (/^(assign|assigndly|contassign)$/.test(kind)) {
      this.walk(children[0], scope, assigned);
      this.write(children[1], scope, assigned, kind === "assigndly");
    } else if (kind === "readmem") this.write(children[1], scope, assigned, false);
    else if (kind === "if") {
      const [condition, yes, no] = children;
      this.walk(condition, scope, assigned);
      common(
        [yes, no].map((arm) => each(arm ? [arm] : [], new Map(assigned))),
        assigned,
      );
    } else if (kind === "case") {
      const items = children.filter((child) => child.kind === "caseitem");
      each(children.filter((child) => !items.includes(child)));
      const arms = items.map((item) => each(item.children, new Map(assigned)));
      const isDefault = ({ children: [first] }: Node): boolean =>
        /begin|assign|if/.test(first?.kind);
      if (items.some(isDefault)) common(arms, assigned);
    } else if (/^(func|task)ref$/.test(kind)) this.call(node, scope, assigned);
    else if (kind !== "var")
      each(children, assigned, (kind === "begin" && scope.inner.get(name)) || scope);
  }

  private call({ name, attributes, children }: Node, scope: Scope, assigned: Assigned): void {
    const routine = scope.follow(attributes.dotted ? `${attributes.dotted}.${name}` : name);
    if (this.imports.has(name)) this.leaves(`the DPI function ${name}`);
    const ports = [...(routine?.variables.values() ?? [])].filter(
      (v) => v.direction && v.name !== name,
    );
    const given = children.filter(({ kind }) => kind === "arg").map((arg) => arg.children[0]);
    for (const [i, argument] of given.entries()) {
      if (argument && ports[i]?.direction !== "output") this.walk(argument, scope, assigned);
    }
    if (routine && !this.calling.has(routine)) {
      this.calling.add(routine);
      for (const child of routine.node.children) this.walk(child, routine, assigned);
      this.calling.delete(routine);
    }
    for (const [i, argument] of given.entries()) {
      const isWritten = argument && ports[i] && ports[i].direction !== "input";
      if (isWritten) this.write(argument, scope, assigned, false);
    }
  }

  private read(variable: Variable | undefined, assigned: Assigned): void {
    if (!variable) return;
    const { type } = variable;
    const isFresh = typeof type !== "string" && assigned.get(variable) === ones(type.width);
    if (!isFresh && this.process !== "initial") this.of(variable).exposed = true;
  }

  private write(target: Node, scope: Scope, assigned: Assigned, delayed: boolean): void {
    const selects: Node[] = [];
    let node = target;
    for (; /sel$/.test(node.kind); node = node.children[0]) {
      selects.unshift(node);
      for (const index of node.children.slice(1)) this.walk(index, scope, assigned);
    }
    if (!/^varx?ref$/.test(node.kind)) {
      for (const part of node.children) this.write(part, scope, assigned, delayed);
      return;
    }
    const variable = scope.variable(node);
    if (!variable) return;
    const accesses = this.of(variable);
    if (variable.type === "heap" && !variable.local) this.leaves(variable.path);
    const { word, mask, certain } = partOf(variable, selects);
    if (this.process === "initial") accesses.initialised = true;
    else if (this.process === "clocked" || certain) {
      const bits = accesses[this.process];
      bits.set(word, (bits.get(word) ?? 0n) | mask);
    }
    accesses.delayed ||= delayed && this.process === "clocked";
    if (!delayed && certain && word < 0)
      assigned.set(variable, (assigned.get(variable) ?? 0n) | mask);
  }
}

/**
 * The bits that these selects of a variable may address, and whether they always address all of
 * them.
 */
function partOf(
  { type }: Variable,
  selects: readonly Node[],
): { word: number; mask: bigint; certain: boolean } {
  if (typeof type === "string") return { word: -1, mask: 1n, certain: false };
  const { width, dimensions } = type;
  const indices = selects
    .slice(0, dimensions.length)
    .map(({ kind, children }) => (kind === "arraysel" ? constantOf(children[1]) : undefined));
  const word = dimensions.reduce((sum, { count }, i) => sum * count + (indices[i] ?? NaN), 0);
  let [lsb, count] = [0, width];
  for (const { kind, children, attributes } of selects.slice(dimensions.length)) {
    lsb += (kind === "sel" ? constantOf(children[1]) : undefined) ?? NaN;
    count = constantOf(children[2]) ?? Number(attributes.width);
  }
  const isFixed = lsb >= 0 && count > 0;
  return {
    word: dimensions.length > 0 && word >= 0 ? word : -1,
    mask: isFixed ? (ones(count) << BigInt(lsb)) & ones(width) : ones(width),
    certain: isFixed && (word >= 0 || selects.length === 0),
  };
}

/** `imports` are the names of the DPI functions. */
export function activityOf({ instances }: Hierarchy, imports: ReadonlySet<string>): Activity {
  const walker = new Walker(imports);
  for (const scope of instances) for (const item of scope.node.children) walker.item(item, scope);
  return walker;
}
