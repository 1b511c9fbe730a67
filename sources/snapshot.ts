/**
 * A copy of everything that a tool may read of a user's design, under plain names in one folder.
 * Tools run on the copy alone. So a cache key that covers the snapshot covers every file that they
 * read, an edit during a run changes nothing, and no path of the user's reaches a script.
 */

import { basename, extname, join } from "node:path";
import { InputError } from "../base/errors.js";
import type { TextFile } from "../base/text-file.js";
import type { Role, Snapshot, SnapshotFile } from "../generators/contract/snapshot.js";
import { Collection } from "./collect.js";
import { expand, type FileSet } from "./lists.js";
import { genericsGivenTo } from "./overrides.js";
import { replaceStrings } from "./scan.js";
import { languageOf, type SourceFile } from "./source-file.js";
import type { SourceSpec } from "./spec.js";
import {
  isCalled,
  onlyRoot,
  rootsOf,
  type Unit,
  unknownTop,
  verilogUnits,
  vhdlUnits,
} from "./top.js";
import { translateVhdl } from "./vhdl/translate.js";

export type { Role, Snapshot, SnapshotFile };

export interface SnapshotOptions {
  /** Verilog that is in no file. It is compiled after the user's, and keeps its names. */
  readonly generated?: readonly TextFile[];
  /** More modules to look for in the libraries, such as those whose names a macro builds. */
  readonly modules?: readonly string[];
}

const TRANSLATED = "0-from-vhdl.v";

/** Those that were named, then those of the library folders. */
function vhdlFiles(set: FileSet, collection: Collection): SourceFile[] {
  const inLibraries = set.libraries.flatMap((folder) =>
    [...collection.namesIn(folder)].sort().map((name) => join(folder, name)),
  );
  const paths = [...set.files, ...set.libraryFiles, ...inLibraries];
  return [...new Set(paths.filter((p) => languageOf(p) === "vhdl").map((p) => collection.open(p)))];
}

function namedUnits({ files }: FileSet, collection: Collection): Unit[] {
  return files.flatMap((path) => {
    if (languageOf(path) === "other") return [];
    return (languageOf(path) === "vhdl" ? vhdlUnits : verilogUnits)(collection.open(path));
  });
}

/** The modules in the named files that no other instantiates, the first file's first. */
export function topCandidates(spec: SourceSpec): string[] {
  const set = expand(spec);
  return set.top ? [set.top] : rootsOf(namedUnits(set, new Collection(set, spec.folder ?? ".")));
}

interface Translated {
  readonly files: readonly SnapshotFile[];
  /** The top's name in the Verilog, if it is an entity. */
  readonly top?: string;
}

/** Translates the top, if it is an entity, and each entity that Verilog instantiates. */
function translate(
  set: FileSet,
  collection: Collection,
  top: string,
  verilog: readonly SourceFile[],
): Translated {
  const files = vhdlFiles(set, collection);
  const entities = files.flatMap(vhdlUnits);
  const defined = new Set(verilog.flatMap(({ scan }) => [...scan.modules.keys()]));
  const isEntity = (name: string): boolean =>
    !defined.has(name) && entities.some((unit) => isCalled(unit, name));
  const used = new Set([top, ...verilog.flatMap(({ scan }) => [...scan.instantiated])]);
  const names = [...used].filter(isEntity);
  if (names.length === 0) return { files: [] };
  const { text, modules } = translateVhdl({
    files: files.map(({ path, text }) => ({ path, text })),
    roots: names.map((entity) => ({
      ...{
        entity,
        generics:
          entity === top ? Object.fromEntries(set.parameters) : genericsGivenTo(entity, verilog),
      },
    })),
    isVerilogModule: (name) => defined.has(name),
  });
  return {
    files: [{ path: TRANSLATED, text, role: "source" }],
    top: names[0] === top ? modules[0] : undefined,
  };
}

function gather(set: FileSet, collection: Collection, modules: readonly string[]): SourceFile[] {
  const libraryFiles = set.libraryFiles
    .filter((path) => languageOf(path) === "verilog")
    .map((path) => collection.open(path));
  for (const file of collection.listed) collection.place(file);
  for (const file of libraryFiles) collection.visit(file);
  const components = vhdlFiles(set, collection).flatMap(vhdlUnits);
  for (const name of modules) collection.offer(name, true);
  for (const name of components.flatMap(({ instantiated }) => instantiated)) collection.offer(name);
  collection.gatherMacroIncludes();
  return libraryFiles;
}

export function snapshotOf(spec: SourceSpec, options: SnapshotOptions = {}): Snapshot {
  const { generated = [], modules = [] } = options;
  const set = expand(spec);
  const collection = new Collection(set, spec.folder ?? ".");
  const units = namedUnits(set, collection);
  if (set.files.length + generated.length === 0) throw new InputError("The design has no file.");
  const top = set.top ?? onlyRoot(units, spec.files.join(", "));
  const libraryFiles = gather(
    set,
    collection,
    units.some((unit) => isCalled(unit, top)) ? modules : [top, ...modules],
  );
  const { ordered, library, included } = collection;
  const verilog = [...ordered, ...libraryFiles, ...library.values(), ...included];
  const translated = translate(set, collection, top, verilog);
  const isDefined = verilog.some(({ text }) => text.includes(top));
  if (!isDefined && !translated.top && generated.length === 0) throw unknownTop(top, units);

  const origins: Record<string, string> = {};
  const includeNames = new Map(
    [...included].map((file, i) => [file, `i${i + 1}-${file.plainName}`]),
  );
  const relinked = (text: string, from?: SourceFile): string =>
    replaceStrings(text, (content, isIncluded) => {
      const found = collection.fileNamedBy(content, isIncluded, from);
      return found && includeNames.get(found);
    });
  const copy = (file: SourceFile, path: string, role: Role): SnapshotFile => {
    origins[path] = file.path;
    return { path, role, text: role === "other" ? file.text : relinked(file.text, file) };
  };
  const others = [...new Set(set.files.filter((path) => languageOf(path) === "other"))];
  const files = [
    ...others.map((path, i) => {
      const name = extname(path) === ".h" ? basename(path) : `user${i}${extname(path)}`;
      return copy(collection.open(path), name, "other");
    }),
    ...ordered.map((file, i) => copy(file, `${i + 1}-${file.plainName}`, "source")),
    ...translated.files,
    ...generated.map((file) => ({ ...file, role: "source" as const })),
    ...libraryFiles.map((file, i) => copy(file, `v${i + 1}-${file.plainName}`, "library file")),
    ...[...library]
      .filter(([name]) => !generated.some(({ path }) => path.startsWith(`${name}.`)))
      .map(([name, file]) =>
        copy(file, name + (/\.sv$/i.test(file.path) ? ".sv" : ".v"), "library"),
      ),
    ...[...includeNames].map(([file, name]) => copy(file, name, "include")),
  ];
  return {
    ...{ files, origins, flags: set.flags, warnings: [...collection.warnings] },
    top: translated.top ?? top,
    isVhdlTop: translated.top !== undefined,
    includesByMacro: collection.includesByMacro,
    defines: Object.fromEntries([...set.defines].map(([name, value]) => [name, relinked(value)])),
    parameters: translated.top ? {} : Object.fromEntries(set.parameters),
  };
}

/** A tool's message, with the user's paths in place of the snapshot's names. */
export function inUsersPaths({ origins }: Pick<Snapshot, "origins">, message: string): string {
  return message.replace(/(?<![\w/.-])(?:\.\/)?([\w.-]*\w)/g, (whole, name: string) =>
    Object.hasOwn(origins, name) ? origins[name] : whole,
  );
}
