/** The dependency tracker. */

import { bitLength } from "../../../../base/math/bits.js";
import type { RseParams } from "../params.js";
import { type Command, type Entry, type Moment, type Routine, Worker } from "./module.js";

interface Page {
  readonly number: number;
  /** A thread's number plus 1; 0 for none; undefined if the page is not tracked. */
  readonly writer?: number;
}

export interface DdtMoment extends Moment {
  /** The oldest instruction, when it is this module's turn. */
  readonly head?: Entry;
}

export class DdtModel {
  readonly worker = new Worker();
  /** The page to be saved. */
  asked?: Page;
  /** The newest first. */
  private pages: Page[] = [];
  private readonly settings = { start: 0, end: 0, table: 0 };
  private thread = 0;
  private readonly sources: Set<number>[];
  private note: Moment["note"] = () => {};

  constructor(private readonly params: Pick<RseParams, "threads" | "pageSize" | "pages">) {
    this.sources = Array.from({ length: params.threads }, () => new Set());
  }

  get reply(): number {
    if (this.asked) return (this.asked.number * this.params.pageSize) / 2 + 1;
    return [...this.sources[this.thread]].reduce((sum, source) => sum + (2 << source), 0);
  }

  isBusy(command?: Command): boolean {
    return !this.worker.isIdle || (command?.operation === "grant" && this.asked !== undefined);
  }

  refuses({ command, answer = 0 }: Pick<Moment, "command" | "answer">): boolean {
    const { threads } = this.params;
    const reads = this.worker.access?.write === undefined;
    return (
      (command?.operation === "thread" && command.parameter >= threads) ||
      (reads && answer > threads)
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
  }: Omit<DdtMoment, "note">): "ready" | "waits" | "misses" | "asks" {
    if (!enabled || !head || !(head.load || head.store)) return "ready";
    if (command || !this.worker.isIdle) return "waits";
    const page = this.pageOf(head);
    if (!page) return "misses";
    return head.store && page.writer !== undefined && page.writer !== this.thread + 1
      ? "asks"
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

  private *handOver(page: Page): Routine {
    this.depend(page);
    this.note("a page is granted");
    yield { address: this.addressOf(page.number), write: this.thread + 1 };
  }

  private depend({ writer = 0 }: Page): void {
    if (writer === 0 || writer === this.thread + 1 || writer > this.params.threads) return;
    this.sources[this.thread].add(writer - 1);
    this.note("a thread depends on another");
  }

  private obey({ operation, parameter }: Command): void {
    if (operation === "start" || operation === "end")
      this.settings[operation] = this.pageAt(parameter);
    if (operation === "table") this.settings.table = parameter;
    if (operation === "grant" && this.asked) this.worker.begin(this.handOver(this.asked));
    if (operation !== "thread") this.pages = [];
    else if (parameter < this.params.threads) this.thread = parameter;
    for (const [thread, row] of operation === "forget" ? this.sources.entries() : []) {
      for (const source of row)
        if ((parameter >>> thread) & 1 || (parameter >>> source) & 1) row.delete(source);
    }
    this.asked = undefined;
  }

  tick(moment: DdtMoment, commits: boolean): void {
    const { enabled, command, answer, head, note } = moment;
    this.note = note;
    const state = this.stateOf(moment);
    const page = enabled && head && (head.load || head.store) ? this.pageOf(head) : undefined;
    this.worker.tick(answer);
    if (head && state === "misses") this.worker.begin(this.fetch(this.pageAt(head.result)));
    if (state === "asks") this.asked ??= page;
    if (page && commits) {
      this.depend(page);
      this.pages = [page, ...this.pages.filter((other) => other !== page)];
    }
    if (command) this.obey(command);
    if (!enabled) [this.pages, this.asked] = [[], undefined];
  }
}
