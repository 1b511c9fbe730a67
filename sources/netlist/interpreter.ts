/**
 * Runs one process of a design with some of its inputs unknown. It takes both ways at each branch
 * that it cannot decide, and unrolls loops as synthesis does. So it learns which bits the process
 * always writes, and which of them get a value that the known inputs alone decide.
 */

import { indices, ones } from "../../base/math/bits.js";
import {
  isAssignment,
  isInitialValue,
  isReference,
  labelsOf,
  type Node,
  partsOfLoop,
} from "../tree/node.js";
import { isShape, wordsOf } from "../tree/types.js";
import type { Tree } from "../verilator.js";
import { argumentsOf } from "./accesses.js";
import type { Scope, Variable } from "./hierarchy.js";
import { type Part, partsOf, selectionOf } from "./selects.js";
import {
  areEqual,
  constant,
  either,
  exactly,
  joined,
  masked,
  operate,
  shifted,
  slice,
  type Ternary,
  truthOf,
  UNKNOWN,
} from "./ternary.js";
import { Writes } from "./writes.js";

/** Past this many turns of all its loops, a process's loops count as branches that may run once. */
const MOST_TURNS = 20_000;
const WIDEST_LISTED_CASE = 12;

const selfContained = new WeakMap<Scope, boolean>();

/** Whether a call can matter beyond its arguments. A function's result always counts as unknown. */
function reachesOutside(routine: Scope): boolean {
  const reaches = (node: Node): boolean => {
    const variable = isReference(node) ? routine.variable(node) : undefined;
    if (variable) return variable.declaredIn !== "func";
    return /^(func|task)ref$/.test(node.kind) || node.children.some(reaches);
  };
  if (!selfContained.has(routine))
    selfContained.set(routine, routine.node.kind === "func" && !reaches(routine.node));
  return !selfContained.get(routine);
}

export class Interpreter {
  /** The variables of which it read bits that it had not written on every path before. */
  readonly readsOld = new Set<Variable>();
  writes = new Writes();
  /** Whether it met a `break`, `continue`, `return` or `disable`. It follows none of them. */
  hasJumps = false;
  private turns = 0;
  private readonly calling = new Set<Scope>();

  /** `outside` gives a variable's value from before the process runs. */
  constructor(
    private readonly tree: Tree,
    private readonly outside: (variable: Variable) => Ternary = () => UNKNOWN,
  ) {}

  run(node: Node, scope: Scope): this {
    const { kind, name, children } = node;
    if (isAssignment(node)) {
      const [source, target] = children;
      this.assign(target, scope, this.evaluate(source, scope), kind === "assigndly");
    } else if (kind === "if") {
      const [yes, no] = [1, 2].map((i) => children.slice(i, i + 1));
      const truth = this.decide(children[0], scope);
      this.branch(truth === undefined ? [yes, no] : [truth ? yes : no], scope);
    } else if (kind === "case") this.select(node, scope);
    else if (kind === "while" || kind === "loop") this.loop(node, scope);
    else if (kind === "jumpgo") this.hasJumps = true;
    else if (kind === "taskref") this.call(node, scope);
    else if (node.attributes.dtype_id && kind !== "var") this.evaluate(node, scope);
    else if (kind !== "var" && kind !== "sentree")
      this.runAll(children, (kind === "begin" && scope.inner.get(name)) || scope);
    return this;
  }

  private runAll(nodes: readonly Node[], scope: Scope): void {
    for (const node of nodes) if (!isInitialValue(node)) this.run(node, scope);
  }

  private branch(arms: readonly (readonly Node[])[], scope: Scope): void {
    const { writes } = this;
    const branches = arms.map((arm) => {
      this.writes = arms.length > 1 ? new Writes(writes) : writes;
      this.runAll(arm, scope);
      return this.writes;
    });
    this.writes = writes;
    if (arms.length > 1) writes.merge(branches);
  }

  private select(node: Node, scope: Scope): void {
    const [subject] = node.children;
    const width = this.tree.types.widthOf(subject);
    const value = this.evaluate(subject, scope);
    const items = node.children.filter(({ kind }) => kind === "caseitem");
    const arms: (readonly Node[])[] = [];
    const patterns: Ternary[] = [];
    for (const item of items) {
      const labels = labelsOf(item);
      const matches = labels.map((label) => {
        const pattern = this.evaluate(label, scope);
        const isWild = label.kind === "const" && width > 0;
        if (isWild) patterns.push(pattern);
        return width > 0
          ? areEqual(value, pattern, isWild ? pattern.known : ones(width))
          : undefined;
      });
      if (matches.some((match) => match !== false)) arms.push(item.children.slice(labels.length));
      if (!matches.includes(true)) continue;
      this.branch(arms, scope);
      return;
    }
    const otherwise = items.find((item) => labelsOf(item).length === 0);
    const isFull = this.tree.keywords.isFullCase(node) || covers(patterns, value, width);
    if (otherwise && !(arms.length > 0 && covers(patterns, value, width)))
      arms.push(otherwise.children);
    else if (!isFull) arms.push([]);
    this.branch(arms, scope);
  }

  private loop(node: Node, scope: Scope): void {
    const { before, condition, body } = partsOfLoop(node);
    for (;;) {
      this.runAll(before, scope);
      const goesOn =
        condition && this.turns++ < MOST_TURNS ? this.decide(condition, scope) : undefined;
      if (goesOn === false) return;
      if (goesOn === undefined) break;
      this.runAll(body, scope);
    }
    // After the first pass the counter is unknown, so the second reaches any index.
    this.branch([body, []], scope);
    this.branch([body, []], scope);
  }

  private call(node: Node, scope: Scope): void {
    const routine = scope.routine(node);
    const given = argumentsOf(node, routine);
    for (const { node, direction } of given) if (direction !== "output") this.evaluate(node, scope);
    if (routine && !this.calling.has(routine) && reachesOutside(routine)) {
      this.calling.add(routine);
      this.runAll(routine.node.children, routine);
      this.calling.delete(routine);
    }
    for (const { node, direction = "input" } of given) {
      if (direction !== "input") this.assign(node, scope, UNKNOWN);
    }
  }

  private decide(condition: Node, scope: Scope): boolean | undefined {
    return truthOf(this.evaluate(condition, scope), this.tree.types.widthOf(condition));
  }

  private partsOf(node: Node, scope: Scope): Part[] | undefined {
    return partsOf(selectionOf(node), scope, (index) => index && this.indexOf(index, scope));
  }

  private indexOf(index: Node, scope: Scope): number | undefined {
    const { known, bits } = this.evaluate(index, scope);
    const width = this.tree.types.widthOf(index);
    return width > 0 && known === ones(width) && bits < 2n ** 31n ? Number(bits) : undefined;
  }

  assign(target: Node, scope: Scope, value: Ternary, delayed = false): void {
    if (target.kind === "concat") {
      const [high, low] = target.children;
      const split = this.tree.types.widthOf(low);
      this.assign(high, scope, slice(value, split, this.tree.types.widthOf(high)), delayed);
      this.assign(low, scope, masked(value, ones(split)), delayed);
      return;
    }
    const parts = this.partsOf(target, scope) ?? [];
    for (const { variable, firstWord, words, mask, lsb, certain } of parts) {
      const placed = certain && parts.length === 1 ? masked(shifted(value, lsb), mask) : UNKNOWN;
      for (const word of firstWord < 0 ? [-1] : indices(words).map((i) => firstWord + i)) {
        const old = this.writes.get(variable, word);
        this.writes.set(variable, word, {
          value: joined(masked(old.value, ~mask), placed),
          ...{ always: certain ? old.always | mask : old.always, sometimes: old.sometimes | mask },
          delayed,
        });
      }
    }
  }

  private read({ variable, firstWord, words, mask, lsb, certain }: Part): Ternary {
    const { type } = variable;
    const { value, sometimes, delayed } = this.writes.get(variable, -1);
    if (!isShape(type)) return UNKNOWN;
    const isNew = (word: number): boolean =>
      (mask & ~this.writes.always(variable, word)) === 0n &&
      !this.writes.get(variable, word).delayed;
    const [first, count] = firstWord < 0 ? [0, wordsOf(type)] : [firstWord, words];
    let word = first;
    while (word < first + count && isNew(word)) word++;
    if (delayed || word < first + count) this.readsOld.add(variable);
    if (!certain || type.dimensions.length > 0) return UNKNOWN;
    const own = delayed ? 0n : sometimes;
    const old = mask & ~own ? masked(this.outside(variable), ~own) : UNKNOWN;
    return slice(masked(joined(masked(value, own), old), mask), lsb, type.width);
  }

  evaluate(node: Node, scope: Scope): Ternary {
    const { kind, name, children } = node;
    const { types } = this.tree;
    const width = types.widthOf(node);
    if (kind === "const") return constant(name, width);
    if (isReference(selectionOf(node).base)) {
      const values = (this.partsOf(node, scope) ?? []).map((part) => this.read(part));
      return values.length === 1 ? values[0] : UNKNOWN;
    }
    if (kind === "sel") {
      const [whole, lsb] = [this.evaluate(children[0], scope), this.indexOf(children[1], scope)];
      return lsb === undefined ? UNKNOWN : slice(whole, lsb, width);
    }
    if (kind === "cond") {
      const truth = this.decide(children[0], scope);
      const arms = truth === undefined ? children.slice(1) : [children[truth ? 1 : 2]];
      return arms.map((arm) => this.evaluate(arm, scope)).reduce(either);
    }
    if (kind === "funcref") {
      this.call(node, scope);
      return UNKNOWN;
    }
    const operands = children.map((child) => ({
      ...{ value: this.evaluate(child, scope), width: types.widthOf(child) },
    }));
    return width > 0 ? operate(kind, operands, width) : UNKNOWN;
  }
}

/** Whether one of the patterns matches every value that `subject` can have. */
export function covers(patterns: readonly Ternary[], subject: Ternary, width: number): boolean {
  const tested = patterns.reduce((bits, { known }) => bits | known, 0n);
  const open = ones(width) & ~subject.known & tested;
  if (width === 0 || open.toString(2).replaceAll("0", "").length > WIDEST_LISTED_CASE) return false;
  // This steps through every subset of the open bits.
  for (let choice = open; ; choice = (choice - 1n) & open) {
    const value = exactly(subject.bits | choice, width);
    if (!patterns.some((pattern) => areEqual(value, pattern, pattern.known))) return false;
    if (choice === 0n) return true;
  }
}
