/** A machine's steps side by side, as one graph. Only the logic that a question needs is copied. */

import { FALSE, inDependencyOrder, type Literal, Logic, nodeOf, TRUE } from "./logic.js";
import type { Machine } from "./machine.js";
import { type Memory, UnrolledMemory } from "./memories.js";

/** A node of the machine in one step, as a single number. */
const STEP_SPAN = 2 ** 30;

export class Unrolling {
  readonly logic = new Logic();
  private readonly copies = new Map<number, Literal>();
  private readonly memories = new Map<Memory, UnrolledMemory>();

  /** From "power-up", step 0 is a reset with an edge of every clock. */
  constructor(
    private readonly machine: Machine,
    private readonly start: "power-up" | "any state",
  ) {
    if (start === "any state") return;
    for (const literal of [machine.inReset, ...machine.edges.values()])
      if (literal !== TRUE) this.copies.set(nodeOf(literal), TRUE ^ (literal & 1));
  }

  at(step: number, literal: Literal): Literal {
    inDependencyOrder(
      step * STEP_SPAN + nodeOf(literal),
      (key) => key % STEP_SPAN === 0 || this.copies.has(key),
      (key) => this.operandsOf(key).map(([when, one]) => when * STEP_SPAN + nodeOf(one)),
      (key) => this.copies.set(key, this.copy(key)),
    );
    return this.copyOf(step, literal);
  }

  private copyOf(step: number, literal: Literal): Literal {
    return (this.copies.get(step * STEP_SPAN + nodeOf(literal)) ?? FALSE) ^ (literal & 1);
  }

  private operandsOf(key: number): [step: number, literal: Literal][] {
    const [step, node] = [Math.floor(key / STEP_SPAN), key % STEP_SPAN];
    const read = this.machine.memories.readOf(node);
    if (read) return read.address.map((literal) => [step, literal]);
    const gate = this.machine.logic.gates[node];
    if (gate)
      return [
        [step, gate[1]],
        [step, gate[2]],
      ];
    const register = this.machine.registers.get(node);
    return register && step > 0 ? [[step - 1, register.next()]] : [];
  }

  private unrolled(memory: Memory): UnrolledMemory {
    const unrolled =
      this.memories.get(memory) ??
      new UnrolledMemory(memory, this.logic, this.at.bind(this), this.start === "power-up");
    this.memories.set(memory, unrolled);
    return unrolled;
  }

  private copy(key: number): Literal {
    const node = key % STEP_SPAN;
    const operands = this.operandsOf(key).map(([step, literal]) => this.copyOf(step, literal));
    const read = this.machine.memories.readOf(node);
    if (read) {
      const step = Math.floor(key / STEP_SPAN);
      return this.unrolled(read.memory).read(step, operands, read.bit) ^ (read.literal & 1);
    }
    const [a, b] = operands;
    const gate = this.machine.logic.gates[node];
    if (gate) return this.logic[gate[0]](a, b);
    const initial =
      this.start === "power-up" ? this.machine.registers.get(node)?.initial : undefined;
    return a ?? initial ?? this.logic.variable();
  }
}
