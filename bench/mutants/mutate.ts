/** The places at which one token of generated Verilog can be changed, and the changes. */

import type { Random } from "../../base/math/random.js";
import type { TextFile } from "../../base/text-file.js";

export interface Site {
  readonly file: TextFile;
  readonly offset: number;
  readonly token: string;
  /** What may stand in its place. */
  readonly replacements: readonly string[];
}

export interface Mutant {
  readonly rtl: readonly TextFile[];
  /** The file and line, the change, and the line as it then reads. */
  readonly description: string;
}

const TOKEN =
  /\/\/.*|\(\*[^)].*?\*\)|`.*|"[^"]*"|\d+'s?[bdh][\da-f_?xz]+|[\w$]+|<<<|>>>|<<|>>|[<>=!]=|&&|\|\||[+-]:|\S/gi;

const OPERATORS: Readonly<Record<string, readonly string[]>> = {
  ...{ "&&": ["||"], "||": ["&&"], "&": ["|"], "|": ["&"], "^": ["|", "&"] },
  ...{ "==": ["!="], "!=": ["=="], "<": ["<="], "<=": ["<"], ">": [">="], ">=": [">"] },
  ...{ "+": ["-"], "-": ["+"], "<<": [">>"], ">>": ["<<"], ">>>": [">>"], "!": [""], "~": [""] },
};

const RADIX: Readonly<Record<string, string>> = { b: "0b", d: "", h: "0x" };

/** A sized number with one of its bits inverted. */
function otherNumbers(token: string): string[] {
  const [, size, base, digits] = /^(\d+)'([bdh])([\da-f_]+)$/i.exec(token) ?? [];
  if (!size) return [];
  const value = BigInt(RADIX[base.toLowerCase()] + digits.replaceAll("_", ""));
  const radix = { b: 2, d: 10 }[base.toLowerCase()] ?? 16;
  return Array.from(
    { length: Number(size) },
    (_, bit) => `${size}'${base}${(value ^ (1n << BigInt(bit))).toString(radix)}`,
  );
}

/** A signal that is a whole term of a condition gives way to the constant that drops the term. */
function withoutTerm(before: string, token: string, after: string): string[] {
  const isWholeTerm = /^(&&|\|\||\(|=|<=|!)$/.test(before) && /^(&&|\|\||\)|;|\?)$/.test(after);
  if (!/^[a-z]\w*$/.test(token) || !isWholeTerm) return [];
  const joins = ["&&", "||"].find((operator) => operator === before || operator === after);
  if (!joins) return [];
  return [(joins === "&&") !== (before === "!") ? "1'b1" : "1'b0"];
}

/**
 * Left out, since they are no logic: widths and indices in brackets, the heads of `for` loops, wires
 * named `unused`, and the initial contents of memories.
 */
export function sitesOf(file: TextFile): Site[] {
  const tokens = [...file.text.matchAll(TOKEN)].filter(([text]) => !/^(\/\/|\(\*.|`|")/.test(text));
  const sites: Site[] = [];
  let [brackets, parentheses, isAssigned, isSkipped, isLoopHead] = [0, 0, false, false, false];
  for (const [i, { 0: token, index: offset }] of tokens.entries()) {
    const [before, after] = [tokens[i - 1]?.[0] ?? "", tokens[i + 1]?.[0] ?? ""];
    brackets += Number(token === "[") - Number(token === "]");
    parentheses += Number(token === "(") - Number(token === ")");
    if (token === "for") isLoopHead = true;
    if (token === ")" && parentheses === 0) isLoopHead = false;
    const namesUnused = token.startsWith("unused") && after === "=";
    if (namesUnused || (token === "initial" && after !== "begin")) isSkipped = true;
    if (token === ";") [isAssigned, isSkipped] = [false, false];
    const assigns: boolean = /^<?=$/.test(token) && parentheses === 0 && !isAssigned;
    isAssigned ||= assigns;
    if (assigns || brackets > 0 || isSkipped || isLoopHead) continue;
    const replacements = Object.hasOwn(OPERATORS, token)
      ? OPERATORS[token]
      : [...otherNumbers(token), ...withoutTerm(before, token, after)];
    if (replacements.length > 0) sites.push({ file, offset, token, replacements });
  }
  return sites;
}

export function mutate(rtl: readonly TextFile[], site: Site, random: Random): Mutant {
  const { file, offset, token } = site;
  const replacement = random.pick(site.replacements);
  const [head, tail] = [file.text.slice(0, offset), file.text.slice(offset + token.length)];
  const lines = head.split("\n");
  const line = `${lines.at(-1)}[${token} -> ${replacement}]${tail.split("\n")[0]}`;
  return {
    rtl: rtl.map((one) => (one === file ? { ...file, text: head + replacement + tail } : one)),
    description: `${file.path}:${lines.length}: ${line.replace(/\/\/.*/, "").trim()}`,
  };
}
