/** A design's hierarchy, with every variable of every instance. */

import { InputError, ToolError } from "../../base/errors.js";
import { indices } from "../../base/math/bits.js";
import { constantOf, isReference, type Node, plainName, rangeOf } from "../tree/node.js";
import { isStruct, type Struct, type Type } from "../tree/types.js";
import type { Tree } from "../verilator.js";

const MOST_PARTS = 2 ** 16;
const MOST_INSTANCES = 1_000_000;

export interface Variable {
  /** From the top module's name down. */
  readonly path: string;
  readonly name: string;
  /** The path of the instance that holds it, and the name of that one's module. */
  readonly instance: string;
  readonly module: string;
  readonly type: Type;
  readonly direction?: string;
  /** What declares it, if not a module or an interface. */
  readonly declaredIn?: "func" | "task" | "package";
  /** An unpacked struct's members by name, or the elements of an array of them by position. */
  readonly parts?: Map<string | number, Variable>;
  /** For such a part: the declared variable that it lies in, and the keys that lead to it. */
  readonly within?: { readonly root: Variable; readonly route: readonly (string | number)[] };
  /** For an input: the variable outside that is wired straight to it. */
  source?: Variable;
}

/** The variable itself, or the members of bits that an unpacked struct comes down to. */
export function leavesOf(variable: Variable): Variable[] {
  return variable.parts ? [...variable.parts.values()].flatMap(leavesOf) : [variable];
}

/** Synthesis gives the variables of a function no state, and a task's arguments pass through. */
export function holdsNoState({ declaredIn, direction }: Variable): boolean {
  return declaredIn === "func" || (declaredIn === "task" && direction !== undefined);
}

export class Scope {
  readonly variables = new Map<string, Variable>();
  /** Instances, named blocks, functions, tasks, and the interfaces behind ports. */
  readonly inner = new Map<string, Scope>();

  constructor(
    readonly node: Node,
    readonly path: string,
    readonly packages: readonly Scope[],
    readonly outer?: Scope,
    /** The instance that this scope lies in, if it is not one itself. */
    private readonly owner?: Scope,
  ) {}

  get instance(): Scope {
    return this.owner ?? this;
  }

  /** The scope that a dotted name leads to, looking ever further out for its start. */
  follow(dotted: string): Scope | undefined {
    const [first, ...rest] = dotted.split(".");
    const start = this.inner.get(first) ?? (this.node.name === first ? this : undefined);
    const found = rest.reduce((scope, name) => scope?.inner.get(name), start);
    return found ?? this.outer?.follow(dotted);
  }

  /** The function or task that a call in this scope names. */
  routine({ name, attributes }: Node): Scope | undefined {
    const own = this.follow(attributes.dotted ? `${plainName(attributes.dotted)}.${name}` : name);
    return own ?? this.packages.find(({ inner }) => inner.has(name))?.inner.get(name);
  }

  /** The value of the parameter that a reference names. Verilator leaves those that are arrays. */
  parameter({ name, attributes }: Node): Node | undefined {
    const scopes: Scope[] = [];
    for (let scope: Scope | undefined = this; scope; scope = scope.owner && scope.outer)
      scopes.push(scope);
    const declared = [...scopes, ...this.packages].flatMap(
      ({ node }) => node.children.find((one) => one.kind === "var" && one.name === name) ?? [],
    );
    return attributes.dotted ? undefined : declared[0]?.children.at(-1);
  }

  /** What a reference in this scope names. */
  variable({ name, attributes }: Node): Variable | undefined {
    if (attributes.dotted) return this.follow(plainName(attributes.dotted))?.variables.get(name);
    for (let scope: Scope | undefined = this; scope; scope = scope.owner && scope.outer) {
      const found = scope.variables.get(name);
      if (found) return found;
    }
    return this.packages.find(({ variables }) => variables.has(name))?.variables.get(name);
  }
}

/** A port of an instance, and what the module outside connects to it. */
export interface Connection {
  readonly port: Variable;
  readonly expression: Node;
  readonly scope: Scope;
  /** In an array of instances, this one's position from the right. */
  readonly position: number;
}

export interface Hierarchy {
  readonly top: Scope;
  /** Each instance, the outer ones first. */
  readonly instances: readonly Scope[];
  /** An unpacked struct is there, and so is each of its parts. */
  readonly variables: readonly Variable[];
  readonly connections: readonly Connection[];
}

function partCount({ dimensions, members }: Struct): number {
  const each = members.reduce((sum, { type }) => sum + (isStruct(type) ? partCount(type) : 1), 0);
  return dimensions.reduce((product, { count }) => product * count, each);
}

function partsOf({ dimensions, members }: Struct): [key: string | number, suffix: string, Type][] {
  const [outer, ...rest] = dimensions;
  if (!outer) return members.map(({ name, type }) => [name, `.${name}`, type]);
  return indices(outer.count).map((i) => [i, `[${outer.low + i}]`, { dimensions: rest, members }]);
}

interface Placement {
  readonly outer: Scope;
  readonly inner: Scope;
  readonly ports: readonly Node[];
  readonly position: number;
}

class Builder {
  readonly instances: Scope[] = [];
  readonly variables: Variable[] = [];
  readonly connections: Connection[] = [];
  readonly placements: Placement[] = [];
  private readonly packages: Scope[] = [];
  private readonly modules: ReadonlyMap<string, Node>;

  constructor(private readonly tree: Tree) {
    this.modules = new Map(tree.modules.map((module) => [module.name, module]));
    for (const node of tree.modules.filter(({ kind }) => kind === "package")) {
      const scope = new Scope(node, node.name, this.packages);
      this.packages.push(scope);
      for (const child of node.children) this.declare(child, scope, "package");
    }
  }

  instantiate(module: Node, path: string, outer?: Scope): Scope {
    const scope = new Scope(module, path, this.packages, outer);
    if (this.instances.push(scope) > MOST_INSTANCES)
      throw new InputError("The design is past the limit of 1,000,000 instances.");
    for (const child of module.children) this.declare(child, scope);
    return scope;
  }

  private add(plain: Variable): Variable {
    const { type } = plain;
    const isSplit = isStruct(type) && partCount(type) <= MOST_PARTS;
    const variable: Variable = isSplit
      ? { ...plain, parts: new Map() }
      : { ...plain, type: isStruct(type) ? "mixed" : type };
    this.variables.push(variable);
    const { root = variable, route = [] } = variable.within ?? {};
    for (const [key, suffix, part] of isSplit ? partsOf(type) : []) {
      const [path, name] = [variable.path + suffix, variable.name + suffix];
      const within = { root, route: [...route, key] };
      variable.parts?.set(key, this.add({ ...plain, path, name, type: part, within }));
    }
    return variable;
  }

  private declare(node: Node, scope: Scope, declaredIn?: Variable["declaredIn"]): void {
    const { kind, name, attributes, children } = node;
    const path = `${scope.path}.${name}`;
    const routine = kind === "func" || kind === "task" ? kind : undefined;
    if (kind === "var") {
      if (attributes.param || attributes.localparam) return;
      const { instance } = scope;
      const variable = this.add({
        ...{ path, name, declaredIn, instance: instance.path, type: this.tree.types.of(node) },
        module: plainName(instance.node.attributes.origName ?? instance.node.name),
        direction: attributes.dir,
      });
      scope.variables.set(name, variable);
    } else if (kind === "instance") this.place(node, scope);
    else if (name && (kind === "begin" || routine)) {
      const inner = new Scope(node, path, this.packages, scope, scope.instance);
      scope.inner.set(name, inner);
      for (const child of children) this.declare(child, inner, routine ?? declaredIn);
    } else if (kind !== "class") {
      for (const child of children) this.declare(child, scope, declaredIn);
    }
  }

  private place(node: Node, outer: Scope): void {
    const module = this.modules.get(plainName(node.attributes.defName ?? ""));
    if (!module)
      throw new ToolError(`Verilator's tree lacks the module of ${outer.path}.${node.name}.`);
    const ports = node.children.filter(({ kind }) => kind === "port");
    const range = rangeOf(node);
    const [left, right] = range ?? [0, 0];
    for (let index = Math.min(left, right); index <= Math.max(left, right); index++) {
      const name = range ? `${node.name}[${index}]` : node.name;
      const inner = this.instantiate(module, `${outer.path}.${name}`, outer);
      outer.inner.set(name, inner);
      this.placements.push({ outer, inner, ports, position: Math.abs(index - right) });
    }
  }

  connect({ outer, inner, ports, position }: Placement): void {
    // The XML numbers the ports, but not those that are interfaces.
    const declared = inner.node.children.filter(
      ({ kind, attributes }) =>
        kind === "var" && (attributes.dir || attributes.vartype === "ifaceref"),
    );
    for (const { name, children } of ports) {
      const [number] = /(?<=^__pinNumber)\d+/.exec(name) ?? [];
      const numbered =
        number &&
        (declared.find(({ attributes }) => attributes.pinIndex === number) ??
          declared[Number(number) - 1]);
      const own = numbered ? numbered.name : name;
      const [port, [expression]] = [inner.variables.get(own), children];
      if (!port || !expression) continue;
      if (port.type === "other") {
        linkInterfaces(outer, expression, inner, own);
        continue;
      }
      this.connections.push({ port, expression, position, scope: outer });
      const whole = isReference(expression) ? outer.variable(expression) : undefined;
      if (port.direction === "input" && whole?.type === port.type) port.source = whole;
    }
  }
}

/** Lets the names behind an interface port lead to the interface, or to each of an array of them. */
function linkInterfaces(outer: Scope, expression: Node, inner: Scope, port: string): void {
  const isElement = expression.kind === "arraysel";
  const reference = isElement ? expression.children[0] : expression;
  const name = reference.name.replace("__Viftop", "");
  const dotted = reference.attributes.dotted && plainName(reference.attributes.dotted);
  const single = outer.follow(dotted ? `${dotted}.${name}` : name);
  if (single) inner.inner.set(port, single);
  for (let scope = dotted ? outer.follow(dotted) : outer; scope && !single; scope = scope.outer) {
    const elements = [...scope.inner].filter(([key]) => key.startsWith(`${name}[`));
    if (elements.length === 0) continue;
    const [, chosen] = elements[constantOf(expression.children[1]) ?? -1] ?? [];
    if (isElement && chosen) inner.inner.set(port, chosen);
    for (const [key, element] of isElement ? [] : elements)
      inner.inner.set(port + key.slice(name.length), element);
    return;
  }
}

export function hierarchyOf(tree: Tree): Hierarchy {
  const module = tree.modules.find(({ attributes }) => attributes.topModule);
  if (!module) throw new ToolError("Verilator's description of the design has no top module.");
  const builder = new Builder(tree);
  const top = builder.instantiate(module, module.name);
  // An interface's port may be wired to another's, so the outer ones go first.
  for (const placement of builder.placements.reverse()) builder.connect(placement);
  const { instances, variables, connections } = builder;
  return { top, instances, variables, connections };
}
