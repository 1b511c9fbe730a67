/** Works out which of a design's signals are decided by a few known ones, through all its logic. */

import type { Node } from "../tree/node.js";
import { isShape } from "../tree/types.js";
import type { Tree } from "../verilator.js";
import type { Activity, Process } from "./accesses.js";
import type { Connection, Hierarchy, Scope, Variable } from "./hierarchy.js";
import { Interpreter } from "./interpreter.js";
import { partsOf, selectionOf } from "./selects.js";
import { joined, shifted, slice, type Ternary, UNKNOWN } from "./ternary.js";
import type { Writes } from "./writes.js";

/** Logic deeper than this counts as unknown, which keeps the call stack in bounds. */
const DEEPEST = 60;

export type Driver = Process | Connection;

export interface Circuit {
  readonly tree: Tree;
  /** The clocked processes that hold state. One that only prints or asserts is not among them. */
  readonly processes: readonly Process[];
  /** What gives each variable its value between clock edges. */
  readonly drivers: ReadonlyMap<Variable, readonly Driver[]>;
}

export function targetsOf(node: Node, scope: Scope): Variable[] {
  if (node.kind === "concat") return node.children.flatMap((child) => targetsOf(child, scope));
  return (partsOf(selectionOf(node), scope) ?? []).map(({ variable }) => variable);
}

export function circuitOf(
  tree: Tree,
  { connections }: Hierarchy,
  { accesses }: Activity,
  registers: ReadonlySet<Variable>,
): Circuit {
  const drivers = new Map<Variable, Driver[]>();
  for (const [variable, { writers }] of accesses) {
    // Verilator turns the assignment of a constant into an initial block.
    const isConstant = [...writers].every(({ kind }) => kind === "initial");
    drivers.set(
      variable,
      [...writers].filter(({ kind }) => isConstant || kind === "driven"),
    );
  }
  for (const connection of connections) {
    const { port, expression, scope } = connection;
    const driven = port.direction === "output" ? targetsOf(expression, scope) : [port];
    for (const variable of driven) {
      if (!drivers.get(variable)?.push(connection)) drivers.set(variable, [connection]);
    }
  }
  const writers = new Set([...registers].flatMap((one) => [...(accesses.get(one)?.writers ?? [])]));
  return { tree, drivers, processes: [...writers].filter(({ kind }) => kind === "clocked") };
}

export class Propagation {
  private readonly values = new Map<Variable, Ternary>();
  private readonly runs = new Map<Driver, Writes | undefined>();
  private depth = 0;

  /** `given` holds what is known of the top's inputs and of the registers. */
  constructor(
    private readonly circuit: Circuit,
    private readonly given: ReadonlyMap<Variable, Ternary>,
  ) {}

  interpreter(): Interpreter {
    return new Interpreter(this.circuit.tree, (variable) => this.valueOf(variable));
  }

  valueOf(variable: Variable): Ternary {
    const known = this.values.get(variable);
    if (known || this.depth > DEEPEST) return known ?? UNKNOWN;
    const given = this.given.get(variable) ?? UNKNOWN;
    // A loop back to this variable sees only what was given.
    this.values.set(variable, given);
    this.depth++;
    const drivers = this.circuit.drivers.get(variable) ?? [];
    const value = drivers.map((driver) => this.drivenBy(driver, variable)).reduce(joined, given);
    this.depth--;
    this.values.set(variable, value);
    return value;
  }

  private drivenBy(driver: Driver, variable: Variable): Ternary {
    if ("port" in driver && driver.port === variable) {
      const value = this.interpreter().evaluate(driver.expression, driver.scope);
      const { lsb, width } = this.shareOf(driver);
      return slice(value, lsb, width);
    }
    if (!this.runs.has(driver)) {
      this.runs.set(driver, undefined);
      const run = this.interpreter();
      if ("port" in driver) {
        const value = shifted(this.valueOf(driver.port), this.shareOf(driver).lsb);
        run.assign(driver.expression, driver.scope, value);
      } else run.run(driver.node, driver.scope);
      this.runs.set(driver, run.writes);
    }
    return this.runs.get(driver)?.get(variable, -1).value ?? UNKNOWN;
  }

  /** An array of instances shares out an expression that is wider than the port. */
  private shareOf({ port, expression, position }: Connection): { lsb: number; width: number } {
    const width = isShape(port.type) ? port.type.width : 0;
    return {
      width,
      lsb: this.circuit.tree.types.widthOf(expression) > width ? position * width : 0,
    };
  }
}
