/** Splits VHDL into words, literals and punctuation, without its comments. */

export interface Token {
  /** In lower case, unless it is a literal or an extended identifier. */
  readonly text: string;
  readonly spelling: string;
  readonly line: number;
  readonly offset: number;
}

/** A quote that follows a name or a bracket is an attribute's, and opens no character literal. */
const TOKEN =
  /--.*|\/\*[\s\S]*?\*\/|"(?:[^"\n]|"")*"|\\[^\\\n]*\\|(?<![\w)])'.'|\w+|:=|=>|<=|\*\*|\n|\S/g;

export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  let line = 1;
  for (const { 0: spelling, index: offset } of text.matchAll(TOKEN)) {
    if (spelling === "\n") line++;
    else if (spelling.startsWith("/*")) line += spelling.split("\n").length - 1;
    else if (!spelling.startsWith("--")) {
      const folded = /^\w/.test(spelling) ? spelling.toLowerCase() : spelling;
      tokens.push({ text: folded, spelling, line, offset });
    }
  }
  return tokens;
}

export function isName(text: string | undefined): text is string {
  return text !== undefined && /^[a-z\\]/.test(text);
}

/** The index of the first of `stops` outside brackets, of an unmatched ")", or of the end. */
export function indexOutsideBrackets(
  tokens: readonly Token[],
  stops: readonly string[],
  from = 0,
): number {
  let depth = 0;
  for (let index = from; index < tokens.length; index++) {
    const text = tokens[index]?.text ?? "";
    if (depth === 0 && (text === ")" || stops.includes(text))) return index;
    if (text === "(") depth++;
    if (text === ")") depth--;
  }
  return tokens.length;
}

/** The tokens from `from` up to the place that `indexOutsideBrackets` gives. */
export function upTo(tokens: readonly Token[], stops: readonly string[], from = 0): Token[] {
  return tokens.slice(from, indexOutsideBrackets(tokens, stops, from));
}

export interface Edit {
  readonly offset: number;
  /** How many characters `text` replaces. */
  readonly length: number;
  readonly text: string;
}

export function edited(text: string, edits: readonly Edit[]): string {
  let result = "";
  let from = 0;
  for (const edit of edits.toSorted((a, b) => a.offset - b.offset || a.length - b.length)) {
    result += text.slice(from, edit.offset) + edit.text;
    from = edit.offset + edit.length;
  }
  return result + text.slice(from);
}
