/** Signs that a campaign's figures say less about the design than they seem to. */

import { groupBy } from "../../base/group.js";
import type { OtherState, Storage } from "../../sources/netlist/netlist.js";
import { counted, grouped, listed, percent } from "../report/wording.js";
import { bitsOf, type Tally } from "./tally.js";
import { idleBitsOf, type RegisterToggles } from "./toggles.js";

/** A warning comes when more than this share of the bits is idle, or lies in one memory. */
const MOST_IDLE = 0.5;
const MOST_IN_ONE_MEMORY = 0.5;
export const MOST_NAMED = 5;

/** Something that weakens the verdict. */
export interface Caveat {
  readonly kind:
    | "idle"
    | "oneMemory"
    | "noAlarms"
    | "noAlarmRose"
    | "quietAlarm"
    | "idleOutputs"
    | "comparedAlarm"
    | "notInjected"
    | "replay"
    | "alarmReaction"
    | "unconnectedAlarm"
    | "uncomparedOutputs"
    | "omittedState"
    | "testbenchError";
  /** One or two short sentences. */
  readonly text: string;
}

export interface Doubt extends Caveat {
  /** The details and what to do, unless another warning has them. */
  readonly warning?: string;
}

export const STILL_OUTPUTS: Doubt = {
  kind: "idleOutputs",
  text: "No output changes in the fault-free run.",
};

export const OPEN_LOOP: Doubt = {
  kind: "replay",
  text: "The stimulus is a replay, which cannot react to a fault.",
};

export const COMPARED_ALARM: Doubt = {
  kind: "comparedAlarm",
  text: "An alarm, or a status that follows it, is among the compared outputs, which overstates the coverage.",
};

/** `line` is what the testbench printed. */
export function testbenchDoubt(line: string): Doubt {
  const text = `The testbench may have failed with no fault, as it printed ${line}.`;
  return { kind: "testbenchError", text };
}

export function warningsIn(doubts: readonly Doubt[]): string[] {
  return doubts.flatMap(({ warning }) => warning ?? []);
}

export function untestedCaveats(state: readonly OtherState[], { notSampled }: Tally): Caveat[] {
  const names = [...state.map(({ name }) => name), ...notSampled];
  const text = `Some state in the scope got no faults: ${listed(names, MOST_NAMED)}.`;
  return names.length > 0 ? [{ kind: "notInjected", text }] : [];
}

function sumOf(all: readonly RegisterToggles[], of: (one: RegisterToggles) => number): number {
  return all.reduce((sum, one) => sum + of(one), 0);
}

/** The largest first. An instance stands for its registers if it has several, and all are idle. */
function idleParts(registers: readonly RegisterToggles[]): string[] {
  const parts = [...groupBy(registers, ({ instance }) => instance)].flatMap(([instance, own]) => {
    const idle = own.map((one) => ({ name: one.name, bits: one.bits, idle: idleBitsOf(one) }));
    if (own.length === 1 || idle.some((one) => one.idle < one.bits)) return idle;
    const bits = sumOf(own, (one) => one.bits);
    return [{ name: instance, bits, idle: bits }];
  });
  return parts
    .filter(({ idle }) => idle > 0)
    .sort((a, b) => b.idle - a.idle)
    .map(({ name, idle, bits }) => `${name} (${grouped(idle)} of ${grouped(bits)} bits)`);
}

/** The registers are also judged alone, since a busy memory could outweigh them all. */
export function idleDoubts(registers: readonly RegisterToggles[]): Doubt[] {
  const all = registers.filter(({ kind, holdsAlarm }) => kind !== "rom" && !holdsAlarm);
  const groups = [
    { what: "the bits in the scope", members: all },
    { what: "the bits outside memories", members: all.filter(({ kind }) => kind !== "memory") },
  ];
  for (const { what, members } of groups) {
    const share = sumOf(members, idleBitsOf) / sumOf(members, ({ bits }) => bits);
    if (!(share > MOST_IDLE)) continue;
    const text = `The workload leaves ${percent(share)} of ${what} idle.`;
    const warning =
      `${text} They never change in the fault-free run, so faults there may count as masked ` +
      `and still do harm in real use. The largest idle parts: ${listed(idleParts(members), MOST_NAMED)}. ` +
      "Use a stimulus that exercises them, or list them under faults: exclude if real use does not either.";
    return [{ kind: "idle", text, warning }];
  }
  return [];
}

/** For uniform sampling, in which each part's share of the faults is its share of the bits. */
export function memoryDoubts(victims: readonly Storage[]): Doubt[] {
  const bits = victims.reduce((sum, victim) => sum + bitsOf(victim), 0);
  const largest = victims.find((victim) => bitsOf(victim) > MOST_IN_ONE_MEMORY * bits);
  if (victims.length === 1 || (largest?.kind !== "memory" && largest?.kind !== "rom")) return [];
  const text = `The memory ${largest.variable.path} takes ${percent(bitsOf(largest) / bits)} of the faults.`;
  const warning =
    `${text} The results say little about the other ${counted(bits - bitsOf(largest), "bit")}. ` +
    "Under faults, list the memory in exclude, or set sampling: per-register.";
  return [{ kind: "oneMemory", text, warning }];
}

export function alarmDoubts({ alarms, injections }: Tally): Doubt[] {
  if (alarms.length === 0) {
    const text = "The campaign lists no alarms, so no fault can count as detected.";
    const warning = `${text} If the design has error signals, list them under alarms.`;
    return [{ kind: "noAlarms", text, warning }];
  }
  const quiet = alarms.filter(({ first }) => first === 0).map(({ name }) => name);
  if (quiet.length === 0) return [];
  const names = listed(quiet, MOST_NAMED);
  const advice = "is wired and enabled, and that the scope has the state that it checks.";
  if (quiet.length === alarms.length) {
    const text = `No alarm ever rose, in ${counted(injections, "faulty run")}.`;
    const subject = quiet.length > 1 ? `each of ${names}` : names;
    return [{ kind: "noAlarmRose", text, warning: `${text} Check that ${subject} ${advice}` }];
  }
  // A run may end at its first alarm, so nothing is known about later ones.
  const text = `The alarm${quiet.length > 1 ? "s" : ""} ${names} never rose, or only after another alarm.`;
  const subject = quiet.length > 1 ? "each" : "it";
  return [{ kind: "quietAlarm", text, warning: `${text} Check that ${subject} ${advice}` }];
}
