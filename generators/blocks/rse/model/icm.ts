/** The instruction checker: two caches, and lookups that take two cycles. */

import { type Entry, type Moment, type Routine, Worker } from "./module.js";

interface Lookup {
  readonly tag: number;
  readonly pc: number;
  readonly insn: number;
}

interface Found {
  readonly tag: number;
  readonly verdict?: Entry["verdict"];
  readonly refill?: () => Routine;
  readonly compared?: boolean;
}

export interface IcmMoment extends Moment {
  readonly fetched?: Lookup;
  /** The oldest instruction, if it has no verdict yet. */
  readonly pending?: Lookup;
  leaves(tag: number): boolean;
}

class DirectCache {
  private readonly slots = new Map<number, { key: number; word: number }>();

  constructor(private readonly size: number) {}

  get(key: number): number | undefined {
    const slot = this.slots.get(key % this.size);
    return slot?.key === key ? slot.word : undefined;
  }

  set(key: number, word: number): void {
    this.slots.set(key % this.size, { key, word });
  }

  clear(): void {
    this.slots.clear();
  }
}

export class IcmModel {
  readonly worker = new Worker();
  /** The lookup that ends in this cycle. */
  found?: Found;
  private begun?: Lookup;
  private readonly settings = { start: 0, end: 0, memory: 0 };
  private readonly lines: DirectCache;
  private readonly copies: DirectCache;
  private isStale = true;
  private isSweeping = false;

  constructor(
    private readonly size: number,
    private readonly passive: boolean,
  ) {
    [this.lines, this.copies] = [new DirectCache(size / 2), new DirectCache(size)];
  }

  private *sweep(): Routine {
    this.isSweeping = true;
    this.lines.clear();
    this.copies.clear();
    for (let i = 0; i < this.size; i++) yield;
    this.isSweeping = false;
  }

  private *fetchLine(address: number): Routine {
    yield;
    const { start, end, memory } = this.settings;
    const isCovered = address >= start && address < end;
    this.lines.set(address / 32, isCovered ? yield { address: memory + (address - start) / 8 } : 0);
  }

  private *fetchCopies(first: number): Routine {
    yield;
    const { memory } = this.settings;
    for (let place = first; place < first + 8; place++) {
      this.copies.set(place, yield { address: memory + 4 * place });
    }
  }

  private lookUp({ tag, pc, insn }: Lookup): Found {
    const [line, halfword] = [this.lines.get(pc >>> 5), (pc % 32) >> 1];
    if (line === undefined) return { tag, refill: () => this.fetchLine(pc - (pc % 32)) };
    if (!((line >> halfword) & 1)) return { tag, verdict: "passed" };
    let place = line >>> 16;
    for (let i = 0; i < halfword; i++) place = (place + ((line >> i) & 1)) % 2 ** 16;
    const copy = this.copies.get(place);
    if (copy === undefined) return { tag, refill: () => this.fetchCopies(place - (place % 8)) };
    const differs = copy % 4 === 3 ? copy !== insn : (copy - insn) % 2 ** 16 !== 0;
    return { tag, compared: true, verdict: differs ? "failed" : "passed" };
  }

  tick({ enabled, command, answer, fetched, pending, leaves, note }: IcmMoment): void {
    const { worker, begun, found, isStale, isSweeping } = this;
    const { isIdle } = worker;
    const rests = isIdle && !isStale;
    if (found?.compared) note(found.verdict === "failed" ? "a copy differs" : "a copy matches");
    const isOverdue = pending && pending.tag !== begun?.tag && pending.tag !== found?.tag;
    const next = isOverdue ? (leaves(pending.tag) ? undefined : pending) : fetched;
    this.begun = enabled && rests ? next : undefined;
    this.found = begun && rests && !leaves(begun.tag) ? this.lookUp(begun) : undefined;

    const mayRefill =
      this.passive || (pending && pending.tag === found?.tag && !leaves(pending.tag));
    if (!isIdle) worker.tick(answer);
    else if (isStale) worker.begin(this.sweep());
    else if (found?.refill && mayRefill) worker.begin(found.refill());

    this.isStale = !isSweeping && (command !== undefined || (isStale && !isIdle));
    const { operation, parameter = 0 } = command ?? {};
    if (operation === "start" || operation === "end" || operation === "memory") {
      this.settings[operation] = parameter - (parameter % 32);
    }
  }
}
