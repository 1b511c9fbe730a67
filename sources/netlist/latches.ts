/** Finds the latches that one process shows by itself. loops.ts finds the rest. */

import { indices } from "../../base/math/bits.js";
import { isAssignment, type Node } from "../tree/node.js";
import { isShape, type Shape, wordsOf } from "../tree/types.js";
import type { Tree } from "../verilator.js";
import type { Activity, Bits, Process } from "./accesses.js";
import { holdsNoState, type Scope, type Variable } from "./hierarchy.js";
import { Interpreter } from "./interpreter.js";
import { type Part, partsOf, selectionOf } from "./selects.js";
import { TooLarge, Tracer } from "./tracer.js";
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
  run: Pick<Interpreter, "readsOld">,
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

/**
 * The bits that an assignment such as `q = enable ? d : q` may give their own values. Verilator joins
 * the assignments to neighbouring bits into one, with a concatenation.
 */
function selfAssigned(node: Node, scope: Scope, types: Tree["types"]): Part[] {
  if (!isAssignment(node)) {
    const inner = (node.kind === "begin" && scope.inner.get(node.name)) || scope;
    return node.children.flatMap((child) => selfAssigned(child, inner, types));
  }
  const [source, target] = node.children;
  const partsIn = (one: Node): Part[] => partsOf(selectionOf(one), scope) ?? [];
  const keptIn = (value: Node, shift: number): Part[] => {
    const { kind, children } = value;
    if (kind === "cond") return children.slice(1).flatMap((arm) => keptIn(arm, shift));
    if (node.kind === "contassign" && (kind === "and" || kind === "or"))
      return children.flatMap((operand) => keptIn(operand, shift));
    if (kind === "concat") {
      const [high, low] = children;
      return [...keptIn(high, shift + types.widthOf(low)), ...keptIn(low, shift)];
    }
    if (isSame(value, target)) return partsIn(target);
    return partsIn(value).filter(({ variable, firstWord, lsb, certain }) =>
      partsIn(target).some(
        (whole) =>
          certain &&
          whole.certain &&
          whole.variable === variable &&
          whole.firstWord === firstWord &&
          whole.lsb + shift === lsb,
      ),
    );
  };
  return keptIn(source, 0);
}

/** The bits of `held` keep their values under some condition, except for those of `plain`. */
export interface LatchBits {
  readonly held: Bits;
  readonly plain: Bits;
}

export function include(bits: Bits, word: number, mask: bigint): void {
  bits.set(word, (bits.get(word) ?? 0n) | mask);
}

export function isLatchBit(latch: LatchBits | undefined, word: number, mask: bigint): boolean {
  const has = (bits?: Bits): boolean =>
    (((bits?.get(-1) ?? 0n) | (bits?.get(word) ?? 0n)) & mask) !== 0n;
  return has(latch?.held) && !has(latch?.plain);
}

/** The word and the mask of a bit that is counted through all the words of a variable. */
export function placeOf({ width, dimensions }: Shape, bit: number): [word: number, mask: bigint] {
  return [dimensions.length > 0 ? Math.floor(bit / width) : -1, 1n << BigInt(bit % width)];
}

function getsNoFaults(variable: Variable): boolean {
  return variable.type === "real" || (variable.declaredIn !== undefined && !holdsNoState(variable));
}

/** Undefined if the process is too large to trace. */
export function traceOf(tree: Tree, { node, scope }: Process): Tracer | undefined {
  const tracer = new Tracer(tree, () => undefined);
  try {
    tracer.run(node, scope);
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
  return tracer;
}

/** The bits that keep a value which something reads. Undefined if the process is too large to trace. */
function tracedLatches(
  tree: Tree,
  process: Process,
  activity: Activity,
): [Variable, number[]][] | undefined {
  const tracer = traceOf(tree, process);
  return tracer?.unwritten().filter(([variable]) => {
    if (variable.declaredIn === "task") return tracer.readsOld.has(variable);
    return !holdsNoState(variable) && isOldValueSeen(variable, process, tracer, activity);
  });
}

export interface Latches {
  readonly bits: ReadonlyMap<Variable, LatchBits>;
  /** Those that can get no faults: real numbers, and the variables of tasks and packages. */
  readonly others: ReadonlySet<Variable>;
}

/** Variables that combinational logic leaves as they are under some condition. */
export function latchesOf(tree: Tree, activity: Activity): Latches {
  const latches = new Map<Variable, LatchBits>();
  const others = new Set<Variable>();
  const bitsOf = (variable: Variable): LatchBits => {
    const bits = latches.get(variable) ?? { held: new Map(), plain: new Map() };
    if (!variable.declaredIn) latches.set(variable, bits);
    return bits;
  };
  for (const process of activity.processes) {
    const { kind, node, scope } = process;
    if (kind !== "driven" || node.kind === "instance") continue;
    const run = new Interpreter(tree).run(node, scope);
    const kept = selfAssigned(node, scope, tree.types).filter(({ variable }) =>
      run.readsOld.has(variable),
    );
    // The interpreter is quicker, but it follows no jumps and knows only bits.
    const needsTrace = run.hasJumps || [...run.writes.changes.keys()].some(getsNoFaults);
    const traced = needsTrace ? tracedLatches(tree, process, activity) : undefined;
    for (const [variable, positions] of traced ?? []) {
      const { type } = variable;
      if (getsNoFaults(variable)) others.add(variable);
      else if (isShape(type))
        for (const bit of positions) include(bitsOf(variable).held, ...placeOf(type, bit));
    }
    for (const [variable, words] of traced ? [] : run.writes.changes) {
      const isLatch =
        isSometimesUnwritten(run.writes, variable) &&
        isOldValueSeen(variable, process, run, activity);
      const isKept = kept.some((part) => part.variable === variable);
      for (const [word, { sometimes, always }] of isLatch ? words : []) {
        include(bitsOf(variable).held, word, sometimes & ~always);
        if (!isKept) include(bitsOf(variable).plain, word, always);
      }
    }
    for (const { variable, firstWord, words, mask } of kept) {
      const named = firstWord < 0 ? [-1] : indices(words).map((i) => firstWord + i);
      for (const word of named) include(bitsOf(variable).held, word, mask);
    }
  }
  return { bits: latches, others };
}
