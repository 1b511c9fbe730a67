/** The table as files for software to load: a C array, and a list of hexadecimal words. */

import { hexDigits, indices } from "../../../base/math/bits.js";
import type { FileSpec } from "../../contract/modules.js";
import { template } from "../../contract/templates.js";
import { TABLE_FORMAT } from "./layout.js";
import type { FlowParams } from "./params.js";
import { tableWords } from "./table.js";

const WORDS_PER_ROW = 6;

interface TableHeaderView {
  readonly format: number;
  readonly count: number;
  readonly rows: readonly (readonly string[])[];
}

interface TableHexView {
  readonly words: readonly string[];
}

const headerTemplate = template<TableHeaderView>("blocks/flow-monitor/table-c");
const hexTemplate = template<TableHexView>("blocks/flow-monitor/table-hex");

/** Only a monitor with a bus can load a table. */
export function flowFiles({ bus, table, layout }: FlowParams): FileSpec[] {
  if (bus === "none") return [];
  const words = tableWords(table, layout).map((word) => hexDigits(BigInt(word), 32));
  const rows = indices(Math.ceil(words.length / WORDS_PER_ROW)).map((row) =>
    words.slice(WORDS_PER_ROW * row, WORDS_PER_ROW * (row + 1)),
  );
  return [
    { suffix: "_table.h", ...headerTemplate({ rows, count: words.length, format: TABLE_FORMAT }) },
    { suffix: "_table.hex", ...hexTemplate({ words }) },
  ];
}
