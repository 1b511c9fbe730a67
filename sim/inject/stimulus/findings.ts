/** What the user is told of a fault-free replay: its first difference, or how far it was checked. */

import { InputError } from "../../../base/errors.js";
import { indices } from "../../../base/math/bits.js";
import { resetCandidates } from "../../../sources/clocking.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { inUsersPaths, type Snapshot } from "../../../sources/snapshot.js";
import { timeText } from "../../waves/waveform.js";
import type { Target } from "../target.js";
import type { Order, Trial } from "./order.js";
import { periodOf, type TapedPort } from "./record.js";
import type { Replay } from "./replay.js";

const MOST_NAMED = 6;
const MOST_DIFFERING = 3;
/** A period of the first clock that is this many times its usual one counts as a stop. */
const STOPPED = 10;

const OPEN_LOOP =
  "The inputs are a replay, which does not react to the faulty design: handshakes, retries and " +
  "memories outside it go on as they were recorded. If the inputs depend on the outputs, put what " +
  "answers them into a wrapper.";

/** A lane of an output at the first difference. */
export interface LaneValues {
  readonly recorded: bigint;
  readonly unknown: bigint;
  readonly replayed: bigint;
}

/** The replay of a tape in one order, compared with the recorded outputs. Maps are by lane. */
export interface Comparison extends Trial {
  /** Of the first difference. */
  readonly cycle: number;
  readonly values: ReadonlyMap<number, LaneValues>;
  /** Why the design ended the replay, if the difference is that. */
  readonly stop: string | undefined;
  /** If there is no difference: at how many clock edges a lane had known and unknown bits. */
  readonly counts: ReadonlyMap<number, { readonly known: number; readonly unknown: number }>;
}

/** How a campaign was driven by its recording. Times are text, such as `40 ns`. */
export interface ReplaySummary {
  /** The instance's path in the recording. */
  readonly scope: string;
  /** The start of cycle 0, and the end of the replay. */
  readonly from: string;
  readonly to: string;
  /** The values of outputs that matched, and those with X or Z bits, which were not compared. */
  readonly compared: number;
  readonly unknown: number;
  /** The inputs that change just before a clock edge with the same time stamp, not just after. */
  readonly beforeEdge: readonly string[];
  /** The time stamps at which the inputs had to change in the opposite order. */
  readonly exceptions: number;
  /** The cycles of reset before cycle 0. */
  readonly resetCycles: number;
  /** Of the replayed inputs. It stays the same if the same run is recorded again. */
  readonly inputsSha256: string;
  /** The simulator that ran the testbench, if there is one. */
  readonly simulator?: { readonly name: string; readonly version: string };
}

export interface Context {
  readonly replay: Replay;
  readonly target: Target;
  readonly netlist: Netlist;
  readonly snapshot: Snapshot;
}

function listed(items: readonly string[]): string {
  const all = [...new Set(items)];
  const more = all.length > MOST_NAMED ? ` and ${all.length - MOST_NAMED} more` : "";
  return all.slice(0, MOST_NAMED).join(", ") + more;
}

function at({ waveform }: Replay, time: bigint): string {
  return timeText(time, waveform.header);
}

function outputsOf({ ports }: Replay): TapedPort[] {
  return ports.filter(({ role }) => role.kind === "output");
}

function lanesOf({ lane, lanes }: TapedPort): number[] {
  return indices(lanes).map((i) => lane + i);
}

/** As Verilog writes it. A value with unknown bits is in binary. */
function literal(width: number, value: bigint, unknown = 0n): string {
  if (unknown === 0n && width > 1) return `${width}'h${value.toString(16)}`;
  const digits = indices(width).map((i) =>
    (unknown >> BigInt(i)) & 1n ? "x" : (value >> BigInt(i)) & 1n,
  );
  return `${width}'b${digits.reverse().join("")}`;
}

function differenceIn(port: TapedPort, { values }: Comparison): string | undefined {
  const { width } = port.shape;
  const [recorded, unknown, replayed] = (["recorded", "unknown", "replayed"] as const).map((key) =>
    BigInt.asUintN(
      width,
      lanesOf(port).reduceRight((sum, lane) => (sum << 32n) | (values.get(lane)?.[key] ?? 0n), 0n),
    ),
  );
  if (((recorded ^ replayed) & ~unknown) === 0n) return undefined;
  return `${port.name} is ${literal(width, recorded, unknown)} in the recording and ${literal(width, replayed)} in the replay`;
}

function unknownInputs(replay: Replay, until = replay.endTime): string[] {
  return replay.ports.flatMap(({ name, seen: { unknownAt } }) =>
    unknownAt !== undefined && unknownAt <= until
      ? `${name} (first at ${at(replay, unknownAt)})`
      : [],
  );
}

function hasReset({ ports }: Replay): boolean {
  return ports.some(({ role }) => role.kind === "reset");
}

function likelyCauses(
  { replay, netlist }: Context,
  differing: readonly TapedPort[],
  time: bigint,
): string[] {
  const inouts = netlist.ports.filter(({ direction }) => direction === "inout");
  const pads = differing.filter(({ variable }) => inouts.includes(variable));
  const unknown = unknownInputs(replay, time);
  const racing = replay.ports.filter(({ seen }) => seen.meetsEdge).map(({ name }) => name);
  const memories = netlist.storage.filter(({ shape }) => shape.dimensions.length > 0);
  const causes = [
    inouts.length > 0 &&
      `The testbench drives or pulls up the inout ${listed((pads.length > 0 ? pads : inouts).map(({ name }) => name))}, which a ` +
        "replay cannot do. Write a wrapper with a separate input, output and enable.",
    !replay.run &&
      "The testbench sets parameters or defines that this campaign lacks, or has other sources.",
    replay.startTime > 0n &&
      `The recording starts at ${at(replay, replay.startTime)}, and the design may have had state by then. Dump from time 0.`,
    unknown.length > 0 && `X and Z are driven as 0 on ${listed(unknown)}.`,
    memories.length > 0 &&
      `The testbench loads a memory, such as ${memories[0].variable.path}. Give its image under memories.`,
    "The testbench forces or writes a signal inside the design.",
    replay.run?.simulator === "verilator" &&
      "Verilator orders the testbench's events in an unusual way. Try simulator: icarus under stimulus.",
    "The design depends on X, on a delay, or on state that no reset sets. That state starts as 0 here.",
    racing.length > 0 &&
      `The testbench races with the clock on ${listed(racing)}, and no one order matches. Assign inputs with <=.`,
  ];
  return causes.filter((cause) => cause !== false);
}

export function mismatch(context: Context, comparison: Comparison, time: bigint): InputError {
  const { replay } = context;
  const differing = outputsOf(replay).filter((port) => differenceIn(port, comparison));
  const shown = differing.slice(0, MOST_DIFFERING).map((port) => differenceIn(port, comparison));
  const others = differing.slice(MOST_DIFFERING).map(({ name }) => name);
  const when =
    time > replay.endTime
      ? `at its end, ${at(replay, replay.endTime)}`
      : `just before the clock edge at ${at(replay, time)}`;
  const { name } = replay.waveform;
  const difference = comparison.stop
    ? `stops at ${at(replay, time)}, where ${name} goes on: ${inUsersPaths(context.snapshot, comparison.stop)}`
    : `differs from ${name} ${when}, in cycle ${comparison.cycle}: ${shown.join("; ")}`;
  const more = others.length > 0 ? `; ${listed(others)} too` : "";
  const causes = likelyCauses(context, differing, time).map((cause) => `\n- ${cause}`);
  return new InputError(
    `The fault-free replay ${difference}${more}. Likely causes:${causes.join("")}`,
  );
}

function countOf(port: TapedPort, { counts }: Comparison, key: "known" | "unknown"): number {
  return lanesOf(port).reduce((most, lane) => Math.max(most, counts.get(lane)?.[key] ?? 0), 0);
}

/** A replay that nothing confirms may be of another design. */
export function checkCompared({ replay, target, netlist }: Context, comparison: Comparison): void {
  const isNamed = ({ variable }: TapedPort): boolean =>
    [variable, variable.within?.root].some((one) =>
      target.outputs.some((name) => name === one?.name || name === one?.path),
    );
  const all = outputsOf(replay);
  const needed = all.some(isNamed) ? all.filter(isNamed) : all;
  if (needed.some((port) => countOf(port, comparison, "known") > 0)) return;
  const why =
    all.length === 0
      ? `it has no output of ${netlist.top} in ${replay.scope}. Dump all ports of the instance.`
      : `every value of ${listed(needed.map(({ name }) => name))} is X or Z. Does the testbench reset the design, and drive all its inputs?`;
  throw new InputError(`The replay cannot be checked against ${replay.waveform.name}: ${why}`);
}

export function summaryOf(replay: Replay, order: Order, comparison: Comparison): ReplaySummary {
  const total = (key: "known" | "unknown"): number =>
    outputsOf(replay).reduce((sum, port) => sum + countOf(port, comparison, key), 0);
  const early = replay.ports.filter(
    (port) => order.swapped.has(port) && port.role.kind !== "clock",
  );
  return {
    ...{ scope: replay.scope, from: at(replay, replay.zeroTime), to: at(replay, replay.endTime) },
    ...{ compared: total("known"), unknown: total("unknown") },
    beforeEdge: early.map(({ name }) => name),
    exceptions: order.exceptions.length,
    resetCycles: replay.addedReset ?? replay.resetEdges,
    inputsSha256: replay.inputsSha256,
    simulator: replay.run && { name: replay.run.simulator, version: replay.run.version },
  };
}

export function replayText({ scope, from, to, compared, unknown }: ReplaySummary): string {
  const [matched, skipped] = [compared, unknown].map((count) => count.toLocaleString("en-US"));
  const rest = unknown > 0 ? `, and ${skipped} have X or Z` : "";
  return `Replay of ${scope} from ${from} to ${to}: ${matched} recorded outputs match${rest}.`;
}

function clockWarnings(replay: Replay): string[] {
  const clocks = replay.ports.filter(({ role }) => role.kind === "clock");
  return clocks.flatMap((clock) => {
    const { name, role } = clock;
    const period = periodOf(clock);
    if (period === undefined) return `The clock ${name} does not run in the recording.`;
    const isFirst = role.kind === "clock" && role.index === 0;
    if (!isFirst || replay.longestPeriod < STOPPED * period) return [];
    return (
      `The clock ${name} stops for up to ${at(replay, BigInt(replay.longestPeriod))}. ` +
      "Such a stop is one cycle, and gets no more faults than any other."
    );
  });
}

function resetWarnings({ replay, netlist }: Context): string[] {
  const again = replay.ports.flatMap(({ name, seen: { againAt } }) =>
    againAt === undefined
      ? []
      : `The reset ${name} comes again at ${at(replay, againAt)}. A fault that it clears before any output is wrong counts as masked.`,
  );
  const idle = replay.ports.flatMap(({ name, role }) =>
    role.kind === "reset" && role.isIdle ? name : [],
  );
  if (replay.addedReset) {
    return [
      `The recording starts at ${at(replay, replay.startTime)}, and shows no reset. The replay resets the ` +
        `design for ${replay.addedReset} cycles first, so it lacks any state that came about before then.`,
    ];
  }
  if (idle.length > 0)
    return [`The reset ${listed(idle)} is never active in the recording.`, ...again];
  if (hasReset(replay)) return again;
  const bits = replay.ports.filter(({ role, shape }) => role.kind === "input" && shape.width === 1);
  const [likely] = resetCandidates(
    bits.map(({ name }) => name),
    netlist.usage,
  );
  if (likely === undefined || replay.leadIn > 1) return [];
  return [
    `The campaign has no key reset, so faults also come while ${likely} resets the design, and count as masked.`,
  ];
}

function coverWarnings({ replay, netlist }: Context, comparison: Comparison): string[] {
  const counts = outputsOf(replay).flatMap((port) => {
    const count = countOf(port, comparison, "unknown");
    return count > 0
      ? `${port.name} at ${count.toLocaleString("en-US")} clock edge${count > 1 ? "s" : ""}`
      : [];
  });
  const names = (ports: readonly { name: string }[]): string[] => ports.map(({ name }) => name);
  const lists: [string[], (list: string) => string][] = [
    [
      unknownInputs(replay),
      (list) => `X and Z in the recording are driven as 0 on these inputs: ${list}.`,
    ],
    [
      counts,
      (list) => `X and Z in the recorded outputs were not compared with the replay: ${list}.`,
    ],
    [
      names(replay.missing.filter(({ isInput }) => !isInput)),
      (list) =>
        `These outputs are not in the recording, so the replay was not checked on them: ${list}.`,
    ],
    [
      names(netlist.ports.filter(({ direction }) => direction === "inout")),
      (list) => `These inouts count as outputs, on which Z is the same as 0: ${list}.`,
    ],
  ];
  return lists.flatMap(([items, text]) => (items.length > 0 ? text(listed(items)) : []));
}

function endWarnings({ replay, target: { grace, cycles } }: Context, length: number): string[] {
  const [end, left] = [at(replay, replay.endTime), replay.cycles - replay.leadIn - length];
  const warnings = [
    replay.ending === "cycles" &&
      `The replay ends at ${end}, at the limit of ${cycles.toLocaleString("en-US")} cycles. The rest of the recording is not used.`,
    replay.ending === "dumpoff" && `The replay ends at ${end}, since $dumpoff stops the recording.`,
    left < grace &&
      `grace is ${grace} cycles, and the recording has ${left} after the end of the run. A later alarm does not count.`,
  ];
  return warnings.filter((warning) => warning !== false);
}

/** `length` is the fault-free run's cycles. */
export function replayWarnings(context: Context, comparison: Comparison, length: number): string[] {
  const { replay } = context;
  const start = at(replay, replay.startTime);
  const isLate = replay.startTime > 0n && !hasReset(replay);
  return [
    OPEN_LOOP,
    ...(replay.run?.warnings ?? []),
    ...replay.warnings,
    ...(isLate
      ? [
          `The recording starts at ${start}. The replay starts there from the design's initial state.`,
        ]
      : []),
    ...clockWarnings(replay),
    ...resetWarnings(context),
    ...coverWarnings(context, comparison),
    ...endWarnings(context, length),
  ];
}
