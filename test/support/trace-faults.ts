/** Errors written into a good trace, and whether the flow monitor's model sees them. */

import { indices } from "../../base/math/bits.js";
import type { Random } from "../../base/math/random.js";
import { parseParams } from "../../base/params.js";
import { decode, RA, T0, targetOf } from "../../firmware/decode.js";
import type { Retirement } from "../../firmware/retirement.js";
import { Checker } from "../../generators/blocks/flow-monitor/checker.js";
import { flowParams, resolve } from "../../generators/blocks/flow-monitor/params.js";
import { TableMemory } from "../../generators/blocks/flow-monitor/table-memory.js";
import type { ParamsOf } from "../../index.js";

type Rows = readonly Retirement[];

/** Row `at` becomes `row`, and the trace goes on from `next`. */
export interface Fault {
  readonly at: number;
  readonly row: Retirement;
  readonly next: number;
}

export type FaultMaker = (rows: Rows, random: Random) => () => Fault;

/** So that the end of the trace hides no alarm. */
const TAIL = 64;

/** Flips `count` different bits of one instruction. */
export function flips(count: number): FaultMaker {
  return (rows, random) => () => {
    const at = random.below(rows.length - TAIL);
    const bits = new Set<number>();
    while (bits.size < count) bits.add(random.below(8 * decode(rows[at].insn).length));
    const insn = [...bits].reduce((word, bit) => word ^ (1 << bit), rows[at].insn) >>> 0;
    return { at, row: { ...rows[at], insn }, next: at + 1 };
  };
}

/**
 * Goes on at any address that the trace has, and says so in `pc_wdata`. What is legal is taken
 * from the trace, not from the analysis: a return's own site, and otherwise either side of a branch
 * and wherever that instruction is seen to lead.
 */
export const illegalJumps: FaultMaker = (rows, random) => {
  const visits = new Map<number, number[]>();
  const seen = new Set<string>();
  for (const [i, { pc_rdata, pc_wdata }] of rows.slice(0, -TAIL).entries()) {
    visits
      .set(pc_rdata, visits.get(pc_rdata) ?? [])
      .get(pc_rdata)
      ?.push(i);
    seen.add(`${pc_rdata} ${pc_wdata}`);
  }
  const addresses = [...visits.keys()];
  function isLegal(at: number, to: number): boolean {
    const { pc_rdata: pc, pc_wdata, insn } = rows[at];
    const instruction = decode(insn);
    const { flow, rd, rs1, length } = instruction;
    if (to === pc_wdata || to === rows[at + 1].pc_rdata) return true;
    if (flow === "resume" || (flow === "indirect" && rd === 0 && (rs1 === RA || rs1 === T0)))
      return false;
    if (flow === "branch") return to === pc + length || to === targetOf(pc, instruction);
    return seen.has(`${pc} ${to}`);
  }
  return () => {
    for (;;) {
      const [at, to] = [random.below(rows.length - TAIL), random.pick(addresses)];
      if (!isLegal(at, to))
        return { at, row: { ...rows[at], pc_wdata: to }, next: random.pick(visits.get(to) ?? []) };
    }
  };
};

export function* spliced(rows: Rows, { row, next }: Fault): Generator<Retirement> {
  yield row;
  for (let i = next; i < rows.length; i++) yield rows[i];
}

export interface Trial extends Fault {
  /** Instructions that retired after the faulty one before that which raised the alarm. */
  readonly latency?: number;
}

export function tryFaults(
  given: ParamsOf<"flow-monitor">,
  rows: Rows,
  draw: () => Fault,
  count: number,
): Trial[] {
  const params = resolve(parseParams(flowParams, given), () => {});
  const checker = new Checker(params, new TableMemory(params.table, params.layout));
  const faults = indices(count)
    .map(draw)
    .sort((a, b) => a.at - b.at);
  let done = 0;
  return faults.map((fault) => {
    for (; done < fault.at; done++) {
      if (checker.step(rows[done]).cause) throw new Error(`a false alarm at row ${done}`);
    }
    const fork = checker.fork();
    let latency = 0;
    for (const row of spliced(rows, fault)) {
      if (fork.step(row).cause) return { ...fault, latency };
      latency++;
    }
    return fault;
  });
}
