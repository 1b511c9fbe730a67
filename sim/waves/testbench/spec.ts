/** How a campaign names a testbench: the keys of `stimulus`. */

import { listOf, type Mapping, textOf } from "../../../base/document.js";
import { InputError, quoted } from "../../../base/errors.js";
import { readSourceKeys, type SourceSpec } from "../../../sources/spec.js";
import { femtosecondsIn } from "../waveform.js";
import type { RecorderName } from "./simulator.js";

/** `defines` and `includes` add to the design's. `parameters` are the testbench's own. */
export interface Testbench
  extends Pick<SourceSpec, "files" | "top" | "defines" | "includes" | "parameters"> {
  /** The design's instance. It may be left out if there is only one. */
  readonly scope?: string;
  /** Each starts with a plus sign. */
  readonly plusargs?: readonly string[];
  /** By default, the first that can run it. */
  readonly simulator?: RecorderName;
  /** The simulated time at which it is stopped, in femtoseconds. */
  readonly until?: bigint;
  /** The limit on the simulation's processor time, in seconds. */
  readonly timeout?: number;
}

const SIMULATORS: readonly RecorderName[] = ["verilator", "icarus", "ghdl"];

/** The keys that go only with `testbench`. */
export const TESTBENCH_KEYS = [
  ...["top", "defines", "includes", "parameters"],
  ...["plusargs", "simulator", "until", "timeout"],
];

function simulatorOf(text: string): RecorderName {
  const name = SIMULATORS.find((one) => one === text.toLowerCase().replace("iverilog", "icarus"));
  if (name) return name;
  throw new InputError(`simulator ${quoted(text)} must be one of ${SIMULATORS.join(", ")}.`);
}

function timeOf(text: string): bigint {
  const [, whole, fraction = "", unit = ""] =
    /^(\d+)(?:\.(\d+))? ?([a-z]+)$/.exec(
      text.toLowerCase().replace(/[µμ]/, "u").replaceAll("_", ""),
    ) ?? [];
  const length = femtosecondsIn(unit);
  const time =
    length && (BigInt(whole + fraction) * BigInt(length)) / 10n ** BigInt(fraction.length);
  if (time && time < 2n ** 63n) return time;
  throw new InputError(`until ${quoted(text)} must be a time with its unit, such as 100us.`);
}

function secondsOf(text: string): number {
  const seconds = Number(/^(\d{1,6}) ?s?$/.exec(text)?.[1]);
  if (seconds > 0) return seconds;
  throw new InputError(`timeout ${quoted(text)} must be a whole number of seconds, such as 600.`);
}

/** A list, a mapping, or one text such as `+verbose +seed=3`. The plus signs are optional. */
function plusargsOf(given: unknown): string[] {
  const words = listOf(given).flatMap((item) => {
    if (typeof item !== "object" || item === null)
      return textOf(item, "plusargs").split(/,?\s+(?=\+)|,(?=\+)/);
    return Object.entries(item).map(([name, value]) =>
      value === "" || value === null ? name : `${name}=${textOf(value, name)}`,
    );
  });
  return words.map((word) => `+${word.replace(/^\+/, "")}`);
}

/** Reads `testbench`, `scope` and the `TESTBENCH_KEYS` of a mapping. */
export function readTestbench(given: Mapping): Testbench {
  const { testbench, top, defines, includes, parameters, plusargs } = given;
  const optional = <Value>(key: string, read: (text: string) => Value): Value | undefined =>
    listOf(given[key]).length === 0 ? undefined : read(textOf(given[key], key));
  const { files = [], ...keys } = readSourceKeys({
    files: testbench,
    top,
    defines,
    includes,
    parameters,
  });
  if (files.length === 0) throw new InputError("testbench needs the testbench's files.");
  return {
    ...{ files, ...keys, scope: optional("scope", String), plusargs: plusargsOf(plusargs) },
    simulator: optional("simulator", simulatorOf),
    until: optional("until", timeOf),
    timeout: optional("timeout", secondsOf),
  };
}
