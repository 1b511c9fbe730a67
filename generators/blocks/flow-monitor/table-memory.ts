/** The model's copy of the table. It decodes the stored words, by the format in table.ts. */

import { setBits } from "../../../base/math/bits.js";
import { type Layout, LINE_BYTES, SLOTS } from "./layout.js";
import type { Table } from "./table.js";

interface Line {
  readonly parityOk: boolean;
  /** The slots in which a block ends. */
  readonly ends: readonly number[];
  readonly parities: number;
  readonly blocksBefore: number;
}

interface BlockRecord {
  readonly parityOk: boolean;
  readonly signature: number;
  readonly label: number;
  readonly returnSite: boolean;
  readonly trapEntry: boolean;
}

/** The table's entry for one address. */
export interface Slot extends BlockRecord {
  readonly endsBlock: boolean;
  readonly parity: number;
}

function split(word: bigint, widths: readonly number[]): { parityOk: boolean; fields: number[] } {
  let rest = word;
  const fields = widths.map((width) => {
    const value = Number(BigInt.asUintN(width, rest));
    rest >>= BigInt(width);
    return value;
  });
  return { parityOk: setBits(word).length % 2 === 1, fields };
}

export class TableMemory {
  private readonly words: { lines: bigint[]; records: bigint[] };
  private readonly cached = new Map<number, Slot>();

  constructor(
    { lines, records }: Table,
    private readonly layout: Layout,
  ) {
    this.words = { lines: [...lines], records: [...records] };
  }

  store(part: keyof Table, index: number, word: bigint): void {
    const width = part === "lines" ? this.layout.lineWidth : this.layout.recordWidth;
    if (index < this.words[part].length) this.words[part][index] = BigInt.asUintN(width, word);
    this.cached.clear();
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
    const { parityOk, fields } = split(this.words.lines[index], [
      SLOTS,
      SLOTS,
      this.layout.rankBits,
    ]);
    return {
      parityOk,
      ends: setBits(BigInt(fields[0])),
      parities: fields[1],
      blocksBefore: fields[2],
    };
  }

  private record(index: number): BlockRecord {
    const { width, labelBits } = this.layout;
    const { parityOk, fields } = split(this.words.records[index] ?? 0n, [width, labelBits, 1, 1]);
    const [signature, label, returnSite, trapEntry] = fields;
    return { parityOk, signature, label, returnSite: returnSite === 1, trapEntry: trapEntry === 1 };
  }

  /** The entry for `pc`, or the alarm's cause if `pc` is out of range or its line is corrupt. */
  lookUp(pc: number): Slot | "range" | "table" {
    // A signed key is a small integer, which is much faster to look up.
    const cached = this.cached.get(pc | 0);
    if (cached) return cached;
    const index = this.indexOf(pc);
    if (index === undefined || pc % 2 === 1) return "range";
    const { parityOk, ends, parities, blocksBefore } = this.line(index);
    if (!parityOk) return "table";
    const position = (pc % LINE_BYTES) / 2;
    const record = this.record(blocksBefore + ends.filter((end) => end < position).length);
    // A spread would give each slot a shape of its own, and so make every use of a slot slow.
    const slot = {
      parityOk: record.parityOk,
      signature: record.signature,
      label: record.label,
      returnSite: record.returnSite,
      trapEntry: record.trapEntry,
      endsBlock: ends.includes(position),
      parity: (parities >> position) & 1,
    };
    this.cached.set(pc | 0, slot);
    return slot;
  }
}
