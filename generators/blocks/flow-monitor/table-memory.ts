/** The model's copy of the table, read as its format says. */

import { setBits } from "../../../base/math/bits.js";
import { type Layout, LINE_BYTES, SLOTS } from "./layout.js";
import type { Table } from "./table.js";

interface Line {
  readonly intact: boolean;
  /** The slots in which a block ends. */
  readonly ends: readonly number[];
  readonly parities: number;
  readonly rank: number;
}

interface BlockRecord {
  readonly intact: boolean;
  readonly signature: number;
  readonly label: number;
  readonly returnSite: boolean;
  readonly trapEntry: boolean;
}

/** What the table says about one address. */
export interface Slot extends BlockRecord {
  readonly last: boolean;
  readonly parity: number;
}

function split(word: bigint, widths: readonly number[]): { intact: boolean; fields: number[] } {
  let rest = word;
  const fields = widths.map((width) => {
    const value = Number(BigInt.asUintN(width, rest));
    rest >>= BigInt(width);
    return value;
  });
  return { intact: setBits(word).length % 2 === 1, fields };
}

export class TableMemory {
  private readonly words: { lines: bigint[]; records: bigint[] };
  private readonly known = new Map<number, Slot>();

  constructor(
    { lines, records }: Table,
    private readonly layout: Layout,
  ) {
    this.words = { lines: [...lines], records: [...records] };
  }

  store(part: keyof Table, index: number, word: bigint): void {
    const width = part === "lines" ? this.layout.lineWidth : this.layout.recordWidth;
    if (index < this.words[part].length) this.words[part][index] = BigInt.asUintN(width, word);
    this.known.clear();
  }

  /** The line that describes an address. */
  indexOf(pc: number): number | undefined {
    let before = 0;
    for (const { start, end } of this.layout.windows) {
      if (pc >= start && pc < end) return Math.floor((before + pc - start) / LINE_BYTES);
      before += end - start;
    }
    return undefined;
  }

  private line(index: number): Line {
    const { intact, fields } = split(this.words.lines[index], [SLOTS, SLOTS, this.layout.rankBits]);
    return { intact, ends: setBits(BigInt(fields[0])), parities: fields[1], rank: fields[2] };
  }

  private record(index: number): BlockRecord {
    const { width, labelBits } = this.layout;
    const { intact, fields } = split(this.words.records[index] ?? 0n, [width, labelBits, 1, 1]);
    const [signature, label, returnSite, trapEntry] = fields;
    return { intact, signature, label, returnSite: returnSite === 1, trapEntry: trapEntry === 1 };
  }

  /** The cause of an alarm, if the table can say nothing. */
  lookUp(pc: number): Slot | "range" | "table" {
    const known = this.known.get(pc);
    if (known) return known;
    const index = this.indexOf(pc);
    if (index === undefined || pc % 2 === 1) return "range";
    const { intact, ends, parities, rank } = this.line(index);
    if (!intact) return "table";
    const place = (pc % LINE_BYTES) / 2;
    const record = this.record(rank + ends.filter((end) => end < place).length);
    const slot = { ...record, last: ends.includes(place), parity: (parities >> place) & 1 };
    this.known.set(pc, slot);
    return slot;
  }
}
