/** The instruction checker: two caches, and lookups that take two cycles. */

import { type Entry, type ModuleCycle, type Routine, Worker } from "./module.js";

interface Lookup {
  readonly tag: number;
  readonly pc: number;
  readonly insn: number;
}

/** A lookup ends with a verdict if it hits, and with the refill that it needs if it misses. */
interface LookupResult {
  readonly tag: number;
  readonly verdict?: Entry["verdict"];
  readonly refill?: () => Routine;
  readonly compared?: boolean;
}

export interface IcmCycle extends ModuleCycle {
  readonly fetched?: Lookup;
  /** The oldest instruction, if it has no verdict yet. */
  readonly pending?: Lookup;
  /** Whether that instruction commits or is squashed in this cycle. */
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
  finishing?: LookupResult;
  /** Whether a refill wrote a cache entry in the last cycle. */
  hasRefilled = false;
  /** The lookup that began in the previous cycle. */
  private started?: Lookup;
  private readonly settings = { start: 0, end: 0, memory: 0 };
  private readonly directory: DirectCache;
  private readonly copies: DirectCache;
  private flushPending = true;
  private isFlushing = false;

  constructor(
    private readonly size: number,
    private readonly passive: boolean,
  ) {
    [this.directory, this.copies] = [new DirectCache(size / 2), new DirectCache(size)];
  }

  private *flush(): Routine {
    this.isFlushing = true;
    this.directory.clear();
    this.copies.clear();
    for (let i = 0; i < this.size; i++) yield;
    this.isFlushing = false;
  }

  private *fetchLine(address: number): Routine {
    yield;
    const { start, end, memory } = this.settings;
    const isCovered = address >= start && address < end;
    this.directory.set(
      address / 32,
      isCovered ? yield { address: memory + (address - start) / 8 } : 0,
    );
    this.hasRefilled = true;
  }

  private *fetchCopies(first: number): Routine {
    yield;
    const { memory } = this.settings;
    for (let index = first; index < first + 8; index++) {
      this.copies.set(index, yield { address: memory + 4 * index });
      this.hasRefilled = true;
    }
  }

  private lookUp({ tag, pc, insn }: Lookup): LookupResult {
    const [line, halfword] = [this.directory.get(pc >>> 5), (pc % 32) >> 1];
    if (line === undefined) return { tag, refill: () => this.fetchLine(pc - (pc % 32)) };
    if (!((line >> halfword) & 1)) return { tag, verdict: "passed" };
    let index = line >>> 16;
    for (let i = 0; i < halfword; i++) index = (index + ((line >> i) & 1)) % 2 ** 16;
    const copy = this.copies.get(index);
    if (copy === undefined) return { tag, refill: () => this.fetchCopies(index - (index % 8)) };
    const differs = copy % 4 === 3 ? copy !== insn : (copy - insn) % 2 ** 16 !== 0;
    const failure = (copy ^ insn) >>> 0 === 2 ** 31 ? "differs in bit 31" : "corrupted";
    return { tag, compared: true, verdict: differs ? failure : "passed" };
  }

  tick({ enabled, command, response, fetched, pending, leaves, note }: IcmCycle): void {
    const { worker, started, finishing, flushPending, isFlushing } = this;
    const { isIdle } = worker;
    const cachesUsable = isIdle && !flushPending;
    if (finishing?.compared)
      note(finishing.verdict === "passed" ? "a copy matches" : "a copy differs");
    const needsRepeat = pending && pending.tag !== started?.tag && pending.tag !== finishing?.tag;
    const repeatsHead = needsRepeat && !(this.passive && fetched);
    if (needsRepeat && !repeatsHead && enabled && cachesUsable)
      note("a new instruction is looked up before a repeat");
    const next = repeatsHead ? (leaves(pending.tag) ? undefined : pending) : fetched;
    this.started = enabled && cachesUsable ? next : undefined;
    this.finishing =
      started && cachesUsable && !leaves(started.tag) ? this.lookUp(started) : undefined;

    const mayRefill =
      this.passive || (pending && pending.tag === finishing?.tag && !leaves(pending.tag));
    this.hasRefilled = false;
    if (!isIdle) worker.tick(response);
    else if (flushPending) worker.begin(this.flush());
    else if (finishing?.refill && mayRefill) worker.begin(finishing.refill());

    this.flushPending = !isFlushing && (command !== undefined || (flushPending && !isIdle));
    const { operation, parameter = 0 } = command ?? {};
    if (operation === "start" || operation === "end" || operation === "memory") {
      this.settings[operation] = parameter - (parameter % 32);
    }
  }
}
