/** A design's text, as cedgen's own parser sees it. */

import { InputError, quoted } from "../../base/errors.js";
import type { TextFile } from "../../base/text-file.js";
import type { Role, Snapshot } from "../../generators/contract/snapshot.js";
import {
  type Header,
  headerOf,
  instantiatedIn,
  type Module,
  modulesIn,
  withDefaults,
} from "./modules.js";
import { Preprocessor } from "./preprocess.js";
import { type Tokens, Unsure } from "./tokens.js";

export class ParsedDesign {
  /** The top's, with the snapshot's parameters as its defaults. */
  readonly header: Header;
  readonly timescale?: string;
  /** What stands before the top, outside all other modules. */
  readonly outside: Tokens;
  /** The modules that were read, and those that they instantiate. */
  readonly names: readonly string[];
  private readonly preprocessor: Preprocessor;
  private readonly modules: Module[] = [];
  private readonly headers = new Map<string, Header | undefined>();
  private readonly between: Tokens[] = [];
  private readonly preambles = new Map<Module, number>();

  /** `preprocessed` is the design as a tool has expanded it. Without it, the snapshot's files are read. */
  constructor(
    private readonly snapshot: Snapshot,
    preprocessed?: string,
  ) {
    const isExpanded = preprocessed !== undefined;
    this.preprocessor = new Preprocessor(isExpanded ? { files: [], defines: {} } : snapshot);
    const files = isExpanded
      ? [{ path: snapshot.top, text: preprocessed }]
      : this.filesAs("source", "library file");
    for (const file of files) this.read(file);
    const top = this.moduleNamed(snapshot.top);
    if (!top) throw new Unsure(`Cannot find the module ${quoted(snapshot.top)}.`);
    this.header = withDefaults(headerOf(top), snapshot.parameters);
    this.timescale = this.preprocessor.timescales.get(top.start);
    this.outside = this.between.slice(0, this.preambles.get(top)).flat();
    this.names = [
      ...this.modules.flatMap(({ name, tokens }) => [name, ...instantiatedIn(tokens)]),
      ...this.filesAs("library").map(({ path }) => path.replace(/\.s?v$/, "")),
    ];
  }

  private filesAs(...roles: Role[]): TextFile[] {
    return this.snapshot.files.filter(({ role }) => roles.includes(role));
  }

  private read(file: TextFile): void {
    const tokens = this.preprocessor.read(file);
    for (const module of modulesIn(tokens)) {
      this.modules.push(module);
      this.preambles.set(module, this.between.push(module.preamble));
    }
    this.between.push(tokens.slice(tokens.findLastIndex(({ text }) => text === "endmodule") + 1));
  }

  /** A library's file is read when its module is first needed. */
  private moduleNamed(name: string): Module | undefined {
    const isIt = (module: Module): boolean => module.name === name;
    const file = this.filesAs("library").find(({ path }) => path.replace(/\.s?v$/, "") === name);
    if (file && !this.modules.some(isIt)) this.read(file);
    return this.modules.find(isIt);
  }

  /** Undefined if the module is missing, or is more than this parser can read. */
  headerNamed(name: string): Header | undefined {
    if (this.headers.has(name)) return this.headers.get(name);
    this.headers.set(name, undefined);
    try {
      const module = this.moduleNamed(name);
      const hasUnknownMacro = module?.tokens.some(({ text }) => text.startsWith("`"));
      if (module && !hasUnknownMacro) this.headers.set(name, headerOf(module));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    return this.headers.get(name);
  }
}
