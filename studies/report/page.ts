/** What the HTML reports share: a page that needs no network, with charts and sortable tables. */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fillTemplate } from "../../generators/contract/templates.js";
import type { Chart } from "./chart.js";

/** As HTML. Without rows, it is empty. */
export function table(head: readonly string[], rows: readonly (readonly unknown[])[]): string {
  const cell = (value: unknown): object => ({
    text: value === undefined ? "" : String(value),
    numeric: typeof value === "number" || /^[\d.]+%/.test(String(value)),
  });
  const view = { head, rows: rows.map((row) => row.map(cell)) };
  return rows.length > 0 ? fillTemplate("studies/table.html", view).trimEnd() : "";
}

/** `charts` are in the order of the template's places for them. */
export function page(template: string, charts: readonly Chart[], view: object): string {
  const path = createRequire(import.meta.url).resolve("echarts/dist/echarts.min.js");
  return fillTemplate("studies/page.html", {
    ...view,
    body: fillTemplate(template, view).trimEnd(),
    library: readFileSync(path, "utf8"),
    // No text of the user's can close the element that holds it.
    options: JSON.stringify(charts.map(({ option }) => option)).replaceAll("<", "\\u003c"),
  });
}
