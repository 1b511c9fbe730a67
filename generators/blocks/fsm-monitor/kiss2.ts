/** Reads KISS2, alone or inside a BLIF file. */

import { InputError, quoted } from "../../../base/errors.js";
import type { Warn } from "../../contract/block.js";
import { readCube } from "./cubes.js";
import { at, checkLimit, checkName, LIMITS, type Row, type Source } from "./source.js";

interface Line {
  readonly line: number;
  readonly words: readonly string[];
}

const ONCE = [".i", ".o", ".p", ".s", ".r", ".ilb", ".ob"];
const ENDS = [".e", ".end", ".end_kiss"];
const IGNORED = [".model", ".inputs", ".outputs", ".clock", ".latch_order", ".type", ".kiss"];

function linesOf(text: string): Line[] {
  const lines: { line: number; words: string[] }[] = [];
  let continued = false;
  for (const [i, whole] of text.split("\n").entries()) {
    const code = whole.replace(/#.*/s, "").trimEnd();
    const words = code.replace(/\\$/, "").match(/\S+/g) ?? [];
    if (continued) for (const word of words) lines[lines.length - 1].words.push(word);
    else lines.push({ line: i + 1, words });
    continued = code.endsWith("\\");
  }
  return lines.filter(({ words }) => words.length > 0);
}

function keywordOf({ words }: Line): string {
  return words[0].toLowerCase();
}

/** The lines of the state table. Around it, BLIF has a netlist that is of no use here. */
function tableOf(lines: readonly Line[]): Line[] {
  const [start, second] = lines.filter((line) => keywordOf(line) === ".start_kiss");
  if (second) throw new InputError(`line ${second.line}: A file may hold only one machine.`);
  const rest = lines.slice(lines.indexOf(start) + 1).filter((line) => keywordOf(line) !== ".code");
  const end = rest.findIndex((line) => ENDS.includes(keywordOf(line)));
  if (end < 0) return rest;
  const late = rest.slice(end).find((line) => ![...ENDS, ...IGNORED].includes(keywordOf(line)));
  if (late && !start) {
    throw new InputError(`line ${late.line}: The machine has ended, on line ${rest[end].line}.`);
  }
  return rest.slice(0, end);
}

function directivesOf(table: readonly Line[]): Map<string, Line> {
  const found = new Map<string, Line>();
  for (const entry of table) {
    const keyword = keywordOf(entry);
    if (!keyword.startsWith(".") || IGNORED.includes(keyword)) continue;
    at(entry.line, () => {
      if (!ONCE.includes(keyword)) {
        throw new InputError(`${quoted(keyword)} is not one of ${ONCE.join(", ")}, .code and .e.`);
      }
      const earlier = found.get(keyword);
      if (earlier && earlier.words.slice(1).join() !== entry.words.slice(1).join()) {
        throw new InputError(`${keyword} was given another value on line ${earlier.line}.`);
      }
      if (keyword.length === 2 && entry.words.length !== 2) {
        throw new InputError(`${keyword} needs one value.`);
      }
    });
    found.set(keyword, entry);
  }
  return found;
}

function countOf(entry: Line | undefined): number | undefined {
  if (!entry) return undefined;
  const [keyword, value] = entry.words;
  if (/^\d{1,15}$/.test(value)) return Number(value);
  throw new InputError(`line ${entry.line}: ${keyword} ${quoted(value)} is not a count.`);
}

function stateOf(word: string): string | undefined {
  return word === "*" || word === "-" ? undefined : checkName(word);
}

/** A pattern may have spaces in it, so the widths decide where the states are. */
function rowOf({ line, words }: Line, inputs: number, outputs: number): Row {
  const fields = 2 + Math.sign(inputs) + Math.sign(outputs);
  if (words.length < fields) {
    const shape = [inputs && "inputs", "state", "next state", outputs && "outputs"].filter(Boolean);
    throw new InputError(`A row needs ${shape.join(", ")}: found ${quoted(words.join(" "))}.`);
  }
  let taken = Math.sign(inputs);
  while (words.slice(0, taken).join("").length < inputs && taken <= words.length - fields) taken++;
  return {
    line,
    input: readCube(words.slice(0, taken).join(""), inputs, "input"),
    from: stateOf(words[taken]),
    to: stateOf(words[taken + 1]),
    output: readCube(words.slice(taken + 2).join(""), outputs, "output"),
  };
}

function codeOf({ line, words }: Line): Source["codes"][number] {
  if (words.length !== 3 || /[^01]/.test(words[2])) {
    throw new InputError(".code needs a state and its bits, as in .code idle 01.");
  }
  return { line, name: checkName(words[1]), bits: words[2] };
}

export function readKiss2(text: string, warn: Warn): Source {
  const lines = linesOf(text);
  const table = tableOf(lines);
  const directives = directivesOf(table);
  const body = table.filter(({ words }) => !words[0].startsWith("."));
  if (body.length === 0) throw new InputError("There is no transition.");
  checkLimit(body.length, LIMITS.rows, "rows");

  const widthOf = (keyword: string, field: number, what: "inputs" | "outputs"): number => {
    const { line, words } = directives.get(keyword) ?? body[0];
    const width = countOf(directives.get(keyword)) ?? (words.length === 4 && words[field].length);
    if (width === false) {
      throw new InputError(
        `line ${line}: This row does not have four fields, and ${keyword} is missing.`,
      );
    }
    at(line, () => checkLimit(width, LIMITS[what], what));
    return width;
  };
  const [inputs, outputs] = [widthOf(".i", 0, "inputs"), widthOf(".o", 3, "outputs")];
  const rows = body.map((entry) => at(entry.line, () => rowOf(entry, inputs, outputs)));

  const states = new Set(rows.flatMap(({ from, to }) => [from ?? [], to ?? []].flat()));
  for (const [keyword, actual, what] of [
    [".p", rows.length, "rows"],
    [".s", states.size, "states"],
  ] as const) {
    const entry = directives.get(keyword);
    const said = countOf(entry) ?? actual;
    if (said !== actual) {
      warn(`line ${entry?.line}: ${keyword} says ${said}, but there are ${actual} ${what}.`);
    }
  }
  const namesOf = (keyword: string, width: number): string[] => {
    const entry = directives.get(keyword);
    if (!entry) return [];
    const names = at(entry.line, () => entry.words.slice(1).map(checkName));
    if (names.length === width) return names;
    warn(`line ${entry.line}: ${keyword} names ${names.length} of ${width} bits, and is ignored.`);
    return [];
  };
  const reset = directives.get(".r");
  return {
    ...{ inputs, outputs, rows, bare: false },
    inputNames: namesOf(".ilb", inputs),
    outputNames: namesOf(".ob", outputs),
    reset: reset && { line: reset.line, name: reset.words[1].normalize() },
    codes: lines
      .filter((entry) => keywordOf(entry) === ".code")
      .map((entry) => at(entry.line, () => codeOf(entry))),
  };
}
