/**
 * The messages to and from the fault-injection engine. Its side is in engine/plan.h and engine.cpp.
 */

import type { ClockTiming } from "./timing.js";

export const ENDINGS = [
  ...["none", "done", "limit", "finish", "stop", "unsettled", "crash", "stuck"],
] as const;
export const DIVERGENCES = ["none", "newEdge", "knownEdge", "interrupt", "trap", "access"] as const;
export const KINDS = ["flip", "stuck-at-0", "stuck-at-1"] as const;

/** Up to 64 bits of the state. `value` is an input's constant, or a flag's inactive value. */
export interface Piece {
  readonly offset: number;
  readonly mask: bigint;
  readonly value: bigint;
  /** The clock edges before which it is sampled or renewed: see engine/plan.h. */
  readonly domains: number;
}

/** Times are in the waveforms' unit. The pin's value is its level before the main edge. */
export interface PlannedClock extends ClockTiming {
  readonly pin: Piece;
}

/** How to replay a recording: see engine/plan.h. `early` and `outputs` are lanes' numbers. */
export interface TapePlan {
  readonly cycles: number;
  readonly indexAt: number;
  readonly endTime: bigint;
  readonly delay: number;
  readonly usedEdges: number;
  readonly lateEdges: number;
  readonly resolution: string;
  readonly startsWithEdges: boolean;
  readonly lanes: readonly Piece[];
  readonly early: readonly number[];
  readonly exceptions: readonly bigint[];
  readonly outputs: readonly number[];
}

export interface Plan {
  readonly cycles: number;
  readonly resetCycles: number;
  readonly grace: number;
  readonly seed: number;
  readonly interval: number;
  /** The number of evenly spaced times within a cycle at which a fault can strike. */
  readonly slots: number;
  /** Whether times are picoseconds. Otherwise they have the design's own unit. */
  readonly hasRealTimes: boolean;
  /** A bit for each alarm to which the campaign gives a clock. */
  readonly clockedAlarms: number;
  readonly clocks: readonly PlannedClock[];
  /** The valid and done signals, those of the retirement port, and the strobe. */
  readonly singles: readonly (Piece | undefined)[];
  /** The runs of bytes that the memory images set. The file beside the plan has their contents. */
  readonly images: readonly Readonly<Record<"offset" | "size", number>>[];
  /** The constants, random inputs, outputs, alarms and resets. */
  readonly lists: readonly (readonly Piece[])[];
  /** Each register's offset and size in bytes, and one of its bits that holds state. */
  readonly storage: readonly Readonly<Record<"offset" | "size" | "bit", number>>[];
  /** All stored bits, as the same bits in each of some words that are `stride` bytes apart. */
  readonly patches: readonly Readonly<
    Record<"offset" | "stride" | "words" | "lsb" | "bits", number>
  >[];
  readonly tape?: TapePlan;
}

function line(piece?: Piece): string {
  return piece ? `${piece.offset} ${piece.mask} ${piece.value} ${piece.domains}` : "0 0 0 0";
}

function tapeText(tape: TapePlan): string {
  const { cycles, indexAt, endTime, delay, usedEdges, lateEdges, lanes, outputs } = tape;
  const early = new Set(tape.early);
  return [
    ...[cycles, indexAt, endTime, delay, usedEdges, lateEdges, Number(tape.startsWithEdges)],
    ...[tape.resolution, lanes.length, ...lanes.map(line)],
    ...[lanes.length, ...lanes.map((_, lane) => Number(early.has(lane)))],
    ...[tape.exceptions.length, ...tape.exceptions],
    ...[outputs.length, ...outputs],
  ].join(" ");
}

export function planText(plan: Plan): string {
  const { cycles, resetCycles, grace, seed, interval, singles, lists, images, storage } = plan;
  return [
    [cycles, resetCycles, grace, seed, interval, plan.slots].join(" "),
    `${Number(plan.hasRealTimes)} ${plan.clockedAlarms} ${plan.clocks.length}`,
    ...plan.clocks.map((one) => [line(one.pin), one.period, one.start, one.mainEdge].join(" ")),
    ...singles.map(line),
    ...lists.flatMap((list) => [list.length, ...list.map(line)]),
    ...[images.length, ...images.map(({ offset, size }) => `${offset} ${size} 0`)],
    ...[storage.length, ...storage.map(({ offset, size, bit }) => `${offset} ${size} ${bit}`)],
    plan.patches.length,
    ...plan.patches.map((p) => [p.offset, p.stride, p.words, p.lsb, p.bits].join(" ")),
    plan.tape ? tapeText(plan.tape) : 0,
    "",
  ].join("\n");
}

export interface Fault {
  readonly cycle: number;
  /** Which of the plan's `slots` it strikes at. By default the first. */
  readonly slot?: number;
  /** In cycles. */
  readonly duration: number;
  readonly kind: (typeof KINDS)[number];
  readonly span: number;
  /**
   * The position in the state of the fault's lowest bit. `twin` is the same bit in the second
   * instance of a common-cause fault, and otherwise equals `bit`.
   */
  readonly address: number;
  readonly twin: number;
}

export function faultLine({ cycle, slot, duration, kind, span, address, twin }: Fault): string {
  return `${cycle} ${duration} ${KINDS.indexOf(kind)} ${span} ${address} ${twin} ${slot ?? 0}\n`;
}

/** A cycle number is -1 if the event never happened. */
export interface Verdict {
  readonly alarmAt: number;
  readonly wrongAt: number;
  readonly divergedAt: number;
  /**
   * For a run that ends or hangs with no wrong output before that: the cycle in which the fault-free
   * run gave the first transfer that this run lacks. For a hang that lacks none, the cycle in which
   * the fault-free run was done.
   */
  readonly missingAt: number;
  /**
   * A bit for each alarm raised in the first cycle with any alarm, and the value of the lowest one.
   */
  readonly alarms: number;
  readonly value: number;
  /** `none` after both an alarm and a wrong output. */
  readonly ending: (typeof ENDINGS)[number];
  readonly divergence: (typeof DIVERGENCES)[number];
  /** The last correct retirement, and the PC of the next. */
  readonly fromPc: number;
  readonly fromInsn: number;
  readonly pc: number;
  /**
   * No alarm came, and the fault is still there. In the cycle in which the run is done, a stored bit
   * differs from its value when the fault-free run is done, or the fault lasts beyond that cycle.
   * A run that is never done counts too.
   */
  readonly latent: boolean;
  /** The number of cycles simulated to reach the verdict. */
  readonly simulated: number;
}

export function verdictOf(line: string): Verdict {
  const [alarmAt, wrongAt, divergedAt, alarms, value, ending, divergence, ...rest] = line
    .split(" ")
    .map(Number);
  const [fromPc, fromInsn, pc, latent, simulated, missingAt] = rest;
  return {
    ...{ alarmAt, wrongAt, divergedAt, alarms, value, fromPc, fromInsn, pc, simulated, missingAt },
    latent: latent === 1,
    ending: ENDINGS[ending],
    divergence: DIVERGENCES[divergence],
  };
}

/** The verdict for a run that crashed the engine. */
export const CRASH = verdictOf(`-1 -1 -1 0 0 ${ENDINGS.indexOf("crash")} 0 0 0 0 1 0 -1`);
