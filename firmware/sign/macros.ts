/** Writes out the uses of an assembler macro, so that HINTs can go between its instructions. */

import type { Statement } from "./assembly.js";

/** The value of each of the macro's parameters in this use. */
function argumentsOf(definition: Statement, given: readonly string[]): Map<string, string> {
  const [, ...parameters] = definition.operands
    .join(" ")
    .replace(/\s*=\s*/g, "=")
    .split(/\s+/);
  const values = new Map<string, string>();
  // As in the assembler, spaces separate the arguments if commas are too few.
  const words = given.length < parameters.length ? given.join(" ").split(/\s+/) : given;
  for (const [i, parameter] of parameters.entries()) {
    const [, name, kind, usual = ""] = /^(\w*)(:\w+)?(?:=(.*))?/.exec(parameter) ?? [];
    const byName = words.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
    const byPlace = kind === ":vararg" ? given.slice(i).join(", ") : words[i];
    values.set(name, byName ?? (/^\w+=/.test(byPlace ?? "") ? usual : byPlace || usual));
  }
  return values;
}

/** `serial` stands for `\@`. Statements stay on one line, so that messages give the user's lines. */
function bodyText(text: string, use: Statement, definition: Statement, serial: number): string {
  const values = argumentsOf(definition, use.operands);
  const lines = (use.body ?? []).map(({ kind, start, end, name, operands }) =>
    kind === "request" ? `\n# cedgen: ${name} ${operands[0]}\n` : text.slice(start, end),
  );
  return lines.join("; ").replace(/\\(\(\)|@|\w+)/g, (whole, name: string) => {
    if (name === "()") return "";
    return name === "@" ? String(serial) : (values.get(name) ?? whole);
  });
}

/** `uses` are in the order of the text. Their serial numbers count from `firstSerial`. */
export function expandMacros(
  text: string,
  uses: readonly Statement[],
  firstSerial: number,
): string {
  let from = 0;
  const pieces = uses.map((use, i) => {
    const before = text.slice(from, use.start);
    from = use.end;
    return before + bodyText(text, use, use.definition as Statement, firstSerial + i);
  });
  return pieces.join("") + text.slice(from);
}
