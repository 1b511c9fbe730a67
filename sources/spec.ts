/** How a user names a design. The keys mean the same in every file and on every command line. */

import { commaListOf, listOf, type Mapping, mappingOf, textOf, within } from "../base/document.js";
import { InputError, quoted } from "../base/errors.js";

export interface SourceSpec {
  /** Where relative paths start. By default, the current folder. */
  readonly folder?: string;
  /** Verilog, SystemVerilog or VHDL files, folders of them, globs and `.f` lists. */
  readonly files: readonly string[];
  /** By default, the one module that no other instantiates. */
  readonly top?: string;
  readonly defines?: Readonly<Record<string, string>>;
  /** Folders for `include. */
  readonly includes?: readonly string[];
  /** Folders with a file for each module or package. Only those that the design needs are read. */
  readonly libraries?: readonly string[];
  /** Values for the top module's parameters or generics. */
  readonly parameters?: Readonly<Record<string, string>>;
  /** Those that name files, folders or macros are read as in a `.f` list. */
  readonly verilatorFlags?: readonly string[];
}

const SOURCE_FILE = /\.(s?vh?|vhdl?|f)$/i;

export const SOURCE_KEYS = ["files", "top", "defines", "includes", "libraries", "parameters"];

export function identifier(given: unknown, key: string): string {
  const name = textOf(given, key);
  if (/^[a-z_][\w$]*$/i.test(name)) return name;
  throw new InputError(`${key} ${quoted(name)} is not a Verilog identifier.`);
}

/** A mapping, or a list of NAME and NAME=VALUE. */
function pairsOf(given: unknown, key: string): [name: string, value: unknown][] {
  if (typeof given === "object" && !Array.isArray(given))
    return Object.entries(mappingOf(given, key));
  return commaListOf(given, /^[a-z_][\w$]*(=[^\s"]*)?$/i).map((item) => {
    const [, name, value] = /^([^=]*)=?(.*)$/s.exec(textOf(item, key)) ?? [];
    return [name, value];
  });
}

function readValues(given: unknown, key: string, mayBeEmpty: boolean): Record<string, string> {
  const pairs = pairsOf(given, key);
  const entries = within(key, () =>
    pairs.map(([spelt, value]) => {
      const name = identifier(spelt, "The name");
      const text = mayBeEmpty && (value === "" || value === null) ? "" : textOf(value, name);
      if (/[\r\n]/.test(text)) throw new InputError(`${name} must be one line.`);
      return [name, text];
    }),
  );
  return Object.fromEntries(entries);
}

/** The keys of `given` that name a design. Those that are absent or empty are left out. */
export function readSourceKeys(given: Mapping): Partial<SourceSpec> {
  const texts = (key: string): string[] => listOf(given[key]).map((item) => textOf(item, key));
  const paths = (key: string): string[] =>
    commaListOf(given[key], key === "files" ? SOURCE_FILE : /^\S+$/).map((path) =>
      textOf(path, key).replaceAll("\\", "/"),
    );
  const readers: { [Key in keyof SourceSpec]?: (key: string) => SourceSpec[Key] } = {
    ...{ files: paths, includes: paths, libraries: paths, verilatorFlags: texts },
    top: (key) => identifier(given[key], key),
    defines: (key) => readValues(given[key], key, true),
    parameters: (key) => readValues(given[key], key, false),
  };
  const present = Object.entries(readers).filter(
    ([key]) => given[key] !== undefined && given[key] !== "",
  );
  return Object.fromEntries(present.map(([key, read]) => [key, read(key)]));
}

/** A message about a design that a file names, with keys in place of flags. */
export function keyAdvice(message: string): string {
  return message
    .replace(/^--top\b/, "top")
    .replace(/with --(top|includes|defines|parameters)\b/g, "with the key $1")
    .replace(/with --library\b/g, "with the key libraries");
}

/** Runs `read` on a design that a file names, so that its errors advise keys and not flags. */
export function withKeyAdvice<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(keyAdvice(error.message));
  }
}
