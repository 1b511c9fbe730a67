/** Finds state that no clock edge writes: latches, and loops of gates. */

import { indices } from "../../base/math/bits.js";
import { isAssignment, isReference, type Node } from "../tree/node.js";
import { isShape, wordsOf } from "../tree/types.js";
import type { Tree } from "../verilator.js";
import type { Activity, Process } from "./accesses.js";
import type { Hierarchy, Scope, Variable } from "./hierarchy.js";
import { Interpreter } from "./interpreter.js";
import { partsOf, selectionOf } from "./selects.js";
import type { Writes } from "./writes.js";

/** Whether some path through the process leaves a bit unwritten that another writes. */
function isSometimesUnwritten(writes: Writes, variable: Variable): boolean {
  const { type } = variable;
  if (!isShape(type)) return false;
  return [...(writes.changes.get(variable) ?? [])].some(([word, { sometimes }]) => {
    if ((sometimes & ~writes.always(variable, word)) === 0n) return false;
    return (
      word >= 0 || indices(wordsOf(type)).some((one) => sometimes & ~writes.always(variable, one))
    );
  });
}

/** Whether anything can see a value that the variable had before this run of the process. */
export function isOldValueSeen(
  variable: Variable,
  process: Process,
  run: Interpreter,
  { accesses }: Activity,
): boolean {
  const readers = [...(accesses.get(variable)?.readers ?? [])];
  return (
    variable.direction === "output" ||
    run.readsOld.has(variable) ||
    readers.some((other) => other !== process)
  );
}

function isSame(a: Node, b: Node): boolean {
  const isAlike =
    a.kind === b.kind && a.name === b.name && a.attributes.dotted === b.attributes.dotted;
  return (
    isAlike &&
    a.children.length === b.children.length &&
    a.children.every((child, i) => isSame(child, b.children[i]))
  );
}

/** The targets of assignments such as `q = enable ? d : q`. */
function selfAssigned(node: Node, scope: Scope): Variable[] {
  if (!isAssignment(node)) {
    const inner = (node.kind === "begin" && scope.inner.get(node.name)) || scope;
    return node.children.flatMap((child) => selfAssigned(child, inner));
  }
  const [source, target] = node.children;
  const keeps = (value: Node): boolean =>
    value.kind === "cond" ? value.children.slice(1).some(keeps) : isSame(value, target);
  return keeps(source)
    ? (partsOf(selectionOf(target), scope) ?? []).map(({ variable }) => variable)
    : [];
}

/** Variables that combinational logic leaves as they are under some condition. */
export function latchesOf(tree: Tree, activity: Activity): Set<Variable> {
  const latches = new Set<Variable>();
  for (const process of activity.processes) {
    const { kind, node, scope } = process;
    if (kind !== "driven" || node.kind === "instance") continue;
    const run = new Interpreter(tree).run(node, scope);
    const unwritten = [...run.writes.changes.keys()].filter(
      (variable) =>
        isSometimesUnwritten(run.writes, variable) &&
        isOldValueSeen(variable, process, run, activity),
    );
    const kept = selfAssigned(node, scope).filter((variable) => run.readsOld.has(variable));
    for (const variable of [...unwritten, ...kept]) if (!variable.declaredIn) latches.add(variable);
  }
  return latches;
}

function isOneBit(variable: Variable | undefined): variable is Variable {
  return (
    variable !== undefined &&
    isShape(variable.type) &&
    variable.type.width * wordsOf(variable.type) === 1
  );
}

function bitsIn(node: Node, scope: Scope): Variable[] {
  const found = isReference(node) ? [scope.variable(node)].filter(isOneBit) : [];
  return [...found, ...node.children.flatMap((child) => bitsIn(child, scope))];
}

/** Removes every node that no edge leads to, and then those that only they led to. */
function withoutSources(edges: readonly (readonly [Variable, Variable])[]): [Variable, Variable][] {
  const [incoming, outgoing] = [new Map<Variable, number>(), new Map<Variable, Variable[]>()];
  for (const [from, to] of edges) {
    incoming.set(to, (incoming.get(to) ?? 0) + 1);
    if (!outgoing.get(from)?.push(to)) outgoing.set(from, [to]);
  }
  const removed = new Set([...outgoing.keys()].filter((variable) => !incoming.has(variable)));
  for (const from of removed) {
    for (const to of outgoing.get(from) ?? []) {
      incoming.set(to, Number(incoming.get(to)) - 1);
      if (incoming.get(to) === 0) removed.add(to);
    }
  }
  return edges.filter(([from]) => !removed.has(from)).map(([from, to]) => [from, to]);
}

/** One-bit nets on a loop of gates and continuous assignments, such as two crossed NAND gates. */
export function loopsOf({ connections }: Hierarchy, { processes }: Activity): Set<Variable> {
  const assignments = processes.flatMap(({ node, scope }) =>
    [node, ...node.children].flatMap(({ kind, children: [source, target] }) =>
      kind === "contassign" && isReference(target)
        ? { from: bitsIn(source, scope), to: bitsIn(target, scope) }
        : [],
    ),
  );
  const wires = connections.flatMap(({ port, expression, scope }) => {
    const [inside, outside] = [[port].filter(isOneBit), bitsIn(expression, scope)];
    if (port.direction === "input") return { from: outside, to: inside };
    return port.direction === "output" && isReference(expression)
      ? { from: inside, to: outside }
      : [];
  });
  const edges = [...assignments, ...wires].flatMap(({ from, to }) =>
    from.flatMap((one) => to.map((other) => [one, other] as const)),
  );
  const looped = withoutSources(withoutSources(edges).map(([from, to]) => [to, from]));
  const driven = new Set(assignments.flatMap(({ to }) => to));
  return new Set(looped.map(([variable]) => variable).filter((variable) => driven.has(variable)));
}
