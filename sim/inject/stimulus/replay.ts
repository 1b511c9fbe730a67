/** A campaign's stimulus as a tape, whichever engine replays it. */

import { InputError } from "../../../base/errors.js";
import { leavesOf, type Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { isNamedClock } from "../../../sources/port-names.js";
import { isShape } from "../../../sources/tree/types.js";
import { openWaveform } from "../../waves/open.js";
import { timeText, type Waveform } from "../../waves/waveform.js";
import { type Domains, MOST_CLOCKS, mainEdgeOf } from "../domains.js";
import { clockPortsOf, resetsOf, type Target } from "../target.js";
import type { Slots } from "../timing.js";
import { type Match, matchPorts, type PortWord, portFilter, portWordsOf } from "./ports.js";
import { periodOf, type Taped, type TapedPort, writeTape } from "./record.js";
import type { Stimulus } from "./spec.js";
import type { Role } from "./tape.js";
import { type Recording, withRecording } from "./testbench.js";

const MOST_SLOTS = 1000;
/** In femtoseconds. */
const NANOSECOND = 1e6;
const PERIOD_TOLERANCE = 0.02;

/** The inputs that the campaign names. */
export interface NamedInputs {
  /** The clock edges on which the design acts. */
  readonly usedEdges: Domains;
  /** `rest` is the level before the main edge. */
  readonly clocks: readonly { readonly variable: Variable; readonly rest: number }[];
  readonly resets: readonly { readonly variable: Variable; readonly activeLow: boolean }[];
  readonly constants: readonly { readonly variable: Variable; readonly value: bigint }[];
}

export interface Replay extends Taped, Pick<Match, "scope" | "missing">, Pick<Recording, "run"> {
  readonly waveform: Waveform;
  readonly usedEdges: Domains;
  readonly slots: Slots | undefined;
}

/** Every output that is not an alarm, `valid` or `done`. */
function defaultOutputs({ alarms, valid, done }: Target, { ports, top }: Netlist): string[] {
  const isAmong = (name: string, flags: readonly ({ port: string } | undefined)[]): boolean =>
    flags.some((flag) => flag?.port === name || flag?.port === `${top}.${name}`);
  const all = ports
    .filter(({ direction }) => direction !== "input")
    .flatMap(leavesOf)
    .flatMap(({ name, type }) => (isShape(type) && !isAmong(name, alarms) ? name : []));
  const data = all.filter((name) => !isAmong(name, [valid, done]));
  if (all.length > 0) return data.length > 0 ? data : all;
  throw new InputError(`outputs is missing, and ${top} has no output that is not an alarm.`);
}

/** The clocks that the campaign names, and then the design's others. */
function allClocks(target: Target, { usage, top }: Netlist): Pick<Target, "clock" | "clocks"> {
  const named = target.clock ? clockPortsOf(target) : [];
  const isOther = (port: string): boolean =>
    !Object.hasOwn(target.inputs, port) &&
    !named.some((name) => [port, `${top}.${port}`].includes(name));
  const others = usage.clocks.map(({ port }) => port).filter(isOther);
  const ports = [...new Set([...named, ...others.filter(isNamedClock), ...others])];
  if (ports.length === 0) throw new InputError(`clock is missing, and ${top} shows none.`);
  if (ports.length > MOST_CLOCKS)
    throw new InputError(`${top} has more than the limit of ${MOST_CLOCKS} clocks.`);
  // The recording has the true periods.
  const clocks = ports.map((port, i) => target.clocks?.[i] ?? { port, period: 10, phase: 0 });
  return { clock: ports[0], clocks: ports.length > 1 ? clocks : target.clocks };
}

/** The target with the keys that a campaign with a stimulus may leave out. */
export function withReplayDefaults(target: Target, netlist: Netlist): Target {
  const random = Object.keys(target.inputs).find((port) => target.inputs[port] === "random");
  if (random !== undefined)
    throw new InputError(`inputs: ${random} cannot be random, because stimulus drives the inputs.`);
  return {
    ...target,
    ...allClocks(target, netlist),
    outputs: target.outputs.length > 0 ? target.outputs : defaultOutputs(target, netlist),
  };
}

function roleOf({ variable, isInput }: PortWord, { clocks, resets, constants }: NamedInputs): Role {
  if (!isInput) return { kind: "output" };
  const isOwn = (input: { variable: Variable }): boolean => input.variable === variable;
  const [index, reset] = [clocks.findIndex(isOwn), resets.find(isOwn)];
  if (index >= 0) return { kind: "clock", index, rest: clocks[index].rest };
  if (reset) return { kind: "reset", activeLow: reset.activeLow };
  return { kind: "input", constant: constants.find(isOwn)?.value };
}

function clockAt({ ports }: Taped, index: number): TapedPort | undefined {
  return ports.find(({ role }) => role.kind === "clock" && role.index === index);
}

/** The times within a cycle at which faults strike, so that one lies between any two used edges. */
function slotsOn(taped: Taped, usedEdges: number, { header }: Waveform): Slots | undefined {
  const first = clockAt(taped, 0);
  const period = first && periodOf(first);
  if (usedEdges === mainEdgeOf(0) || period === undefined) return undefined;
  const isEven = taped.longestPeriod === period && period % taped.edgeGrid === 0;
  const count = isEven ? Math.min(period / taped.edgeGrid, MOST_SLOTS) : MOST_SLOTS;
  const unit = NANOSECOND / (header.femtoseconds ?? NANOSECOND);
  return count > 1 ? { count, period, unit } : undefined;
}

/** A testbench need not count in nanoseconds, so only the ratios of the periods must agree. */
function checkPeriods(
  replay: Replay,
  { clocks = [] }: Target,
  { timedClocks = [] }: Stimulus,
): void {
  const [first, ...others] = clocks.flatMap(({ port, period: given }, i) => {
    const taped = clockAt(replay, i);
    const recorded = taped && periodOf(taped);
    return recorded && timedClocks.includes(port) ? { port, given, recorded } : [];
  });
  const scaleOf = ({ given, recorded }: typeof first): number => recorded / given;
  const other = others.find(
    (one) => Math.abs(scaleOf(one) / scaleOf(first) - 1) > PERIOD_TOLERANCE,
  );
  if (!other) return;
  const { name, header } = replay.waveform;
  const [a, b] = [first, other].map(({ recorded }) => timeText(BigInt(recorded), header));
  throw new InputError(
    `clocks gives ${first.port} and ${other.port} the periods ${first.given} and ${other.given}, and ` +
      `${name} has ${a} and ${b}. Remove the periods.`,
  );
}

/** Refuses keys of the campaign that say something else than the recording. */
function checkAgreement(
  { ports, resetEdges, addedReset, waveform }: Replay,
  { resetCycles }: Stimulus,
): void {
  const { name: file, header } = waveform;
  for (const { name, seen } of ports) {
    if (seen.differsAt === undefined) continue;
    throw new InputError(
      `inputs gives ${name} a constant, and ${file} has another value at ` +
        `${timeText(seen.differsAt, header)}. Remove it from inputs.`,
    );
  }
  // A reset that changes together with the clock may count one edge more or less.
  if (resetCycles !== undefined && !addedReset && Math.abs(resetCycles - resetEdges) > 1)
    throw new InputError(
      `reset has cycles: ${resetCycles}, and the reset in ${file} lasts ${resetEdges}. Remove that key.`,
    );
}

/** Writes the tape of the target's stimulus to `path`, if it has one. */
export async function replayOf(
  target: Target,
  netlist: Netlist,
  named: NamedInputs,
  path: string,
): Promise<Replay | undefined> {
  const { stimulus } = target;
  if (!stimulus) return undefined;
  const words = portWordsOf(netlist);
  const isOptional = (input: PortWord): boolean =>
    named.constants.some(({ variable }) => variable === input.variable);
  const [{ usedEdges }, mostCycles] = [named, target.cycles + target.grace];
  const resetCycles = Math.max(0, ...resetsOf(target).map(({ cycles }) => cycles));
  return withRecording(target, stimulus, async (recording) => {
    const { name, run } = recording;
    const waveform = await openWaveform(recording.path, { name, keep: portFilter(words) });
    const { scope, recorded, missing } = matchPorts(waveform, recording.scope, words, isOptional);
    const roles = recorded.map((port) => roleOf(port, named));
    const options = { ...stimulus, roles, usedEdges, mostCycles, resetCycles };
    const taped = await writeTape(waveform, recorded, options, path);
    const slots = slotsOn(taped, usedEdges, waveform);
    const replay = { ...taped, waveform, run, scope, missing, usedEdges, slots };
    checkPeriods(replay, target, stimulus);
    checkAgreement(replay, stimulus);
    return replay;
  });
}
