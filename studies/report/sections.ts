/** A report's body: a row of links, and then its sections. */

import { renderTemplate, template } from "../../generators/contract/templates.js";
import type { Chart } from "./chart.js";

/** A paragraph, a list, a command, charts side by side, or a table as HTML. */
export type Item =
  | { readonly text: string }
  | { readonly list: readonly string[] }
  | { readonly code: string }
  | { readonly charts: readonly Chart[] }
  | { readonly table: string; readonly caption?: string };

export interface Section {
  readonly heading: string;
  readonly items: readonly Item[];
}

interface SectionsView {
  readonly sections: readonly {
    readonly heading: string;
    readonly id: string;
    readonly items: readonly Readonly<Record<keyof typeof NO_ITEM, unknown>>[];
  }[];
}

const NO_ITEM = { text: "", list: [], code: "", charts: [], table: "", caption: "" };

const sectionsTemplate = template<SectionsView>("studies/sections.html");

/** The section, unless it has no rows. */
export function tableSection(heading: string, note: string, table: string): Section[] {
  return table ? [{ heading, items: [{ text: note }, { table }] }] : [];
}

export function sectionsHtml(sections: readonly Section[]): string {
  const views = sections.map(({ heading, items }) => ({
    heading,
    id: heading.toLowerCase().replace(/\W+/g, "-"),
    items: items.map((item) => ({ ...NO_ITEM, ...item })),
  }));
  return renderTemplate(sectionsTemplate({ sections: views })).trimEnd();
}

export function chartsIn(sections: readonly Section[]): Chart[] {
  return sections.flatMap(({ items }) =>
    items.flatMap((item) => ("charts" in item ? item.charts : [])),
  );
}
