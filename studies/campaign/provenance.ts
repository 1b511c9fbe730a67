/**
 * What a campaign's results were made from. It holds no time and no path of the machine, so that the
 * same campaign gives the same bytes anywhere.
 */

import { basename } from "node:path";
import { hex } from "../../base/math/bits.js";
import { VERSION } from "../../base/package.js";
import type { Examined } from "../../sim/inject/rtl/prepare.js";
import type { ReplaySummary } from "../../sim/inject/stimulus/findings.js";
import { type Alarm, type Clock, clockPortsOf, resetsOf } from "../../sim/inject/target.js";
import type { Testbench } from "../../sim/waves/testbench/spec.js";
import { languageOf } from "../../sources/source-file.js";
import { sha256 } from "../../system/files.js";
import { requireTool, TOOLS } from "../../system/tools.js";
import { belowTop } from "../report/wording.js";
import { MOST_CYCLES } from "./faults.js";
import type { Campaign } from "./file.js";
import type { FailureRates } from "./rates.js";
import type { Source } from "./sources.js";

type Values = Readonly<Record<string, string>>;

/** A signal that says yes or no. */
export interface WatchedSignal {
  readonly port: string;
  readonly active?: "high" | "low";
  /** Instead of `active`: the value that means no alarm. */
  readonly quiet?: string;
  /** Its clock, if the campaign names one. */
  readonly clock?: string;
}

export interface Provenance {
  /** Gives these results again, in the campaign file's folder. Absent if there is no file. */
  readonly command?: string;
  readonly sources: readonly Source[];
  /** The Verilog and the memory images that cedgen made, for `host` or `attach`. */
  readonly generated: readonly { readonly name: string; readonly sha256: string }[];
  readonly parameters: Values;
  readonly defines: Values;
  readonly verilatorFlags: readonly string[];
  /** A single clock has no period, and nor have the clocks of a recording. */
  readonly clocks: readonly (Partial<Clock> & Pick<Clock, "port">)[];
  readonly resets: readonly (WatchedSignal & { readonly cycles: number })[];
  readonly stimulus: {
    /** Each is a constant in hexadecimal, or "random". */
    readonly inputs: Values;
    readonly inputClocks?: Values;
    /** The host system's settings. */
    readonly host?: Readonly<Record<string, unknown>>;
    /** With the key `stimulus`, which drives every input. Its files are among the sources. */
    readonly replay?: ReplaySummary;
    readonly testbench?: Pick<Testbench, "top" | "defines" | "parameters" | "plusargs">;
    /** The longest run. It is absent if only the recording limits it. */
    readonly cycles?: number;
  };
  readonly compared: {
    readonly outputs: readonly string[];
    readonly outputClocks?: Values;
    readonly valid?: WatchedSignal;
    readonly done?: WatchedSignal;
    readonly retirement?: string;
  };
  readonly alarms: readonly WatchedSignal[];
  readonly grace: number;
  readonly fitPerMegabit?: FailureRates;
}

/** The flags that change results. Those that only say where or how fast to run do not. */
export interface Overrides {
  readonly count?: number;
  readonly maxSilent?: number;
  readonly minCoverage?: number;
}

function commandOf(path: string, { count, maxSilent, minCoverage }: Overrides): string {
  const name = basename(path).replace(/^-/, "./-");
  const file = /^[\w./+@,=-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`;
  const flags = Object.entries({ count, "max-silent": maxSilent, "min-coverage": minCoverage });
  const given = flags.flatMap(([flag, value]) => (value === undefined ? [] : `--${flag} ${value}`));
  return ["cedgen inject", file, ...given].join(" ");
}

function watched({ port, activeLow, quiet, clock }: Alarm): WatchedSignal {
  if (quiet !== undefined) return { port, quiet: hex(quiet), clock };
  return { port, active: activeLow ? "low" : "high", clock };
}

/** Every input but the clocks and resets. One that the campaign does not list is held at 0. */
function inputsOf({ target, netlist }: Examined): Values {
  const portOf = (name: string): string => belowTop(name, netlist.top);
  const values = Object.entries(target.inputs).map(([name, value]) => [
    portOf(name),
    value === "random" ? value : hex(value),
  ]);
  const timing = [...clockPortsOf(target), ...resetsOf(target).map(({ port }) => port)].map(portOf);
  const driven = [...timing, ...values.map(([port]) => port)];
  const loose = netlist.ports.filter(
    ({ name, direction }) =>
      direction === "input" && !driven.some((port) => port.split(/[.[]/)[0] === name),
  );
  return Object.fromEntries([...values, ...loose.map(({ name }) => [name, hex(0n)])]);
}

function stimulusOf(
  design: Examined,
  { host }: Campaign,
  replay?: ReplaySummary,
): Provenance["stimulus"] {
  const { inputClocks, cycles, stimulus } = design.target;
  if (!stimulus) return { inputs: inputsOf(design), inputClocks, host: host?.board, cycles };
  const replayed = { inputs: {}, replay, cycles: cycles < MOST_CYCLES ? cycles : undefined };
  if ("file" in stimulus) return replayed;
  const { top, defines, parameters, plusargs } = stimulus.testbench;
  return { ...replayed, testbench: { top, defines, parameters, plusargs } };
}

export function provenanceOf(
  campaign: Campaign,
  design: Examined,
  sources: readonly Source[],
  overrides: Overrides,
  replay?: ReplaySummary,
): Provenance {
  const [{ target }, { snapshot }] = [design, design.design];
  const { outputs, outputClocks, valid, done, retirement } = target;
  const images = Object.entries(target.memories).flatMap(([name, image]) =>
    typeof image === "string" ? [] : { path: name, text: image.hex },
  );
  return {
    command: campaign.path === undefined ? undefined : commandOf(campaign.path, overrides),
    sources,
    generated: [...target.generated, ...images].map(({ path, text }) => ({
      name: path,
      sha256: sha256(text),
    })),
    // The snapshot adds those of `.f` lists, but has its own names for files.
    parameters: { ...snapshot.parameters, ...target.parameters },
    defines: { ...snapshot.defines, ...target.defines },
    verilatorFlags: snapshot.flags,
    clocks: (!replay && target.clocks) || clockPortsOf(target).map((port) => ({ port })),
    resets: resetsOf(target).map((reset) => ({
      ...watched(reset),
      cycles: replay?.resetCycles ?? reset.cycles,
    })),
    stimulus: stimulusOf(design, campaign, replay),
    compared: {
      outputs,
      outputClocks,
      valid: valid && watched(valid),
      done: done && watched(done),
      retirement,
    },
    alarms: target.alarms.map(watched),
    grace: target.grace,
    fitPerMegabit: campaign.fitPerMegabit,
  };
}

/** The version of each tool that shaped the results. */
export async function toolsOf(
  { design }: Examined,
  sources: readonly Source[],
  replay?: ReplaySummary,
): Promise<Values> {
  const [verilator, compiler] = design.versions;
  const isCompiled = sources.some(
    ({ role, path }) => role === "program" && /\.[cSsoa]$/.test(path),
  );
  const hasVhdl = sources.some(({ path }) => languageOf(path) === "vhdl");
  return {
    ...{ cedgen: VERSION, verilator, compiler },
    ...(replay?.simulator && { [replay.simulator.name]: replay.simulator.version }),
    ...(hasVhdl && { ghdl: await requireTool(TOOLS.ghdl) }),
    ...(isCompiled && { gcc: await requireTool(TOOLS.riscvGcc) }),
  };
}
