/** Sets of indices, stored as ranges of consecutive ones. */

export type Range = readonly [start: number, end: number];

export function sizeOf(ranges: readonly Range[]): number {
  return ranges.reduce((sum, [start, end]) => sum + end - start, 0);
}

export function* indicesIn(ranges: readonly Range[]): Generator<number> {
  for (const [start, end] of ranges) for (let index = start; index < end; index++) yield index;
}

/** The indices below `count` for which `has` is false. */
export function missingIn(count: number, has: (index: number) => boolean): Range[] {
  const ranges: [number, number][] = [];
  for (let index = 0; index < count; index++) {
    if (has(index)) continue;
    const last = ranges.at(-1);
    if (last?.[1] === index) last[1]++;
    else ranges.push([index, index + 1]);
  }
  return ranges;
}

/** At most `count` shards, of about equal size, and none empty. */
export function shardsOf(ranges: readonly Range[], count: number): Range[][] {
  const size = Math.ceil(sizeOf(ranges) / count);
  const shards: Range[][] = [];
  let room = 0;
  for (const [start, end] of ranges) {
    for (let from = start; from < end; ) {
      if (room === 0) shards.push([]);
      room ||= size;
      const taken = Math.min(room, end - from);
      shards[shards.length - 1].push([from, from + taken]);
      [from, room] = [from + taken, room - taken];
    }
  }
  return shards;
}
