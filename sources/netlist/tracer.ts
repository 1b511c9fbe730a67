/**
 * Runs one combinational process to learn which bits each bit that it writes depends on. Unlike the
 * interpreter, it follows values through temporaries, arrays and functions.
 */

import { indices } from "../../base/math/bits.js";
import {
  isAssignment,
  isInitialValue,
  isReference,
  labelsOf,
  type Node,
  partsOfLoop,
} from "../tree/node.js";
import type { Tree } from "../verilator.js";
import { argumentsOf } from "./accesses.js";
import {
  anyOf,
  applied,
  type Bit,
  choice,
  FREE,
  filled,
  type Gate,
  gate,
  guessed,
  knownOr,
  ternaryOf,
  type Value,
} from "./gates.js";
import { holdsNoState, leavesOf, type Scope, type Variable } from "./hierarchy.js";
import { covers } from "./interpreter.js";
import { type JumpBlock, landingsOf } from "./jumps.js";
import { aligned, Selector, type Span, sizeOf, wholeOf } from "./places.js";
import { selectionOf } from "./selects.js";
import { constant, type Ternary } from "./ternary.js";

/** Limits on one process: the bits that it handles, and how deep its calls go. */
const MOST_WORK = 20_000_000;
const DEEPEST_CALL = 64;
/** A loop whose end is still undecided after this many turns is taken to mix all that it writes. */
const MOST_OPEN_TURNS = 64;

/** The process is past one of the limits. */
export class TooLarge extends Error {}

/** What has been written so far. A bit that no path has written is undefined. */
type State = Map<Variable, readonly (Bit | undefined)[]>;

/** A path, and what decides that it is taken. It has no state if it has jumped elsewhere. */
interface Path {
  readonly condition: Bit;
  readonly state: State | undefined;
}

interface Exit extends JumpBlock {
  /** The paths that have jumped to the block's end. */
  readonly jumped: Path[];
}

export class Tracer {
  /** The variables of which it read bits that only some paths had written. */
  readonly readsOld = new Set<Variable>();
  private state: State | undefined = new Map();
  /** What `<=` assigns goes to a twin of the variable, as the process itself does not see it. */
  private readonly twins = new Map<Variable, Variable>();
  private readonly originals = new Map<Variable, Variable>();
  /** The bits that some path leaves unwritten. */
  private readonly partial = new Set<Bit | undefined>();
  private readonly conditions: Bit[] = [];
  private exits: Exit[] = [];
  private loops = 0;
  private work = 0;
  private depth = 0;

  /** `outside` gives a variable's bits from before the process runs, if they are of interest. */
  constructor(
    private readonly tree: Tree,
    private readonly outside: (variable: Variable) => Value | undefined,
  ) {}

  /** Each bit that the process writes, with its value at the end. */
  *written(): Iterable<[Variable, number, Bit]> {
    for (const [variable, bits] of this.state ?? []) {
      for (const [i, bit] of bits.entries())
        if (bit !== undefined) yield [this.originals.get(variable) ?? variable, i, bit];
    }
  }

  /** The positions of the bits that only some paths write, for each variable that has any. */
  unwritten(): [Variable, number[]][] {
    return [...(this.state ?? [])].flatMap(([variable, bits]): [Variable, number[]][] => {
      const positions = indices(bits.length).filter((i) => this.partial.has(bits[i]));
      return positions.length > 0 ? [[this.originals.get(variable) ?? variable, positions]] : [];
    });
  }

  private spend(work: number): void {
    this.work += work;
    if (this.work > MOST_WORK || this.depth > DEEPEST_CALL) throw new TooLarge();
  }

  run(node: Node, scope: Scope): void {
    const { kind, name, children } = node;
    if (!this.state || kind === "var" || kind === "sentree" || isInitialValue(node)) return;
    if (isAssignment(node)) {
      const [from, to] = children.map((side) => this.tree.types.of(side));
      const value = aligned(this.evaluate(children[0], scope), from, to);
      this.assign(children[1], scope, value, kind === "assigndly");
    } else if (kind === "if") {
      const condition = anyOf(this.evaluate(children[0], scope));
      this.branch(
        [
          [condition, children.slice(1, 2)],
          [1, children.slice(2, 3)],
        ],
        scope,
      );
    } else if (kind === "case") this.select(node, scope);
    else if (kind === "while" || kind === "loop") this.loop(node, scope);
    else if (kind === "jumpblock") this.block(children, scope);
    else if (kind === "jumpgo") this.jump(node);
    else if (kind === "taskref" || node.attributes.dtype_id) this.evaluate(node, scope);
    else this.runAll(children, (kind === "begin" && scope.inner.get(name)) || scope);
  }

  private runAll(nodes: readonly Node[], scope: Scope): void {
    for (const node of nodes) this.run(node, scope);
  }

  private either(condition: Bit, yes: Bit | undefined, no: Bit | undefined): Bit | undefined {
    if (yes === no) return yes;
    const bit = choice(condition, yes ?? FREE, no ?? FREE);
    if ([yes, no].some((one) => one === undefined || this.partial.has(one))) this.partial.add(bit);
    return bit;
  }

  /** Joins these paths into the present one. The first whose condition holds is the one that ran. */
  private join(paths: readonly Path[]): void {
    for (const { condition, state: other } of [...paths].reverse()) {
      const { state } = this;
      this.state ??= other && new Map(other);
      if (!state || !other) continue;
      for (const variable of new Set([...state.keys(), ...other.keys()])) {
        const [yes, no] = [other.get(variable), state.get(variable)];
        if (yes === no) continue;
        const size = sizeOf(variable.type);
        this.spend(size / 8);
        state.set(
          variable,
          indices(size).map((i) => this.either(condition, yes?.[i], no?.[i])),
        );
      }
    }
  }

  /** Runs the first arm whose condition holds. The last one's condition is 1. */
  private branch(arms: readonly (readonly [Bit, readonly Node[]])[], scope: Scope): void {
    const { state, conditions } = this;
    const outer = conditions.length;
    const paths: Path[] = [];
    for (const [condition, body] of arms.filter(([one]) => one !== 0)) {
      this.spend(state?.size ?? 0);
      this.state = condition === 1 ? state : new Map(state);
      conditions.push(condition);
      this.runAll(body, scope);
      if (condition === 1) break;
      paths.push({ condition, state: this.state });
    }
    conditions.length = outer;
    this.join(paths);
  }

  private select(node: Node, scope: Scope): void {
    const subject = this.evaluate(node.children[0], scope);
    const items = node.children.filter(({ kind }) => kind === "caseitem");
    const patterns: Ternary[] = [];
    const matches = (label: Node): Value => {
      const pattern = this.evaluate(label, scope);
      if (pattern.length !== subject.length) return [gate([...subject, ...pattern])];
      if (label.kind !== "const") return applied("eq", [subject, pattern], 1);
      patterns.push(ternaryOf(pattern));
      const tested = subject.map((bit, i) => (pattern[i] === FREE ? 0 : bit));
      return applied("eq", [tested, pattern.map((bit) => (bit === FREE ? 0 : bit))], 1);
    };
    const arms = items.flatMap((item): [Bit, Node[]][] => {
      const labels = labelsOf(item);
      const condition = anyOf(labels.flatMap(matches));
      return condition === 0 ? [] : [[condition, item.children.slice(labels.length)]];
    });
    const otherwise = items.find((item) => labelsOf(item).length === 0);
    const isFull =
      (!otherwise && this.tree.keywords.isFullCase(node)) ||
      covers(patterns, ternaryOf(subject), subject.length);
    const last = (isFull && arms.at(-1)?.[1]) || otherwise?.children || [];
    this.branch([...arms, [1, last]], scope);
  }

  private loop(node: Node, scope: Scope): void {
    const { before, condition, body } = partsOfLoop(node);
    const outer = this.conditions.length;
    const ended: Path[] = [];
    this.loops++;
    while (this.state && ended.length <= MOST_OPEN_TURNS) {
      this.runAll(before, scope);
      const goesOn = condition ? anyOf(this.evaluate(condition, scope)) : FREE;
      if (goesOn === 0) break;
      const state = goesOn === 1 ? undefined : new Map(this.state);
      if (state) {
        ended.push({ condition: goesOn, state });
        this.conditions.push(goesOn);
      }
      this.spend(100);
      this.runAll(body, scope);
      if (state && ended.length >= MOST_OPEN_TURNS) this.mixChangesSince(state);
    }
    this.loops--;
    this.conditions.length = outer;
    this.join(ended);
  }

  private mixChangesSince(before: State): void {
    const changed = [...(this.state ?? [])].filter(([one, bits]) => bits !== before.get(one));
    const all = changed.flatMap(([, bits]) => bits.map((bit) => bit ?? 0));
    const [mixed] = guessed(all, 1);
    for (const [variable, bits] of changed) {
      const isNew = (i: number): boolean => bits[i] !== before.get(variable)?.[i];
      this.state?.set(
        variable,
        bits.map((bit, i) => (isNew(i) ? this.either(mixed, FREE, bit) : bit)),
      );
    }
  }

  private block(statements: readonly Node[], scope: Scope): void {
    const jumped: Path[] = [];
    this.exits.push({ jumped, loops: this.loops });
    this.runAll(statements, scope);
    this.exits.pop();
    this.join(jumped);
  }

  private jump(node: Node): void {
    const path = { condition: gate(this.conditions), state: this.state };
    for (const { jumped } of landingsOf(node, this.exits, this.loops)) jumped.push(path);
    if (this.exits.length > 0) this.state = undefined;
  }

  private call(node: Node, scope: Scope, width: number): Value {
    const routine = scope.routine(node);
    const given = argumentsOf(node, routine);
    const values = given.map((one) =>
      one.direction === "output" ? [] : this.evaluate(one.node, scope),
    );
    if (!routine) return guessed(values.flat(), width);
    const own = [...routine.variables.values()].filter(holdsNoState).flatMap(leavesOf);
    const callers = own.map((variable) => this.state?.get(variable));
    for (const variable of own) this.state?.delete(variable);
    for (const [i, { port, direction }] of given.entries()) {
      if (port && direction !== "output") this.write(wholeOf(port), values[i]);
    }
    const { exits } = this;
    this.exits = [];
    this.depth++;
    this.spend(100);
    this.runAll(routine.node.children, routine);
    this.depth--;
    this.exits = exits;
    // A DPI function has no body that writes its results.
    const resultIn = (port: Variable | undefined): Value =>
      port && leavesOf(port).some((leaf) => this.state?.has(leaf))
        ? this.read(wholeOf(port))
        : guessed(values.flat(), 1);
    const result = resultIn(routine.variables.get(node.name));
    const outputs = given.flatMap(({ node: target, port, direction = "input" }) =>
      direction === "input" ? [] : { target, value: resultIn(port) },
    );
    for (const [i, bits] of callers.entries()) {
      if (bits) this.state?.set(own[i], bits);
      else this.state?.delete(own[i]);
    }
    for (const { target, value } of outputs) this.assign(target, scope, value);
    return fitted(result, width);
  }

  private selector(scope: Scope): Selector {
    return new Selector(this.tree.types, (index) => this.evaluate(index, scope));
  }

  assign(target: Node, scope: Scope, given: Value, isDelayed = false): void {
    const { types } = this.tree;
    const value = fitted(given, sizeOf(types.of(target)));
    const { base, selects } = selectionOf(target);
    if (target.kind === "concat") {
      const [high, low] = target.children;
      this.assign(high, scope, value.slice(types.widthOf(low)), isDelayed);
      this.assign(low, scope, value.slice(0, types.widthOf(low)), isDelayed);
    } else if (!isReference(base)) {
      for (const part of base.children) this.assign(part, scope, guessed(value, 1), isDelayed);
    }
    const variable = isReference(base) ? scope.variable(base) : undefined;
    const selector = this.selector(scope);
    for (const place of variable ? selector.placesIn(variable, selects) : [])
      this.write(place, value, selector.control, isDelayed);
  }

  private twinOf(variable: Variable): Variable {
    const twin = this.twins.get(variable) ?? { ...variable };
    this.twins.set(variable, twin);
    this.originals.set(twin, variable);
    return twin;
  }

  /** With a `control`, that decides whether this place is the one that is written. */
  write(place: readonly Span[], given: Value, control?: Gate, isDelayed = false): void {
    const value = fitted(
      given,
      place.reduce((sum, { width }) => sum + width, 0),
    );
    let next = 0;
    for (const { variable: named, start, width } of place) {
      const variable = isDelayed ? this.twinOf(named) : named;
      const size = sizeOf(variable.type);
      this.spend(width + size / 64);
      const bits = this.state?.get(variable)?.slice() ?? new Array(size).fill(undefined);
      for (let i = start; i < Math.min(start + width, size); i++) {
        // Each assignment gets a gate of its own, so that `either` can tell which bits have changed.
        const source = value[next + i - start];
        const bit = typeof source === "number" ? source : gate([], [source]);
        bits[i] = control ? this.either(control, bit, bits[i]) : bit;
      }
      this.state?.set(variable, bits);
      next += width;
    }
  }

  read(place: readonly Span[]): Value {
    return place.flatMap(({ variable, start, width }) => {
      this.spend(width);
      const [own, old] = [this.state?.get(variable), this.outside(variable)];
      return indices(width).map((i) => {
        const [bit, before = FREE] = [own?.[start + i], old?.[start + i]];
        if (!this.partial.has(bit)) return bit ?? before;
        this.readsOld.add(variable);
        return gate([], [bit, before]);
      });
    });
  }

  private selected(node: Node, scope: Scope, width: number): Value {
    const { base, selects } = selectionOf(node);
    const selector = this.selector(scope);
    const variable = isReference(base) ? scope.variable(base) : undefined;
    let values: Value[];
    if (!variable) {
      const source = isReference(base) ? scope.parameter(base) : base;
      const whole = source ? this.evaluate(source, scope) : [];
      const { starts } = selector.startsIn(sizeOf(this.tree.types.of(base)), selects);
      values = starts.map((start) => indices(width).map((i) => whole[start + i] ?? FREE));
    } else if (leavesOf(variable).some((leaf) => this.state?.has(leaf) || this.outside(leaf)))
      values = selector.placesIn(variable, selects).map((place) => fitted(this.read(place), width));
    else {
      // This spares a walk through all the words of a memory.
      const index = selects.flatMap(({ children }) => children.slice(1));
      return filled(width, gate(index.flatMap((one) => this.evaluate(one, scope))));
    }
    const { control } = selector;
    if (!control) return values[0] ?? filled(width, FREE);
    const { isGuess } = control;
    return indices(width).map((i) => ({ ...gate([control, ...values.map((v) => v[i])]), isGuess }));
  }

  evaluate(node: Node, scope: Scope): Value {
    const { kind, name, children } = node;
    // An array's pattern has no type in the XML.
    if (kind === "initarray" && children.every((item) => item.kind === "inititem"))
      return children.flatMap((item) => this.evaluate(item.children[0], scope));
    const width = sizeOf(this.tree.types.of(node));
    this.spend(width);
    if (kind === "const") return knownOr(constant(name, width), filled(width, FREE));
    if (isReference(node) || kind.endsWith("sel")) return this.selected(node, scope, width);
    if (kind === "funcref" || kind === "taskref") return this.call(node, scope, width);
    if (kind !== "cond")
      return applied(
        kind,
        children.map((child) => this.evaluate(child, scope)),
        width,
      );
    const condition = anyOf(this.evaluate(children[0], scope));
    const arm = (i: number): Value => fitted(this.evaluate(children[i], scope), width);
    if (typeof condition === "number") return arm(condition ? 1 : 2);
    const [yes, no] = [arm(1), arm(2)];
    return yes.map((bit, i) => choice(condition, bit, no[i]));
  }
}

function fitted(value: Value, width: number): Value {
  return value.length === width ? value : guessed(value, width);
}
