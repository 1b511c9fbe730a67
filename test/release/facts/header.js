/** What a C program can use of a generated header or source file. */

import { createHash } from "node:crypto";

function macros(code) {
  return [...code.matchAll(/^#define (\w+)(\([^)]*\))?(.*)$/gm)].flatMap(([, name, list, body]) => {
    if (list) return `macro ${name}, arguments: ${list.match(/\w+/g)?.length ?? 0}`;
    const [, sign, digits] = /^\(?(-?)(0x[\da-f]+|\d+)[ul]*\)?$/i.exec(body.trim()) ?? [];
    return digits ? `macro ${name} = ${sign}${BigInt(digits)}` : `macro ${name}`;
  });
}

/** With their types, and without the names of their parameters. */
function functions(code) {
  const declarations = /^(?:static |inline |extern )*(\w[\w *]*?[ *])(\w+)\(([^)]*)\)\s*[{;]/gm;
  return [...code.matchAll(declarations)].map(([, result, name, list]) => {
    const types = list.split(",").map((one) =>
      one
        .trim()
        .replace(/(?<=[ *])\w+$/, "")
        .trim(),
    );
    return `function ${result}${name}(${types.join(", ").replace(/\s+/g, " ")})`;
  });
}

function symbols(code) {
  const definitions =
    /^(?:(?:static |extern )?const \w+ |typedef \w[\w ]* |\} |\s*\.globl )(\w+)/gm;
  return [...code.matchAll(definitions)].map(([, name]) => `symbol ${name}`);
}

/** A table that is linked into a program must hold the same words. */
function tables(code) {
  return [...code.matchAll(/const uint32_t (\w+)\[[^=;]*= \{([^}]*)\}/g)].map(([, name, body]) => {
    const words = body.match(/\w+/g).map((word) => BigInt(word.replace(/u$/i, "")));
    return `table ${name}, SHA-256 ${createHash("sha256").update(words.join()).digest("hex")}`;
  });
}

export function headerFacts(text) {
  const code = text.replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "");
  return [...new Set([...macros(code), ...functions(code), ...symbols(code), ...tables(code)])];
}
