import { stringify } from "csv-stringify/sync";

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function csvLines(rows: object[], columns: readonly string[], header: boolean): string {
  const cast = { boolean: String };
  return stringify(rows, {
    header,
    columns,
    cast,
    escape_formulas: true,
    quoted_match: /[;\t\r\n]/,
  });
}
