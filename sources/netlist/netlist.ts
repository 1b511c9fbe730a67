/** A design's signals, and an account of all its state. */

import type { Usage } from "../clocking.js";
import { isShape, type Opaque, type Shape, wordsOf } from "../tree/types.js";
import type { Tree } from "../verilator.js";
import { type Accesses, type Activity, activityOf, type Bits, type Process } from "./accesses.js";
import { Dependence } from "./dependence.js";
import {
  type Hierarchy,
  hierarchyOf,
  holdsNoState,
  type Scope,
  type Variable,
} from "./hierarchy.js";
import { type Influence, influenceOf } from "./influence.js";
import { Interpreter } from "./interpreter.js";
import { isOldValueSeen, type LatchBits, latchesOf, traceOf } from "./latches.js";
import { feedbackOf } from "./loops.js";
import { type Circuit, circuitOf } from "./propagation.js";
import type { Tracer } from "./tracer.js";
import { DesignUsage } from "./usage.js";

/** The same bits in each of some neighbouring words. */
export interface Patch {
  readonly word: number;
  readonly words: number;
  readonly lsb: number;
  readonly bits: number;
}

export interface Storage {
  readonly variable: Variable;
  readonly shape: Shape;
  /** A `rom` is written only at the start. */
  readonly kind: "register" | "memory" | "rom" | "latch";
  readonly patches: readonly Patch[];
}

/** State that is no register, memory or latch of bits, so that it gets no faults. */
export interface OtherState {
  readonly name: string;
  /** What it is, worded to follow "it is". */
  readonly reason: string;
}

export interface Netlist {
  readonly top: string;
  readonly ports: readonly Variable[];
  readonly variables: ReadonlyMap<string, Variable>;
  readonly storage: readonly Storage[];
  readonly otherState: readonly OtherState[];
  readonly usage: Usage;
  readonly circuit: Circuit;
  /** The variables of which some bits are latches. */
  readonly latches: ReadonlySet<Variable>;
  /** It is worked out on the first call. */
  readonly dependence: () => Dependence;
  /** The same through registers too. */
  readonly influence: () => Influence;
  /** Something whose state a snapshot of the simulation would not hold. */
  readonly outside?: string;
}

export interface NetlistOptions {
  /** Whether a memory gets its contents from an image, and not from the design. */
  readonly isLoaded?: (variable: Variable, top: string) => boolean;
}

const OPAQUE_REASONS: Readonly<Record<Opaque, string | undefined>> = {
  string: "a string",
  dynamic: "a queue, a dynamic array or a class",
  real: "a real number",
  mixed: "an unpacked union, or an unpacked struct that is too large or not all bits",
  other: undefined,
};

/** The bits that are in `stored`, and not in `driven`. */
function patchesOf(shape: Shape, stored: Bits, driven: Bits): Patch[] {
  const count = wordsOf(shape);
  const named = [...stored.keys(), ...driven.keys()].filter((word) => word >= 0 && word < count);
  const starts = [...new Set([0, ...named.flatMap((word) => [word, word + 1]), count])];
  starts.sort((a, b) => a - b);
  return starts.slice(0, -1).flatMap((word, i) => {
    const [set, cleared] = [stored, driven].map((b) => (b.get(-1) ?? 0n) | (b.get(word) ?? 0n));
    const digits = [...(set & ~cleared).toString(2)].reverse().join("");
    return [...digits.matchAll(/1+/g)].map(({ index, 0: run }) => ({
      ...{ word, words: starts[i + 1] - word },
      ...{ lsb: index, bits: run.length },
    }));
  });
}

/** The variables whose value from one clock edge is read after it. */
function registersOf(tree: Tree, activity: Activity): Set<Variable> {
  const runs = new Map<Process, Interpreter>();
  const traces = new Map<Process, Tracer | undefined>();
  // The interpreter follows no jumps. If the process is too large to trace, the variable may be kept.
  const isKeptByJump = (variable: Variable, process: Process): boolean => {
    if (!traces.has(process)) traces.set(process, traceOf(tree, process));
    return traces.get(process)?.readsOld.has(variable) ?? true;
  };
  const isKept = (variable: Variable, process: Process): boolean => {
    const run = runs.get(process) ?? new Interpreter(tree).run(process.node, process.scope);
    runs.set(process, run);
    if (isOldValueSeen(variable, process, run, activity) || !isShape(variable.type)) return true;
    return run.hasJumps && isKeptByJump(variable, process);
  };
  const registers = [...activity.accesses].filter(([variable, accesses]) => {
    const { clocked, delayed, exposed, writers } = accesses;
    if (clocked.size === 0 || delayed) return delayed;
    if (!exposed || holdsNoState(variable)) return false;
    const processes = [...writers].filter(({ kind }) => kind === "clocked");
    return processes.some((process) => isKept(variable, process));
  });
  return new Set(registers.map(([variable]) => variable));
}

function storageOf(
  variable: Variable,
  accesses: Accesses,
  isRegister: boolean,
  latches: readonly LatchBits[],
  isLoaded: boolean,
): Storage | [] {
  const { type: shape } = variable;
  if (!isShape(shape) || variable.declaredIn) return [];
  const isArray = shape.dimensions.length > 0;
  const clocked = isRegister ? patchesOf(shape, accesses.clocked, accesses.driven) : [];
  const latched = latches.flatMap(({ held, plain }) => patchesOf(shape, held, plain));
  if (clocked.length > 0) {
    const patches = [...clocked, ...latched];
    return { variable, shape, kind: isArray ? "memory" : "register", patches };
  }
  if (latched.length > 0) return { variable, shape, kind: "latch", patches: latched };
  if (accesses.clocked.size > 0) return [];
  const isDriven = [...accesses.writers].some(({ kind }) => kind === "driven");
  if (!isArray || !(accesses.initialised || isLoaded) || isDriven) return [];
  const patches = [{ word: 0, words: wordsOf(shape), lsb: 0, bits: shape.width }];
  return { variable, shape, kind: "rom", patches };
}

function isEmptyModule({ node, variables, outer }: Scope): boolean {
  const directions = [...variables.values()].map(({ direction }) => direction);
  const isDeclared = node.children.every(({ kind }) => kind === "var" || kind === "typedef");
  return (
    isDeclared && outer !== undefined && node.kind === "module" && directions.includes("output")
  );
}

function otherStateOf(
  hierarchy: Hierarchy,
  activity: Activity,
  stateful: ReadonlySet<Variable>,
  latches: ReadonlySet<Variable>,
  loops: ReadonlyMap<Variable, string>,
): OtherState[] {
  const reasonFor = (variable: Variable): string | undefined => {
    const { type, declaredIn } = variable;
    if (loops.has(variable)) return loops.get(variable);
    if (latches.has(variable) || !stateful.has(variable)) return undefined;
    if (typeof type === "string") return OPAQUE_REASONS[type];
    return declaredIn && `a variable of a ${declaredIn === "func" ? "function" : declaredIn}`;
  };
  return [
    ...hierarchy.variables.flatMap((variable) => {
      const reason = reasonFor(variable);
      return reason ? { name: variable.path, reason } : [];
    }),
    ...hierarchy.instances.filter(isEmptyModule).map(({ path }) => ({
      ...{ name: path, reason: "an empty module, whose real contents are unknown" },
    })),
    ...[...activity.unresolved].map((name) => ({
      ...{ name, reason: "written through a name that cedgen cannot follow" },
    })),
  ];
}

/** The names of the design's DPI imports. The XML does not mark them. */
function importsOf({ preprocessed }: Tree): Set<string> {
  return new Set(
    [...preprocessed.matchAll(/\bimport\s*"DPI[^;(]*?(\w+)\s*[(;]/g)].map((m) => m[1]),
  );
}

export function netlistOf(tree: Tree, { isLoaded }: NetlistOptions = {}): Netlist {
  const hierarchy = hierarchyOf(tree);
  const activity = activityOf(hierarchy, importsOf(tree));
  const registers = registersOf(tree, activity);
  const top = hierarchy.top.path;
  const variables = hierarchy.variables.filter(({ declaredIn }) => !declaredIn);
  const ports = [...hierarchy.top.variables.values()].filter(({ direction }) => direction);
  const { bits: latchBits, others } = latchesOf(tree, activity);
  const circuit = circuitOf(tree, hierarchy, activity, registers);
  const feedback = feedbackOf(circuit, hierarchy, activity, latchBits);
  const latches = new Set([...latchBits.keys(), ...feedback.latches.keys()]);
  let dependence: Dependence | undefined;
  let influence: Influence | undefined;
  return {
    ...{ top, ports, latches, outside: activity.outside },
    variables: new Map(variables.map((variable) => [variable.path, variable])),
    storage: variables.flatMap((variable) => {
      const accesses = activity.accesses.get(variable);
      if (!accesses) return [];
      return storageOf(
        variable,
        accesses,
        registers.has(variable),
        [latchBits, feedback.latches].flatMap((found) => found.get(variable) ?? []),
        isLoaded?.(variable, top) ?? false,
      );
    }),
    otherState: otherStateOf(
      hierarchy,
      activity,
      new Set([...registers, ...others]),
      latches,
      feedback.loops,
    ),
    usage: new DesignUsage(circuit, ports),
    dependence: () => {
      dependence ??= new Dependence(circuit, hierarchy, activity);
      return dependence;
    },
    influence: () => {
      influence ??= influenceOf(circuit, hierarchy, activity);
      return influence;
    },
    circuit,
  };
}
