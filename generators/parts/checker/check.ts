/** A checker is a list of checks behind one front end. */

import { decode, type Instruction } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { Port } from "../../contract/ports.js";
import { SIGNALS, type Signal } from "./record.js";

/** A retirement as the models of the checks get it. */
export interface Retired {
  readonly row: Retirement;
  readonly instruction: Instruction;
  /** Whether it is of RV32IMC with Zicsr. */
  readonly isKnown: boolean;
  /** Its operands; absent if it does not read them. */
  readonly a?: number;
  readonly b?: number;
  /** The register that the core wrote, and its value; 0 for none. */
  readonly written: number;
  readonly result: number;
  /** Whether its address is not the one that the retirement before gave. */
  readonly isBroken: boolean;
}

/** One clock, with or without a retirement. */
export interface Moment {
  readonly retired?: Retired;
  readonly isAsleep: boolean;
  readonly flushes: boolean;
}

/** The model of a check. */
export interface Judge {
  /** The causes that it finds, and whatever else is worth a note. */
  step(moment: Moment): readonly string[];
  counts?(): Readonly<Record<string, number>>;
}

export interface Check {
  /** Its module's, after the block's. */
  readonly name: string;
  readonly template: string;
  readonly view?: object;
  readonly takes: readonly Signal[];
  /** Of the clock and the reset, how many it needs. */
  readonly clocking: 0 | 1 | 2;
  /** By name, what each means. Its module has an output for each. */
  readonly causes: Readonly<Record<string, string>>;
  /** Clocks from its inputs to those outputs. Such a check comes last. */
  readonly stages?: number;
  /** As `Watch` has it. */
  readonly drain?: number;
  readonly counters?: readonly Port[];
  /** Templates of the modules that it instantiates. */
  readonly helpers?: readonly string[];
  judge(): Judge;
}

/** Some cores leave out the x0 that a compressed instruction implies. */
function operandsOf({ op, rs1, rs2, length, word }: Instruction): [boolean, boolean] {
  if (length === 2) return [rs1 !== 0, rs2 !== 0];
  const opcode = word & 0x7f;
  const readsBoth = [0x23, 0x33, 0x63].includes(opcode);
  return [readsBoth || [0x03, 0x13, 0x67].includes(opcode) || /^csrr.$/.test(op), readsBoth];
}

/** `expected` is the address that the retirement before gave, if it can be trusted. */
export function retiredOf(row: Retirement, expected?: number): Retired {
  const instruction = decode(row.insn);
  const isKnown = instruction.op !== "other" && instruction.op !== "illegal";
  const [readsA, readsB] = isKnown ? operandsOf(instruction) : [false, false];
  const written = row.trap ? 0 : row.rd_addr;
  return {
    ...{ row, instruction, isKnown, written, result: written ? row.rd_wdata : 0 },
    ...{ a: readsA ? row.rs1_rdata : undefined, b: readsB ? row.rs2_rdata : undefined },
    isBroken: expected !== undefined && row.pc_rdata !== expected,
  };
}

/** Cores disagree on what `pc_wdata` is after a trap or its return. */
export function leadsOn({ row, instruction, isKnown }: Retired): boolean {
  return (
    isKnown && !row.trap && instruction.flow !== "resume" && instruction.flow !== "environment"
  );
}

/** A check that keeps nothing, and looks only at known instructions that did not trap. */
export function stateless(find: (retired: Retired) => Record<string, boolean>): () => Judge {
  return () => ({
    step: ({ retired }) => (retired?.isKnown && !retired.row.trap ? raised(find(retired)) : []),
  });
}

export function raised(findings: Record<string, boolean | undefined>): string[] {
  return Object.keys(findings).filter((name) => findings[name]);
}

export function signalsOf(checks: readonly Check[]): Signal[] {
  const wanted = ["valid", "pc", ...checks.flatMap(({ takes }) => takes)];
  if (wanted.includes("broken")) wanted.push("next_pc");
  return SIGNALS.filter((signal) => wanted.includes(signal));
}

export function causesOf(checks: readonly Check[]): { name: string; meaning: string }[] {
  return checks.flatMap(({ causes }) =>
    Object.entries(causes).map(([name, meaning]) => ({ name, meaning })),
  );
}

/** The record, the findings and the alarm each take a clock. */
export function latencyOf(checks: readonly Check[]): number {
  return 3 + Math.max(...checks.map(({ stages = 0 }) => stages));
}
