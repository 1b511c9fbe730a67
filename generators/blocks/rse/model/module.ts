/** What the models of the check modules have in common. */

import type { Check, Operation } from "../check.js";

/** An instruction in the queues. */
export interface Entry {
  present: boolean;
  check?: Check;
  pc: number;
  insn: number;
  operand: number;
  result: number;
  load: boolean;
  store: boolean;
  loaded: boolean;
  data: number;
  /** The instruction's entry in the output queue. A TEST's copy differs from it in bit 31. */
  verdict?: "passed" | "corrupted" | "differs in bit 31";
}

/** A memory access at a byte address. It is a read unless `write` holds a word. */
export interface Access {
  readonly address: number;
  readonly write?: number;
}

export interface Command {
  readonly operation?: Operation;
  readonly parameter: number;
}

/** A check module's inputs in one cycle. */
export interface ModuleCycle {
  readonly enabled: boolean;
  readonly command?: Command;
  /** The word from memory, in the cycle in which the module's access ends. */
  readonly response?: number;
  /** Records that a situation has occurred, for coverage. */
  note(event: string): void;
}

/** A job of several cycles. It yields an access to get its response, or nothing to spend a cycle. */
export type Routine = Generator<Access | undefined, void, number>;

/** Runs one routine at a time, and holds each access until memory responds. */
export class Worker {
  access?: Access;
  private routine?: Routine;

  get isIdle(): boolean {
    return this.routine === undefined;
  }

  begin(routine: Routine): void {
    this.routine = routine;
    this.resume(0);
  }

  tick(response?: number): void {
    if (!this.access || response !== undefined) this.resume(response ?? 0);
  }

  private resume(word: number): void {
    const next = this.routine?.next(word);
    if (next?.done) this.routine = undefined;
    this.access = next?.value
      ? { ...next.value, address: (next.value.address & ~3) >>> 0 }
      : undefined;
  }
}
