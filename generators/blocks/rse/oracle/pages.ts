/** Who wrote each page and who depends on whom, from the committed instructions alone. It has no cache. */

import type { Instruction } from "./program.js";

const [START, END, TABLE, THREAD, GRANT, FORGET] = [2, 3, 4, 5, 6, 7];

type Access = NonNullable<Instruction["access"]>;

export class Pages {
  /** The pages of the stores that have waited since the last command. */
  readonly wanted = new Set<number>();
  private start = 0;
  private end = 0;
  private table = 0;
  private thread = 0;
  /** The table's words by address: as first seen on the bus, and then as GRANT must leave them. */
  private readonly words = new Map<number, number>();
  private edges: { readonly user: number; readonly writer: number }[] = [];
  /** The page that software was told to save. */
  private saved?: number;

  constructor(
    private readonly threads: number,
    private readonly pageSize: number,
  ) {}

  private pageOf(address: number): number {
    return Math.floor(address / this.pageSize);
  }

  private wordOf(page: number): number | undefined {
    return page >= this.start && page < this.end ? this.table + 4 * (page - this.start) : undefined;
  }

  /** Returns whether the word is in the table and names no thread. */
  sawRead(address: number, word: number): boolean {
    if (address < this.table || address >= this.table + 4 * (this.end - this.start)) return false;
    if (!this.words.has(address)) this.words.set(address, word);
    return word > this.threads;
  }

  /** Whether this is a store to a tracked page that the thread does not own. */
  needsSaving({ address, stores }: Access): boolean {
    const at = this.wordOf(this.pageOf(address));
    return stores && at !== undefined && this.words.get(at) !== this.thread + 1;
  }

  waits(access: Access): void {
    if (this.needsSaving(access)) this.wanted.add(this.pageOf(access.address));
  }

  commits({ address }: Access): void {
    const writer = (this.words.get(this.wordOf(this.pageOf(address)) ?? -1) ?? 0) - 1;
    if (writer >= 0 && writer < this.threads && writer !== this.thread)
      this.edges.push({ user: this.thread, writer });
  }

  withdraw(): void {
    this.wanted.clear();
    this.saved = undefined;
  }

  /** The status words that a READ may store, if it is taken now. */
  statuses(): number[] {
    const own = this.edges.filter(({ user }) => user === this.thread);
    const dependencies = own.reduce((mask, { writer }) => mask | (4 << writer), 1);
    if (this.saved !== undefined) return [this.saved * this.pageSize + 3];
    return [dependencies, ...[...this.wanted].map((page) => page * this.pageSize + 3)];
  }

  sawStatus(word: number): void {
    const page = this.pageOf(word);
    if (word & 2 && this.wanted.has(page)) this.saved = page;
  }

  /** Returns whether the command is to be refused, and the write to the table that it calls for. */
  command(operation: number, parameter: number): { isRefused: boolean; write?: [number, number] } {
    const { saved, thread } = this;
    this.withdraw();
    if (operation === START) this.start = this.pageOf(parameter);
    if (operation === END) this.end = this.pageOf(parameter);
    if (operation === TABLE) this.table = parameter - (parameter % 4);
    if (operation === THREAD && parameter >= this.threads) return { isRefused: true };
    if (operation === THREAD) this.thread = parameter;
    if (operation === FORGET) {
      const isKept = (one: number): boolean => ((parameter >>> one) & 1) === 0;
      this.edges = this.edges.filter(({ user, writer }) => isKept(user) && isKept(writer));
    }
    const at = operation === GRANT && saved !== undefined ? this.wordOf(saved) : undefined;
    if (saved === undefined || at === undefined) return { isRefused: false };
    this.commits({ address: saved * this.pageSize, stores: true });
    this.words.set(at, thread + 1);
    return { isRefused: false, write: [at, thread + 1] };
  }
}
