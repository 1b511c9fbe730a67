/**
 * The oracle of every checker. A block says which alarms each clock must or may raise. This file holds
 * the outputs to that: the cause, the PC and the latency, and silence in every other clock.
 */

import type { FieldName, Retirement } from "../../../firmware/retirement.js";
import type { Truth, Values } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import { retirementAt } from "../../contract/retirement.js";
import { type Form, formOf } from "./encodings.js";

/** One clock, as the ports and the stimulus show it. */
export interface Observed {
  readonly inputs: Values;
  readonly truth: Truth;
  readonly row?: Retirement;
  /** Absent for an instruction outside RV32IMC and Zicsr. */
  readonly form?: Form;
  /** The field in which the stimulus injected a fault, and the bits that it inverted. */
  readonly wrongField?: FieldName;
  readonly wrongBits: number;
}

export interface Finding {
  readonly cause: string;
  /** Whether the alarm is promised. Otherwise it is only allowed. */
  readonly isDue: boolean;
  /** Clocks beyond the block's latency. Such an alarm has no promised PC. */
  readonly delay?: number;
}

/** Sees each clock from one reset to the next. */
export type Watcher = (clock: Observed) => readonly Finding[];

export interface Promises {
  /** For each cause, what raises it. Each is the subject of a sentence. */
  readonly faults: Readonly<Record<string, string>>;
  /** What raises no alarm, as the subject of a sentence. */
  readonly legal: string;
  /** The causes that come later than the block's latency, and by how many clocks. */
  readonly delays?: Readonly<Record<string, number>>;
  watcher(): Watcher;
}

/** A cause that is due if `isDue`, and else allowed if `isAllowed`. */
export function finding(cause: string, isDue: boolean, isAllowed = false): Finding[] {
  return isDue || isAllowed ? [{ cause, isDue }] : [];
}

interface AlarmFacts {
  /** In the order of their codes, from 1. */
  readonly causes: readonly string[];
  /** Those that can occur with the block's parameters. */
  readonly claimed: readonly string[];
  readonly latency: number;
}

interface Expectation extends Finding {
  readonly code: number;
  readonly pc?: number;
}

export class CheckerOracle implements Oracle {
  readonly claims: Readonly<Record<string, string>>;
  private watcher: Watcher;
  /** By the clock in which the outputs must show them. */
  private readonly expected = new Map<number, Expectation[]>();
  private before?: PortCycle;
  private latestPc?: number;
  private now = 0;

  constructor(
    private readonly promises: Promises,
    private readonly facts: AlarmFacts,
  ) {
    const { faults, legal, delays = {} } = promises;
    const claimOf = (cause: string): string =>
      delays[cause]
        ? `${faults[cause]} raises \`${cause}\` after ${facts.latency + delays[cause]} clocks.`
        : `${faults[cause]} raises \`${cause}\`, with the PC, after ${facts.latency} clocks.`;
    this.claims = {
      "no false alarm": `${legal} raises no alarm.`,
      ...Object.fromEntries(facts.claimed.map((cause) => [cause, claimOf(cause)])),
      "keeps the first alarm": "The first alarm's cause and PC stay until a clear or a reset.",
    };
    this.watcher = promises.watcher();
  }

  observe(cycle: PortCycle, judge: Judge): void {
    if (cycle.reset) {
      this.expected.clear();
      [this.watcher, this.before, this.latestPc] = [this.promises.watcher(), undefined, undefined];
    } else {
      this.judgeOutputs(cycle.outputs, judge);
      this.expected.delete(this.now);
      this.record(cycle);
      this.before = cycle;
    }
    this.now++;
  }

  private record({ inputs, truth = {} }: PortCycle): void {
    const row = retirementAt(inputs);
    this.latestPc = row?.pc_rdata ?? this.latestPc;
    const findings = this.watcher({
      ...{ inputs, truth, row, form: row && formOf(row.insn) },
      wrongField: truth.wrongField as FieldName | undefined,
      wrongBits: Number(truth.wrongBits ?? 0),
    });
    for (const one of findings) {
      const due = this.now + this.facts.latency + (one.delay ?? 0);
      const code = this.facts.causes.indexOf(one.cause) + 1;
      const expectation = { ...one, code, pc: one.delay ? undefined : this.latestPc };
      if (code > 0) this.expected.set(due, [...(this.expected.get(due) ?? []), expectation]);
    }
  }

  private judgeOutputs(outputs: Values, judge: Judge): void {
    const { error_o: error, cause_o: cause, fault_pc_o: pc } = outputs;
    const shown = `error_o is ${error}, cause_o ${cause} and fault_pc_o 0x${pc.toString(16)}`;
    const { before } = this;
    if (before?.outputs.error_o && !before.inputs.clear_i) {
      const isKept = cause === before.outputs.cause_o && pc === before.outputs.fault_pc_o;
      judge("keeps the first alarm", error === 1n && isKept, shown);
      return;
    }
    const expected = (this.expected.get(this.now) ?? []).toSorted((a, b) => a.code - b.code);
    const matches = (one: Expectation): boolean =>
      error === 1n && Number(cause) === one.code && Number(pc) === (one.pc ?? Number(pc));
    // Of several errors, the lowest code is reported.
    const due = expected.find(({ isDue }) => isDue);
    const holds = expected.some((one) => one.code <= (due ?? one).code && matches(one));
    if (due && due.cause in this.claims) judge(due.cause, holds, shown);
    else judge("no false alarm", holds || (error === 0n && cause === 0n), shown);
  }
}
