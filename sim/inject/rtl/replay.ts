/** Puts a tape into the engine's plan, and checks the fault-free replay against the recording. */

import { rm } from "node:fs/promises";
import { ToolError } from "../../../base/errors.js";
import { indices } from "../../../base/math/bits.js";
import type { Variable } from "../../../sources/netlist/hierarchy.js";
import type { Netlist } from "../../../sources/netlist/netlist.js";
import { writeAtomically } from "../../../system/files.js";
import { timeText } from "../../waves/waveform.js";
import { type Piece, type Plan, planText } from "../protocol.js";
import {
  type Comparison,
  type Context,
  checkCompared,
  mismatch,
  type ReplaySummary,
  summaryOf,
} from "../stimulus/findings.js";
import { findOrder, type Order } from "../stimulus/order.js";
import { periodOf, type TapedPort } from "../stimulus/record.js";
import type { NamedInputs } from "../stimulus/replay.js";
import { strideOf } from "./layout.js";
import type { Wiring } from "./wiring.js";

export interface CheckedReplay extends Context {
  readonly plan: Plan;
  readonly comparison: Comparison;
  readonly summary: ReplaySummary;
}

type Answers = ReadonlyMap<string, readonly string[]>;

export function namedInputsOf({ clocks, usedEdges, lists }: Wiring): NamedInputs {
  const [constants, , , , resets] = lists;
  return {
    usedEdges,
    clocks: clocks.map(({ variable, words }) => ({ variable, rest: Number(words?.get(0)) })),
    resets: resets.map(({ variable, words }) => ({ variable, activeLow: words?.get(0) !== 0n })),
    constants: constants.map(({ variable, words }) => ({ variable, value: words?.get(0) ?? 0n })),
  };
}

/** A reset that is active low starts high, so that an asynchronous one has its edge. */
function startsHigh({ role, name }: TapedPort, { usage }: Netlist): boolean {
  if (role.kind === "reset") return role.activeLow;
  return usage.asynchronousResets.includes(name) && usage.resetUse(name)?.level === "low";
}

function lanesOf({ replay, netlist }: Context, offsetOf: (variable: Variable) => number): Piece[] {
  return replay.ports.flatMap((port) => {
    const { variable, shape, word } = port;
    return indices(port.lanes).map((i) => ({
      offset: offsetOf(variable) + word * strideOf(shape) + 4 * i,
      mask: (1n << BigInt(Math.min(32, shape.width - 32 * i))) - 1n,
      value: BigInt(startsHigh(port, netlist)),
      domains: 0,
    }));
  });
}

function planWith(plan: Plan, { replay }: Context, lanes: readonly Piece[], order: Order): Plan {
  const { ports, cycles, leadIn, indexAt, endTime, usedEdges } = replay;
  const { header } = replay.waveform;
  const lanesWhere = (test: (port: TapedPort) => boolean): number[] =>
    ports.filter(test).flatMap((port) => indices(port.lanes).map((i) => port.lane + i));
  const lateEdges = [...order.swapped].reduce(
    (edges, { role }) => edges + (role.kind === "clock" ? 3 * 4 ** role.index : 0),
    0,
  );
  // An output that is late by half a period would pass for one of the wrong cycle.
  const shortest = Math.min(...ports.flatMap((port) => periodOf(port) ?? []));
  const delay = Math.min(replay.delay, Math.ceil(shortest / 2) - 1);
  return {
    ...{ ...plan, cycles: Math.min(plan.cycles, cycles - leadIn), resetCycles: leadIn },
    slots: replay.slots?.count ?? 1,
    tape: {
      ...{ cycles, indexAt, endTime, delay, usedEdges, lateEdges, lanes },
      resolution: timeText(1n, { ...header, femtoseconds: header.femtoseconds ?? 1e6 }).replace(
        " ",
        "",
      ),
      exceptions: order.exceptions.toSorted((a, b) => Number(a - b)),
      startsWithEdges: order.startsWithEdges,
      early: lanesWhere((port) => order.swapped.has(port)),
      outputs: lanesWhere(({ role }) => role.kind === "output"),
    },
  };
}

function comparisonOf(answers: Answers): Comparison {
  const rows = (key: string): bigint[][] =>
    (answers.get(key) ?? []).map((line) => line.split(" ").map(BigInt));
  const [[cycle, differsAt] = []] = rows("differs");
  const values = rows("value").map(
    ([lane, recorded, unknown, replayed]) =>
      [Number(lane), { recorded, unknown, replayed }] as const,
  );
  const counts = rows("lane")
    .map((row) => row.map(Number))
    .map(([lane, known, unknown]) => [lane, { known, unknown }] as const);
  const stop = answers.get("reason")?.[0];
  return {
    differsAt,
    stop,
    races: rows("race").flat(),
    cycle: Number(cycle),
    values: new Map(values),
    counts: new Map(counts),
  };
}

/**
 * Returns the plan that replays the tape, and leaves it at `path`. `compare` runs the engine on that
 * file. The replay is refused if it differs from the recording.
 */
export async function checkReplay(
  context: Context,
  periodic: Plan,
  offsetOf: (variable: Variable) => number,
  path: string,
  compare: () => Promise<Answers>,
): Promise<CheckedReplay> {
  const lanes = lanesOf(context, offsetOf);
  const { order, result } = await findOrder(context.replay.ports, async (tried) => {
    await writeAtomically(path, planText(planWith(periodic, context, lanes, tried)));
    const answers = await compare();
    if (!answers.has("end"))
      throw new ToolError("The fault-free replay ends the simulator's process.");
    return comparisonOf(answers);
  });
  if (result.differsAt !== undefined) throw mismatch(context, result, result.differsAt);
  checkCompared(context, result);
  await rm(`${path}.tape.outputs`);
  const plan = planWith(periodic, context, lanes, order);
  return {
    ...context,
    plan,
    comparison: result,
    summary: summaryOf(context.replay, order, result),
  };
}
