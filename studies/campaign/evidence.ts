/** What is known of a campaign before any fault runs: what it is made from, and what it exercises. */

import type { Reads } from "../../base/reads.js";
import { IDLE_OUTPUTS } from "../../sim/inject/rtl/prepare.js";
import { survey } from "../../sim/inject/rtl/survey.js";
import { pathsFor } from "../../sim/inject/rtl/wiring.js";
import { registersHolding } from "../../sources/netlist/flags.js";
import type { Campaign } from "./file.js";
import { narrowingCaveats } from "./narrowing.js";
import { type Overrides, type Provenance, provenanceOf, toolsOf } from "./provenance.js";
import type { Scoped, Setup } from "./setup.js";
import { hashesOf, sourcesOf } from "./sources.js";
import { registerToggles, type Toggles, totalOf } from "./toggles.js";
import {
  COMPARED_ALARM,
  type Doubt,
  idleDoubts,
  memoryDoubts,
  OPEN_LOOP,
  STILL_OUTPUTS,
  testbenchDoubt,
} from "./workload.js";

export interface Evidence {
  readonly toggles: Toggles;
  readonly provenance: Provenance;
  readonly tools: Readonly<Record<string, string>>;
  readonly doubts: readonly Doubt[];
  /** The files that cedgen read. */
  readonly reads: Reads;
  /** The files that the simulation opens itself, in each run. */
  readonly opened: Reads;
}

/** `reads` has the files that were read to make `design` and `setup`. */
export async function evidenceOf(
  campaign: Campaign,
  design: Scoped,
  { prepared, victims, comparedAlarm }: Setup,
  reads: Reads,
  overrides: Overrides,
): Promise<Evidence> {
  const [{ netlist, target }, { replay, suspect }] = [design, prepared];
  const watched = victims.flatMap((victim) => [victim, victim.twin ?? []].flat());
  const { changes, opened: paths } = await survey(prepared, watched);
  const opened = await hashesOf(paths);
  const alarms = target.alarms.flatMap(({ port }) =>
    pathsFor(port, netlist.top).flatMap((path) => netlist.variables.get(path) ?? []),
  );
  const holders = registersHolding(alarms, netlist);
  const registers = watched.map((storage, i) =>
    registerToggles(storage, changes[i], holders.has(storage.variable)),
  );
  const sources = sourcesOf(campaign, design, reads, opened);
  return {
    ...{ reads, opened },
    toggles: { ...totalOf(registers), registers },
    provenance: provenanceOf(campaign, design, sources, overrides, replay),
    tools: await toolsOf(design, sources, replay),
    doubts: [
      ...(prepared.warnings.includes(IDLE_OUTPUTS) ? [STILL_OUTPUTS] : []),
      ...(comparedAlarm ? [COMPARED_ALARM] : []),
      ...(replay ? [OPEN_LOOP] : []),
      ...(suspect === undefined ? [] : [testbenchDoubt(suspect)]),
      ...idleDoubts(registers),
      ...(campaign.faults.sampling === "per-register" ? [] : memoryDoubts(victims)),
      ...narrowingCaveats(campaign, design),
    ],
  };
}
