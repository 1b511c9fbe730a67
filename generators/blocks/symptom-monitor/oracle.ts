/**
 * What the symptom monitor promises. Cores differ in how they show a handler's entry, so the oracle
 * keeps what is certain apart from what is possible. An alarm is due only for the first.
 */

import type { Extent } from "../../../firmware/image.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { advanceOf } from "../../contract/model.js";
import { type Form, isAmong } from "../../parts/checker/encodings.js";
import {
  type Finding,
  finding,
  type Observed,
  type Promises,
  type Watcher,
} from "../../parts/checker/oracle.js";
import { isAnyCore, type Quirks, quirksOf } from "../../parts/cores/quirks.js";
import type { SymptomParams } from "./params.js";

const [OPCODE_SYSTEM, OPCODE_CUSTOM] = [0x73, 0x0b];

function isInside(extents: readonly Extent[], address: number): boolean {
  return extents.some(({ start, end }) => start <= address && address < end);
}

/** The events that the testbench skipped before this clock. */
function skipped({ truth }: Observed, counter: string): number {
  return Number(truth[advanceOf(counter)] ?? 0);
}

/** PicoRV32's retirq has 2 in funct7, and its waitirq 4. */
function isCustom({ insn }: Retirement, funct7: number, quirks: Quirks): boolean {
  return quirks.has("retirq") && insn % 128 === OPCODE_CUSTOM && insn >>> 25 === funct7;
}

function waitsAt({ row, form }: Observed, quirks: Quirks): boolean {
  return row !== undefined && !row.trap && (form?.kind === "wfi" || isCustom(row, 4, quirks));
}

function trapWatcher(params: SymptomParams): (row: Retirement, form?: Form) => Finding[] {
  const { traps, trapping, legalTraps } = params;
  const mayHideTrap = quirksOf(params).has("exception-as-interrupt");
  const isFatal = (kind: string): boolean => traps.includes(kind);
  /** The next PC of the previous retirement, if its trap is fatal unless it was an interrupt. */
  let doubtful: number | undefined;

  function ownFindings(row: Retirement, form?: Form): Finding[] {
    const isZero = row.insn % 2 ** 16 === 0;
    const asksForTrap = isAmong(form, "ecall", "ebreak");
    const takesTrap = row.trap || (mayHideTrap && (isZero || asksForTrap));
    if (!takesTrap || isInside(trapping, row.pc_rdata)) return [];
    if (form && asksForTrap) return finding("trap", isFatal(form.kind));
    // The word 0 is illegal in every extension. Any other may be an extension's load or store.
    if (!form)
      return finding(
        "trap",
        isFatal("illegal") && (isZero || isFatal("memory")),
        isFatal("illegal") || isFatal("memory"),
      );
    const counts = isFatal(isAmong(form, "load", "store") ? "memory" : "illegal");
    if (counts && legalTraps === "confirmed") doubtful = row.pc_wdata;
    return finding("trap", counts && legalTraps === "immediate");
  }

  return (row, form) => {
    const isConfirmed = doubtful !== undefined && (row.intr === 1 || row.pc_rdata !== doubtful);
    doubtful = undefined;
    return [...finding("trap", isConfirmed), ...ownFindings(row, form)];
  };
}

function stallWatcher({ timeout }: SymptomParams, quirks: Quirks): Watcher {
  let [stalled, waits] = [0, false];
  return (clock) => {
    const { row, inputs } = clock;
    if (row) waits = waitsAt(clock, quirks);
    stalled = row || waits || inputs.sleep_i ? 0 : stalled + skipped(clock, "stall") + 1;
    return timeout > 0 ? finding("timeout", stalled === timeout, stalled > timeout) : [];
  };
}

/** The instructions that have certainly run in a handler, and the most that may have. */
class HandlerTime {
  certain = 0;
  possible = 0;
  private previous?: { row: Retirement; returns: boolean };

  constructor(private readonly quirks: Quirks) {}

  skip(count: number): void {
    if (this.certain > 0) this.certain += count;
    if (this.possible > 0) this.possible += count;
  }

  retire(row: Retirement, form?: Form): void {
    const { previous, quirks } = this;
    const enters = row.intr === 1 || previous?.row.trap === 1;
    const mayEnter =
      quirks.has("silent-interrupts") &&
      previous &&
      !(previous.returns && quirks.has("wrong-trap-next-pc")) &&
      previous.row.pc_wdata !== row.pc_rdata;
    const returns = !row.trap && (form?.kind === "mret" || isCustom(row, 2, quirks));
    const mayReturn = !row.trap && !form && (row.insn & 0x7f) === OPCODE_SYSTEM;
    this.certain = !returns && !mayReturn && (enters || this.certain > 0) ? this.certain + 1 : 0;
    this.possible = !returns && (enters || mayEnter || this.possible > 0) ? this.possible + 1 : 0;
    this.previous = { row, returns: returns && (form !== undefined || isAnyCore(quirks)) };
  }
}

export function endsIteration(form?: Form): boolean {
  return (
    form?.pointsBackward === true && (form.kind === "branch" || (form.kind === "jal" && !form.rd))
  );
}

/** For each loop that may be the latest one, the most iterations that it may have run. */
class LoopTime {
  private most = new Map<number, number>();
  private isExact = true;

  skip(count: number): void {
    for (const [pc, iterations] of this.most) this.most.set(pc, iterations + count);
  }

  wait(isCertain: boolean): void {
    if (isCertain) this.most.clear();
    else this.isExact = false;
  }

  iterate(pc: number, isCertain: boolean, limit: number): Finding[] {
    const iterations = (this.most.get(pc) ?? 0) + 1;
    this.isExact = isCertain && (this.isExact || iterations === 1);
    if (isCertain) this.most.clear();
    this.most.set(pc, iterations);
    return finding("loop", this.isExact && iterations === limit, iterations >= limit);
  }
}

function symptomWatcher(params: SymptomParams): Watcher {
  const { panics, looping, repeats, handlerLimit } = params;
  const quirks = quirksOf(params);
  const [stalls, traps] = [stallWatcher(params, quirks), trapWatcher(params)];
  const [handler, loop] = [new HandlerTime(quirks), new LoopTime()];
  return (clock) => {
    const { row, form } = clock;
    const findings = [...stalls(clock)];
    handler.skip(skipped(clock, "handler"));
    loop.skip(skipped(clock, "loop"));
    if (!row) return findings;
    handler.retire(row, form);
    const { certain, possible } = handler;
    findings.push(...traps(row, form));
    findings.push(...finding("panic", panics.includes(row.pc_rdata)));
    if (handlerLimit > 0 && possible >= handlerLimit)
      findings.push({ cause: "handler", isDue: certain === handlerLimit && possible === certain });
    if (row.trap || certain > 0 || repeats === 0) return findings;
    if (waitsAt(clock, quirks)) loop.wait(possible === 0);
    const endless = endsIteration(form) ? loop.iterate(row.pc_rdata, possible === 0, repeats) : [];
    return isInside(looping, row.pc_rdata) ? findings : [...findings, ...endless];
  };
}

export function symptomPromises(params: SymptomParams): Promises {
  return {
    faults: {
      trap: "A fatal trap outside --may-trap",
      panic: "An instruction at an address that --panic lists",
      loop: `Iteration ${params.repeats} of an innermost loop`,
      handler: `Instruction ${params.handlerLimit} of a trap handler`,
      timeout: `Clock ${params.timeout} without a retirement`,
    },
    legal: "A program with no symptom, even one just short of a limit,",
    watcher: () => symptomWatcher(params),
  };
}
