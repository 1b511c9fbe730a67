/** The entries of a study. Each is a block or a user's design, with its axes. */

import { parse } from "node:path";
import { listOf, type Mapping, mappingOf, textOf, within } from "../../base/document.js";
import { didYouMean, InputError, quoted } from "../../base/errors.js";
import { type AnyBlock, checkValues, paramsOf } from "../../generators/contract/instance.js";
import { findBlock } from "../../generators/registry.js";
import { specFromFlags } from "../../sources/flags.js";
import { identifier, readSourceKeys, SOURCE_KEYS, type SourceSpec } from "../../sources/spec.js";
import { type Axis, readAxes } from "./axes.js";
import { DESIGN, type Point } from "./point.js";

export const ENTRY_KEYS = ["block", "label", "params", "axes", ...SOURCE_KEYS];

export interface Entry {
  readonly label: string;
  readonly axes: readonly Axis[];
  /** What is measured where the axes have these values. */
  pointAt(setting: Mapping): Omit<Point, "label" | "axes" | "device">;
}

/** What the whole study sets. An entry's own keys replace these. */
interface Shared {
  readonly params: Mapping;
  readonly axes: readonly Axis[];
  readonly design: Partial<SourceSpec>;
}

function designKeysOf(entry: Mapping): Partial<SourceSpec> {
  return readSourceKeys(Object.fromEntries(SOURCE_KEYS.map((key) => [key, entry[key]])));
}

function keysOf(axes: readonly Axis[]): string[] {
  return axes.map(({ key }) => key);
}

/** `fixed` are the values that the entry itself gives under `where`. */
function axesOf(entry: Mapping, fixed: Mapping, where: string, shared: Shared): Axis[] {
  const own = readAxes(entry.axes);
  const both = own.find(({ key }) => key in fixed);
  if (both) throw new InputError(`${both.key} is in both ${where} and axes.`);
  const replaced = [...Object.keys(fixed), ...keysOf(own)];
  return [...own, ...shared.axes.filter(({ key }) => !replaced.includes(key))];
}

function labelOf(entry: Mapping, usual: string): string {
  return entry.label === undefined ? usual : textOf(entry.label, "label");
}

function readDesign(entry: Mapping, shared: Shared): Entry {
  if (entry.params !== undefined)
    throw new InputError("params is for a block. A design's fixed values go in parameters.");
  const own = designKeysOf(entry);
  const { files = [], ...keys } = { ...shared.design, ...own };
  if (files.length === 0)
    throw new InputError("block is missing. For a design of yours, give files.");
  const fixed = { ...shared.design.parameters, ...own.parameters };
  const defines = { ...shared.design.defines, ...own.defines };
  return {
    label: labelOf(
      entry,
      keys.top ?? (/^\w/.test(parse(files[0]).name) ? parse(files[0]).name : DESIGN),
    ),
    axes: axesOf(entry, own.parameters ?? {}, "parameters", shared),
    pointAt(setting) {
      const parameters = { ...fixed, ...readSourceKeys({ parameters: setting }).parameters };
      const design = { ...keys, files, defines, parameters };
      return { block: DESIGN, params: {}, design, designParameters: parameters };
    },
  };
}

function checkKeys(block: AnyBlock, keys: readonly string[]): void {
  const known = paramsOf(block).map(({ key }) => key);
  const unknown = keys.find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new InputError(
    `${block.name} has no parameter ${quoted(unknown)}.${didYouMean(unknown, known)}`,
  );
}

/** The study's design, as the parameters of a block that wraps it. */
function asWrapped({ files = [], libraries, ...keys }: Partial<SourceSpec>): Mapping {
  if (files.length === 0) return {};
  const alone = (paths: readonly string[]): unknown => (paths.length === 1 ? paths[0] : paths);
  return { module: alone(files), ...keys, ...(libraries && { library: alone(libraries) }) };
}

/** A wrapper's `parameters`, which may be a mapping, a list, or text as on the command line. */
function wrappedParameters(given: unknown): Readonly<Record<string, string>> {
  if (typeof given === "object" && !Array.isArray(given))
    return readSourceKeys({ parameters: given }).parameters ?? {};
  const items = listOf(given).flatMap((item) =>
    typeof item === "object"
      ? Object.entries(wrappedParameters(item)).map((pair) => pair.join("="))
      : String(item)
          .replace(/\s*=\s*/g, "=")
          .split(/\s+/),
  );
  return (
    specFromFlags([], { parameters: items.filter((item) => item !== "none") }).parameters ?? {}
  );
}

/**
 * An axis that is none of a wrapper's own parameters is one of the wrapped design's. Any other block
 * may name one of `designAxes`, which only says which point of that design it stands beside.
 */
function readBlock(entry: Mapping, shared: Shared, designAxes: readonly string[]): Entry {
  const block = findBlock(textOf(entry.block, "block").toLowerCase());
  const misplaced = SOURCE_KEYS.find((key) => entry[key] !== undefined);
  if (misplaced) {
    throw new InputError(
      `${misplaced} is for a design, and cannot go with block. A block's values go in params.`,
    );
  }
  const own = mappingOf(entry.params, "params");
  const axes = axesOf(entry, own, "params", shared);
  const given = { ...shared.params, ...own };
  const namesModule = "module" in given || keysOf(axes).includes("module");
  const params = { ...(block.wrapper && !namesModule && asWrapped(shared.design)), ...given };
  const wraps = block.wrapper !== undefined && (namesModule || "module" in params);
  const known = paramsOf(block).map(({ key }) => key);
  const isDesigns = (key: string): boolean =>
    !known.includes(key) && (wraps || designAxes.includes(key));
  const unclear = axes.find(
    (axis) =>
      wraps &&
      shared.axes.includes(axis) &&
      known.includes(axis.key) &&
      designAxes.includes(axis.key),
  );
  if (unclear) {
    throw new InputError(
      `The study's axis ${unclear.key} is a parameter of ${block.name}. Put it under this entry's axes.`,
    );
  }
  checkKeys(block, [...Object.keys(params), ...keysOf(axes).filter((key) => !isDesigns(key))]);
  checkValues(block, params);
  const inherited = namesModule ? {} : shared.design.parameters;
  return {
    label: labelOf(entry, block.name),
    axes,
    pointAt(setting) {
      const pairs = Object.entries(setting);
      const swept = pairs.filter(([key]) => isDesigns(key));
      const blocks = Object.fromEntries(pairs.filter(([key]) => !isDesigns(key)));
      checkKeys(block, Object.keys(blocks));
      const point = { block: block.name, params: { ...params, ...blocks } };
      const values = Object.fromEntries(
        swept.map(([key, value]) => [identifier(key, "The axis"), String(value)]),
      );
      if (!wraps) return swept.length === 0 ? point : { ...point, designParameters: values };
      const parameters = { ...inherited, ...wrappedParameters(point.params.parameters), ...values };
      const isExtended = Object.keys({ ...inherited, ...values }).length > 0;
      const extended = isExtended ? { ...point.params, parameters } : point.params;
      return { ...point, wraps, params: extended, designParameters: parameters };
    },
  };
}

function readList(study: Mapping, blocks: readonly unknown[]): Entry[] {
  const design = designKeysOf(study);
  const shared = { params: mappingOf(study.params, "params"), axes: readAxes(study.axes), design };
  const inEntry = <Result>(i: number, read: () => Result): Result => within(`block ${i + 1}`, read);
  const given = blocks.map((entry, i) => inEntry(i, () => mappingOf(entry, "A block", ENTRY_KEYS)));
  const designs = given.map((entry, i) =>
    entry.block === undefined ? inEntry(i, () => readDesign(entry, shared)) : undefined,
  );
  // The study's own design is measured even if no entry is a version of it.
  const isListed = given.some((entry) => entry.block === undefined && entry.files === undefined);
  const [unused] = Object.keys(design);
  if (unused && !design.files && !designs.some(Boolean))
    throw new InputError(`${unused} is for a design, and the study names none in files.`);
  const first = design.files && !isListed ? [readDesign({}, shared)] : [];
  const designAxes = [...first, ...designs].flatMap((entry) => keysOf(entry?.axes ?? []));
  const entries = given.map(
    (entry, i) => designs[i] ?? inEntry(i, () => readBlock(entry, shared, designAxes)),
  );
  const isShared = (label: string): boolean =>
    [...first, ...entries].filter((entry) => entry.label === label).length > 1;
  return [
    ...first,
    ...entries.map((e, i) => (isShared(e.label) ? { ...e, label: `${e.label} #${i + 1}` } : e)),
  ];
}

export function readEntries(study: Mapping): Entry[] {
  if (study.blocks === undefined) {
    const nothing = { params: {}, axes: [], design: {} };
    if (study.block === undefined) return [readDesign(study, nothing)];
    if (study.files !== undefined)
      throw new InputError("To measure a block beside the design in files, list it under blocks.");
    return [readBlock(study, nothing, [])];
  }
  if (study.block !== undefined || study.label !== undefined) {
    throw new InputError("With blocks, each entry has its own block and label.");
  }
  if (!Array.isArray(study.blocks) || study.blocks.length === 0) {
    throw new InputError("blocks must be a list, each with block, label, params and axes.");
  }
  return readList(study, study.blocks);
}
