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

/** Only a tool can answer this. */
export class Unsure extends InputError {}

export function unsure({ place }: Pick<Token, "place">, message: string): never {
  throw new Unsure(`${place}: ${message}`);
}

export function tokenise(source: string, name: string): Token[] {
  const tokens: Token[] = [];
  let [file, line, spaced] = [name, 1, true];
  for (const [text, skipped] of source.matchAll(TOKEN)) {
    const place = `${file}:${line}`;
    const mark = /^`line (\d+) "(.*)"/.exec(text);
    if (mark) [file, line] = [mark[2], Number(mark[1]) - 1];
    else if (!skipped) tokens.push({ text, place, spaced });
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

export function nesting({ text }: Token): number {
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

/** The index of the first `text` from `from` on that no bracket encloses, or else the length. */
export function next(tokens: Tokens, from: number, text: string): number {
  for (let [i, depth] = [from, 0]; i < tokens.length; i++) {
    if (depth <= 0 && tokens[i].text === text) return i;
    depth += nesting(tokens[i]);
  }
  return tokens.length;
}

/** The two sides of a range's colon, or the two results after a `?`. Each further `?` takes a colon for itself. */
export function atColon(tokens: Tokens): [before: Tokens, after: Tokens] {
  let [pending, cut] = [0, 0];
  for (const piece of split(tokens, ":")) {
    pending += split(piece, "?").length - 1;
    cut += piece.length + 1;
    if (pending-- === 0) break;
  }
  return [tokens.slice(0, cut - 1), tokens.slice(cut)];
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
