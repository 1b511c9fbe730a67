/** Decides whether a campaign passes `maxSilent`. */

import type { OtherState } from "../../sources/netlist/netlist.js";
import type { Tally } from "./tally.js";

export interface Gated extends Pick<Tally, "outcomes" | "hangs" | "injections"> {
  readonly maxSilent?: number;
  /** The state in the scope that got no faults. */
  readonly notInjected: readonly OtherState[];
}

/** A run that gave a wrong output with no alarm did its harm, whether or not it then hung. */
export function silentShare({ outcomes, hangs, injections }: Gated): number {
  return (outcomes.silent + hangs.wrongOutput) / injections;
}

/** State that got no faults could be all silent, so it fails a gate unless it is excluded by name. */
export function passes(results: Gated): boolean {
  const { maxSilent, notInjected } = results;
  return maxSilent === undefined || (silentShare(results) <= maxSilent && notInjected.length === 0);
}

/** Why the gate passed or failed, to follow "PASS: " or "FAIL: ". `limit` is `maxSilent` as text. */
export function gateReason(results: Gated, limit: string): string {
  const { maxSilent = 1, notInjected, hangs } = results;
  const counted =
    hangs.wrongOutput > 0 ? `, counting ${hangs.wrongOutput} that hung after a wrong output` : "";
  if (silentShare(results) > maxSilent) return `more than ${limit} are silent${counted}.`;
  if (notInjected.length === 0) return `no more than ${limit} are silent${counted}.`;
  return `some state in the scope got no faults, such as ${notInjected[0].name}. To accept that, list it under faults: exclude.`;
}
