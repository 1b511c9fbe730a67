/** The flags that name a design on a command line, beside its files. */

import { z } from "zod";
import { repeatable, text } from "../base/params.js";
import { readSourceKeys, type SourceSpec } from "./spec.js";

export const sourceFlags = z.object({
  top: text("NAME", "The top module (default: the one that nothing instantiates)").optional(),
  defines: repeatable("NAME[=VALUE],...", "Macros to compile the design with").optional(),
  includes: repeatable("DIR", "A folder with included files; may be repeated").optional(),
  library: repeatable(
    "DIR",
    "A folder with a file for each module or package; may be repeated",
  ).optional(),
  parameters: repeatable("NAME=VALUE,...", "Values for the top module's parameters").optional(),
});

/** Commas inside a string or a concatenation do not separate items. */
function itemsOf(lists: readonly string[] | undefined): string[] | undefined {
  return lists
    ?.flatMap((list) => list.match(/(?:"[^"]*"|\{[^}]*\}|[^,])+/g) ?? [])
    .map((item) => item.trim());
}

/** A macro that is given with no value is 1, as for a compiler. */
export function specFromFlags(
  files: readonly string[],
  flags: z.output<typeof sourceFlags>,
): SourceSpec {
  const { top, includes, library: libraries } = flags;
  const defines = itemsOf(flags.defines)?.map((item) => (item.includes("=") ? item : `${item}=1`));
  const parameters = itemsOf(flags.parameters);
  return { files, ...readSourceKeys({ top, defines, includes, libraries, parameters }) };
}
