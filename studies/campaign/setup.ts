/**
 * Finds the registers of a campaign's design, and builds the job that can run any of its faults.
 */

import { within } from "../../base/document.js";
import { ToolError } from "../../base/errors.js";
import { groupBy } from "../../base/group.js";
import { VERSION } from "../../base/package.js";
import { hostTarget } from "../../sim/host/target.js";
import { withAttached } from "../../sim/inject/attach/attach.js";
import type { Bench } from "../../sim/inject/rtl/engine.js";
import {
  type Examined,
  examine,
  type Prepared,
  type PrepareOptions,
  prepare,
} from "../../sim/inject/rtl/prepare.js";
import { withInstanceParameters } from "../../sim/inject/stimulus/testbench.js";
import type { Target } from "../../sim/inject/target.js";
import type { OtherState } from "../../sources/netlist/netlist.js";
import { sha256 } from "../../system/files.js";
import { AlarmPaths } from "./alarm-paths.js";
import { type Basis, basisOf } from "./assess.js";
import type { Campaign } from "./file.js";
import { spaceOf } from "./sample.js";
import { type Scope, scopeOf, type Victim } from "./scope.js";
import { trialsFor } from "./statistics.js";
import { bitsOf, type Findings } from "./tally.js";

const MOST_NAMED = 10;

const NOTHING = {
  ...{ files: [], generated: [], includes: [], verilatorFlags: [], outputs: [], alarms: [] },
  ...{ defines: {}, parameters: {}, inputs: {}, memories: {}, top: "", clock: "", grace: 0 },
};

export interface Scoped extends Omit<Examined, "victims">, Scope {
  readonly alarmPaths: AlarmPaths;
  /** True for a host system whose blocks only report their alarms. */
  readonly onlyReports: boolean;
  readonly warnings: readonly string[];
}

/** The design is read twice if blocks are attached, since their wiring depends on its signals. */
async function examinedWith(target: Target, attach: Campaign["attach"]): Promise<Examined> {
  const bare = await examine(target);
  if (!attach) return bare;
  return examine(within("attach", () => withAttached(bare.target, bare.netlist, attach)));
}

/** The default outputs without those that only follow an alarm, unless no other is left. */
function withoutStatuses(
  all: readonly string[],
  paths: AlarmPaths,
): { outputs: readonly string[]; notes: string[] } {
  const statuses = all
    .flatMap((name) => paths.statusOf(name) ?? [])
    .filter((one) => !one.isPartial);
  if (statuses.length === all.length) return { outputs: all, notes: [] };
  return {
    outputs: all.filter((name) => !statuses.some(({ signal }) => signal === name)),
    notes: statuses.map(
      ({ signal, alarm }) =>
        `The output ${signal} only follows the alarm ${alarm}, so it is not compared.`,
    ),
  };
}

export async function scoped({ target: given, host, attach, faults }: Campaign): Promise<Scoped> {
  const {
    target: own,
    warnings = [],
    onlyReports = false,
  } = host ? await hostTarget(host, given.folder) : {};
  const alarms = given.alarms?.map((alarm) => ({
    ...own?.alarms?.find(({ port }) => port === alarm.port),
    ...alarm,
  }));
  const target: Target = { ...NOTHING, ...own, ...given, ...(alarms && { alarms }) };
  const examined = await examinedWith(await withInstanceParameters(target), attach);
  const attached = (attach ?? []).flatMap(({ instance }) =>
    instance.warnings.map((text) => `${instance.module}: ${text}`),
  );
  const alarmPaths = new AlarmPaths(examined.target, examined.netlist);
  const { outputs, notes } =
    target.outputs.length > 0
      ? { ...target, notes: [] }
      : withoutStatuses(examined.target.outputs, alarmPaths);
  return {
    ...examined,
    target: { ...examined.target, outputs },
    alarmPaths,
    onlyReports,
    ...scopeOf(examined.netlist, faults),
    warnings: [...warnings, ...attached, ...notes],
  };
}

export interface RegisterInfo {
  readonly name: string;
  readonly kind: Victim["kind"];
  readonly width: number;
  readonly dimensions: readonly number[];
  /** The number of bits that hold state. */
  readonly bits: number;
  readonly twin?: string;
}

export interface StateList {
  readonly registers: RegisterInfo[];
  /** The state in the scope that can get no faults. */
  readonly notInjected: readonly OtherState[];
}

/** The registers and memories in a campaign's scope. */
export async function listRegisters(campaign: Campaign): Promise<RegisterInfo[]> {
  return (await listState(campaign)).registers;
}

/** All the state in a campaign's scope. */
export async function listState(campaign: Campaign): Promise<StateList> {
  const { victims, notInjected } = await scoped(campaign);
  const registers = victims.map((victim) => ({
    name: victim.variable.path,
    kind: victim.kind,
    width: victim.shape.width,
    dimensions: victim.shape.dimensions.map(({ count }) => count),
    bits: bitsOf(victim),
    twin: victim.twin?.variable.path,
  }));
  return { registers, notInjected };
}

export interface Setup extends Omit<Findings, "result" | "count">, Basis {
  readonly prepared: Prepared;
  readonly bench: Bench;
  readonly notInjected: readonly OtherState[];
  readonly top: string;
  readonly cycles: number;
  /** Two setups with the same hash give the same result for each index. */
  readonly inputsHash: string;
  readonly warnings: readonly string[];
  readonly slowdowns: readonly string[];
}

/** One for each reason. */
function notInjectedWarnings(state: readonly OtherState[]): string[] {
  return [...groupBy(state, ({ reason }) => reason)].map(([reason, all]) => {
    const names = all.slice(0, MOST_NAMED).map(({ name }) => name);
    const more = all.length > MOST_NAMED ? ` and ${all.length - MOST_NAMED} more` : "";
    return `These get no faults, as each is ${reason}: ${names.join(", ")}${more}.`;
  });
}

/** About how many faults the campaign has, as far as that is known before the fault-free run. */
function runsOf(
  { amount, confidence, models, window }: Campaign["faults"],
  design: Scoped,
): number {
  if ("count" in amount) return amount.count;
  if ("margin" in amount) return trialsFor(amount.margin, confidence);
  const bits = design.victims.reduce((sum, victim) => sum + bitsOf(victim), 0);
  return bits * models.length * Math.max((window.to ?? design.target.cycles) - window.from + 1, 1);
}

export async function setUp(
  campaign: Campaign,
  design: Scoped,
  options: Omit<PrepareOptions, "seed">,
): Promise<Setup> {
  const [{ faults }, { target }, basis] = [campaign, design, basisOf(campaign, design)];
  const runs = runsOf(faults, design);
  const prepared = await prepare(design, { runs, ...options, seed: faults.seed });
  const isReached = ({ variable, twin }: Victim): boolean =>
    prepared.offsets.has(variable) && prepared.offsets.has(twin?.variable ?? variable);
  const victims = design.victims.filter(isReached);
  const lost = design.victims
    .filter((victim) => !isReached(victim))
    .map(({ variable }) => ({
      name: variable.path,
      reason: "a variable that this Verilator gives no access to",
    }));
  const notInjected = [...design.notInjected, ...lost];
  if (victims.length === 0) throw new ToolError(`${lost[0].name} is ${lost[0].reason}.`);
  const warnings = [...design.warnings, ...prepared.warnings, ...notInjectedWarnings(notInjected)];
  const space = spaceOf(victims, prepared, faults);
  return {
    ...{ faults, space, victims, notInjected, warnings, top: target.top, cycles: prepared.length },
    prepared,
    bench: prepared.bench,
    slowdowns: prepared.slowdowns,
    ...basis,
    alarms: target.alarms,
    classified: target.retirement !== undefined,
    inputsHash: sha256(JSON.stringify([VERSION, prepared.inputsHash, space, options.shortcuts])),
  };
}
