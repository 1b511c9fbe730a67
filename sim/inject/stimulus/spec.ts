/** The key `stimulus` of a campaign: a recording of the design's ports, or a testbench that makes one. */

import { z } from "zod";
import { listOf, type Mapping, mappingOf, textOf, within } from "../../../base/document.js";
import { InputError, quoted } from "../../../base/errors.js";
import { integer, parseParams } from "../../../base/params.js";
import { readTestbench, TESTBENCH_KEYS, type Testbench } from "../../waves/testbench/spec.js";
import { femtosecondsIn, type WaveHeader } from "../../waves/waveform.js";

interface Common {
  /** Times, such as `2.5 us`. A bare number is a time stamp of the recording. */
  readonly from?: string;
  readonly to?: string;
  /** The length that the campaign gives its only reset, which the recording must confirm. */
  readonly resetCycles?: number;
  /** The clocks that the campaign gives a period, which the recording must confirm too. */
  readonly timedClocks?: readonly string[];
}

export interface FileStimulus extends Common {
  /** A VCD or FST, and the path in it of the design's instance. */
  readonly file: string;
  readonly scope: string;
}

export interface TestbenchStimulus extends Common {
  readonly testbench: Testbench;
}

export type Stimulus = FileStimulus | TestbenchStimulus;

const KEYS = ["file", "testbench", "scope", "from", "to", ...TESTBENCH_KEYS];
const TIME = /^(\d[\d_]*)(?:\.(\d+))? ?([fpnuµμm]?s)?$/;

function readTime(given: unknown, key: string): string | undefined {
  if (given === undefined || given === "") return undefined;
  const text = textOf(given, key).toLowerCase();
  if (TIME.test(text)) return text;
  throw new InputError(`${key} ${quoted(text)} is not a time, such as 250ns or 1.5ms.`);
}

/** The time in the recording's units, rounded down. */
export function stampOf(time: string, { femtoseconds }: WaveHeader): bigint {
  const [, whole, fraction = "", unit] = TIME.exec(time) ?? [];
  if (whole === undefined) throw new InputError(`${quoted(time)} is not a time.`);
  const [count, scale] = [
    BigInt(whole.replaceAll("_", "") + fraction),
    10n ** BigInt(fraction.length),
  ];
  if (unit === undefined) return count / scale;
  if (femtoseconds === undefined)
    throw new InputError(`The recording has no time scale, so give ${time} as a bare time stamp.`);
  const length = Number(femtosecondsIn(unit.replace(/[µμ]/, "u")));
  return (count * BigInt(length)) / (scale * BigInt(femtoseconds));
}

function statedResetCycles({ reset }: Mapping): number | undefined {
  const [only, other] = listOf(reset);
  if (typeof only !== "object" || other !== undefined) return undefined;
  const length = z.object({ cycles: integer(1, 1_000_000, "Cycles").optional() });
  return within("reset", () => parseParams(length, mappingOf(only, "reset"))).cycles;
}

function statedClocks({ clocks }: Mapping): string[] {
  return listOf(clocks).flatMap((clock) => {
    const { port, period } =
      typeof clock === "object" ? mappingOf(clock, "A clock") : ({} as Mapping);
    return period === undefined ? [] : String(port);
  });
}

/** `campaign` has the keys beside `stimulus`. */
export function readStimulus(value: unknown, campaign: Mapping): Stimulus {
  if (typeof value === "string")
    throw new InputError("stimulus needs keys, as in { file: run.vcd, scope: tb.dut }.");
  const given = mappingOf(value, "stimulus", KEYS);
  const stated = { resetCycles: statedResetCycles(campaign), timedClocks: statedClocks(campaign) };
  return within("stimulus", () => {
    const has = (key: string): boolean => listOf(given[key]).length > 0;
    if (has("file") === has("testbench")) throw new InputError("Give one of file and testbench.");
    const [from, to] = ["from", "to"].map((key) => readTime(given[key], key));
    const common = { from, to, ...stated };
    if (has("testbench")) return { testbench: readTestbench(given), ...common };
    const stray = TESTBENCH_KEYS.find(has);
    if (stray) throw new InputError(`${stray} goes with testbench, and not with file.`);
    const file = textOf(given.file, "file").replaceAll("\\", "/");
    if (/\.(s?v|vhdl?)$/i.test(file))
      throw new InputError(`${file} is no waveform. To run a testbench, use the key testbench.`);
    if (!has("scope"))
      throw new InputError(
        "scope is missing. It is the path of the design's instance, such as tb.dut.",
      );
    return { file, scope: textOf(given.scope, "scope"), ...common };
  });
}
