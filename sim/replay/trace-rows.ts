/** A trace's header, and what the cells of a row mean. */

import { CsvError, parse } from "csv-parse/sync";
import { InputError, quoted } from "../../base/errors.js";
import {
  FIELD_NAMES,
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
  type Retirement,
} from "../../firmware/retirement.js";

export interface Columns {
  /** A space stands for any run of spaces and tabs. */
  readonly delimiter: string;
  readonly count: number;
  readonly fields: readonly (readonly [FieldName, number])[];
  /** The index of the column that marks a row as a valid retirement, or -1. */
  readonly valid: number;
}

/** The fields that hold the program's data, which is unknown wherever it reads what nothing wrote. */
const DATA: readonly FieldName[] = [
  ...(["rs1_addr", "rs1_rdata", "rs2_addr", "rs2_rdata"] as const),
  ...(["rd_wdata", "mem_rdata", "mem_wdata"] as const),
];

export function delimiterOf(line: string): string {
  const counted = (mark: string): number => line.split(mark).length;
  const [commonest] = [",", ";", "\t", "|"].sort((a, b) => counted(b) - counted(a));
  return line.includes(commonest) ? commonest : " ";
}

/** Undefined if the text ends inside a quoted cell. */
export function cellsIn(text: string, delimiter: string): string[] | undefined {
  const line = delimiter === " " ? text.trim().replace(/[ \t]+/g, " ") : text;
  if (!line.includes('"')) return line.split(delimiter);
  try {
    return parse(line, { delimiter, relax_quotes: true, relax_column_count: true }).flat();
  } catch (error) {
    if (error instanceof CsvError) return undefined;
    throw error;
  }
}

function nameIn(cell: string): string {
  return cell
    .trim()
    .toLowerCase()
    .replace(/[ -]+/g, "_")
    .replace(/^rvfi_/, "");
}

export function isHeader(cells: readonly string[]): boolean {
  return cells.map(nameIn).includes("order");
}

export function columnsOf(
  cells: readonly string[],
  needed: readonly FieldName[],
  delimiter: string,
): Columns {
  const names = cells.map(nameIn);
  const twice = [...FIELD_NAMES, "valid"].find((n) => names.indexOf(n) !== names.lastIndexOf(n));
  if (twice) throw new InputError(`The column ${twice} appears twice.`);
  const missing = [...new Set(["order", ...needed])].filter((name) => !names.includes(name));
  if (missing.length > 0) {
    throw new InputError(
      `The header lacks the column${missing.length > 1 ? "s" : ""} ${missing.join(", ")}. ` +
        `It has ${quoted(cells.join(","))}.`,
    );
  }
  const present = FIELD_NAMES.filter((name) => names.includes(name));
  return {
    delimiter,
    count: names.findLastIndex((name) => name !== "") + 1,
    fields: present.map((name) => [name, names.indexOf(name)]),
    valid: names.indexOf("valid"),
  };
}

/** The number of values that a column can hold. */
export function limitOf(name: FieldName | "valid"): number {
  return 2 ** (name === "valid" ? 1 : Math.min(FIELDS[name], 53));
}

function digitsIn(cell: string): string {
  return cell.trim().replace(/^0x(?=[\da-f])/i, "");
}

/** Whether a simulator printed some of its digits as x or z. */
export function isUnknown(cell: string): boolean {
  return /^[\da-f]*[xz][\da-fxz]*$/i.test(digitsIn(cell));
}

/** An unknown digit counts as 0. */
function numberIn(cell: string, name: FieldName | "valid"): number {
  const [text, digits] = [cell.trim(), digitsIn(cell)];
  if (!/^[\da-fxz]+$/i.test(digits)) {
    const mangled = /^[\d.,]+E\+\d+$/i.test(text)
      ? " A spreadsheet took it for a decimal: import the columns as text."
      : "";
    throw new InputError(`${name} ${quoted(text)} is not a hexadecimal number.${mangled}`);
  }
  const value = Number.parseInt(digits.replace(/[xz]/gi, "0"), 16);
  if (value < limitOf(name)) return value;
  const bits = Math.log2(limitOf(name));
  throw new InputError(
    `${name} ${quoted(text)} does not fit in ${bits} bit${bits > 1 ? "s" : ""}.`,
  );
}

function unknownError(name: string, cell: string): InputError {
  return new InputError(
    `${name} ${quoted(cell.trim())} is not a hexadecimal number. The core drove unknown bits where they matter.`,
  );
}

/** Whether RVFI gives this field no meaning in this row, so that any value is right. */
function isUnused(name: FieldName, cell: string, row: Retirement): boolean {
  if (name === "insn") return row.insn % 4 !== 3 && /[\da-f]{4}$/i.test(cell.trim());
  if (name === "mem_addr") return row.mem_rmask === 0 && row.mem_wmask === 0;
  if (name === "mem_rdata") return row.mem_rmask === 0;
  if (name === "mem_wdata") return row.mem_wmask === 0;
  return name === "rd_wdata" && row.rd_addr === 0;
}

export interface Judged {
  /** The fields that the reader's user looks at. */
  readonly fields: readonly FieldName[];
  /** Called for data that is unknown in one of them, and is read as 0. */
  onUnknown(field: FieldName): void;
}

/** Undefined for a row whose `valid` is 0. */
export function retirementOf(
  cells: readonly string[],
  { count, fields, valid }: Columns,
  judged: Judged,
): Retirement | undefined {
  if (cells.length < count || cells.slice(count).some((cell) => cell.trim() !== "")) {
    throw new InputError(`The row has ${cells.length} cells, and the header has ${count}.`);
  }
  if (valid >= 0 && isUnknown(cells[valid])) throw unknownError("valid", cells[valid]);
  if (valid >= 0 && numberIn(cells[valid], "valid") === 0) return undefined;
  const row = { ...NO_RETIREMENT };
  for (const [name, column] of fields) row[name] = numberIn(cells[column], name);
  for (const [name, column] of fields) {
    const cell = cells[column];
    if (!isUnknown(cell) || !judged.fields.includes(name) || isUnused(name, cell, row)) continue;
    if (!DATA.includes(name)) throw unknownError(name, cell);
    judged.onUnknown(name);
  }
  return row;
}
