/** The values that Verilog gives to the generics of a VHDL entity that it instantiates. */

import { InputError } from "../base/errors.js";
import { withoutComments } from "./scan.js";
import type { SourceFile } from "./source-file.js";

const LITERAL = /^(-?\d[\d_]*|\d*'s?[bodh][\da-f_]+|"[^"\\]*")$/i;

/** A literal, or a parameter of the same file whose value is one. */
function literalOf(value: string, code: string): string | undefined {
  if (LITERAL.test(value)) return value;
  if (!/^\w+$/.test(value)) return undefined;
  const declaration = new RegExp(`\\b(?:parameter|localparam)\\b[^=;]*?\\b${value}\\s*=([^,;)]*)`);
  const declared = declaration.exec(code)?.[1].trim() ?? "";
  return LITERAL.test(declared) ? declared : undefined;
}

/**
 * An entity is translated once, with the values of its first instance that gives any. The translation
 * fails to compile under any other value, so a wrong reading here cannot pass unnoticed.
 */
export function genericsGivenTo(
  entity: string,
  files: readonly SourceFile[],
): Record<string, string> {
  const instance = new RegExp(`\\b${entity}\\s*#\\s*\\(([^;]*?)\\)\\s*\\w+\\s*\\(`);
  for (const { path, text, scan } of files) {
    const code = scan.instantiated.has(entity) ? withoutComments(text) : "";
    const list = instance.exec(code)?.[1];
    if (list === undefined) continue;
    const entries = list.split(",").map((item) => {
      const [, name, value = ""] = /^\s*\.(\w+)\s*\((.*)\)\s*$/s.exec(item) ?? [];
      const literal = literalOf(value.trim(), code);
      if (literal !== undefined) return [name, literal];
      throw new InputError(
        `${path}: The generics of the VHDL entity ${entity} must be given by name, each as a literal ` +
          "or as a parameter whose value is a literal.",
      );
    });
    return Object.fromEntries(entries);
  }
  return {};
}
