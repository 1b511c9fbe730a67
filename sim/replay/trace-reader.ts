/** Goes through a trace's lines: comments, the header, and then the rows. */

import { InputError } from "../../base/errors.js";
import { FIELD_NAMES, type FieldName, type Retirement } from "../../firmware/retirement.js";
import { PlainRows } from "./plain-rows.js";
import { LINE_FEED, LONGEST_ROW, RETURN } from "./trace-bytes.js";
import {
  type Columns,
  cellsIn,
  columnsOf,
  delimiterOf,
  isHeader,
  isUnknown,
  type Judged,
  retirementOf,
} from "./trace-rows.js";

const COMMENT = /^\s*"?\s*(#|\/\/)+/;
const END_OF_FILE = "\x1a";

/** What Icarus and Verilator print by themselves, among the lines of a testbench. */
const SIMULATOR_LINE = /^(VCD info: |- (S i m u l|Verilator: )|\S.*: (Verilog )?\$finish\b)/;

export class TraceReader {
  /** The number of the latest line. */
  line = 0;
  retired = 0;
  /** For each field whose data had unknown bits: the first such line, and how many there were. */
  readonly unknown = new Map<FieldName, { line: number; count: number }>();
  private readonly judged: Judged;
  /** Set once the header has been read. */
  columns?: Columns;
  private plain?: PlainRows;
  /** From a spreadsheet's `sep=` line. */
  private declaredDelimiter?: string;
  /** The latest comment that could be the header. */
  private commentedHeader?: readonly string[];
  /** The start of a row whose quoted cell goes on in the next line. */
  private unfinished = "";

  /** Unknown bits matter in the `needed` columns, or in all if none is named. */
  constructor(
    private readonly needed: readonly FieldName[],
    private readonly reusesRows = false,
  ) {
    this.judged = {
      fields: needed.length > 0 ? ["order", ...needed] : FIELD_NAMES,
      onUnknown: (field) => {
        const { line = this.line, count = 0 } = this.unknown.get(field) ?? {};
        this.unknown.set(field, { line, count: count + 1 });
      },
    };
  }

  /** `bytes` end with a line's end. */
  read(bytes: Buffer): Retirement[] {
    const rows: Retirement[] = [];
    for (let start = 0; start < bytes.length; ) {
      this.line++;
      let end = this.plain && !this.unfinished ? this.plain.read(bytes, start, rows) : -1;
      if (end < 0) {
        for (end = start; bytes[end] !== LINE_FEED && bytes[end] !== RETURN; ) end++;
        this.readLine(bytes.toString("utf8", start, end), rows);
      }
      start = end + (bytes[end] === RETURN && bytes[end + 1] === LINE_FEED ? 2 : 1);
    }
    this.retired += rows.length;
    return rows;
  }

  finish(): void {
    if (this.unfinished) throw new InputError("A quote is left open.");
  }

  private readLine(line: string, rows: Retirement[]): void {
    const text = this.unfinished + line.replace(/^\ufeff/, "").replace(END_OF_FILE, "");
    if (text.length > LONGEST_ROW)
      throw new InputError(`The row exceeds the limit of ${LONGEST_ROW} characters.`);
    if (this.isPreamble(text) || SIMULATOR_LINE.test(text)) return;
    const delimiter = this.columns?.delimiter ?? this.declaredDelimiter ?? delimiterOf(text);
    const cells = cellsIn(text, delimiter);
    this.unfinished = cells ? "" : `${text} `;
    if (!cells || cells.every((cell) => cell.trim() === "")) return;
    if (!this.columns) {
      const header = isHeader(cells) ? cells : (this.commentedHeader ?? cells);
      this.columns = columnsOf(header, this.needed, delimiter);
      this.plain = new PlainRows(this.columns, this.reusesRows);
      if (header === cells) return;
    }
    // Until its reset, a core's `valid` is unknown.
    const hasStarted = this.retired + rows.length > 0;
    if (!hasStarted && isUnknown(cells[this.columns.valid] ?? "")) return;
    const row = retirementOf(cells, this.columns, this.judged);
    if (row) rows.push(row);
  }

  /** Whether the line is a comment or a `sep=` line. Keeps what it says of the header. */
  private isPreamble(text: string): boolean {
    if (this.line === 1) this.declaredDelimiter = /^"?sep=(.)/i.exec(text)?.[1];
    if (this.line === 1 && this.declaredDelimiter) return true;
    if (!COMMENT.test(text)) return false;
    const body = text.replace(COMMENT, "").replaceAll('"', "");
    const cells = cellsIn(body, delimiterOf(body)) ?? [];
    if (isHeader(cells) && /insn|pc_rdata/i.test(body)) this.commentedHeader = cells;
    return true;
  }
}
