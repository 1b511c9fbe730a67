/** How a design uses its inputs: which are clocks, on which edges, and at what level one resets. */

import type { ClockUse, Edge, Level, ResetUse, Usage } from "../clocking.js";
import { isNamedClock, statedLevel } from "../port-names.js";
import { isReference, type Node } from "../tree/node.js";
import { isShape } from "../tree/types.js";
import type { Process } from "./accesses.js";
import type { Scope, Variable } from "./hierarchy.js";
import { type Circuit, Propagation } from "./propagation.js";
import { exactly, type Ternary, truthOf } from "./ternary.js";

/** The most clocks through which a reset is followed, as through a synchroniser. */
const MOST_STAGES = 6;
/** One level is the reset's if it forces this many times as many registers as the other. */
const CLEAR_MAJORITY = 4;
const LEVELS: readonly Level[] = ["low", "high"];

/** An item of a sensitivity list. */
export interface Trigger {
  readonly signal: Node;
  readonly scope: Scope;
  readonly edges: readonly Edge[];
  readonly isReset: boolean;
}

function namesIn(node: Node): string[] {
  if (node.kind === "sentree") return [];
  return isReference(node) ? [node.name] : node.children.flatMap(namesIn);
}

/** Of several edges, the asynchronous resets are those that the block also tests. */
export function triggersOf({ node, scope, edges }: Process): Trigger[] {
  const read = new Set(edges.length > 1 ? namesIn(node) : []);
  const tested = edges.map((item) => namesIn(item).some((name) => read.has(name)));
  return edges.map(({ attributes: { edgeType = "" }, children: [signal] }, i) => ({
    ...{ signal, scope, isReset: tested[i] && (i > 0 || tested.includes(false)) },
    edges: [
      ...(/POS|BOTH/.test(edgeType) ? ["rising" as const] : []),
      ...(/NEG|BOTH/.test(edgeType) ? ["falling" as const] : []),
    ],
  }));
}

/** The outermost variable that is wired straight to this one. */
export function sourceOf(variable?: Variable): Variable | undefined {
  return variable?.source ? sourceOf(variable.source) : variable;
}

/** What a trigger's signal is while one input is low, and while it is high. */
interface Control {
  readonly input: Variable;
  readonly values: readonly (boolean | undefined)[];
}

function isFull({ values: [low, high] }: Control): boolean {
  return low !== undefined && high !== undefined;
}

/** It grows whenever another bit becomes known. */
function knownBits(state: ReadonlyMap<Variable, Ternary>): bigint {
  return [...state.values()].reduce((sum, { known }) => sum + known, 0n);
}

function opposite(edge: Edge): Edge {
  return edge === "rising" ? "falling" : "rising";
}

export class DesignUsage implements Usage {
  readonly clocks: readonly ClockUse[];
  private readonly inputs: readonly Variable[];
  private readonly triggers: readonly (Trigger & { readonly controls: readonly Control[] })[];
  private readonly levels = new Map<string, Level | undefined>();
  private readonly held = new Map<Variable, Propagation[]>();

  constructor(
    private readonly circuit: Circuit,
    ports: readonly Variable[],
  ) {
    this.inputs = ports.filter(
      ({ direction, type }) =>
        direction === "input" && isShape(type) && type.width === 1 && type.dimensions.length === 0,
    );
    const known = new Map<Variable | Node, Control[]>();
    this.triggers = circuit.processes.flatMap(triggersOf).map((trigger) => {
      const source =
        isReference(trigger.signal) && sourceOf(trigger.scope.variable(trigger.signal));
      const controls =
        (source && known.get(source)) || this.controlsOf(trigger, source || undefined);
      if (source) known.set(source, controls);
      return { ...trigger, controls };
    });
    this.clocks = this.findClocks();
  }

  private controlsOf({ signal, scope }: Trigger, source?: Variable): Control[] {
    if (source && this.inputs.includes(source)) return [{ input: source, values: [false, true] }];
    return this.inputs.flatMap((input) => {
      const both =
        this.held.get(input) ??
        [false, true].map(
          (high) => new Propagation(this.circuit, new Map([[input, exactly(high)]])),
        );
      this.held.set(input, both);
      const values = both.map((one) => truthOf(one.interpreter().evaluate(signal, scope), 1));
      return values[0] === values[1] ? [] : { input, values };
    });
  }

  /** Both inputs of a clock gate can stop it. The clock is the one that is a clock elsewhere, or by its name. */
  private findClocks(): ClockUse[] {
    const uses = this.triggers
      .filter(({ isReset }) => !isReset)
      .flatMap(({ controls, edges }) => controls.map((control) => ({ control, edges })));
    const direct = new Set(uses.flatMap(({ control }) => (isFull(control) ? control.input : [])));
    return this.inputs.flatMap((input) => {
      if (!direct.has(input) && !isNamedClock(input.name)) return [];
      const edges = uses.flatMap(
        ({
          control: {
            input: other,
            values: [low, high],
          },
          edges,
        }) => {
          const isInverted = low === true || high === false;
          return other === input ? edges.map((edge) => (isInverted ? opposite(edge) : edge)) : [];
        },
      );
      return edges.length > 0 ? { port: input.name, edges: [...new Set(edges)].sort() } : [];
    });
  }

  /** The levels at which this input asserts an asynchronous reset. */
  private asynchronousLevels(port: string): Level[] {
    const levels = this.triggers.flatMap(({ isReset, controls, edges }) => {
      const values = controls.find(({ input }) => isReset && input.name === port)?.values ?? [];
      return LEVELS.filter((_, i) => values[i] === edges.includes("rising"));
    });
    return [...new Set(levels)];
  }

  get asynchronousResets(): string[] {
    return this.inputs
      .map(({ name }) => name)
      .filter((name) => this.asynchronousLevels(name).length > 0);
  }

  /** The registers that a clock edge gives a known value, if these values hold before it. */
  private afterEdge(before: ReadonlyMap<Variable, Ternary>): Map<Variable, Ternary> {
    const propagation = new Propagation(this.circuit, before);
    const after = new Map(before);
    for (const { node, scope } of this.circuit.processes) {
      for (const [variable, words] of propagation.interpreter().run(node, scope).writes.changes) {
        const [written] = [...words.values()].filter(({ value }) => value.known !== 0n);
        if (written && !variable.declaredIn) after.set(variable, written.value);
      }
    }
    return after;
  }

  /** A synchronous reset forces registers to constants at one level, and leaves them free at the other. */
  private synchronousLevel(input: Variable): Level | undefined {
    let states = [false, true].map((high) => new Map([[input, exactly(high)]]));
    let forced = [0, 0];
    for (let stage = 0; stage < MOST_STAGES; stage++) {
      const before = states.map(knownBits);
      states = states.map((state) => this.afterEdge(state));
      forced = states.map((state, i) => {
        const other = states[1 - i];
        return [...state].filter(([v, { known }]) => known & ~(other.get(v)?.known ?? 0n)).length;
      });
      if (states.every((state, i) => knownBits(state) === before[i])) break;
    }
    const [low, high] = forced;
    const level = LEVELS.find(
      (_, i) => forced[i] > 0 && forced[i] >= CLEAR_MAJORITY * forced[1 - i],
    );
    const isDisputed = low > 0 && high > 0 && (statedLevel(input.name) ?? level) !== level;
    return isDisputed ? undefined : level;
  }

  resetUse(port: string): ResetUse | undefined {
    const levels = this.asynchronousLevels(port);
    if (levels.length > 0)
      return levels.length === 1 ? { level: levels[0], asynchronous: true } : undefined;
    const input = this.inputs.find(({ name }) => name === port);
    if (input && !this.levels.has(port)) this.levels.set(port, this.synchronousLevel(input));
    const level = this.levels.get(port);
    return level && { level, asynchronous: false };
  }
}
