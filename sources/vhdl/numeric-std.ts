/**
 * GHDL 2.0 synthesises some functions of numeric_std differently from how it simulates them. A
 * function that is declared in an architecture or a package body hides the library's, so each gets
 * correct ones.
 */

import { renderTemplate, template } from "../../generators/contract/templates.js";
import type { SourceFile } from "./library.js";
import type { Edit } from "./tokens.js";

interface NumericView {
  readonly types: readonly { vector: string; number: string; convert: string }[];
  readonly relations: readonly string[];
}

const numericTemplate = template<NumericView>("sources/numeric-std.vhd");

function replacements(): string {
  const types = Object.entries({ unsigned: "natural", signed: "integer" }).map(
    ([name, number]) => ({
      vector: `ieee.numeric_std.${name}`,
      number,
      convert: `ieee.numeric_std.to_${name}`,
    }),
  );
  const relations = ["=", "/=", "<", "<=", ">", ">="];
  return renderTemplate(numericTemplate({ types, relations })).replace(/\s+/g, " ");
}

export function numericEdits(file: SourceFile, files: readonly SourceFile[]): Edit[] {
  return file.units.flatMap(({ kind, primary, tokens }) => {
    const start = tokens.find(({ text }) => text === "is");
    if (!start || (kind !== "architecture" && kind !== "body")) return [];
    const usesIt = files.some(
      ({ units, copy }) =>
        units.some((unit) => unit.primary === primary) &&
        /^[^-\n]*\b(ieee\s*\.\s*(numeric_std|ieee_std_context)|context\s+work)\b/im.test(copy.text),
    );
    return usesIt ? [{ offset: start.offset + 2, length: 0, text: ` ${replacements()}` }] : [];
  });
}
