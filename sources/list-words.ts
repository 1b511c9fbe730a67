/** Cuts a `.f` file list into words, as a simulator does. */

import { InputError, quoted } from "../base/errors.js";

export interface Word {
  readonly text: string;
  /** From 1. */
  readonly line: number;
}

type Environment = Readonly<Record<string, string | undefined>>;

/** `//` and `#` start a comment only at the start of a word, because a path may hold them. */
const PIECE =
  /(\s+|\\\n|\/\*[\s\S]*?(?:\*\/|$)|(?:\/\/|#).*)|(?:"(?:\\"|[^"\n])*"|\\[ "]|(?!\\\n)[^\s"])+|"/g;
const VARIABLE = /\$(?:\{(\w+)\}|\((\w+)\)|([A-Za-z_]\w*))/g;

function expanded(word: string, environment: Environment): string {
  return word.replace(VARIABLE, (_, braced?: string, bracketed?: string, bare?: string) => {
    const name = String(braced ?? bracketed ?? bare);
    const value = Object.hasOwn(environment, name) ? environment[name] : undefined;
    if (value !== undefined) return value;
    throw new InputError(`The environment variable ${name} is not set. ${quoted(word)} needs it.`);
  });
}

/** In a macro's value the quotes are those of a Verilog string, and stay. */
function unquoted(word: string): string {
  if (/^'.*'$/.test(word)) return word.slice(1, -1);
  const [, macro = "", rest] = /^((?:\+define\+|-[DG])[^="]*=)?(.*)$/s.exec(word) ?? [];
  if (macro && !rest.includes('\\"')) return word;
  return macro + rest.replace(/\\([ "])|"/g, "$1");
}

/** A line that `isPath` accepts is one word, even if it has spaces and no quotes. */
export function wordsIn(
  text: string,
  environment: Environment,
  isPath: (line: string) => boolean = () => false,
): Word[] {
  const quotedPaths = text.replace(/^[ \t]*([^\s"][^"\n]*)$/gm, (line, body: string) => {
    const path = body.replace(/\s(\/\/|#).*/, "").trim();
    return path.includes(" ") && isPath(path) ? `"${path}"` : line;
  });
  const words: Word[] = [];
  let line = 1;
  for (const [piece, skipped] of quotedPaths.matchAll(PIECE)) {
    try {
      if (piece === '"') throw new InputError("A quote is never closed.");
      if (/^\/\*/.test(skipped ?? "") && !/^..[\s\S]*\*\/$/.test(piece))
        throw new InputError("A /* comment is never closed.");
      if (!skipped) words.push({ text: expanded(unquoted(piece), environment), line });
    } catch (error) {
      throw error instanceof InputError ? new InputError(`line ${line}: ${error.message}`) : error;
    }
    line += piece.split("\n").length - 1;
  }
  return words;
}
