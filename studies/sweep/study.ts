/** Study files: which blocks to measure, over which values, on which devices. */

import { dirname, parse } from "node:path";
import {
  checkFormatVersion,
  type Mapping,
  mappingOf,
  readDocument,
  textOf,
  within,
} from "../../base/document.js";
import { didYouMean, InputError, quoted } from "../../base/errors.js";
import { parseParams } from "../../base/params.js";
import { type AnyBlock, checkValues, paramsOf } from "../../generators/contract/instance.js";
import { findBlock } from "../../generators/registry.js";
import { areaParams } from "../../synth/area.js";
import type { DeviceName } from "../../synth/devices.js";
import { type Axis, combinations, readAxes } from "./axes.js";

const MOST_POINTS = 10_000n;
const GROUP_KEYS = ["block", "label", "params", "axes"];
const STUDY_KEYS = [
  ...GROUP_KEYS,
  "blocks",
  "title",
  "devices",
  "timing",
  "seeds",
  "timeout",
  "formatVersion",
];

export interface Point {
  readonly label: string;
  readonly block: string;
  readonly device: DeviceName;
  /** The keys of `params` that are swept. */
  readonly axes: readonly string[];
  /** The parameters as the study gives them, which may be an illegal combination. */
  readonly params: Mapping;
}

export interface Study {
  readonly title: string;
  readonly timing: boolean;
  readonly seeds: number;
  /** Seconds for one run of a tool. */
  readonly timeout: number;
  readonly points: readonly Point[];
  /** Where the points' relative paths start. */
  readonly folder?: string;
}

interface Group {
  readonly label: string;
  readonly block: AnyBlock;
  readonly params: Mapping;
  readonly axes: readonly Axis[];
}

function checkKeys(block: AnyBlock, keys: readonly string[]): void {
  const known = paramsOf(block).map(({ key }) => key);
  const unknown = keys.find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new InputError(
    `${block.name} has no parameter ${quoted(unknown)}.${didYouMean(unknown, known)}`,
  );
}

/** What an entry sets itself replaces what the whole study sets. */
function readGroup(entry: Mapping, shared: Mapping): Group {
  const block = findBlock(textOf(entry.block, "block").toLowerCase());
  const [own, ownAxes] = [mappingOf(entry.params, "params"), readAxes(entry.axes)];
  const both = ownAxes.find(({ key }) => key in own);
  if (both) throw new InputError(`${both.key} is in both params and axes.`);
  const replaced = [...Object.keys(own), ...ownAxes.map(({ key }) => key)];
  const axes = [...ownAxes, ...readAxes(shared.axes).filter(({ key }) => !replaced.includes(key))];
  const params = { ...mappingOf(shared.params, "params"), ...own };
  checkKeys(block, [...Object.keys(params), ...axes.map(({ key }) => key)]);
  checkValues(block, params);
  const label = entry.label === undefined ? block.name : textOf(entry.label, "label");
  return { label, block, params, axes };
}

function readGroups(study: Mapping): Group[] {
  if (study.blocks === undefined) return [readGroup(study, {})];
  if (study.block !== undefined || study.label !== undefined) {
    throw new InputError("With blocks, each entry has its own block and label.");
  }
  if (!Array.isArray(study.blocks) || study.blocks.length === 0) {
    throw new InputError("blocks must be a list, each with block, label, params and axes.");
  }
  const groups = study.blocks.map((entry, i) =>
    within(`block ${i + 1}`, () => readGroup(mappingOf(entry, "A block", GROUP_KEYS), study)),
  );
  const isShared = (label: string): boolean => groups.filter((g) => g.label === label).length > 1;
  return groups.map((g, i) => (isShared(g.label) ? { ...g, label: `${g.label} #${i + 1}` } : g));
}

function readPoints(groups: readonly Group[], devices: readonly DeviceName[]): Point[] {
  const sizes = groups.map(({ axes }) => axes.reduce((size, axis) => size * axis.length, 1n));
  const count = sizes.reduce((sum, size) => sum + size) * BigInt(devices.length);
  if (count > MOST_POINTS) {
    const [asked, most] = [count, MOST_POINTS].map((number) => number.toLocaleString("en-US"));
    throw new InputError(`This study has ${asked} points. The limit is ${most}.`);
  }
  return groups.flatMap(({ label, block, params, axes }) =>
    combinations(axes).flatMap((setting) => {
      checkKeys(block, Object.keys(setting));
      const point = { label, block: block.name, axes: axes.map(({ key }) => key) };
      return devices.map((device) => ({ ...point, device, params: { ...params, ...setting } }));
    }),
  );
}

function parseStudy(document: unknown, usualTitle: string): Study {
  const study = mappingOf(document, "A study", STUDY_KEYS);
  checkFormatVersion(study.formatVersion);
  const { timing, seeds, timeout } = parseParams(areaParams, { seeds: 3, ...study });
  const named = [study.devices ?? "ice40"].flat();
  const devices = [...new Set(named.map((device) => parseParams(areaParams, { device }).device))];
  if (devices.length === 0) throw new InputError("devices needs at least one device.");
  if (timing && !devices.includes("ice40"))
    throw new InputError("timing needs ice40 among the devices.");
  const title = study.title === undefined ? usualTitle : textOf(study.title, "title");
  return { title, timing, seeds, timeout, points: readPoints(readGroups(study), devices) };
}

/** The points of a YAML or JSON study file. */
export async function readStudy(path: string): Promise<Study> {
  const document = readDocument(path);
  return { ...within(path, () => parseStudy(document, parse(path).name)), folder: dirname(path) };
}
