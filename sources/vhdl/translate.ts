/**
 * Translates VHDL into Verilog. GHDL elaborates and synthesises it, and each cell of the netlist is
 * written here, because the Verilog that GHDL 2.0 writes itself does not always behave as the VHDL.
 */

import type { TextFile } from "../../base/text-file.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { componentOf } from "./components.js";
import { constantEdits } from "./constant-slices.js";
import { Declarations } from "./declarations.js";
import { genericsOf, rootContext } from "./generics.js";
import { isGhdl2, synthesise } from "./ghdl.js";
import { filesFor, readLibrary, type SourceFile } from "./library.js";
import { type Child, type ModuleBody, ModuleWriter } from "./module.js";
import { type Cell, type NetlistModule, parseNetlist, refusal } from "./netlist.js";
import { numericEdits } from "./numeric-std.js";
import { soundNetlist } from "./repair.js";
import { edited } from "./tokens.js";
import { refuseLostConstants } from "./wide-constants.js";
import { exactName, Names } from "./wires.js";

export interface VhdlJob {
  /** In any order. Each path is the user's, and serves only in messages. */
  readonly files: readonly TextFile[];
  /** The entities to translate, in any letter case, each with values for its generics. */
  readonly roots: readonly {
    readonly entity: string;
    readonly generics: Readonly<Record<string, string>>;
  }[];
  /** Whether Verilog defines this module, so that an unbound component may stand for it. */
  isVerilogModule(name: string): boolean;
}

export interface Translation {
  /** Verilog-2005. */
  readonly text: string;
  /** The module of each root, in their order. */
  readonly modules: readonly string[];
}

/** An entity under one set of generics. */
interface Variant extends ModuleBody {
  readonly entity: string;
}

interface TranslationView {
  readonly modules: readonly (Variant & { readonly name: string })[];
}

const translationTemplate = template<TranslationView>("sources/from-vhdl.v");

/** The variants of all roots. Two that read the same are one. */
class Variants {
  readonly list: Variant[] = [];
  private readonly numbers = new Map<string, number>();

  add(variant: Variant): number {
    const key = JSON.stringify(variant);
    const number = this.numbers.get(key) ?? this.list.push(variant) - 1;
    this.numbers.set(key, number);
    return number;
  }
}

/** The file with the same meaning and line numbers, in a form that GHDL 2.0 synthesises correctly. */
function forGhdl2(
  file: SourceFile,
  files: readonly SourceFile[],
  declarations: Declarations,
): SourceFile {
  const edits = [...numericEdits(file, files), ...constantEdits(file, declarations)];
  return { ...file, copy: { ...file.copy, text: edited(file.copy.text, edits) } };
}

/** Adds the root and all below it to `variants`, and gives the root's number. */
function translateRoot(
  job: VhdlJob,
  library: readonly SourceFile[],
  { entity, generics: given }: VhdlJob["roots"][number],
  variants: Variants,
): number {
  const needed = filesFor(library, entity);
  const declarations = new Declarations(needed);
  const files = isGhdl2() ? needed.map((it) => forGhdl2(it, needed, declarations)) : needed;
  const context = rootContext(declarations, entity.toLowerCase(), given);
  const { place } = declarations.entityOf(entity);
  const generics = genericsOf(context, place, given);
  const overrides = generics.map(({ option }) => option);
  const root = { entity, place: `${place.path}:${place.line}`, overrides };
  const modules = soundNetlist((format) =>
    parseNetlist(synthesise(files, root, format), files, (it) => declarations.entityOf(it).place),
  );

  let verilog: string | undefined;
  const ghdlVerilog = (): string => {
    verilog ??= synthesise(files, root, "verilog");
    return verilog;
  };
  const done = new Map<NetlistModule, number>();

  const childOf = (parent: NetlistModule, cell: Cell): Child => {
    const named = modules.filter(({ name }) => name === cell.module);
    const [module, another] = named;
    if (module && named.every(({ cells }) => cells.length === 0))
      return componentOf({ parent, cell, module }, job, ghdlVerilog);
    if (!module || another) {
      throw refusal(
        cell.place,
        `GHDL gives the name ${cell.module} to several modules, so this instance cannot be told from the others. Two architectures of one entity are the usual cause.`,
      );
    }
    const number = translate(module);
    return { module: number, parameters: [], ports: variants.list[number]?.ports ?? [] };
  };

  const translate = (module: NetlistModule): number => {
    const known = done.get(module);
    if (known !== undefined) return known;
    const [self, ...cells] = module.cells;
    const { name } = declarations.entityOf(module.name);
    if (!self) throw new Error(`The module ${module.name} is empty`);
    const isRoot = module === modules[0];
    const own = isRoot ? context : { declarations, scope: name.text };
    if (isGhdl2()) refuseLostConstants(cells, own);
    const writer = new ModuleWriter(self, cells, own);
    const parameters = isRoot ? generics.map((it) => ({ name: it.name, value: it.verilog })) : [];
    const body = writer.write(parameters, (cell) => childOf(module, cell));
    const number = variants.add({ entity: name.spelling, ...body });
    done.set(module, number);
    return number;
  };
  return translate(modules[0]);
}

export function translateVhdl(job: VhdlJob): Translation {
  const library = readLibrary(job.files);
  const variants = new Variants();
  const roots = job.roots.map((root) => translateRoot(job, library, root, variants));

  // The roots are named first, so that each has its entity's name unless another root took it.
  const names = new Names((name) => job.isVerilogModule(name));
  const chosen = new Map<number, string>();
  for (const number of new Set([...roots, ...variants.list.keys()]))
    chosen.set(number, names.fresh([variants.list[number]?.entity ?? ""]));
  const nameOf = (module: string | number): string =>
    typeof module === "string" ? exactName(module) : (chosen.get(module) ?? "");

  const modules = variants.list.map((variant, number) => ({
    ...variant,
    name: nameOf(number),
    instances: variant.instances.map((each) => ({ ...each, module: nameOf(each.module) })),
  }));
  return { text: renderTemplate(translationTemplate({ modules })), modules: roots.map(nameOf) };
}
