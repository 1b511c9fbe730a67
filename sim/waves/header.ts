/** The declarations of a VCD, up to `$enddefinitions`. */

import { InputError, quoted } from "../../base/errors.js";
import { CodeTable } from "./codes.js";
import { femtosecondsIn, type WaveHeader, type WaveRange, type WaveVariable } from "./waveform.js";

export type VariableFilter = (name: string, type: string) => boolean;

/** A longer declaration has lost its `$end`. Comments may be longer, and only their start is kept. */
const MOST_WORDS = 64;
const LONGEST_NAME = 4096;
const FREE_TEXT = new Set(["$comment", "$date", "$version", "$attrbegin"]);
const STRUCTURE = new Set(["$scope", "$upscope", "$var", "$enddefinitions", "$timescale"]);
const LAST_RANGE = /^(.+?) ?\[ ?(-?\d+) ?(?:: ?(-?\d+) ?)?\]$/;

export function damaged(file: string, line: number, problem: string): InputError {
  return new InputError(`${file}, line ${line}: ${problem}`);
}

/** Words are held as Latin-1, so that codes keep their bytes. Names are UTF-8. */
function decoded(word: string): string {
  return /[\x80-\xff]/.test(word) ? Buffer.from(word, "latin1").toString() : word;
}

/** Verilog's `\name` and VHDL's `\name\` are both `name`. Icarus doubles the backslash. */
function unescaped(name: string): string {
  return name.startsWith("\\") ? name.replace(/^\\+|\\$/g, "") : name;
}

function kindOf(type: string): WaveVariable["kind"] {
  if (/^(real|realtime|shortreal|real_parameter)$/.test(type)) return "real";
  return type === "string" || type === "event" ? type : "bits";
}

/** Brackets at the end are the range if they span the width. Otherwise they index an array. */
function nameAndRange(words: readonly string[], width: number): [string, WaveRange | undefined] {
  const text = decoded(words.join(" "));
  const tidy = (name: string): string => unescaped(name.replace(/ (?=\[)/g, ""));
  const [, name, first, second] = (text.endsWith("]") && LAST_RANGE.exec(text)) || [];
  if (name === undefined) return [tidy(text), undefined];
  const [left, right] = [Number(first), Number(second ?? first)];
  if (Math.abs(left - right) + 1 === width) return [tidy(name), { left, right }];
  // A packed array of several dimensions is declared with its outer range, or with all of them.
  return [tidy(text.replace(/(?<=.) ?(\[-?\d+:-?\d+\] ?)+$/, "")), undefined];
}

export class HeaderReader {
  readonly codes = new CodeTable();
  line = 1;
  isDone = false;
  private readonly scopes = new Map<string, WaveVariable[]>();
  private readonly open: string[] = [];
  private femtoseconds: number | undefined;
  private writer: string | undefined;
  /** The declaration that is being read, from its keyword on. */
  private words: string[] = [];
  private isFirst = true;

  constructor(
    private readonly file: string,
    private readonly keep: VariableFilter,
  ) {}

  get header(): WaveHeader {
    const scopes = [...this.scopes].map(([path, variables]) => ({ path, variables }));
    return { femtoseconds: this.femtoseconds, writer: this.writer, scopes };
  }

  /** Reads the whole words in `bytes`, and returns how many bytes it used. */
  feed(bytes: Buffer): number {
    let at = 0;
    while (!this.isDone) {
      for (; at < bytes.length && bytes[at] <= 32; at++) {
        if (bytes[at] === 10) this.line++;
        else if (bytes[at] < 9) throw this.problem("this is binary data, and not a VCD or FST.");
      }
      let end = at;
      while (end < bytes.length && bytes[end] > 32) end++;
      if (end === bytes.length) break;
      this.take(bytes.toString("latin1", at, end));
      at = end;
    }
    return at;
  }

  /** The error for a file that ends within its header. */
  cutShort(): InputError {
    if (this.isFirst) return new InputError(`${this.file} is empty.`);
    return this.problem(
      "the file ends before $enddefinitions, so it was cut short. Let the simulation finish, and dump it again.",
    );
  }

  private problem(text: string): InputError {
    return damaged(this.file, this.line, text);
  }

  private take(word: string): void {
    const { words } = this;
    const [keyword] = words;
    if (keyword === undefined) {
      this.begin(this.isFirst ? word.replace(/^\xef\xbb\xbf/, "") : word);
    } else if (keyword === "$var" && words.length === 3) {
      // An identifier code can be any text, even that of a keyword.
      words.push(word);
    } else if (word === "$end") {
      this.words = [];
      this.declare(keyword, words.slice(1));
    } else if (!FREE_TEXT.has(keyword) && (STRUCTURE.has(word) || words.length >= MOST_WORDS)) {
      throw this.problem(`${quoted(keyword)} has no $end.`);
    } else if (words.length < MOST_WORDS) words.push(word);
  }

  private begin(word: string): void {
    if (word === "") return;
    if (this.isFirst && !word.startsWith("$"))
      throw this.problem(`this is not a VCD or FST: it starts with ${quoted(decoded(word))}.`);
    if (!word.startsWith("$"))
      throw this.problem(`expected a declaration or $enddefinitions, but found ${quoted(word)}.`);
    this.isFirst = false;
    // Migen writes no $enddefinitions, and fst2vcd a second $end after a scope that has no name.
    if (word === "$dumpvars") this.isDone = true;
    else if (word !== "$end") this.words.push(word);
  }

  private declare(keyword: string, words: readonly string[]): void {
    if (keyword === "$var") this.addVariable(words);
    else if (keyword === "$scope") {
      const name = unescaped(decoded(words.slice(1).join(" ")));
      this.open.push([this.open.at(-1), name].filter(Boolean).join("."));
      this.variables();
    } else if (keyword === "$upscope") this.open.pop();
    else if (keyword === "$timescale") this.setTimescale(words.join(""));
    else if (keyword === "$version") this.writer = decoded(words.join(" "));
    else if (keyword === "$enddefinitions") this.isDone = true;
  }

  /** Those of the innermost open scope. */
  private variables(): WaveVariable[] {
    const path = this.open.at(-1) ?? "";
    const variables = this.scopes.get(path) ?? [];
    this.scopes.set(path, variables);
    return variables;
  }

  private setTimescale(text: string): void {
    const [, count, unit = ""] = /^(\d{1,9}(?:\.\d+)?)([a-z]+)$/.exec(text.toLowerCase()) ?? [];
    const length = Math.round(Number(count) * (femtosecondsIn(unit) ?? Number.NaN));
    if (!(length > 0)) throw this.problem(`${quoted(text)} is not a time scale, such as 1ns.`);
    this.femtoseconds = length;
  }

  private addVariable([type, size, id, ...reference]: readonly string[]): void {
    if (type === "port")
      throw this.problem(
        "this is an extended VCD, from $dumpports, which cedgen does not read. Dump a plain one with $dumpvars.",
      );
    if (reference.length === 0)
      throw this.problem("$var needs a type, a width, a code and a name.");
    if (reference.some((word) => word.length > LONGEST_NAME))
      throw this.problem("the file is damaged: a variable's name has no end.");
    const width = Number(size);
    if (!/^\d+$/.test(size)) throw this.problem(`${quoted(size)} is not a width.`);
    const code = this.codes.add(Buffer.from(id, "latin1"));
    const [name, range] = nameAndRange(reference, width);
    if (this.keep(name, type))
      this.variables().push({ name, type, kind: kindOf(type), width, range, code });
  }
}
