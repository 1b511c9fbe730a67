/** Cuts Verilog into tokens. Comments and attributes are dropped. */

import { InputError } from "../../base/errors.js";

export interface Token {
  readonly text: string;
  /** "core.v:12" */
  readonly place: string;
  /** Whether anything stood between it and the token before. */
  readonly spaced: boolean;
}

export type Tokens = readonly Token[];

const COMMENT = /\/\*[\s\S]*?(?:\*\/|$)/.source;
const STRING = /"(?:\\[\s\S]|[^"\\\n])*"/.source;
const SKIPPED = [/\s+|\/\/[^\n]*/.source, COMMENT, /\(\*(?!\s*\))[\s\S]*?(?:\*\)|$)/.source];
const KEPT = [
  // These directives reach to the end of their line, and are one token.
  `\`(?:define|timescale|pragma|line)\\b(?:${STRING}|//[^\\n]*|${COMMENT}|\\\\\\n|[^\\n])*`,
  STRING,
  /(?:\d[\d_]* *)?'[sS]?[bodhBODH] *[\w?]+|'[01xzXZ]/.source,
  /\d[\d_]*(?:\.\d+)?(?:[eE][+-]?\d+)?/.source,
  /[`$]?[A-Za-z_][\w$]*|\\\S+/.source,
  /<<<|>>>|[=!]==|[<>=!]=|<<|>>|&&|\|\||\*\*|::|``|[\s\S]/.source,
];
const TOKEN = new RegExp(`(${SKIPPED.join("|")})|${KEPT.join("|")}`, "gu");

export function refuse({ place }: Pick<Token, "place">, message: string): never {
  throw new InputError(`${place}: ${message}`);
}

export function tokenise(source: string, file: string): Token[] {
  const tokens: Token[] = [];
  let [line, spaced] = [1, true];
  for (const [text, skipped] of source.matchAll(TOKEN)) {
    const place = `${file}:${line}`;
    if (!skipped) tokens.push({ text, place, spaced });
    else if (/^[/(]\*/.test(text) && !/^..[\s\S]*\*[/)]$/.test(text))
      refuse({ place }, `${text.slice(0, 2)} is never closed.`);
    spaced = skipped !== undefined;
    line += text.split("\n").length - 1;
  }
  return tokens;
}

export function isName(token: Token | undefined): boolean {
  return token !== undefined && /^[A-Za-z_\\]/.test(token.text);
}

/** On one line, with spaces where the source had any. */
export function spell(tokens: Tokens): string {
  return tokens.map(({ text, spaced }, i) => (spaced && i > 0 ? ` ${text}` : text)).join("");
}

function nesting({ text }: Token): number {
  return Number(["(", "[", "{"].includes(text)) - Number([")", "]", "}"].includes(text));
}

/** The index of the bracket that closes the one at `open`. */
export function closing(tokens: Tokens, open: number): number {
  for (let [i, depth] = [open, 0]; i < tokens.length; i++) {
    depth += nesting(tokens[i]);
    if (depth === 0) return i;
  }
  return refuse(tokens[open], `${tokens[open].text} is never closed.`);
}

/** The pieces between the separators that no bracket encloses. */
export function split(tokens: Tokens, separator: string): Token[][] {
  const pieces: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += nesting(token);
    if (depth === 0 && token.text === separator) pieces.push([]);
    else pieces[pieces.length - 1].push(token);
  }
  return pieces;
}
