/** What the cores and the bus have done, as lists of transactions that are read off the ports. */

import { decode } from "../../../../firmware/decode.js";
import type { Values } from "../../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../../contract/oracle.js";
import { type CouplerParams, isWithin, WINDOW_BYTES } from "../params.js";
import { RECORD, SIDES, type Side } from "../ports.js";

export interface Access {
  readonly addr: bigint;
  readonly wstrb: bigint;
  /** Only the bytes that are written. */
  readonly wdata: bigint;
  /** Present once the access has ended. The data of a store is 0. */
  readonly answer?: { readonly rdata: bigint; readonly error: boolean };
}

export interface Retirement {
  /** By RVFI field name. */
  readonly fields: Values;
  readonly access?: Access;
  /** The core's interrupt lines when it committed. */
  readonly lines?: bigint;
}

function accessOn(port: Side | "bus", { inputs, outputs }: PortCycle): Access | undefined {
  const value = (name: string): bigint =>
    inputs[`${port}_${name}_i`] ?? outputs[`${port}_${name}_o`];
  if (!value("valid")) return undefined;
  const wstrb = value("wstrb");
  let wdata = 0n;
  for (let lane = 0n; lane < 4n; lane++)
    if ((wstrb >> lane) & 1n) wdata |= value("wdata") & (255n << (8n * lane));
  const answer = { rdata: wstrb ? 0n : value("rdata"), error: value("error") === 1n };
  return { addr: value("addr"), wstrb, wdata, answer: value("ready") ? answer : undefined };
}

export function isSameRequest(a?: Access, b?: Access): boolean {
  return !!a && !!b && a.addr === b.addr && a.wstrb === b.wstrb && a.wdata === b.wdata;
}

export function isSameAnswer(a?: Access, b?: Access): boolean {
  return a?.answer?.rdata === b?.answer?.rdata && a?.answer?.error === b?.answer?.error;
}

/** What an instruction does to the program's state, with the operand of a CSR write or an exception. */
function effectOf({ fields, access }: Retirement): string {
  const { insn, pc_wdata, trap, intr, rs1_rdata, rd_addr, rd_wdata } = fields;
  const isSystem = insn % 128n === 0x73n;
  const readsRs1 = isSystem ? /^csrr[wsc]$/.test(decode(Number(insn)).op) : trap === 1n;
  const result = rd_addr && `${rd_addr}=${rd_wdata}`;
  return [
    pc_wdata / 2n,
    trap,
    intr,
    result,
    !!access,
    isSystem && insn >> 12n,
    readsRs1 && rs1_rdata,
  ].join();
}

/** One cycle, with its transactions. */
export interface Moment extends PortCycle {
  readonly lead?: Access;
  readonly trail?: Access;
  readonly bus?: Access;
  /** The bus's request of the cycle before, if that did not end. */
  readonly held?: Access;
  /** The leader's access that has the same number as the trailer's next one. */
  readonly counterpart?: Access;
  /** The leader's finished accesses that the trailer has not finished. */
  readonly ahead: readonly Access[];
  /** The trailer's retirement, and the leader's with the same number. */
  readonly retired?: { trail: Retirement; lead?: Retirement; agree: boolean };
  /** The alarm is high, or the cores are in reset. */
  readonly isHalted: boolean;
  readonly before: Values;
}

/** Some of the oracle's claims, for a run from one reset to the next. */
export interface Claims {
  readonly claims: Oracle["claims"];
  observe(now: Moment, judge: Judge): void;
}

export class Ledger {
  private accesses: Access[] = [];
  private retirements: Retirement[] = [];
  private latest: Partial<Record<Side, Access>> = {};
  private held?: Access;
  private before: Values = {};

  private retirementOf(side: Side, { inputs }: PortCycle): Retirement | undefined {
    if (!inputs[`${side}_rvfi_valid_i`]) return undefined;
    const fields = RECORD.map((name) => [name, inputs[`${side}_rvfi_${name}_i`] ?? 0n]);
    const access = this.latest[side];
    this.latest[side] = undefined;
    return { fields: Object.fromEntries(fields), access, lines: this.before[`${side}_irq_o`] };
  }

  enter(cycle: PortCycle): Moment {
    const { outputs } = cycle;
    const [lead, trail, bus] = [...SIDES, "bus" as const].map((port) => accessOn(port, cycle));
    const [leaders, trailers] = SIDES.map((side) => this.retirementOf(side, cycle));
    const earlier = trailers && this.retirements.shift();
    const moment: Moment = {
      ...{ ...cycle, lead, trail, bus, held: this.held, before: this.before },
      ...{ counterpart: this.accesses[0] ?? lead, ahead: [...this.accesses] },
      retired: trailers && {
        ...{ trail: trailers, lead: earlier },
        agree: earlier !== undefined && effectOf(earlier) === effectOf(trailers),
      },
      isHalted: Boolean(outputs.error_o || outputs.core_reset_o),
    };
    if (leaders) this.retirements.push(leaders);
    if (lead?.answer) this.accesses.push(lead);
    if (trail?.answer) this.accesses.shift();
    for (const side of SIDES) if (moment[side]?.answer) this.latest[side] = moment[side];
    if (outputs.core_reset_o) [this.accesses, this.retirements, this.latest] = [[], [], {}];
    [this.held, this.before] = [bus?.answer ? undefined : bus, outputs];
    return moment;
  }
}

export function isInMemory({ memoryBase, memorySize }: CouplerParams, { addr }: Access): boolean {
  return isWithin(addr, memoryBase, memorySize);
}

export function isInWindow({ window }: CouplerParams, { addr }: Access): boolean {
  return window !== undefined && isWithin(addr, window, WINDOW_BYTES);
}

/** Whether the access changes the system: a store, or any I/O access. */
export function hasEffect(params: CouplerParams, access: Access): boolean {
  return !isInWindow(params, access) && (access.wstrb !== 0n || !isInMemory(params, access));
}
