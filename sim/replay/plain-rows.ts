/** Reads the usual row, which is only hexadecimal numbers and delimiters, straight from its bytes. */

import { emptyRetirement, FIELD_NAMES, type Retirement } from "../../firmware/retirement.js";
import { LINE_FEED, RETURN } from "./trace-bytes.js";
import { type Columns, limitOf } from "./trace-rows.js";

const [SPACE, ZERO, LETTER_X, LOWER_CASE] = [0x20, 0x30, 0x78, 0x20];

/** The value of each byte that is a hexadecimal digit, and -1 for the others. */
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);

/** After the fields' places among the values come those of `valid` and of any other column. */
const [VALID, OTHER] = [FIELD_NAMES.length, FIELD_NAMES.length + 1];

export class PlainRows {
  private readonly values = new Float64Array(OTHER + 1);
  /** For each column, its place among the values, and the bound on its value. */
  private readonly places: Uint8Array;
  private readonly limits: Float64Array;
  private readonly delimiter: number;

  /** With `reusesRows`: the row for each place in a batch. */
  private readonly pool: Retirement[] = [];

  constructor(
    { count, fields, valid, delimiter }: Columns,
    private readonly reusesRows: boolean,
  ) {
    this.places = new Uint8Array(count).fill(OTHER);
    this.limits = new Float64Array(count).fill(2 ** 64);
    for (const [name, column] of fields) {
      this.places[column] = FIELD_NAMES.indexOf(name);
      this.limits[column] = limitOf(name);
    }
    if (valid >= 0) [this.places[valid], this.limits[valid]] = [VALID, limitOf("valid")];
    this.values[VALID] = 1;
    this.delimiter = delimiter.charCodeAt(0);
  }

  /**
   * Reads the line at `start`, and adds its retirement to `rows`. Returns where the line ends, or -1
   * if it has any other form, right or wrong.
   */
  read(bytes: Uint8Array, start: number, rows: Retirement[]): number {
    const { values, places, limits, delimiter } = this;
    let at = start;
    for (let column = 0; column < places.length; column++) {
      if (column > 0 && bytes[at++] !== delimiter) return -1;
      while (bytes[at] === SPACE) at++;
      if (bytes[at] === ZERO && (bytes[at + 1] | LOWER_CASE) === LETTER_X) at += 2;
      const first = at;
      let value = 0;
      for (let digit = DIGITS[bytes[at]]; digit >= 0; digit = DIGITS[bytes[++at]])
        value = value * 16 + digit;
      if (at === first || at > first + 32 || value >= limits[column]) return -1;
      values[places[column]] = value;
    }
    if (bytes[at] !== LINE_FEED && bytes[at] !== RETURN) return -1;
    if (values[VALID] === 1) rows.push(filled(this.rowFor(rows.length), values));
    return at;
  }

  private rowFor(place: number): Retirement {
    if (!this.reusesRows) return emptyRetirement();
    while (this.pool.length <= place) this.pool.push(emptyRetirement());
    return this.pool[place];
  }
}

/** The values are in the order of `FIELD_NAMES`. Named fields are several times faster than a loop. */
function filled(row: Retirement, values: Float64Array): Retirement {
  row.order = values[0];
  row.pc_rdata = values[1];
  row.pc_wdata = values[2];
  row.insn = values[3];
  row.trap = values[4] | 0;
  row.intr = values[5] | 0;
  row.rs1_addr = values[6] | 0;
  row.rs1_rdata = values[7];
  row.rs2_addr = values[8] | 0;
  row.rs2_rdata = values[9];
  row.rd_addr = values[10] | 0;
  row.rd_wdata = values[11];
  row.mem_addr = values[12];
  row.mem_rmask = values[13] | 0;
  row.mem_wmask = values[14] | 0;
  row.mem_rdata = values[15];
  row.mem_wdata = values[16];
  return row;
}
