/** Design files: several blocks with their parameters. */

import { dirname } from "node:path";
import {
  checkFormatVersion,
  inFileWords,
  type Mapping,
  mappingOf,
  readDocument,
  textOf,
  within,
} from "../base/document.js";
import { InputError } from "../base/errors.js";
import { type AnyBlock, type Instance, paramsOf } from "../generators/contract/instance.js";
import { findBlock } from "../generators/registry.js";
import { bindBlock } from "./bind.js";

const MOST_BLOCKS = 256;

/** Where a design's paths start, and values for the parameters that its blocks leave out. */
export interface Setting {
  readonly folder: string;
  readonly defaults?: Mapping;
}

/** The entries of `defaults` that are parameters of the block. */
export function defaultsFor(block: AnyBlock, defaults: Mapping = {}): Mapping {
  const taken = paramsOf(block).filter(({ key }) => key in defaults);
  return Object.fromEntries(taken.map(({ key }) => [key, defaults[key]]));
}

/**
 * Whether to skip the block until the program is linked. That is so if it requires the ELF, or
 * takes one and has no files for the program.
 */
export function awaitsProgram(block: AnyBlock, defaults: Mapping = {}): boolean {
  const { elf } = block.params.shape;
  if (!elf || !("elf" in defaults) || defaults.elf) return false;
  return !block.files || !elf.safeParse(undefined).success;
}

function partsOf(entry: unknown): { found: AnyBlock; name: unknown; params: unknown } {
  const { block, name, params } = mappingOf(entry, "A block", ["block", "name", "params"]);
  return { found: findBlock(textOf(block, "block").toLowerCase()), name, params };
}

export function readEntry(entry: unknown, { folder, defaults }: Setting): Instance {
  const { found, name, params } = partsOf(entry);
  const module = name === undefined ? undefined : textOf(name, "name");
  const given = { ...defaultsFor(found, defaults), ...mappingOf(params, "params") };
  const instance = bindBlock(found, given, module, folder);
  return { ...instance, warnings: instance.warnings.map(inFileWords) };
}

function readBlocks(document: unknown, setting: Setting): Instance[] {
  const { blocks, formatVersion } = mappingOf(document, "A design", ["blocks", "formatVersion"]);
  checkFormatVersion(formatVersion);
  if (!Array.isArray(blocks) || blocks.length === 0) {
    throw new InputError("A design needs blocks: a list, each with block, name and params.");
  }
  return readEntries(blocks, setting);
}

export function readEntries(blocks: readonly unknown[], setting: Setting): Instance[] {
  if (blocks.length > MOST_BLOCKS) {
    throw new InputError(`${blocks.length} blocks exceed the limit of ${MOST_BLOCKS}.`);
  }
  const instances = blocks.flatMap((entry, i) =>
    within(`block ${i + 1}`, () =>
      awaitsProgram(partsOf(entry).found, setting.defaults) ? [] : readEntry(entry, setting),
    ),
  );
  checkDistinct(instances.map(({ module }) => module));
  return instances;
}

/** Letter case does not count: each module is a file, and some file systems ignore it. */
export function checkDistinct(modules: readonly string[]): void {
  const folded = modules.map((name) => name.toLowerCase());
  const twice = modules.find((_, i) => folded.indexOf(folded[i]) < i);
  if (twice) throw new InputError(`Two modules are named ${twice}. Give each block its own name.`);
}

/** The blocks of a YAML or JSON design file, all checked. */
export async function readDesign(path: string, defaults?: Mapping): Promise<Instance[]> {
  const document = readDocument(path);
  return within(path, () => readBlocks(document, { folder: dirname(path), defaults }));
}
