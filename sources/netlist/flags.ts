/** Finds the registers that hold a flag, such as a sticky alarm and its cause. */

import { constantOf, isAssignment, isReference, type Node } from "../tree/node.js";
import type { Scope, Variable } from "./hierarchy.js";
import type { Netlist } from "./netlist.js";

/** These pass a flag on or gather several. An XOR, a sum or a comparison checks data instead. */
const PASSES_ON = /^(or|and|not|logor|logand|lognot|redor|sel|concat|extend|ccast|cond)$/;
const COMPARES = /^n?eq(case)?$/;

/** The references through which a flag reaches the value of `node`. */
function flagsIn(node: Node): Node[] {
  if (isReference(node)) return [node];
  const { kind, children } = node;
  const isTestForZero = COMPARES.test(kind) && children.some((child) => constantOf(child) === 0);
  return PASSES_ON.test(kind) || isTestForZero ? children.flatMap(flagsIn) : [];
}

/** The references from which the statement `node` gives a flag to `variable`. */
function flagsAssigned(node: Node, scope: Scope, variable: Variable): Node[] {
  if (!isAssignment(node))
    return node.children.flatMap((child) => flagsAssigned(child, scope, variable));
  const [value, target] = node.children;
  return flagsIn(target).some((one) => scope.variable(one) === variable) ? flagsIn(value) : [];
}

/** The registers whose bits reach these signals through nothing but wires, OR, AND and NOT. */
export function registersHolding(signals: readonly Variable[], netlist: Netlist): Set<Variable> {
  const stored = new Set(netlist.storage.map(({ variable }) => variable));
  // The loop also visits what it adds.
  const reached = new Set(signals);
  const follow = (references: readonly Node[], scope: Scope): void => {
    for (const variable of references.flatMap((one) => scope.variable(one) ?? []))
      reached.add(variable);
  };
  for (const variable of reached) {
    if (stored.has(variable)) continue;
    for (const driver of netlist.circuit.drivers.get(variable) ?? []) {
      const { scope } = driver;
      if (!("port" in driver)) follow(flagsAssigned(driver.node, scope, variable), scope);
      else if (driver.port === variable) follow(flagsIn(driver.expression), scope);
      else reached.add(driver.port);
    }
  }
  return new Set([...reached].filter((variable) => stored.has(variable)));
}
