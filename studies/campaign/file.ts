/** Campaign files: a design, how to drive and watch it, and the faults. */

import { dirname, parse } from "node:path";
import { z } from "zod";
import {
  checkFormatVersion,
  commaListOf,
  type Mapping,
  mappingOf,
  readDocument,
  textOf,
  within,
} from "../../base/document.js";
import { InputError } from "../../base/errors.js";
import { integer, parseParams } from "../../base/params.js";
import { type Reads, recordingReads } from "../../base/reads.js";
import { type HostSetup, readHostSetup } from "../../sim/host/target.js";
import { type Attachment, readAttachments } from "../../sim/inject/attach/entries.js";
import { readStimulus } from "../../sim/inject/stimulus/spec.js";
import type { Target } from "../../sim/inject/target.js";
import { readSourceKeys, SOURCE_KEYS } from "../../sources/spec.js";
import { type Faults, MOST_CYCLES, readFaults } from "./faults.js";
import { type Limits, limitParams } from "./gate.js";
import { type FailureRates, readRates } from "./rates.js";
import {
  readAlarm,
  readClocks,
  readFlag,
  readInputs,
  readOutputs,
  readReset,
  readResets,
} from "./signal-keys.js";

const MOST_ALARMS = 32;
/** Keys that cannot be given with `host`, because the host system sets them. */
const DESIGN_KEYS = [
  ...SOURCE_KEYS,
  ...["memories", "clock", "clocks", "reset", "inputs", "stimulus", "attach"],
];
const KEYS = [
  ...DESIGN_KEYS,
  ...[
    "host",
    "verilatorFlags",
    "outputs",
    "valid",
    "alarms",
    "done",
    "retirement",
    "cycles",
    "grace",
  ],
  ...["faults", "deadline", "maxSilent", "minCoverage", "fitPerMegabit", "title", "formatVersion"],
];

const numbers = z.object({
  cycles: integer(1, MOST_CYCLES, "The longest run"),
  grace: integer(0, 65_535, "Cycles after the end in which an alarm counts").optional(),
  deadline: integer(0, MOST_CYCLES, "Cycles from the first wrong output to the alarm").optional(),
  ...limitParams.shape,
});

export interface Campaign extends Limits {
  readonly title: string;
  /** The file that it was read from. */
  readonly path?: string;
  /** The SHA-256 of that file, and of any other that was read with it. */
  readonly reads?: Readonly<Record<string, string>>;
  /** With `host`, only what differs from the host system's own. */
  readonly target: Partial<Target> & Pick<Target, "folder" | "cycles">;
  readonly host?: HostSetup;
  readonly attach?: readonly Attachment[];
  readonly faults: Faults;
  /** The cycles from a failure within which an alarm counts for coverage. By default, any. */
  readonly deadline?: number;
  readonly fitPerMegabit?: FailureRates;
}

function entriesOf<Value>(
  given: unknown,
  key: string,
  read: (value: unknown, name: string) => Value,
): Record<string, Value> {
  const entries = Object.entries(mappingOf(given, key));
  return within(key, () =>
    Object.fromEntries(entries.map(([name, value]) => [name, read(value, name)])),
  );
}

function readTarget(given: Mapping): Partial<Target> {
  const readers: { [Key in keyof Target]?: (value: unknown) => Target[Key] } = {
    memories: (value) =>
      entriesOf(value, "memories", (v, name) => textOf(v, name).replaceAll("\\", "/")),
    stimulus: (value) => readStimulus(value, given),
    clock: (value) => textOf(value, "clock"),
    valid: (value) => readFlag(value, "valid"),
    done: (value) => readFlag(value, "done"),
    alarms: (value) => commaListOf(value).map(readAlarm),
    retirement: (value) => textOf(value, "retirement").replace(/^[^*]*$/, "$&*"),
  };
  const isGiven = (key: string): boolean => given[key] !== undefined && given[key] !== "";
  if (isGiven("clock") && isGiven("clocks")) throw new InputError("Give one of clock and clocks.");
  if (typeof given.clock === "object")
    throw new InputError(
      "clock takes one name. For a period or several clocks, use the key clocks.",
    );
  const present = Object.entries(readers).filter(([key]) => isGiven(key));
  return {
    ...readSourceKeys(given),
    ...(isGiven("clocks") && readClocks(given.clocks, isGiven("stimulus"))),
    ...(isGiven("reset") && readResets(given.reset)),
    ...(isGiven("inputs") && readInputs(given.inputs)),
    ...(isGiven("outputs") && readOutputs(given.outputs)),
    ...Object.fromEntries(present.map(([key, read]) => [key, read(given[key])])),
  };
}

function parseCampaign(document: unknown, path: string): Campaign {
  const given = mappingOf(document, "A campaign", KEYS);
  checkFormatVersion(given.formatVersion);
  const target = readTarget(given);
  if (given.host === undefined) {
    const needed = (["files", "top", "clock", "outputs"] as const).slice(
      0,
      target.stimulus ? 2 : 4,
    );
    const missing = needed.find((key) => !target[key]?.length);
    if (missing) throw new InputError(`${missing} is missing.`);
  } else {
    const clash = DESIGN_KEYS.find((key) => key in given);
    if (clash)
      throw new InputError(
        `${clash} cannot be used with host, because the host system is the design.`,
      );
  }
  const attach = within("attach", () => readAttachments(given.attach, dirname(path), readReset));
  if ((target.alarms?.length ?? 0) + attach.length > MOST_ALARMS) {
    throw new InputError(`alarms has more than the limit of ${MOST_ALARMS}.`);
  }
  const { cycles, grace, ...criteria } = parseParams(numbers, {
    ...(target.stimulus && { cycles: MOST_CYCLES }),
    ...given,
  });
  const faults = within("faults", () => readFaults(given.faults));
  return {
    title: given.title === undefined ? parse(path).name : textOf(given.title, "title"),
    path,
    target: { ...target, folder: dirname(path), cycles, ...(grace !== undefined && { grace }) },
    host: given.host === undefined ? undefined : within("host", () => readHostSetup(given.host)),
    ...(attach.length > 0 && { attach }),
    faults,
    fitPerMegabit: readRates(given.fitPerMegabit, faults),
    ...criteria,
  };
}

/** A YAML or JSON campaign file. */
export async function readCampaign(path: string): Promise<Campaign> {
  if (/\.(s?v|vhdl?|f)$/i.test(path))
    throw new InputError(
      `${path} is ${/\.s?v$/i.test(path) ? "Verilog" : "a design's source"}, not a campaign file. To draft one from it, add --draft.`,
    );
  const reads: Reads = new Map();
  return recordingReads(reads, () => {
    const document = readDocument(path);
    return {
      ...within(path, () => parseCampaign(document, path)),
      reads: Object.fromEntries(reads),
    };
  });
}
