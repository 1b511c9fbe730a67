/** Puts a user's VHDL files into one library, and picks the files that an entity needs. */

import { didYouMean, InputError, quoted } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import { edited, type Token, tokensOf, upTo } from "./tokens.js";
import { type DesignUnit, designUnits, instantiatedIn } from "./units.js";

export interface SourceFile {
  readonly path: string;
  /** The file as GHDL gets it: under a plain name, and with `work` for the user's libraries. */
  readonly copy: TextFile;
  /** Their tokens are those of the copy. */
  readonly units: readonly DesignUnit[];
  readonly uses: readonly string[];
  /** The entities that it names together with an architecture. */
  readonly bound: readonly string[];
}

const BUILT_IN = ["ieee", "std"];

function libraryNames(tokens: readonly Token[]): Token[] {
  return tokens
    .flatMap(({ text }, index) => (text === "library" ? upTo(tokens, [";"], index + 1) : []))
    .filter(({ text }) => text !== "," && !BUILT_IN.includes(text));
}

export function readLibrary(files: readonly TextFile[]): SourceFile[] {
  const texts = new Map(files.map(({ path, text }) => [text.replace(/^\uFEFF/, ""), path]));
  const scanned = [...texts.keys()].sort().map((text) => {
    const tokens = tokensOf(text);
    return { text, tokens, units: designUnits(tokens), clauses: libraryNames(tokens) };
  });
  const declared = new Set(scanned.flatMap(({ units }) => units.map(({ primary }) => primary)));
  const libraries = new Set(scanned.flatMap(({ clauses }) => clauses.map(({ text }) => text)));
  libraries.add("work");

  return scanned.map(({ text, tokens, clauses }, number) => {
    const at = (index: number): string => tokens[index]?.text ?? "";
    const prefixes = tokens.flatMap((token, index) =>
      libraries.has(token.text) && at(index + 1) === "." && at(index - 1) !== "."
        ? [{ token, unit: at(index + 2), bound: at(index + 3) === "(" }]
        : [],
    );
    const own = prefixes.filter(({ unit }) => declared.has(unit) || unit === "all");
    const foreign = prefixes.filter(({ unit }) => !declared.has(unit) && unit !== "all");
    const replaced = [
      ...own.map(({ token }) => token),
      ...clauses.filter((clause) => !foreign.some(({ token }) => token.text === clause.text)),
    ];
    const copy = edited(
      text,
      replaced.map(({ offset, spelling }) => ({ offset, length: spelling.length, text: "work" })),
    );
    return {
      path: texts.get(text) ?? "",
      copy: { path: `source${number}.vhd`, text: copy },
      units: designUnits(tokensOf(copy)),
      uses: [...instantiatedIn(tokens), ...own.map(({ unit }) => unit)],
      bound: own.filter(({ bound }) => bound).map(({ unit }) => unit),
    };
  });
}

/** GHDL would take whichever definition it read last, so that the order of the files would matter. */
function refuseDuplicates(library: readonly SourceFile[], name: string, bound: boolean): void {
  const seen = new Map<string, SourceFile>();
  for (const file of library) {
    for (const unit of file.units.filter(({ primary }) => primary === name)) {
      const what = unit.kind === "architecture" ? "an architecture" : "a definition";
      const key = `${unit.kind} ${bound ? unit.name.text : ""}`;
      const other = seen.get(key) ?? file;
      if (other !== file) {
        throw new InputError(
          `${file.path}:${unit.name.line}: ${name} has ${what} here and another in ${other.path}. Give only one of the two files.`,
        );
      }
      seen.set(key, file);
    }
  }
}

export function filesFor(library: readonly SourceFile[], entity: string): SourceFile[] {
  const entities = library.flatMap(({ units }) =>
    units.filter(({ kind }) => kind === "entity").map(({ primary }) => primary),
  );
  if (!entities.includes(entity.toLowerCase())) {
    throw new InputError(
      `No VHDL file declares the entity ${quoted(entity)}.${didYouMean(entity, entities)}`,
    );
  }
  const names = new Set([entity.toLowerCase()]);
  const needed = new Set<SourceFile>();
  for (const name of names) {
    for (const file of library) {
      if (!file.units.some(({ primary }) => primary === name)) continue;
      needed.add(file);
      for (const used of file.uses) names.add(used);
    }
  }
  const files = library.filter((file) => needed.has(file));
  const bound = new Set(files.flatMap((file) => file.bound));
  for (const name of names) refuseDuplicates(files, name, bound.has(name));
  return files;
}
