/** A constant function of the user's, as another module can declare it. */

import { closing, nesting, spell, type Tokens } from "./tokens.js";

const SYSTEMVERILOG_WORD =
  /^(logic|bit|byte|int|shortint|longint|string|void|unsigned|static|const|typedef|return|break|continue|do|foreach|inside|unique|priority|::|'[01xz]?|\$(bits|size|left|right|low|high|countones))$/i;

export function isSystemVerilog(routine: Tokens): boolean {
  const operators = routine.map(({ text, spaced }) => (spaced ? ` ${text}` : text)).join("");
  return (
    /\.svh?:\d+$/.test(routine[0].place) ||
    /\+\+|--|([-+*/%&|^]|<<|>>)=/.test(operators) ||
    routine.some(({ text }) => SYSTEMVERILOG_WORD.test(text) && !/[A-WY]/.test(text))
  );
}

/** One statement to a line, indented by its depth. */
export function linesOf(routine: Tokens): string[] {
  const lines: string[] = [];
  let [start, depth] = [0, 0];
  const endLine = (end: number): void => {
    if (end > start) lines.push("  ".repeat(depth) + spell(routine.slice(start, end)));
    start = end;
  };
  const afterLabel = (at: number): number => at + (routine[at + 1]?.text === ":" ? 3 : 1);
  for (let i = 0; i < routine.length; i++) {
    const { text } = routine[i];
    if (nesting(routine[i]) > 0) i = closing(routine, i);
    else if (text === ";") {
      endLine(i + 1);
      depth ||= 1;
    } else if (/^(begin|case[xz]?)$/.test(text)) {
      endLine(text === "begin" ? afterLabel(i) : closing(routine, i + 1) + 1);
      depth++;
    } else if (/^end(case|function)?$/.test(text)) {
      depth = Math.max(0, depth - 1);
      if (routine[i + 1]?.text !== "else") endLine(afterLabel(i));
    }
  }
  return lines;
}
