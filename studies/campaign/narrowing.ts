/** Caveats about what a campaign leaves out of its design, and about where its alarms lead. */

import { groupBy } from "../../base/group.js";
import type { Variable } from "../../sources/netlist/hierarchy.js";
import { isShape, wordsOf } from "../../sources/tree/types.js";
import { counted, grouped, listed } from "../report/wording.js";
import { type Follower, outputPortsOf, variablesNamed } from "./alarm-paths.js";
import { isStatus } from "./draft.js";
import type { Campaign } from "./file.js";
import type { Scoped } from "./setup.js";
import { bitsOf, type Tally } from "./tally.js";
import type { RegisterToggles } from "./toggles.js";
import { type Caveat, MOST_NAMED } from "./workload.js";

interface Sized {
  readonly name: string;
  readonly bits: number;
}

function bitsIn(parts: readonly Sized[]): number {
  return parts.reduce((sum, { bits }) => sum + bits, 0);
}

/** The largest first. */
function withSizes(parts: readonly Sized[]): string[] {
  return parts
    .toSorted((a, b) => b.bits - a.bits)
    .map(({ name, bits }) => `${name} (${counted(bits, "bit")})`);
}

/** A constant, a status and the retirement port carry no result. */
function uncomparedOutputs({ target, netlist, alarmPaths }: Scoped): Caveat[] {
  const { outputs, alarms, valid, done, retirement } = target;
  const names = [...outputs, ...[...alarms, valid, done].flatMap((flag) => flag?.port ?? [])];
  const watched = new Set(names.flatMap((name) => variablesNamed(name, netlist)));
  const [start, end] = retirement?.replace(`${netlist.top}.`, "").split("*") ?? [];
  const isExempt = (port: Variable): boolean =>
    (start !== undefined && port.name.startsWith(start) && port.name.endsWith(end)) ||
    isStatus(port.name) ||
    alarmPaths.isConstant(port) ||
    alarmPaths.statusOf(port.path)?.isPartial === false;
  const left = outputPortsOf(netlist)
    .filter((port) => !watched.has(port) && !isExempt(port))
    .flatMap(({ name, type }) => (isShape(type) ? { name, bits: type.width * wordsOf(type) } : []));
  const text =
    `The campaign does not compare ${counted(bitsIn(left), "bit")} of the outputs of ${netlist.top}: ` +
    `${listed(withSizes(left), MOST_NAMED)}.`;
  return left.length > 0 ? [{ kind: "uncomparedOutputs", text }] : [];
}

/** The instances that hold a signal, from the top down, and then its own path. */
function ancestryOf({ instance, path }: Variable): string[] {
  const names = instance.split(".");
  return [...names.map((_, i) => names.slice(0, i + 1).join(".")), path];
}

/** An instance stands for its state if none of that gets faults. */
function omittedState({ netlist, victims, notInjected }: Scoped): Caveat[] {
  const chosen = victims.flatMap((victim) => [victim, victim.twin ?? []].flat());
  const reached = new Set(chosen.flatMap(({ variable }) => ancestryOf(variable)));
  const outside = netlist.storage.filter(({ variable }) => !reached.has(variable.path));
  const parts = groupBy(outside, ({ variable }) =>
    String(ancestryOf(variable).find((path) => !reached.has(path))),
  );
  const left = [...parts].map(([name, all]) => ({
    name,
    bits: all.reduce((sum, one) => sum + bitsOf(one), 0),
  }));
  const unsized = netlist.otherState.filter((state) => !notInjected.includes(state));
  const names = [...withSizes(left), ...unsized.map(({ name }) => `${name} (size unknown)`)];
  const total = netlist.storage.reduce((sum, one) => sum + bitsOf(one), 0);
  const share = `${grouped(bitsIn(left))} of the design's ${counted(total, "stored bit")}`;
  const what = [
    ...(left.length > 0 ? [share] : []),
    ...(unsized.length > 0 ? ["state of unknown size"] : []),
  ];
  const text = `The campaign leaves out ${what.join(", and ")}: ${listed(names, MOST_NAMED)}.`;
  return names.length > 0 ? [{ kind: "omittedState", text }] : [];
}

/** `own` are the campaign file's alarms. Those of attached blocks are not meant to reach a port. */
function unconnectedAlarms({ netlist, alarmPaths }: Scoped, own: readonly string[]): Caveat[] {
  const names = alarmPaths.unconnected().filter((name) => own.includes(name));
  const subject = `The alarm${names.length > 1 ? "s" : ""} ${listed(names, MOST_NAMED)}`;
  const text =
    `${subject} ${names.length > 1 ? "reach" : "reaches"} no port of ${netlist.top}, ` +
    "so the coverage counts detections that nothing outside the design can see.";
  return names.length > 0 ? [{ kind: "unconnectedAlarm", text }] : [];
}

const INFLATED =
  "A needless alarm may then count as a dangerous fault detected, which overstates the coverage.";

/** An alarm or a status among the outputs has the caveat `comparedAlarm` instead. */
function reactions({
  target: { outputs, valid, done },
  alarmPaths,
  onlyReports,
}: Scoped): Caveat[] {
  // The bus can read each block's alarm, so on the host system the netlist alone shows too much.
  if (onlyReports) return [];
  const signals = [
    ...outputs.filter((name) => !alarmPaths.statusOf(name)),
    ...[valid, done].flatMap((flag) => flag?.port ?? []),
  ];
  const followers: Follower[] = [...new Set(signals)].flatMap(
    (name) => alarmPaths.followerOf(name) ?? [],
  );
  const [names, alarms] = (["signal", "alarm"] as const).map((key) => [
    ...new Set(followers.map((one) => one[key])),
  ]);
  const text =
    `The compared ${names.length > 1 ? "signals" : "signal"} ${listed(names, MOST_NAMED)} ` +
    `${names.length > 1 ? "depend" : "depends"} on the alarm${alarms.length > 1 ? "s" : ""} ` +
    `${listed(alarms, MOST_NAMED)}. ${INFLATED}`;
  return followers.length > 0 ? [{ kind: "alarmReaction", text }] : [];
}

/** The host system's top is not the user's, and its ports are only there to be chosen from. */
export function narrowingCaveats({ host, target }: Campaign, design: Scoped): Caveat[] {
  const own = target.alarms?.map(({ port }) => port) ?? [];
  return [
    ...reactions(design),
    ...(host ? [] : [...unconnectedAlarms(design, own), ...uncomparedOutputs(design)]),
    ...omittedState(design),
  ];
}

/** The sign, in the results, of a reaction to an alarm that the netlist did not show. */
export function harmfulAlarmCaveats(
  { registers }: Tally,
  toggles: readonly RegisterToggles[],
  known: readonly Caveat[],
): Caveat[] {
  if (known.some(({ kind }) => kind === "alarmReaction" || kind === "comparedAlarm")) return [];
  const holders = new Set(
    toggles.flatMap((one) => (one.holdsAlarm && one.unchanged === one.bits ? one.name : [])),
  );
  const names = registers
    .filter(({ name, coverage }) => holders.has(name) && coverage.detected > 0)
    .map(({ name }) => name);
  const text = `Faults in an alarm's own state make an output wrong: ${listed(names, MOST_NAMED)}. ${INFLATED}`;
  return names.length > 0 ? [{ kind: "alarmReaction", text }] : [];
}
