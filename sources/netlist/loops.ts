/**
 * Finds the bits that depend on themselves with no clock edge between. It first finds the cycles
 * among whole variables and processes, which is quick, and then traces only those bit by bit.
 */

import { indices } from "../../base/math/bits.js";
import { isAssignment, isReference, type Node } from "../tree/node.js";
import { isShape } from "../tree/types.js";
import type { Activity, Process } from "./accesses.js";
import { cyclesOf } from "./cycles.js";
import { namedIn } from "./dependence.js";
import { FREE, filled, type Gate, isDependent, knownOr, type Value } from "./gates.js";
import {
  type Connection,
  type Hierarchy,
  holdsNoState,
  leavesOf,
  type Variable,
} from "./hierarchy.js";
import { include, isLatchBit, type LatchBits, placeOf } from "./latches.js";
import { aligned, sizeOf, wholeOf } from "./places.js";
import { type Circuit, type Driver, targetsOf } from "./propagation.js";
import { constant } from "./ternary.js";
import { TooLarge, Tracer } from "./tracer.js";

export interface Feedback {
  /** Further latches: bits to which one process can give their own old values. */
  readonly latches: Map<Variable, LatchBits>;
  /** The variables on any other loop, each with its reason. */
  readonly loops: Map<Variable, string>;
}

const LOOP = "on a loop of gates, which may hold a value";
const UNSURE =
  "part of logic that feeds itself, and cedgen cannot tell whether a bit holds a value";

function isTwoWay({ port }: Connection): boolean {
  return port.direction !== "input" && port.direction !== "output";
}

/** Each group of variables that feed each other, with the logic between them. */
function candidatesOf({ connections }: Hierarchy, { accesses }: Activity): (Variable | Driver)[][] {
  const next = new Map<Variable | Driver, (Variable | Driver)[]>();
  const link = (from: Variable | Driver, to: Variable | Driver): void => {
    if (!next.get(from)?.push(to)) next.set(from, [to]);
  };
  const isLogic = ({ kind, node }: Process): boolean =>
    kind === "driven" && node.kind !== "instance";
  for (const [variable, { readers, writers }] of accesses) {
    if (holdsNoState(variable)) continue;
    for (const reader of readers) if (isLogic(reader)) link(variable, reader);
    for (const writer of writers) if (isLogic(writer)) link(writer, variable);
  }
  for (const connection of connections) {
    const { port, expression, scope } = connection;
    const [inside, outside] = [leavesOf(port), namedIn(expression, scope)];
    const read = [
      port.direction === "input" ? [] : inside,
      port.direction === "output" ? [] : outside,
    ];
    const written = [
      port.direction === "output" ? [] : inside,
      port.direction === "input" ? [] : targetsOf(expression, scope),
    ];
    for (const variable of read.flat()) link(variable, connection);
    for (const variable of written.flat()) link(connection, variable);
  }
  return cyclesOf(next.keys(), (node) => next.get(node) ?? []);
}

/** The value of a variable that is wired to a constant, such as an input that selects a mode. */
function tiedValue(variable: Variable, circuit: Circuit, activity: Activity): Value | undefined {
  const seen = new Set<Variable>();
  const width = sizeOf(variable.type);
  for (let net: Variable | undefined = variable; net && !seen.has(net); ) {
    seen.add(net);
    const [driver, ...others]: readonly Driver[] = circuit.drivers.get(net) ?? [];
    if (!driver || others.length > 0 || activity.accesses.get(net)?.clocked.size) break;
    const source = sourceIn(driver, net);
    if (!source || circuit.tree.types.widthOf(source) !== width) break;
    if (source.kind === "const") return knownOr(constant(source.name, width), filled(width, FREE));
    net = isReference(source) ? driver.scope.variable(source) : undefined;
  }
  return undefined;
}

/** The expression, if the driver does nothing but assign one to the whole variable. */
function sourceIn(driver: Driver, variable: Variable): Node | undefined {
  if ("port" in driver)
    return driver.port === variable && !isTwoWay(driver) ? driver.expression : undefined;
  let { node } = driver;
  while (node.children.length === 1) [node] = node.children;
  return isAssignment(node) && isReference(node.children[1]) ? node.children[0] : undefined;
}

/** The bits of one group of variables, and the gates between them. */
class Group {
  readonly nets = new Map<Variable, Gate[]>();
  /** The variables that logic writes, as opposed to those that only a port does. */
  readonly computed = new Set<Variable>();
  /** The variables whose driver was too large to trace. */
  readonly untraced = new Set<Variable>();

  constructor(
    members: readonly (Variable | Driver)[],
    private readonly circuit: Circuit,
    private readonly activity: Activity,
  ) {
    const drivers = members.filter((member) => "scope" in member);
    for (const variable of members.filter((member) => "path" in member)) {
      const bits = indices(sizeOf(variable.type));
      this.nets.set(
        variable,
        bits.map((bit) => ({ inputs: [], passed: [], net: { variable, bit } })),
      );
    }
    const twoWay = drivers
      .filter((driver) => "port" in driver)
      .filter(isTwoWay)
      .sort((a, b) => a.port.path.length - b.port.path.length);
    for (const connection of twoWay) this.share(connection);
    for (const driver of drivers) if (!("port" in driver && isTwoWay(driver))) this.trace(driver);
  }

  private tracer(): Tracer {
    const tied = new Map<Variable, Value | undefined>();
    return new Tracer(this.circuit.tree, (variable) => {
      if (!tied.has(variable)) tied.set(variable, tiedValue(variable, this.circuit, this.activity));
      return this.nets.get(variable) ?? tied.get(variable);
    });
  }

  /** An array of instances shares out an expression that is wider than the port. */
  private offsetOf({ port, expression, position }: Connection): number {
    const width = sizeOf(port.type);
    return sizeOf(this.circuit.tree.types.of(expression)) > width ? position * width : 0;
  }

  /** An inout port and what it is connected to are the same nets. */
  private share(connection: Connection): void {
    const { port, expression, scope } = connection;
    const outside = this.tracer().evaluate(expression, scope).slice(this.offsetOf(connection));
    const own = this.nets.get(port) ?? [];
    for (const [i, bit] of outside.slice(0, own.length).entries()) {
      if (isDependent(bit) && bit.net) own[i] = bit;
    }
  }

  private connect(connection: Connection, tracer: Tracer): void {
    const { port, expression, scope } = connection;
    const [offset, width] = [this.offsetOf(connection), sizeOf(port.type)];
    const type = this.circuit.tree.types.of(expression);
    if (port.direction === "input") {
      const share = tracer.evaluate(expression, scope).slice(offset, offset + width);
      tracer.write(wholeOf(port), sizeOf(type) === width ? aligned(share, type, port.type) : share);
      return;
    }
    const whole = tracer.read(wholeOf(port));
    const inside = sizeOf(type) === width ? aligned(whole, port.type, type) : whole;
    const outside = indices(sizeOf(type));
    tracer.assign(
      expression,
      scope,
      outside.map((i) => inside[i - offset] ?? FREE),
    );
  }

  private trace(driver: Driver): void {
    const tracer = this.tracer();
    try {
      if ("port" in driver) this.connect(driver, tracer);
      else tracer.run(driver.node, driver.scope);
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
      for (const variable of this.nets.keys()) {
        if (this.circuit.drivers.get(variable)?.includes(driver)) this.untraced.add(variable);
      }
      return;
    }
    for (const [variable, i, bit] of tracer.written()) {
      const net = this.nets.get(variable)?.[i];
      if (!net?.net || !isDependent(bit)) continue;
      net.inputs.push(bit);
      net.passed.push(bit);
      if (!("port" in driver)) this.computed.add(net.net.variable);
    }
  }
}

/** The gates through which a net's value can come back to it unchanged, without passing a `stop`. */
function wayBack(net: Gate, within: ReadonlySet<Gate>, isStop: (gate: Gate) => boolean): Gate[] {
  const nextOf = ({ passed }: Gate): Gate[] =>
    passed.filter((one) => one === net || (within.has(one) && !isStop(one)));
  return cyclesOf([net], nextOf).find((cycle) => cycle.includes(net)) ?? [];
}

/** Adds the latches of one tangle of gates to `found`, and returns the loops that are left. */
function loopsIn(
  tangle: Gate[],
  known: ReadonlyMap<Variable, LatchBits>,
  found: Feedback,
): Gate[][] {
  const within = new Set(tangle);
  const latches = new Set<Gate>();
  for (const gate of tangle) {
    const { variable, bit = 0 } = gate.net ?? {};
    if (!variable || !isShape(variable.type) || variable.declaredIn) continue;
    const [word, mask] = placeOf(variable.type, bit);
    if (isLatchBit(known.get(variable), word, mask)) latches.add(gate);
    else if (wayBack(gate, within, ({ net }) => net !== undefined).length > 0) {
      const bits = found.latches.get(variable) ?? { held: new Map(), plain: new Map() };
      found.latches.set(variable, bits);
      include(bits.held, word, mask);
      latches.add(gate);
    }
  }
  const isLogic = (gate: Gate): boolean => within.has(gate) && !latches.has(gate);
  // An open latch whose input is a copy of its output may lose a flip to that copy.
  const copies = [...latches].map((one) => wayBack(one, within, (gate) => latches.has(gate)));
  return [
    ...cyclesOf(tangle.filter(isLogic), ({ inputs }) => inputs.filter(isLogic)),
    ...copies.map((cycle) => cycle.filter(isLogic)),
  ];
}

/** A loop through one of the `known` latches has its state in that latch. */
export function feedbackOf(
  circuit: Circuit,
  hierarchy: Hierarchy,
  activity: Activity,
  known: ReadonlyMap<Variable, LatchBits>,
): Feedback {
  const found: Feedback = { latches: new Map(), loops: new Map() };
  for (const members of candidatesOf(hierarchy, activity)) {
    const { nets, computed, untraced } = new Group(members, circuit, activity);
    for (const variable of untraced) found.loops.set(variable, UNSURE);
    const tangles = cyclesOf([...nets.values()].flat(), ({ inputs }) => inputs);
    for (const loop of tangles.flatMap((tangle) => loopsIn(tangle, known, found))) {
      const reason = loop.some(({ isGuess }) => isGuess) ? UNSURE : LOOP;
      const all = loop.flatMap(({ net }) => net?.variable ?? []);
      // Names that start with __V are Verilator's own temporaries.
      const named = all.filter((one) => computed.has(one) && !one.name.startsWith("__V"));
      for (const variable of named.length > 0 ? named : all) found.loops.set(variable, reason);
    }
  }
  return found;
}
