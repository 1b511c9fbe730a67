/** Study files: which blocks and designs to measure, over which values, on which devices. */

import { dirname, parse } from "node:path";
import {
  checkFormatVersion,
  commaListOf,
  mappingOf,
  readDocument,
  textOf,
  within,
} from "../../base/document.js";
import { InputError } from "../../base/errors.js";
import { parseParams } from "../../base/params.js";
import { areaParams } from "../../synth/area.js";
import type { DeviceName } from "../../synth/devices.js";
import { combinations } from "./axes.js";
import { matchBaseline } from "./baseline.js";
import { ENTRY_KEYS, type Entry, readEntries } from "./entries.js";
import type { Point } from "./point.js";

export type { Point };

const MOST_POINTS = 10_000n;
const STUDY_KEYS = [
  ...ENTRY_KEYS,
  ...["blocks", "baseline", "title", "devices", "timing", "seeds", "timeout", "formatVersion"],
];

export interface Study {
  readonly title: string;
  readonly timing: boolean;
  readonly seeds: number;
  /** Seconds for one run of a tool. */
  readonly timeout: number;
  readonly points: readonly Point[];
  /** The label of the points that the others are compared with. */
  readonly baseline?: string;
  /** Where the points' relative paths start. */
  readonly folder?: string;
  /** The file that it was read from. */
  readonly path?: string;
}

function readPoints(entries: readonly Entry[], devices: readonly DeviceName[]): Point[] {
  const sizes = entries.map(({ axes }) => axes.reduce((size, axis) => size * axis.length, 1n));
  const count = sizes.reduce((sum, size) => sum + size) * BigInt(devices.length);
  if (count > MOST_POINTS) {
    const [asked, most] = [count, MOST_POINTS].map((number) => number.toLocaleString("en-US"));
    throw new InputError(`This study has ${asked} points. The limit is ${most}.`);
  }
  return entries.flatMap(({ label, axes, pointAt }) =>
    combinations(axes).flatMap((setting) => {
      const point = { label, axes: axes.map(({ key }) => key), ...pointAt(setting) };
      return devices.map((device) => ({ ...point, device }));
    }),
  );
}

function parseStudy(document: unknown, usualTitle: string): Study {
  const study = mappingOf(document, "A study", STUDY_KEYS);
  checkFormatVersion(study.formatVersion);
  const { timing, seeds, timeout } = parseParams(areaParams, { seeds: 3, ...study });
  const named = commaListOf(study.devices ?? "ice40");
  const devices = [...new Set(named.map((device) => parseParams(areaParams, { device }).device))];
  if (devices.length === 0) throw new InputError("devices needs at least one device.");
  if (timing && !devices.includes("ice40"))
    throw new InputError("timing needs ice40 among the devices.");
  const title = study.title === undefined ? usualTitle : textOf(study.title, "title");
  const points = readPoints(readEntries(study), devices);
  if (study.baseline === undefined) return { title, timing, seeds, timeout, points };
  const baseline = textOf(study.baseline, "baseline");
  return { title, timing, seeds, timeout, baseline, points: matchBaseline(points, baseline) };
}

/** The points of a YAML or JSON study file. */
export async function readStudy(path: string): Promise<Study> {
  const document = readDocument(path);
  return {
    ...within(path, () => parseStudy(document, parse(path).name)),
    folder: dirname(path),
    path,
  };
}
