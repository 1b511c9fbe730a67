/** A design's hierarchy, with every variable of every instance. */

import { ToolError } from "../../../base/errors.js";
import { type Node, plainName, type Tree, type Type } from "./tree.js";

export interface Variable {
  /** The hierarchical name, starting with the top module's. */
  readonly path: string;
  readonly name: string;
  /** The path of the instance that holds it, and the name of that one's module. */
  readonly instance: string;
  readonly module: string;
  readonly type: Type;
  readonly direction?: string;
  /** Declared in a function or a task. */
  readonly local: boolean;
  /** For an input: the variable outside that is wired straight to it. */
  source?: Variable;
}

export class Scope {
  readonly variables = new Map<string, Variable>();
  /** Instances, named blocks, functions, tasks, and the interfaces behind ports. */
  readonly inner = new Map<string, Scope>();

  constructor(
    readonly node: Node,
    readonly path: string,
    readonly outer: Scope | undefined,
    /** The instance that contains this scope, unless the scope is itself an instance. */
    private readonly owner?: Scope,
  ) {}

  get instance(): Scope {
    return this.owner ?? this;
  }

  /**
   * Resolves a dotted name to a scope. Its first part is looked up here, and then in each enclosing
   * scope.
   */
  follow(dotted: string): Scope | undefined {
    const [first, ...rest] = dotted.split(".");
    const start = this.inner.get(first) ?? (this.node.name === first ? this : undefined);
    const found = rest.reduce((scope, name) => scope?.inner.get(name), start);
    return found ?? this.outer?.follow(dotted);
  }

  /** The variable that a reference in this scope refers to. */
  variable({ name, attributes }: Node): Variable | undefined {
    if (attributes.dotted) return this.follow(plainName(attributes.dotted))?.variables.get(name);
    for (let scope: Scope | undefined = this; scope; scope = scope.owner && scope.outer) {
      const found = scope.variables.get(name);
      if (found) return found;
    }
    return undefined;
  }
}

export interface Hierarchy {
  readonly top: Scope;
  /** Each instance, the outer ones first. */
  readonly instances: readonly Scope[];
  readonly variables: readonly Variable[];
}

const ROUTINES = /^(func|task)$/;

export function elaborate(tree: Tree): Hierarchy {
  const modules = new Map(tree.modules.map((module) => [module.name, module]));
  const [instances, variables]: [Scope[], Variable[]] = [[], []];
  const wirings: { outer: Scope; inner: Scope; ports: readonly Node[] }[] = [];

  function declare(node: Node, scope: Scope, local: boolean): void {
    const { kind, name, attributes, children } = node;
    const path = `${scope.path}.${name}`;
    if (kind === "var") {
      if (attributes.param || attributes.localparam) return;
      const { instance } = scope;
      const variable = {
        ...{ path, name, local, instance: instance.path, type: tree.typeOf(node) },
        module: plainName(instance.node.attributes.origName ?? instance.node.name),
        direction: attributes.dir,
      };
      scope.variables.set(name, variable);
      variables.push(variable);
    } else if (kind === "instance") {
      const module = modules.get(plainName(attributes.defName ?? ""));
      if (!module) return;
      const inner = instantiate(module, path, scope);
      scope.inner.set(name, inner);
      wirings.push({ outer: scope, inner, ports: children.filter((c) => c.kind === "port") });
    } else if (name && (kind === "begin" || ROUTINES.test(kind))) {
      const inner = new Scope(node, path, scope, scope.instance);
      scope.inner.set(name, inner);
      for (const child of children) declare(child, inner, local || kind !== "begin");
    } else if (kind !== "class") {
      for (const child of children) declare(child, scope, local);
    }
  }

  function instantiate(module: Node, path: string, outer?: Scope): Scope {
    const scope = new Scope(module, path, outer);
    instances.push(scope);
    for (const child of module.children) declare(child, scope, false);
    return scope;
  }

  const module = tree.modules.find(({ attributes }) => attributes.topModule);
  if (!module) throw new ToolError("Verilator's description of the design has no top module.");
  const top = instantiate(module, module.name);
  // An interface's port may be wired to another's, so the outer ones go first.
  for (const { outer, inner, ports } of wirings.reverse()) {
    const declared = inner.node.children.filter(({ attributes }) => attributes.pinIndex);
    for (const { name, children } of ports) {
      const [number] = /(?<=^__pinNumber)\d+/.exec(name) ?? [];
      const own = declared.find(({ attributes }) => attributes.pinIndex === number)?.name ?? name;
      const [port, [wired]] = [inner.variables.get(own), children];
      if (!port || !/^varx?ref$/.test(wired?.kind)) continue;
      const behind = port.type === "other" && outer.follow(wired.name.replace("__Viftop", ""));
      if (behind) inner.inner.set(own, behind);
      if (port.direction === "input") port.source = outer.variable(wired);
    }
  }
  return { top, instances, variables };
}
