/** What the HTML reports share: a page that needs no network, with charts and sortable tables. */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import {
  renderTemplate,
  type TemplateCall,
  template,
} from "../../generators/contract/templates.js";
import type { Chart } from "./chart.js";
import { grouped } from "./wording.js";

/** A table with more rows than the first gets a filter. The page shows and holds the other two. */
const FEW_ROWS = 20;
const SHOWN_ROWS = 500;
const HELD_ROWS = 20_000;

interface Cell {
  readonly text: string;
  readonly numeric: boolean;
}

interface TableView {
  readonly head: readonly Cell[];
  readonly rows: readonly (readonly Cell[])[];
  /** The rows that only a filter or a sort brings into view. */
  readonly more: readonly (readonly Cell[])[];
  readonly isLong: boolean;
  /** How many rows are shown, of how many. */
  readonly count: string;
  readonly omitted: string | undefined;
}

export interface Page {
  readonly title: string;
  /** The version of each tool that was used. */
  readonly tools: Readonly<Record<string, string>> | undefined;
  readonly body: TemplateCall;
  /** In the order in which the body has places for them. */
  readonly charts: readonly Chart[];
}

interface PageView extends Pick<Page, "title" | "tools"> {
  readonly body: string;
  /** The source of ECharts. */
  readonly library: string;
  /** The charts' options, as JSON. */
  readonly options: string;
}

const tableTemplate = template<TableView>("studies/table.html");
const pageTemplate = template<PageView>("studies/page.html");

/** A table as HTML, or an empty string if there are no rows. */
export function table(head: readonly string[], rows: readonly (readonly unknown[])[]): string {
  if (rows.length === 0) return "";
  const isNumber = (value: unknown): boolean =>
    typeof value === "number" || /^([+-]?[\d.]+(%.*)?)?$/.test(String(value ?? ""));
  const isNumeric = head.map((_, i) => rows.every((row) => isNumber(row[i])));
  const cell = (value: unknown, i: number): Cell => ({
    text: String(value ?? ""),
    numeric: isNumeric[i],
  });
  const held = rows.slice(0, HELD_ROWS).map((row) => row.map(cell));
  const shown = held.slice(0, SHOWN_ROWS);
  const call = tableTemplate({
    head: head.map(cell),
    rows: shown,
    more: held.slice(SHOWN_ROWS),
    isLong: rows.length > FEW_ROWS,
    count: `${grouped(shown.length)} of ${grouped(held.length)} rows`,
    omitted: rows.length > HELD_ROWS ? grouped(rows.length - HELD_ROWS) : undefined,
  });
  return renderTemplate(call).trimEnd();
}

export function page({ title, tools, body, charts }: Page): string {
  const path = createRequire(import.meta.url).resolve("echarts/dist/echarts.min.js");
  const call = pageTemplate({
    title,
    tools,
    body: renderTemplate(body).trimEnd(),
    library: readFileSync(path, "utf8"),
    // With "<" escaped, a user's text cannot close the script element.
    options: JSON.stringify(charts.map(({ option }) => option)).replaceAll("<", "\\u003c"),
  });
  return renderTemplate(call);
}
