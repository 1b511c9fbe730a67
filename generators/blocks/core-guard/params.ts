/** The guard's parameters. A monitor's own parameter is here under the monitor's name, such as --flow-width. */

import { z } from "zod";
import { didYouMean, InputError, quoted } from "../../../base/errors.js";
import { choice, describeParams, file, flagOf, integer, list } from "../../../base/params.js";
import { readImage } from "../../../firmware/program.js";
import type { PartDescription, Warn } from "../../contract/block.js";
import { type ResetStyle, resetParam } from "../../contract/ports.js";
import type { Contents, Monitor } from "../../parts/checker/monitor.js";
import { pathParams } from "../../parts/checks/path.js";
import { warnOfLateWaits } from "../../parts/cores/late-waits.js";
import { coreParams, type Quirks, quirksOf, ZCMP_QUIRKS } from "../../parts/cores/quirks.js";
import { BUSES, type BusName, slaveParams } from "../../registers/buses/index.js";

/** In the order of their bits in `failed_o` and `test_passed_o`. */
export const MONITOR_NAMES = [
  "flow",
  "consistency",
  "execution",
  "reuse",
  "symptom",
  "access",
] as const;

export type MonitorName = (typeof MONITOR_NAMES)[number];
export type Monitors = Readonly<Record<MonitorName, Monitor>>;

const NEED_PROGRAM: readonly MonitorName[] = ["flow", "access"];
const USUAL: readonly MonitorName[] = ["flow", "consistency", "symptom", "access"];
/** Longer than the slowest check, so that the end of a replay is not taken for a dead port. */
const SHORTEST_TIMEOUT = 64;

/** These describe the program or the core, and go to every monitor that has them. */
const sharedParams = {
  elf: file("The linked program, which flow and access need").optional(),
  ...coreParams,
  ...pathParams,
};

const ownParams = {
  checks: list(
    `The monitors to include: ${MONITOR_NAMES.join(", ")}, or all (default: consistency and symptom, and with --elf also flow and access)`,
  ).optional(),
  ...sharedParams,
  timeout: integer(
    SHORTEST_TIMEOUT,
    2 ** 32 - 1,
    "Cycles without a retirement or sleep_i after which the port counts as dead",
  ).default(65_536),
  bus: choice(
    ["none", ...(Object.keys(BUSES) as BusName[])],
    "Add registers on this bus, to read the alarm and run the self-test",
  ).default("none"),
  addressWidth: slaveParams.addressWidth,
};

type Fixed = "timeout" | "gate" | "bus" | "addressWidth" | "armed" | "windows" | "blocks";

type Prefixed<Name extends string, Shape> = {
  [Key in Exclude<keyof Shape, keyof typeof sharedParams | Fixed> &
    string as `${Name}${Capitalize<Key>}`]: Shape[Key];
};

type Of<All extends Monitors, Name extends MonitorName> = Prefixed<
  Name,
  All[Name]["block"]["params"]["shape"]
>;

export type GuardSchema<All extends Monitors> = z.ZodObject<
  typeof ownParams &
    (Of<All, "flow"> & Of<All, "consistency"> & Of<All, "execution">) &
    (Of<All, "reuse"> & Of<All, "symptom"> & Of<All, "access">),
  z.core.$strict
>;

type Given = z.output<z.ZodObject<typeof ownParams>>;

/** A chosen monitor, with its block's resolved parameters. */
export interface Member extends Contents {
  readonly name: MonitorName;
  readonly bit: number;
  readonly block: Monitor["block"];
  readonly params: object;
  /** Replaces the monitor's own flags in a text by the guard's. */
  reworded(text: string): string;
}

export function describeMember({ name, block, params, reworded }: Member): PartDescription {
  const { catches, misses } = block.describe(params);
  return { name, catches: reworded(catches), misses: reworded(misses) };
}

export interface GuardParams extends Given {
  readonly checks: string;
  readonly reset: ResetStyle;
  readonly members: readonly Member[];
  /** The core's quirks, without those that the program cannot show. */
  readonly portQuirks: Quirks;
}

/** For each of a monitor's own parameters, its key in the monitor and in the guard. */
function keysOf(name: MonitorName, { block, fixed = {} }: Monitor): [string, string][] {
  return Object.keys(block.params.shape)
    .filter((key) => !(key in sharedParams || key in fixed))
    .map((key) => [key, name + key[0].toUpperCase() + key.slice(1)]);
}

export function guardSchema<All extends Monitors>(monitors: All): GuardSchema<All> {
  const prefixed = MONITOR_NAMES.flatMap((name) =>
    keysOf(name, monitors[name]).map(([own, key]) => [key, monitors[name].block.params.shape[own]]),
  );
  return z.strictObject({ ...ownParams, ...Object.fromEntries(prefixed) }) as GuardSchema<All>;
}

function chosenNames({ checks, elf }: Given): MonitorName[] {
  if (checks === undefined) return USUAL.filter((name) => elf || !NEED_PROGRAM.includes(name));
  const listed = checks.toLowerCase().split(",");
  if (listed.includes("signature"))
    throw new InputError(
      "--checks signature is not available: that monitor needs a signed program, and has no self-test. Use flow, or attach signature-monitor beside the guard.",
    );
  const unknown = listed.find((name) => ![...MONITOR_NAMES, "all"].includes(name));
  if (unknown)
    throw new InputError(
      `--checks ${quoted(unknown)} is not one of ${MONITOR_NAMES.join(", ")}, all.${didYouMean(unknown, MONITOR_NAMES)}`,
    );
  const names = MONITOR_NAMES.filter((name) => listed.includes(name) || listed.includes("all"));
  const needy = names.find((name) => NEED_PROGRAM.includes(name));
  if (needy && !elf) throw new InputError(`--checks ${needy} needs the program. Give --elf.`);
  return names;
}

/** A flag that would change nothing is refused. --elf is not, because the host system always gives it. */
function refuseUnused(monitors: Monitors, names: readonly MonitorName[], given: Given): void {
  const values = new Map(Object.entries(given));
  const changed = describeParams(guardSchema(monitors))
    .filter((info) => values.get(info.key) !== info.default)
    .map(({ key }) => key);
  for (const name of MONITOR_NAMES.filter((one) => !names.includes(one))) {
    const [, key] = keysOf(name, monitors[name]).find(([, one]) => changed.includes(one)) ?? [];
    if (key) throw new InputError(`--${flagOf(key)} has no use unless --checks has ${name}.`);
  }
  for (const key of ["intr", "vector"].filter((one) => changed.includes(one))) {
    if (!names.some((name) => key in monitors[name].block.params.shape))
      throw new InputError(`--${key} has no use with --checks ${names.join()}.`);
  }
  if (names.includes("execution") && changed.includes("consistencyWidth"))
    throw new InputError(
      "--consistency-width has no use with execution, whose whole copy of the registers both monitors use.",
    );
}

function memberOf(
  name: MonitorName,
  monitor: Monitor,
  given: Readonly<Record<string, unknown>>,
  warn: Warn,
  reset?: ResetStyle,
): Member {
  const { block, fixed } = monitor;
  const keys = keysOf(name, monitor);
  const flags = new Map(keys.map(([own, key]) => [flagOf(own), flagOf(key)]));
  const reworded = (text: string): string =>
    text.replace(/--([a-z-]+)/g, (_, flag: string) => `--${flags.get(flag) ?? flag}`);
  const shared = Object.keys(sharedParams).filter((key) => key in block.params.shape);
  const own = Object.fromEntries([
    ...shared.map((key) => [key, given[key]]),
    ...keys.map(([inner, key]) => [inner, given[key]]),
  ]);
  try {
    const params = block.resolve({ ...own, ...fixed }, (text) => warn(reworded(text)), reset);
    const contents = monitor.contents(params);
    if (contents.testCases.length === 0)
      throw new InputError(
        `With these flags, ${name} has no check that the self-test can try. Turn on more of it, or attach ${block.name} beside the guard.`,
      );
    return { ...contents, name, bit: MONITOR_NAMES.indexOf(name), block, params, reworded };
  } catch (error) {
    throw error instanceof InputError ? new InputError(reworded(error.message)) : error;
  }
}

export function resolveGuard(
  monitors: Monitors,
  given: Given,
  warn: Warn,
  reset?: ResetStyle,
): GuardParams {
  const names = chosenNames(given);
  refuseUnused(monitors, names, given);
  const values = names.includes("execution") ? { ...given, consistencyWidth: 32 } : given;
  let core = { core: given.core, quirks: given.quirks };
  // flow is the first, so what it knows of the program reaches all the others.
  const members = names.map((name) => {
    const member = memberOf(name, monitors[name], { ...values, ...core }, warn, reset);
    const kept = [...quirksOf(core)].filter((quirk) => !ZCMP_QUIRKS.includes(quirk));
    if (member.excludesZcmp) core = { core: undefined, quirks: kept.join() || "none" };
    return member;
  });
  if (given.elf) warnOfLateWaits(readImage(given.elf), given, "dead_port", warn);
  const resolved = { checks: names.join(), reset: resetParam.parse(reset) };
  return { ...given, ...resolved, members, portQuirks: quirksOf(core) };
}
