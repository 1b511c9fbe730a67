/** Tells a design's files from those of its testbenches, by the names that each defines and uses. */

import { basename, relative, resolve } from "node:path";
import { Collection } from "../../sources/collect.js";
import { expand, type FileSet } from "../../sources/lists.js";
import { withoutComments } from "../../sources/scan.js";
import { languageOf, type SourceFile } from "../../sources/source-file.js";
import type { SourceSpec } from "../../sources/spec.js";
import { rootsOf, verilogUnits, vhdlUnits } from "../../sources/top.js";
import { Declarations } from "../../sources/vhdl/declarations.js";
import { readLibrary } from "../../sources/vhdl/library.js";

/** A module, an entity or a package. VHDL's names are in lower case. */
interface Definition {
  readonly name: string;
  readonly spelling: string;
  readonly file: SourceFile;
  readonly uses: readonly string[];
  readonly isPortless: boolean;
}

/** What follows a module's name if it has no ports: perhaps imports and parameters, and then no list. */
const NO_PORTS =
  /^\s*(import[^;]*;\s*)*(#\s*\([^;]*\)\s*(?=\(\s*\))|#\s*\(([^()]|\(([^()]|\([^()]*\))*\))*\)\s*)?(\(\s*\)\s*)?;/;
const PLAIN_DEFINE = /^[ \t]*`define[ \t]+(\w+)(?:[ \t]+([^\\\n]*))?$/gm;

function verilogDefinitions(file: SourceFile): Definition[] {
  const { modules, packages, scopes } = file.scan;
  const code = withoutComments(file.text);
  return [...modules.keys(), ...packages].map((name) => {
    const start = new RegExp(`\\bmodule\\s+(?:automatic\\s+)?${name}\\b`).exec(code);
    const isPortless = start !== null && NO_PORTS.test(code.slice(start.index + start[0].length));
    return {
      name,
      spelling: name,
      file,
      isPortless,
      uses: [...(modules.get(name) ?? []), ...scopes],
    };
  });
}

function vhdlDefinitions(files: readonly SourceFile[]): Definition[] {
  const library = readLibrary(files);
  const declarations = new Declarations(library);
  return library.flatMap(({ path, units, uses }) =>
    units.flatMap(({ kind, primary: name, name: token }) => {
      const isPortless = kind === "entity" && declarations.inScope(name, "port").length === 0;
      const spelling = kind === "entity" ? token.spelling : name;
      return files.flatMap((file) =>
        file.path === path ? { name, spelling, file, uses, isPortless } : [],
      );
    }),
  );
}

export class SourcePool {
  /** The modules with no ports that nothing instantiates, and that instantiate another. */
  readonly testbenches: readonly string[];
  /** Whether any source opens a file as it runs. */
  readonly readsFiles: boolean;
  private readonly set: FileSet;
  private readonly listed: readonly SourceFile[];
  private readonly included: ReadonlySet<SourceFile>;
  private readonly definitions = new Map<string, Definition[]>();

  constructor(private readonly spec: SourceSpec) {
    this.set = expand(spec);
    const collection = new Collection(this.set, spec.folder ?? ".");
    for (const file of collection.listed) collection.place(file);
    this.listed = [...new Set(this.set.files.map((path) => collection.open(path)))];
    this.included = collection.included;
    const vhdl = this.listed.filter(({ path }) => languageOf(path) === "vhdl");
    const { ordered, included, library } = collection;
    const verilog = [...new Set([...ordered, ...included, ...library.values()])];
    for (const one of [...verilog.flatMap(verilogDefinitions), ...vhdlDefinitions(vhdl)])
      this.definitions.set(one.name, [...(this.definitions.get(one.name) ?? []), one]);
    const units = [...collection.listed.flatMap(verilogUnits), ...vhdl.flatMap(vhdlUnits)];
    this.testbenches = rootsOf(units).filter((name) => this.isTestbench(name));
    this.readsFiles = [...verilog, ...vhdl].some(({ text }) =>
      /\$readmem|\$fopen|textio/i.test(text),
    );
  }

  /** A path as the draft writes it: from the spec's folder. */
  private readonly spelt = (path: string): string =>
    this.spec.folder === undefined ? path : relative(this.spec.folder, path) || ".";

  private named(name: string): Definition[] {
    const folded = this.definitions.get(name.toLowerCase()) ?? [];
    return (
      this.definitions.get(name) ?? folded.filter(({ file }) => languageOf(file.path) === "vhdl")
    );
  }

  isTestbench(name: string): boolean {
    const own = this.named(name);
    const isOther = (used: string): boolean => used !== name && this.named(used).length > 0;
    return own.some(({ isPortless }) => isPortless) && own.some(({ uses }) => uses.some(isOther));
  }

  isVhdl(name: string): boolean {
    return languageOf(this.fileOf(name)?.path ?? "") === "vhdl";
  }

  fileOf(name: string): SourceFile | undefined {
    return this.named(name)[0]?.file;
  }

  spellingOf(name: string): string {
    return this.named(name).find(({ spelling }) => spelling !== name)?.spelling ?? name;
  }

  /** The files of these definitions, and of all that they may use. */
  private closureOf(names: readonly string[]): Set<SourceFile> {
    const reached = new Set(names.flatMap((name) => this.named(name)));
    for (const { uses } of reached)
      for (const used of uses.flatMap((name) => this.named(name))) reached.add(used);
    return new Set([...reached].map(({ file }) => file));
  }

  needs(name: string, other: string): boolean {
    const file = this.fileOf(other);
    return file !== undefined && this.closureOf([name]).has(file);
  }

  /** The characters in a module's file and in those of its submodules. */
  sizeOf(name: string): number {
    return [...this.closureOf([name])].reduce((sum, { text }) => sum + text.length, 0);
  }

  /**
   * The spec with only some of its files. A glob or a list stays as the user wrote it if all of its
   * files are kept. Otherwise its files are spelt out, and its options become keys.
   */
  private narrowed(isKept: (file: SourceFile) => boolean): SourceSpec {
    const { folder, defines, includes = [], libraries = [] } = this.spec;
    const dropped = new Set(
      this.listed.flatMap((file) => (isKept(file) ? [] : resolve(file.path))),
    );
    const parts = this.spec.files.map((given) => {
      const set = expand({ folder, files: [given] });
      const kept = set.files.filter((path) => !dropped.has(resolve(path)));
      return kept.length === set.files.length
        ? { files: [given] }
        : { files: kept.map(this.spelt), set };
    });
    const opened = parts.flatMap(({ set }) => set ?? []);
    const distinct = (paths: readonly string[]): string[] | undefined =>
      paths.length > 0 ? [...new Set(paths)] : undefined;
    const flags = opened.flatMap((set) => [
      ...set.flags,
      ...set.libraryFiles.flatMap((path) => ["-v", this.spelt(path)]),
    ]);
    const macros = { ...Object.fromEntries(opened.flatMap((set) => [...set.defines])), ...defines };
    return {
      ...{ folder, files: [...new Set(parts.flatMap(({ files }) => files))] },
      defines: Object.keys(macros).length > 0 ? macros : undefined,
      includes: distinct([...includes, ...opened.flatMap((set) => set.includes.map(this.spelt))]),
      libraries: distinct([
        ...libraries,
        ...opened.flatMap((set) => set.libraries.map(this.spelt)),
      ]),
      verilatorFlags: flags.length > 0 ? flags : undefined,
    };
  }

  /** The files that only testbenches need, apart from those in `needed`. */
  private testbenchFiles(needed: ReadonlySet<SourceFile>): Set<SourceFile> {
    return new Set([...this.closureOf(this.testbenches)].filter((file) => !needed.has(file)));
  }

  withoutOtherTestbenches(testbench: string): SourceSpec {
    const others = this.testbenchFiles(this.closureOf([testbench]));
    return this.narrowed((file) => !others.has(file));
  }

  /** Without the files that only testbenches need. `modules` are the design's, its top first. */
  designOf(modules: readonly string[]): SourceSpec {
    const needed = this.closureOf(modules);
    const others = this.testbenchFiles(needed);
    const design = this.narrowed((file) => !others.has(file));
    // What is not listed was found beside a listed file, or is included by one.
    const top = this.fileOf(modules[0]);
    const unlisted = [...needed].filter(
      (file) => !this.listed.includes(file) && (file === top || !this.isFound(file, needed)),
    );
    return { ...design, files: [...design.files, ...unlisted.map(({ path }) => this.spelt(path))] };
  }

  /** Whether the design's own files lead to this one, through an `include or a library folder. */
  private isFound(file: SourceFile, needed: ReadonlySet<SourceFile>): boolean {
    const name = basename(file.path);
    if (this.included.has(file)) return [...needed].some(({ text }) => text.includes(`${name}"`));
    return this.set.libraries.some((folder) => resolve(folder, name) === resolve(file.path));
  }

  /** The macros that the testbench defines for a design that is compiled after it. */
  private macrosFor(needed: ReadonlySet<SourceFile>, own: readonly SourceFile[]): string[][] {
    return own.flatMap((file) => {
      const isLater = (other: SourceFile): boolean =>
        !this.listed.includes(other) || this.listed.indexOf(other) > this.listed.indexOf(file);
      const later = [...needed].flatMap((other) =>
        isLater(other) ? withoutComments(other.text) : [],
      );
      const defined = [...withoutComments(file.text).matchAll(PLAIN_DEFINE)];
      return defined.flatMap(([, name, value = ""]) => {
        const use = new RegExp(`\`((ifn?def|elsif)\\s+)?${name}\\b`);
        return later.some((text) => use.test(text)) ? [[name, value.trim()]] : [];
      });
    });
  }

  split(
    testbench: string,
    modules: readonly string[],
  ): { design: SourceSpec; testbench: string[] } {
    const [needed, used] = [this.closureOf(modules), this.closureOf([testbench])];
    const top = this.fileOf(testbench);
    const own = this.listed.filter((file) => used.has(file) && (!needed.has(file) || file === top));
    const design = this.designOf(modules);
    const macros = this.macrosFor(needed, own);
    const defines =
      macros.length > 0 ? { ...Object.fromEntries(macros), ...design.defines } : design.defines;
    return { design: { ...design, defines }, testbench: own.map(({ path }) => this.spelt(path)) };
  }
}
