/** A queue whose entries take two clocks to reach the head. */
export class Queue<Entry> {
  private entries: { entry: Entry; age: number }[] = [];

  get length(): number {
    return this.entries.length;
  }

  get head(): Entry | undefined {
    return this.entries[0]?.age >= 2 ? this.entries[0].entry : undefined;
  }

  tick(pushed: Entry | undefined, pops: boolean): void {
    if (pops) this.entries.shift();
    if (pushed) this.entries.push({ entry: pushed, age: 0 });
    for (const waiting of this.entries) waiting.age++;
  }

  clear(): void {
    this.entries = [];
  }
}
