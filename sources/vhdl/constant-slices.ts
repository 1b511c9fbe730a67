/**
 * When a vector is assigned a constant as a whole, and in some branch in part, GHDL 2.0 takes the
 * rest of the constant from the wrong end. This rewrites such assignments, with the same meaning and
 * on the same lines, so that GHDL holds the constant as a net, which it slices correctly.
 */

import { type Declarations, objectsAt } from "./declarations.js";
import type { SourceFile } from "./library.js";
import { refusal } from "./netlist.js";
import { type Edit, indexOutsideBrackets, isName, type Token, upTo } from "./tokens.js";
import type { DesignUnit } from "./units.js";

interface Assignment {
  /** The index of the target's name. */
  readonly start: number;
  readonly name: Token;
  /** The fields and indices after the name. */
  readonly path: readonly Token[];
  readonly operator: string;
  readonly value: readonly Token[];
  /** The semicolon. */
  readonly end: Token;
}

const BEFORE_STATEMENT = [";", "then", "else", "begin", "loop", "=>"];
const UNBOUNDED = /^((std_u?logic|bit)_vector|(un)?signed)$/;

function assignmentsIn(tokens: readonly Token[]): Assignment[] {
  const found: Assignment[] = [];
  const at = (index: number): string => tokens[index]?.text ?? "";
  for (let start = 1; start < tokens.length; start++) {
    const name = tokens[start];
    if (name?.text === "(") start = indexOutsideBrackets(tokens, [], start + 1);
    const labelled = at(start - 1) === ":" && BEFORE_STATEMENT.includes(at(start - 3));
    if (!name || !isName(name.text) || !(labelled || BEFORE_STATEMENT.includes(at(start - 1))))
      continue;
    let next = start + 1;
    while (at(next) === "." || at(next) === "(")
      next = at(next) === "." ? next + 2 : indexOutsideBrackets(tokens, [], next + 1) + 1;
    const operator = at(next);
    if (operator !== "<=" && operator !== ":=") continue;
    if (/^(if|elsif|while|assert|return|case)$/.test(name.text)) continue;
    const value = upTo(tokens, [";"], next + 1);
    const end = tokens[next + 1 + value.length];
    if (end) found.push({ start, name, path: tokens.slice(start + 1, next), operator, value, end });
    start = next + value.length;
  }
  return found;
}

/** Whether all bits of the value are alike, so that it does not matter which are taken. */
function isUniform(value: readonly Token[]): boolean {
  const text = value.map((token) => token.text).join("");
  return /^((\(others=>)+'.'\)+|[xob]?"[0_]*"|x"[fF_]*"|"1*")$/.test(text);
}

/** Statements that assign the variable to itself, first in part and then as a whole. */
function asNet(variable: string, path: readonly Token[]): string {
  const fields = upTo(path, ["("]);
  const array = variable + fields.map(({ spelling }) => spelling).join("");
  const index = upTo(path, [], fields.length + 1);
  let dimensions = 1;
  for (let at = 0; indexOutsideBrackets(index, [","], at) < index.length; dimensions++)
    at = indexOutsideBrackets(index, [","], at) + 1;
  const lefts = Array.from({ length: dimensions }, (_, n) => `${array}'left(${n + 1})`);
  const element = `${array}(${lefts.join(", ")})`;
  return ` ${element} := ${element}; ${variable} := ${variable};`;
}

function after({ offset, spelling }: Token, text: string): Edit {
  return { offset: offset + spelling.length, length: 0, text };
}

function spelt(tokens: readonly Token[]): string {
  const touches = (token: Token, before?: Token): boolean =>
    !before || before.offset + before.spelling.length === token.offset;
  return tokens.map((it, n) => (touches(it, tokens[n - 1]) ? "" : " ") + it.spelling).join("");
}

function isIndexed({ path }: Assignment): boolean {
  return path.some(({ text }) => text === "(");
}

/** A signal cannot be read back at once, so its value passes through a new variable. */
function signalEdits(unit: DesignUnit, path: string, declarations: Declarations): Edit[] {
  const { tokens, primary } = unit;
  const marks = tokens.flatMap(({ text }, index) => (text === "process" ? [index] : []));
  return marks.flatMap((from, position) => {
    const process = tokens.slice(from, marks[position + 1]);
    if (position % 2 === 1) return [];
    let last = process[1]?.text === "(" ? indexOutsideBrackets(process, [], 2) : 0;
    if (process[last + 1]?.text === "is") last++;
    const heading = process[last];
    const assignments = assignmentsIn(process).filter(({ operator }) => operator === "<=");

    return assignments.flatMap(({ name, path: selectors, value, end }, number) => {
      if (!heading || selectors.length > 0 || isUniform(value)) return [];
      const part = assignments.find((each) => each.name.text === name.text && isIndexed(each));
      if (!part) return [];
      const type = declarations.before(name.text, primary, { path, line: name.line })?.type;
      if (!type || value.some(({ text }) => text === "when" || text === "after")) {
        throw refusal(
          { path, line: name.line },
          `${name.spelling} is assigned as a whole here and in part on line ${part.name.line}, which GHDL 2.0 can get wrong. Use a plain assignment to a signal of this entity.`,
        );
      }
      const variable = `cedgen_whole_${number}`;
      const range = UNBOUNDED.test(spelt(type).toLowerCase()) ? `(${name.text}'range)` : "";
      const operator = process[process.indexOf(name) + 1] ?? name;
      const copy = `${asNet(variable, part.path)} ${name.spelling} <= ${variable};`;
      return [
        after(heading, ` variable ${variable} : ${spelt(type)}${range};`),
        { offset: name.offset, length: name.spelling.length, text: variable },
        { offset: operator.offset, length: 2, text: ":=" },
        after(end, copy),
      ];
    });
  });
}

function variableEdits({ tokens }: DesignUnit, path: string): Edit[] {
  const at = (index: number): string => tokens[index]?.text ?? "";
  const declared = tokens.flatMap(({ text }, colon) =>
    text === ":" ? objectsAt(tokens, colon).map((object) => ({ ...object, colon })) : [],
  );
  // What reads as a labelled assignment is the type and value of a parameter or a record's field.
  const assignments = assignmentsIn(tokens).filter(
    ({ operator, start }) => operator === ":=" && at(start - 1) !== ":",
  );
  const indexed = new Set(assignments.filter(isIndexed).map(({ name }) => name.text));

  return declared.flatMap(({ name, value, colon }) => {
    if (!indexed.has(name.text)) return [];
    const next = declared.find((each) => each.colon > colon && each.name.text === name.text);
    const own = assignments.filter(
      (it) =>
        it.name.text === name.text && it.start > colon && it.start < (next?.colon ?? Infinity),
    );
    const part = own.find(isIndexed);
    if (!part) return [];
    const statements = asNet(name.spelling, part.path);
    const edits = own
      .filter((each) => each.path.length === 0 && !isUniform(each.value))
      .map(({ end }) => after(end, statements));

    // The initial value of a subprogram's variable is an assignment too.
    const opens = /^(process|function|procedure|begin)$/;
    const owner = tokens.slice(0, colon).findLast(({ text }) => opens.test(text));
    if (value.length === 0 || isUniform(value) || !/^(function|procedure)$/.test(owner?.text ?? ""))
      return edits;
    const begin = tokens.slice(colon).find(({ text }) => opens.test(text));
    if (begin?.text === "begin") return [after(begin, statements), ...edits];
    throw refusal(
      { path, line: name.line },
      `GHDL 2.0 can get the initial value of ${name.spelling} wrong. Assign it in a statement instead.`,
    );
  });
}

export function constantEdits(file: SourceFile, declarations: Declarations): Edit[] {
  return file.units.flatMap((unit) => [
    ...signalEdits(unit, file.path, declarations),
    ...variableEdits(unit, file.path),
  ]);
}
