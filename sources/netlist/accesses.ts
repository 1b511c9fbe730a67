/** A design's processes, and which of them write and read each variable. */

import { ones } from "../../base/math/bits.js";
import { isAssignment, isInitialValue, isReference, labelsOf, type Node } from "../tree/node.js";
import { isShape } from "../tree/types.js";
import type { Hierarchy, Scope, Variable } from "./hierarchy.js";
import { partsOf, selectionOf } from "./selects.js";

/** Bits by word. The key -1 stands for every word. */
export type Bits = Map<number, bigint>;

/** An always block, a continuous assignment, an initial block or an instance's connections. */
export interface Process {
  readonly kind: "clocked" | "driven" | "initial";
  readonly node: Node;
  readonly scope: Scope;
  /** The items of its sensitivity list that wait for an edge. */
  readonly edges: readonly Node[];
}

export interface Accesses {
  /** What a clock edge writes, and what combinational logic is certain to. */
  readonly clocked: Bits;
  readonly driven: Bits;
  /** Assigned with <=. */
  delayed: boolean;
  initialised: boolean;
  /** Read where the same block may not have just assigned it. */
  exposed: boolean;
  readonly writers: Set<Process>;
  /** The processes that read it so. */
  readonly readers: Set<Process>;
}

export interface Activity {
  readonly accesses: ReadonlyMap<Variable, Accesses>;
  readonly processes: readonly Process[];
  /** The paths of written variables that could not be found in the hierarchy. */
  readonly unresolved: ReadonlySet<string>;
  /** The first thing in the running design whose state a snapshot would not hold. */
  readonly outside?: string;
}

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

interface Argument {
  readonly node: Node;
  readonly port?: Variable;
  readonly direction?: string;
}

/** Each argument of a call, with the port that it goes to. */
export function argumentsOf(call: Node, routine?: Scope): Argument[] {
  const ports = [...(routine?.variables.values() ?? [])].filter(
    ({ direction, name }) => direction && name !== call.name,
  );
  return call.children
    .filter(({ kind }) => kind === "arg")
    .flatMap(({ children: [node] }, i) =>
      node ? { node, port: ports[i], direction: ports[i]?.direction } : [],
    );
}

class Walker implements Activity {
  readonly accesses = new Map<Variable, Accesses>();
  readonly processes: Process[] = [];
  readonly unresolved = new Set<string>();
  outside?: string;
  private readonly calling = new Set<Scope>();

  constructor(private readonly imports: ReadonlySet<string>) {}

  private get process(): Process {
    return this.processes[this.processes.length - 1];
  }

  private of(variable: Variable): Accesses {
    const found = this.accesses.get(variable) ?? {
      ...{ clocked: new Map(), driven: new Map(), writers: new Set(), readers: new Set() },
      ...{ delayed: false, initialised: false, exposed: variable.direction === "output" },
    };
    this.accesses.set(variable, found);
    return found;
  }

  private leaves(what: string): void {
    if (this.process.kind !== "initial") this.outside ??= what;
  }

  /** Something that stands in a module or a generate block. */
  item(node: Node, scope: Scope): void {
    if (/^(func|task|var|class|typedef|modport)$/.test(node.kind)) return;
    if (node.kind === "begin") {
      for (const child of node.children) this.item(child, scope.inner.get(node.name) ?? scope);
      return;
    }
    const senses = node.children.find(({ kind }) => kind === "sentree")?.children ?? [];
    const edges = senses.filter(({ attributes }) => /POS|NEG|BOTH/.test(attributes.edgeType ?? ""));
    const isInitial = /^(initial|final)/.test(node.kind);
    const kind = isInitial ? "initial" : edges.length > 0 ? "clocked" : "driven";
    this.processes.push({ kind, node, scope, edges });
    this.walk(node, scope, new Map());
  }

  private walk(node: Node, scope: Scope, assigned: Assigned): void {
    const { kind, name, children } = node;
    const each = (nodes: readonly Node[], within = assigned, inner = scope): Assigned => {
      for (const child of nodes) this.walk(child, inner, within);
      return within;
    };
    if (isInitialValue(node) && this.process.kind !== "initial") return;
    const [, what] = OUTSIDE.find(([kinds]) => kinds.test(kind)) ?? [];
    if (what) this.leaves(what);
    if (isReference(node) || kind.endsWith("sel")) this.read(node, scope, assigned);
    else if (isAssignment(node)) {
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
      each(children.filter((child) => child.kind !== "caseitem"));
      const arms = items.map((item) => each(item.children, new Map(assigned)));
      if (items.some((item) => labelsOf(item).length === 0)) common(arms, assigned);
    } else if (kind === "jumpblock") {
      // A jump to the block's end may pass any of its assignments.
      each(children, new Map(assigned));
    } else if (/^(func|task)ref$/.test(kind)) this.call(node, scope, assigned);
    else if (kind !== "var")
      each(children, assigned, (kind === "begin" && scope.inner.get(name)) || scope);
  }

  private call(node: Node, scope: Scope, assigned: Assigned): void {
    const routine = scope.routine(node);
    if (this.imports.has(node.name)) this.leaves(`the DPI function ${node.name}`);
    const given = argumentsOf(node, routine);
    for (const { node, direction } of given) {
      if (direction !== "output") this.walk(node, scope, assigned);
    }
    if (routine && !this.calling.has(routine)) {
      this.calling.add(routine);
      for (const child of routine.node.children) this.walk(child, routine, assigned);
      this.calling.delete(routine);
    }
    for (const { node, direction = "input" } of given) {
      if (direction !== "input") this.write(node, scope, assigned, false);
    }
  }

  private read(node: Node, scope: Scope, assigned: Assigned): void {
    const selection = selectionOf(node);
    for (const index of selection.selects.flatMap(({ children }) => children.slice(1)))
      this.walk(index, scope, assigned);
    if (!isReference(selection.base)) this.walk(selection.base, scope, assigned);
    if (this.process.kind === "initial") return;
    for (const { variable } of partsOf(selection, scope) ?? []) {
      const { type } = variable;
      if (isShape(type) && assigned.get(variable) === ones(type.width)) continue;
      this.of(variable).exposed = true;
      this.of(variable).readers.add(this.process);
      // A method such as push_back changes it with no assignment.
      if (type === "dynamic") this.write(selection.base, scope, assigned, false);
    }
  }

  private write(target: Node, scope: Scope, assigned: Assigned, delayed: boolean): void {
    const selection = selectionOf(target);
    const { base, selects } = selection;
    const { process } = this;
    for (const index of selects.flatMap(({ children }) => children.slice(1)))
      this.walk(index, scope, assigned);
    if (!isReference(base)) {
      for (const part of base.children) this.write(part, scope, assigned, delayed);
      return;
    }
    const parts = partsOf(selection, scope);
    if (!parts && process.kind === "clocked")
      this.unresolved.add(
        [scope.path, base.attributes.dotted, base.name].filter(Boolean).join("."),
      );
    for (const { variable, firstWord, words, mask, certain } of parts ?? []) {
      const accesses = this.of(variable);
      const isOnHeap = variable.type === "dynamic" || variable.type === "string";
      if (isOnHeap && !/func|task/.test(variable.declaredIn ?? "")) this.leaves(variable.path);
      const word = words === 1 ? firstWord : -1;
      const isExact = certain && word === firstWord;
      accesses.writers.add(process);
      if (process.kind === "initial") accesses.initialised = true;
      else if (process.kind === "clocked" || isExact) {
        const bits = accesses[process.kind];
        bits.set(word, (bits.get(word) ?? 0n) | mask);
      }
      accesses.delayed ||= delayed && process.kind === "clocked";
      if (!delayed && isExact && word < 0)
        assigned.set(variable, (assigned.get(variable) ?? 0n) | mask);
    }
  }
}

/** `imports` are the names of the DPI functions. */
export function activityOf({ instances }: Hierarchy, imports: ReadonlySet<string>): Activity {
  const walker = new Walker(imports);
  for (const scope of instances) for (const item of scope.node.children) walker.item(item, scope);
  return walker;
}
