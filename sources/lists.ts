/** Expands a design's globs, folders and `.f` lists into its files and its compile options. */

import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, extname } from "node:path";
import { globSync, isDynamicPattern } from "tinyglobby";
import { decode, LARGEST_DOCUMENT } from "../base/document.js";
import { InputError, quoted } from "../base/errors.js";
import { locate, readInput } from "../base/inputs.js";
import { type Word, wordsIn } from "./list-words.js";
import type { SourceSpec } from "./spec.js";

export const HDL_EXTENSIONS = [".v", ".sv", ".vhd", ".vhdl"];
const MOST_FILES = 20_000;

/** Every path is as seen from the current folder. */
export interface FileSet {
  readonly files: string[];
  /** Files whose modules count only if the design needs them. */
  readonly libraryFiles: string[];
  readonly includes: string[];
  readonly libraries: string[];
  readonly extensions: string[];
  readonly defines: Map<string, string>;
  readonly parameters: Map<string, string>;
  /** Other flags, for Verilator. */
  readonly flags: string[];
  top?: string;
}

/** A list's options that change nothing in what the design is. */
const IGNORED =
  /^(-(sv|sverilog|v2k|g20[\w-]+|full64|64bit|quiet|nologo|mfcu|lint)|\+(v2k|librescan|sv|notimingchecks|nospecify|(timescale|lint|warn|acc)\b.*)|--?timescale=.*)$/;
/** A list's options that Verilator needs to see. */
const PASSED_ON = /^(-W[\w-]+|\+[\w-]+ext\+.+|--(no-)?timing|--relative-includes)$/;
/** Verilator's flags whose value may look like a file or an option. */
const HAS_VALUE = /^--?(CFLAGS|LDFLAGS|MAKEFLAGS|compiler-include|pipe-filter)$/;
const SOURCE_NAME = /\.(s?vh?|vhdl?|vlt|f|c|cc|cpp|h)$/i;

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** `folders` are where a relative path may start, the usual one first. */
function find(path: string, folders: readonly string[]): string {
  const places = folders.map((folder) => locate(path.replaceAll("\\", "/"), folder));
  return places.find(existsSync) ?? places[0];
}

class Expansion {
  readonly set: FileSet = {
    ...{ files: [], libraryFiles: [], includes: [], libraries: [], flags: [] },
    ...{ extensions: [".v", ".sv"], defines: new Map(), parameters: new Map() },
  };
  private readonly openLists: string[] = [];

  constructor(private readonly root: string) {}

  addFolder(kind: "includes" | "libraries", path: string, folders: readonly string[]): void {
    const found = find(path, folders);
    if (isFolder(found)) this.set[kind].push(found);
    // Simulators skip a listed folder that is absent. One that the user typed is a mistake.
    else if (this.openLists.length === 0) throw new InputError(`${found} is not a folder.`);
  }

  addFile(path: string, folders: readonly string[]): void {
    const found = find(path, folders);
    if (isFolder(found)) this.addMatches("*", found, found);
    else if (!existsSync(found) && isDynamicPattern(path)) this.addMatches(path, folders[0], path);
    else if (/\.f$/i.test(found)) this.addList(found, true);
    else if (this.set.files.push(found) > MOST_FILES)
      throw new InputError(`The design is past the limit of ${MOST_FILES} files.`);
  }

  private addMatches(pattern: string, folder: string, shown: string): void {
    const isWanted = (path: string): boolean =>
      !pattern.endsWith("*") || HDL_EXTENSIONS.includes(extname(path).toLowerCase());
    const absolute = pattern.startsWith("/");
    const matches = globSync(pattern, { cwd: folder, absolute, expandDirectories: false });
    const paths = matches.filter(isWanted).sort();
    if (paths.length === 0) throw new InputError(`${quoted(shown)} matches no source file.`);
    for (const path of paths) this.addFile(path, [folder]);
  }

  /** Simulators start the paths of a `-f` list where they run, so that is tried second. */
  private addList(path: string, mayStartAtRoot: boolean): void {
    const bytes = readInput(path, LARGEST_DOCUMENT);
    const real = realpathSync(path);
    if (this.openLists.includes(real)) throw new InputError(`${path} lists itself.`);
    const folders = [dirname(path), ...(mayStartAtRoot ? [this.root] : [])];
    this.openLists.push(real);
    try {
      const words = wordsIn(decode(bytes), process.env, (line) => existsSync(find(line, folders)));
      this.addWords(words, folders);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
    }
    this.openLists.pop();
  }

  addWords(words: readonly Word[], folders: readonly string[]): void {
    for (let i = 0; i < words.length; i++) {
      const { text, line } = words[i];
      const value = (): string => {
        if (++i < words.length) return words[i].text;
        throw new InputError(`${text} needs a value.`);
      };
      if (this.addOption(text, value, folders)) continue;
      const isOption = /^[-+]/.test(text);
      if (this.openLists.length === 0 && (isOption || !SOURCE_NAME.test(text)))
        this.set.flags.push(text, ...(HAS_VALUE.test(text) ? [value()] : []));
      else if (!isOption) this.addFile(text, folders);
      else if (PASSED_ON.test(text)) this.set.flags.push(text);
      else if (/^--?(default-)?language$/.test(text)) this.set.flags.push(text, value());
      else if (/^--?timescale$/.test(text)) value();
      else if (!IGNORED.test(text))
        throw new InputError(
          `line ${line}: The option ${quoted(text)} is not supported in a list.`,
        );
    }
  }

  /** Returns whether `word` is an option that names a file, a folder, a macro or the top. */
  private addOption(word: string, value: () => string, folders: readonly string[]): boolean {
    const { set } = this;
    const [, plus, items = ""] = /^\+(incdir|define|libext)\+(.*)$/s.exec(word) ?? [];
    const [, letter, attached] = /^-([IDGU])(.*)$/s.exec(word) ?? [];
    const name = plus ?? letter ?? /^--?(.*)$/s.exec(word)?.[1];
    const values = (): string[] =>
      plus ? (items.match(/(?:"[^"]*"|[^+])+/g) ?? []) : [attached || value()];
    const assign = (map: Map<string, string>): void => {
      for (const item of values()) {
        const [, key, text] = /^([^=]*)=?(.*)$/s.exec(item) ?? [];
        if (!/^[A-Za-z_][\w$]*$/.test(key)) throw new InputError(`${quoted(word)} has a bad name.`);
        map.set(key, text);
      }
    };
    if (name === "incdir" || name === "I")
      for (const path of values()) this.addFolder("includes", path, folders);
    else if (name === "define" || name === "D") assign(set.defines);
    else if (name === "G") assign(set.parameters);
    else if (name === "U") set.flags.push(`-U${values()[0]}`);
    else if (name === "libext") set.extensions.unshift(...values());
    else if (name === "y") this.addFolder("libraries", value(), folders);
    else if (name === "v") set.libraryFiles.push(find(value(), folders));
    else if (name === "FI") set.files.unshift(find(value(), folders));
    else if (name === "f" || name === "F") this.addList(find(value(), folders), name === "f");
    else if (name === "top" || name === "top-module") set.top = value();
    else return false;
    return true;
  }
}

/** What the keys say wins over what a list says. */
export function expand(spec: SourceSpec): FileSet {
  const { folder = ".", includes = [], libraries = [], verilatorFlags = [] } = spec;
  const expansion = new Expansion(folder);
  for (const path of includes) expansion.addFolder("includes", path, [folder]);
  for (const path of libraries) expansion.addFolder("libraries", path, [folder]);
  for (const path of spec.files) expansion.addFile(path, [folder]);
  const flags = verilatorFlags.map((text) => ({ text, line: 1 }));
  expansion.addWords(flags, [folder]);
  const { set } = expansion;
  for (const [name, value] of Object.entries(spec.defines ?? {})) set.defines.set(name, value);
  for (const [name, value] of Object.entries(spec.parameters ?? {}))
    set.parameters.set(name, value);
  return { ...set, top: spec.top ?? set.top };
}
