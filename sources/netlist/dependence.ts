/** Which signals each signal depends on with no clock edge between, and what clocks each register. */

import { isAssignment, isReference, type Node } from "../tree/node.js";
import type { Activity, Process } from "./accesses.js";
import { type Hierarchy, leavesOf, type Scope, type Variable } from "./hierarchy.js";
import { type Circuit, Propagation, targetsOf } from "./propagation.js";
import { partsOf, selectionOf } from "./selects.js";
import { exactly, truthOf } from "./ternary.js";
import { sourceOf, type Trigger, triggersOf } from "./usage.js";

function innerScope({ kind, name }: Node, scope: Scope): Scope {
  return (kind === "begin" && scope.inner.get(name)) || scope;
}

/** The variables that a node names, also in the functions and tasks that it calls. */
export function namedIn(node: Node, scope: Scope, called = new Set<Scope>()): Variable[] {
  const selection = selectionOf(node);
  if (isReference(selection.base)) {
    const indices = selection.selects.flatMap(({ children }) => children.slice(1));
    return [
      ...(partsOf(selection, scope) ?? []).map(({ variable }) => variable),
      ...indices.flatMap((index) => namedIn(index, scope, called)),
    ].filter(({ declaredIn }) => declaredIn !== "func" && declaredIn !== "task");
  }
  const inner = innerScope(node, scope);
  const named = node.children.flatMap((child) => namedIn(child, inner, called));
  const routine = /^(func|task)ref$/.test(node.kind) ? scope.routine(node) : undefined;
  if (!routine || called.has(routine)) return named;
  return [...named, ...namedIn(routine.node, routine, called.add(routine))];
}

/** A variable counts as a whole: it depends on all that any of its bits depends on. */
export class Dependence {
  private readonly sources = new Map<Variable, Set<Variable>>();
  /** For each array: what the indices depend on with which logic reads it. */
  private readonly addresses = new Map<Variable, Variable[]>();
  private readonly held = new Map<Variable, Propagation[]>();
  private readonly stateful: ReadonlySet<Process>;

  constructor(
    private readonly circuit: Circuit,
    { connections }: Hierarchy,
    private readonly activity: Activity,
  ) {
    this.stateful = new Set(circuit.processes);
    for (const process of activity.processes) {
      if (process.kind === "driven" && process.node.kind !== "instance")
        this.walk(process.node, process.scope, process, []);
    }
    for (const { port, expression, scope } of connections) {
      if (port.direction !== "output") this.link(leavesOf(port), namedIn(expression, scope));
      if (port.direction !== "input") this.link(targetsOf(expression, scope), leavesOf(port));
    }
  }

  private link(targets: readonly Variable[], sources: readonly Variable[]): void {
    for (const target of targets) {
      const known = this.sources.get(target) ?? new Set();
      for (const source of sources) known.add(source);
      this.sources.set(target, known);
    }
  }

  private noteAddresses(node: Node, scope: Scope): void {
    const [array, index] = node.kind === "arraysel" ? node.children : [];
    const address = index ? namedIn(index, scope) : [];
    for (const memory of address.length > 0 ? targetsOf(array, scope) : []) {
      if (!this.addresses.get(memory)?.push(...address)) this.addresses.set(memory, [...address]);
    }
    for (const child of node.children) this.noteAddresses(child, scope);
  }

  addressesOf(memory: Variable): readonly Variable[] {
    return this.addresses.get(memory) ?? [];
  }

  /** `conditions` decide whether the statement runs. */
  private walk(node: Node, scope: Scope, process: Process, conditions: readonly Variable[]): void {
    const { kind, children } = node;
    if (kind === "sentree" || kind === "var") return;
    if (isAssignment(node) || kind === "taskref") {
      const named = namedIn(node, scope);
      const targets = isAssignment(node)
        ? targetsOf(children[1], scope)
        : named.filter((one) => this.activity.accesses.get(one)?.writers.has(process));
      this.link(targets, [...conditions, ...named]);
      if (isAssignment(node)) this.noteAddresses(children[0], scope);
      return;
    }
    const isTest = (child: Node): boolean =>
      child.attributes.dtype_id !== undefined &&
      !isAssignment(child) &&
      !/^(taskref|var)$/.test(child.kind);
    const inner = innerScope(node, scope);
    const tested = children.filter(isTest).flatMap((child) => namedIn(child, inner));
    let deciding = tested.length > 0 ? [...conditions, ...tested] : conditions;
    for (const child of children.filter((one) => !isTest(one))) {
      this.walk(child, inner, process, deciding);
      // A case item runs only if no earlier label matches.
      const labels = child.kind === "caseitem" ? child.children.filter(isTest) : [];
      const more = labels.flatMap((label) => namedIn(label, inner));
      if (more.length > 0) deciding = [...deciding, ...more];
    }
  }

  /** The variables, and all that they depend on through logic and latches. */
  cone(variables: Iterable<Variable>): Set<Variable> {
    const cone = new Set(variables);
    for (const variable of cone) {
      for (const source of this.sources.get(variable) ?? []) cone.add(source);
    }
    return cone;
  }

  /** The clocked processes that hold state. */
  get processes(): readonly Process[] {
    return this.circuit.processes;
  }

  /** Those of them that write any of the variables. */
  writersOf(variables: Iterable<Variable>): Process[] {
    const all = [...variables].flatMap((one) => [
      ...(this.activity.accesses.get(one)?.writers ?? []),
    ]);
    return [...new Set(all)].filter((process) => this.stateful.has(process));
  }

  namedBy({ node, scope }: Process): Variable[] {
    return namedIn(node, scope);
  }

  /** A process's clocks, without its asynchronous resets. */
  clocksOf(process: Process): Trigger[] {
    return triggersOf(process).filter(({ isReset }) => !isReset);
  }

  /** The outermost net that is wired straight to a trigger, if that is a whole variable. */
  netOf({ signal, scope }: Trigger): Variable | undefined {
    return isReference(signal) ? sourceOf(scope.variable(signal)) : undefined;
  }

  coneOf(triggers: readonly Trigger[]): Set<Variable> {
    return this.cone(triggers.flatMap(({ signal, scope }) => namedIn(signal, scope)));
  }

  /** All that reaches a clock or an asynchronous reset. */
  triggering(): Set<Variable> {
    return this.coneOf(this.processes.flatMap(triggersOf));
  }

  /** Whether a block such as `always @(a) y = a & b` reads something that its list lacks. */
  hasIncompleteList(): boolean {
    return this.activity.processes.some((process) => {
      const { kind, node, scope } = process;
      const list = kind === "driven" && node.children.find((child) => child.kind === "sentree");
      const listed = new Set(list ? namedIn(list, scope) : []);
      const isMissing = (variable: Variable): boolean =>
        !listed.has(variable) && !this.activity.accesses.get(variable)?.writers.has(process);
      return listed.size > 0 && namedIn(node, scope).some(isMissing);
    });
  }

  private holding(input: Variable): Propagation[] {
    const both =
      this.held.get(input) ??
      [false, true].map((high) => new Propagation(this.circuit, new Map([[input, exactly(high)]])));
    this.held.set(input, both);
    return both;
  }

  /** Whether a trigger is the inverse of this input. Undefined if the input alone decides nothing. */
  isInverted(trigger: Trigger, input: Variable): boolean | undefined {
    if (this.netOf(trigger) === input) return false;
    const [low, high] = this.holding(input).map((one) =>
      truthOf(one.interpreter().evaluate(trigger.signal, trigger.scope), 1),
    );
    return low === high ? undefined : low === true || high === false;
  }

  /** Whether nothing can write the latch while this input has that level. */
  isOpaque(latch: Variable, input: Variable, high: boolean): boolean {
    const writers = [...(this.activity.accesses.get(latch)?.writers ?? [])];
    return writers
      .filter(({ kind }) => kind === "driven")
      .every(({ node, scope }) => {
        const run = this.holding(input)[Number(high)].interpreter().run(node, scope);
        return !run.writes.changes.has(latch);
      });
  }
}
