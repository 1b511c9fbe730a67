/** What the model of a check module sees and does. */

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
  /** Its place in the output queue. */
  verdict?: "passed" | "failed";
}

export interface Access {
  readonly address: number;
  readonly write?: number;
}

export interface Command {
  readonly operation?: Operation;
  readonly parameter: number;
}

/** One cycle, from a module's side. */
export interface Moment {
  readonly enabled: boolean;
  readonly command?: Command;
  /** The word from memory, in the cycle in which the module's access ends. */
  readonly answer?: number;
  note(event: string): void;
}

/** It yields an access and gets the word, or yields nothing to spend a cycle. */
export type Routine = Generator<Access | undefined, void, number>;

/** Follows one routine at a time. */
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

  tick(answer?: number): void {
    if (!this.access || answer !== undefined) this.resume(answer ?? 0);
  }

  private resume(word: number): void {
    const next = this.routine?.next(word);
    if (next?.done) this.routine = undefined;
    this.access = next?.value
      ? { ...next.value, address: (next.value.address & ~3) >>> 0 }
      : undefined;
  }
}
