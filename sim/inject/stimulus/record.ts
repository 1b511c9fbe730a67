/** Reads a recording onto a tape, and refuses one that cannot be replayed. */

import { InputError } from "../../../base/errors.js";
import { asInputError } from "../../../base/inputs.js";
import { timeText, type Waveform, type WaveStep } from "../../waves/waveform.js";
import type { RecordedPort } from "./ports.js";
import { type Stimulus, stampOf } from "./spec.js";
import { type Observed, type Role, type Tape, type TapeOptions, TapeWriter } from "./tape.js";

/** The engine counts time in 64 bits with a sign. */
const LATEST_TIME = 2n ** 62n;

export interface TapedPort extends RecordedPort {
  readonly role: Role;
  readonly seen: Observed;
  /** Its first lane, and how many it has. */
  readonly lane: number;
  readonly lanes: number;
}

export interface Taped
  extends Tape,
    Pick<TapeOptions, "addedReset">,
    Pick<TapeWriter, "longestPeriod" | "resetEdges" | "edgeGrid"> {
  readonly ports: readonly TapedPort[];
  /** Why the tape ends: with the recording, at `to`, at the most cycles, or at a last `$dumpoff`. */
  readonly ending: "recording" | "to" | "cycles" | "dumpoff";
  readonly warnings: readonly string[];
}

/** A clock's usual period, or undefined if it does not run. */
export function periodOf({ seen: { periods } }: TapedPort): number | undefined {
  return periods.toSorted((a, b) => a - b)[periods.length >> 1];
}

type Options = Omit<TapeOptions, "from"> & Pick<Stimulus, "from" | "to">;

class Reading {
  writer: TapeWriter;
  ending: Taped["ending"] = "recording";
  readonly from: bigint;
  readonly to: bigint | undefined;
  private pausedAt: bigint | undefined;

  constructor(
    private readonly waveform: Waveform,
    private readonly path: string,
    private readonly options: Options,
  ) {
    const stamp = (time?: string): bigint | undefined =>
      time === undefined ? undefined : stampOf(time, waveform.header);
    [this.from, this.to] = [stamp(options.from) ?? 0n, stamp(options.to)];
    if (this.to !== undefined && this.to <= this.from)
      throw new InputError(`to must be later than ${options.from ?? 0}.`);
    this.writer = new TapeWriter(path, { ...options, from: this.from });
  }

  /** Returns whether to read on. */
  take(step: WaveStep): boolean {
    const { time } = step;
    if (this.to !== undefined && time > this.to) {
      this.ending = this.pausedAt === undefined ? "to" : "dumpoff";
      return false;
    }
    if (time > LATEST_TIME)
      throw new InputError(`${this.waveform.name} has times past 2^62. Cut it with to.`);
    if (step.isPaused) {
      this.pausedAt ??= time;
      this.ending = "dumpoff";
      return true;
    }
    if (this.pausedAt !== undefined) this.resume(this.pausedAt, time);
    if (this.writer.add(step, time)) return true;
    this.ending = "cycles";
    return false;
  }

  /** A gap before cycle 0 is the same as a dump that starts late. */
  private resume(paused: bigint, resumed: bigint): void {
    const { name, header } = this.waveform;
    if (this.writer.zeroTime !== undefined) {
      const [off, on] = [paused, resumed].map((time) => timeText(time, header));
      throw new InputError(
        `${name} has a gap: $dumpoff stops it from ${off} to ${on}, so the inputs in between are unknown. ` +
          `Dump without a gap, or replay the first part alone with to: ${off}.`,
      );
    }
    this.writer.close();
    this.writer = new TapeWriter(this.path, { ...this.options, from: this.from });
    [this.pausedAt, this.ending] = [undefined, "recording"];
  }
}

function whyNoCycle(ports: readonly TapedPort[], { from, to }: Options, end: string): string {
  const until = to === undefined ? "" : ` up to ${to}`;
  for (const { name, role, seen } of ports) {
    if (role.kind === "clock" && role.index === 0 && seen.periods.length === 0)
      return `the clock ${name} does not run${until}. Check clock and scope.`;
  }
  for (const { name, role, seen } of ports) {
    if (role.kind !== "reset") continue;
    const inactive = role.activeLow ? "high" : "low";
    if (seen.level !== "inactive")
      return `the reset ${name} does not go ${inactive} for a whole cycle${until}.`;
  }
  if (from !== undefined) return `no cycle lies between ${from} and ${to ?? `its end, ${end}`}.`;
  return `no cycle follows the reset${until}.`;
}

async function readOnto(
  path: string,
  waveform: Waveform,
  recorded: readonly RecordedPort[],
  options: Options,
): Promise<Taped> {
  const reading = new Reading(waveform, path, options);
  try {
    const signals = recorded.map(({ signal }) => signal);
    const { time, warnings } = await waveform.read(signals, (step) => reading.take(step));
    const { writer, ending } = reading;
    let lane = 0;
    const ports = recorded.map((port, i) => {
      const [role, seen, lanes] = [
        options.roles[i],
        writer.observed[i],
        Math.ceil(port.signal.width / 32),
      ];
      lane += lanes;
      return { ...port, role, seen, lanes, lane: lane - lanes };
    });
    const isWhole = ending === "recording" && time <= (reading.to ?? LATEST_TIME);
    const tape = writer.finish(isWhole && warnings.length === 0 ? time : undefined);
    const { longestPeriod, resetEdges, edgeGrid } = writer;
    const { addedReset } = options;
    return { ...tape, ports, ending, warnings, longestPeriod, resetEdges, edgeGrid, addedReset };
  } catch (error) {
    throw asInputError(error, "write", path);
  } finally {
    reading.writer.close();
  }
}

/**
 * Writes the tape to `path`. `options.roles` has an entry for each of the ports. If the recording
 * starts late and shows no reset, the tape starts with `resetCycles` of it.
 */
export async function writeTape(
  waveform: Waveform,
  recorded: readonly RecordedPort[],
  options: Options & { readonly resetCycles: number },
  path: string,
): Promise<Taped> {
  let taped = await readOnto(path, waveform, recorded, options);
  const resets = taped.ports.filter(({ role }) => role.kind === "reset");
  const idle = resets.filter(({ seen }) => !seen.wasActive && seen.level === "inactive");
  if (idle.length > 0) {
    const roles = taped.ports.map((port) =>
      idle.includes(port) ? { ...port.role, isIdle: true } : port.role,
    );
    const isMissed = taped.startTime > 0n && idle.length === resets.length;
    const addedReset = isMissed ? options.resetCycles : undefined;
    taped = await readOnto(path, waveform, recorded, { ...options, roles, addedReset });
  }
  if (taped.cycles - taped.leadIn >= 2) return taped;
  const why = whyNoCycle(taped.ports, options, timeText(taped.endTime, waveform.header));
  throw new InputError(`${waveform.name} has nothing to replay: ${why}`);
}
