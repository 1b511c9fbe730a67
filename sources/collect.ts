/** Gathers every file that a design can need: its includes, and its libraries' modules and packages. */

import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { locate } from "../base/inputs.js";
import type { FileSet } from "./lists.js";
import { replaceStrings } from "./scan.js";
import { languageOf, SourceFile } from "./source-file.js";

const INCLUDABLE = /\.(s?vh?|svi|vi|h|inc)$/i;

function isFile(path: string): boolean {
  return !path.includes("\0") && existsSync(path) && statSync(path).isFile();
}

export class Collection {
  /** In the order to compile them. Each package comes before its first use. */
  readonly ordered: SourceFile[] = [];
  /** The library's file for each module that the design may instantiate. */
  readonly library = new Map<string, SourceFile>();
  readonly included = new Set<SourceFile>();
  readonly warnings = new Set<string>();
  /** Where modules and packages are looked for. */
  readonly folders: readonly string[];
  /** The Verilog files that the user named, each once. */
  readonly listed: readonly SourceFile[];
  includesByMacro = false;
  private readonly opened = new Map<string, SourceFile>();
  private readonly visited = new Set<SourceFile>();
  private readonly placed = new Set<SourceFile>();
  private readonly listings = new Map<string, ReadonlySet<string>>();

  constructor(
    private readonly set: FileSet,
    private readonly root: string,
  ) {
    const beside = set.files.map((path) => dirname(path));
    this.folders = [...new Set([...set.libraries, ...set.includes, ...beside])];
    const verilog = set.files.filter((path) => languageOf(path) === "verilog");
    this.listed = [...new Set(verilog.map((path) => this.open(path)))];
  }

  open(path: string): SourceFile {
    const real = existsSync(path) ? realpathSync(path) : path;
    const file = this.opened.get(real) ?? new SourceFile(path);
    this.opened.set(real, file);
    return file;
  }

  namesIn(folder: string): ReadonlySet<string> {
    const names =
      this.listings.get(folder) ?? new Set(existsSync(folder) ? readdirSync(folder) : []);
    this.listings.set(folder, names);
    return names;
  }

  /** The file that an `include names. The search goes in Verilator's order. */
  findInclude(name: string, from?: SourceFile): SourceFile | undefined {
    const beside = from ? [dirname(from.path)] : [];
    const folders = [...this.set.includes, ...this.set.libraries, this.root, ...beside];
    const paths = [...folders, ...this.folders].map((f) => locate(name.replaceAll("\\", "/"), f));
    const path = paths.find(isFile);
    if (path === undefined) return undefined;
    const [found, near] = [this.open(path), paths[folders.length - 1]];
    if (from && isFile(near) && this.open(near).text !== found.text)
      this.warnings.add(`${from.path} includes ${path}, and not the different ${near} beside it.`);
    return found;
  }

  /** If an `include takes a macro, any string that names a Verilog file may be its value. */
  fileNamedBy(content: string, isIncluded: boolean, from?: SourceFile): SourceFile | undefined {
    const mayBeIncluded = isIncluded || (this.includesByMacro && INCLUDABLE.test(content));
    return mayBeIncluded ? this.findInclude(content, from) : undefined;
  }

  /** Gathers the files that a text includes. */
  gatherIncludes(text: string, from?: SourceFile): void {
    replaceStrings(text, (content, isIncluded) => {
      const found = this.fileNamedBy(content, isIncluded, from);
      if (!found) return undefined;
      this.included.add(found);
      this.visit(found);
      return undefined;
    });
  }

  /** Call it last. The macro of an `include may be defined in any file, or on the command line. */
  gatherMacroIncludes(): void {
    this.includesByMacro = [...this.visited].some(({ scan }) => scan.includesByMacro);
    if (!this.includesByMacro) return;
    for (const value of this.set.defines.values()) this.gatherIncludes(value);
    for (const file of this.visited) this.gatherIncludes(file.text, file);
  }

  /** The library's file that has a module's or a package's name. */
  findInLibrary(name: string): SourceFile | undefined {
    for (const folder of this.folders) {
      const file = this.set.extensions
        .map((end) => name + end)
        .find((one) => this.has(folder, one));
      if (file) return this.open(join(folder, file));
    }
    return undefined;
  }

  private has(folder: string, name: string): boolean {
    return this.namesIn(folder).has(name) && isFile(join(folder, name));
  }

  private findPackage(name: string): SourceFile | undefined {
    const defines = (file?: SourceFile): boolean => file?.scan.packages.includes(name) ?? false;
    const known = this.listed.find(defines) ?? [...this.visited].find(defines);
    if (known) return this.included.has(known) ? undefined : known;
    const named = this.findInLibrary(name);
    if (defines(named)) return named;
    return this.searchText(this.set.libraries, name, defines);
  }

  /** The first file in these folders that defines a name, whatever the file is called. */
  private searchText(
    folders: readonly string[],
    name: string,
    defines: (file: SourceFile) => boolean,
  ): SourceFile | undefined {
    const paths = folders.flatMap((folder) =>
      [...this.namesIn(folder)]
        .sort()
        .flatMap((file) => (/\.s?v$/.test(file) ? join(folder, file) : [])),
    );
    const files = paths.filter(isFile).map((path) => this.open(path));
    return files.find((file) => file.text.includes(name) && defines(file));
  }

  /** Adds a file to the compile order, after the packages that it needs. */
  place(file: SourceFile): void {
    if (this.placed.has(file)) return;
    this.placed.add(file);
    this.visit(file);
    this.ordered.push(file);
  }

  /** Offers the library's file for this module, if there is one. With `searchesText`, it may have any name. */
  offer(module: string, searchesText = false): void {
    if (this.library.has(module) || !/^\w+$/.test(module)) return;
    const defines = ({ scan }: SourceFile): boolean => scan.modules.has(module);
    const file =
      this.findInLibrary(module) ??
      (searchesText ? this.searchText(this.set.libraries, module, defines) : undefined);
    if (!file || this.placed.has(file) || file.scan.packages.includes(module)) return;
    if (this.listed.includes(file)) return;
    this.library.set(module, file);
    this.visit(file);
  }

  /** Gathers what `file` needs. */
  visit(file: SourceFile): void {
    if (this.visited.has(file)) return;
    this.visited.add(file);
    this.gatherIncludes(file.text, file);
    for (const name of file.scan.scopes) {
      const found = this.findPackage(name);
      if (found && found !== file) this.place(found);
    }
    for (const name of file.scan.instantiated) this.offer(name);
  }
}
