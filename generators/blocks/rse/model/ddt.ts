/** The dependency tracker. */

import { bitLength } from "../../../../base/math/bits.js";
import type { RseParams } from "../params.js";
import { type Command, type Entry, type ModuleCycle, type Routine, Worker } from "./module.js";

interface Page {
  readonly number: number;
  /** A thread's number plus 1; 0 for none; undefined if the page is not tracked. */
  readonly writer?: number;
}

export interface DdtCycle extends ModuleCycle {
  /** The oldest instruction, once this module may inspect it. */
  readonly head?: Entry;
  readonly isHeadSquashed?: boolean;
  /** A READ takes the reply in this cycle. */
  readonly isRead?: boolean;
}

export class DdtModel {
  readonly worker = new Worker();
  /** The page that software must save. */
  saveRequest?: Page;
  /** The latest request that software has read. */
  private readRequest?: Page;
  /** The cached pages, the most recently used first. */
  private pages: Page[] = [];
  private readonly settings = { start: 0, end: 0, table: 0 };
  private thread = 0;
  /** For each thread, the threads that it depends on. */
  private readonly dependencies: Set<number>[];
  private note: ModuleCycle["note"] = () => {};

  constructor(private readonly params: Pick<RseParams, "threads" | "pageSize" | "pages">) {
    this.dependencies = Array.from({ length: params.threads }, () => new Set());
  }

  get reply(): number {
    if (this.saveRequest) return (this.saveRequest.number * this.params.pageSize) / 2 + 1;
    return [...this.dependencies[this.thread]].reduce((sum, source) => sum + (2 << source), 0);
  }

  isBusy(command?: Command): boolean {
    return (
      !this.worker.isIdle || (command?.operation === "grant" && this.saveRequest !== undefined)
    );
  }

  refuses({ command, response = 0 }: Pick<ModuleCycle, "command" | "response">): boolean {
    const { threads } = this.params;
    const reads = this.worker.access?.write === undefined;
    return (
      (command?.operation === "thread" && command.parameter >= threads) ||
      (reads && response > threads)
    );
  }

  private pageAt(address: number): number {
    return Math.floor(address / this.params.pageSize);
  }

  private pageOf({ result }: Entry): Page | undefined {
    return this.pages.find(({ number }) => number === this.pageAt(result));
  }

  stateOf({
    enabled,
    command,
    head,
  }: Omit<DdtCycle, "note">): "ready" | "waits" | "misses" | "needs grant" {
    if (!enabled || !head || !(head.load || head.store)) return "ready";
    if (command || !this.worker.isIdle) return "waits";
    const page = this.pageOf(head);
    if (!page) return "misses";
    return head.store && page.writer !== undefined && page.writer !== this.thread + 1
      ? "needs grant"
      : "ready";
  }

  private addressOf(page: number): number {
    return this.settings.table + 4 * (page - this.settings.start);
  }

  private *fetch(number: number): Routine {
    yield;
    const isTracked = number >= this.settings.start && number < this.settings.end;
    const writer = isTracked
      ? (yield { address: this.addressOf(number) }) % 2 ** bitLength(this.params.threads)
      : undefined;
    if (this.pages.length === this.params.pages) this.note("a page is evicted");
    this.pages = [{ number, writer }, ...this.pages].slice(0, this.params.pages);
  }

  private *grant(page: Page): Routine {
    this.depend(page);
    this.note("a page is granted");
    yield { address: this.addressOf(page.number), write: this.thread + 1 };
  }

  private depend({ writer = 0 }: Page): void {
    if (writer === 0 || writer === this.thread + 1 || writer > this.params.threads) return;
    this.dependencies[this.thread].add(writer - 1);
    this.note("a thread depends on another");
  }

  private execute({ operation, parameter }: Command): void {
    if (operation === "start" || operation === "end")
      this.settings[operation] = this.pageAt(parameter);
    if (operation === "table") this.settings.table = parameter;
    if (operation === "grant" && this.saveRequest) this.worker.begin(this.grant(this.saveRequest));
    if (operation !== "thread") this.pages = [];
    else if (parameter < this.params.threads) this.thread = parameter;
    for (const [thread, row] of operation === "forget" ? this.dependencies.entries() : []) {
      for (const source of row)
        if ((parameter >>> thread) & 1 || (parameter >>> source) & 1) row.delete(source);
    }
    this.saveRequest = undefined;
  }

  tick(cycle: DdtCycle, commits: boolean): void {
    const { enabled, command, response, head, note } = cycle;
    this.note = note;
    const state = this.stateOf(cycle);
    const page = enabled && head && (head.load || head.store) ? this.pageOf(head) : undefined;
    this.worker.tick(response);
    if (head && state === "misses") this.worker.begin(this.fetch(this.pageAt(head.result)));
    if (cycle.isRead) this.readRequest = this.saveRequest;
    const isBeingSaved = this.saveRequest !== undefined && this.saveRequest === this.readRequest;
    if (page && state === "needs grant" && cycle.isHeadSquashed)
      note("a store is squashed as it begins to wait");
    else if (page && state === "needs grant" && !isBeingSaved) {
      if (this.saveRequest && this.saveRequest.number !== page.number)
        note("a squashed store's request is replaced");
      this.saveRequest = { ...page };
    }
    if (page && commits) {
      this.depend(page);
      this.pages = [page, ...this.pages.filter((other) => other !== page)];
    }
    if (command) this.execute(command);
    if (!enabled) [this.pages, this.saveRequest] = [[], undefined];
  }
}
