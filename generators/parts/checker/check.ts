/** A checker is a list of checks behind one front end. */

import { decode, type Instruction } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import type { Cause } from "../../contract/interfaces.js";
import type { Values } from "../../contract/model.js";
import type { ModuleSpec } from "../../contract/modules.js";
import type { Port } from "../../contract/ports.js";
import type { PropertySet } from "../../contract/properties.js";
import type { TemplateCall } from "../../contract/templates.js";
import { SIGNALS, type Signal } from "./record.js";

/** A retirement in the form that the models of the checks take. */
export interface Retired {
  readonly row: Retirement;
  readonly instruction: Instruction;
  /** Whether it is a legal instruction of RV32IMC or Zicsr. */
  readonly isKnown: boolean;
  /** The values of rs1 and rs2. Each is absent if the instruction does not read it. */
  readonly a?: number;
  readonly b?: number;
  /** The register that the core wrote, and its value; 0 for none. */
  readonly written: number;
  readonly result: number;
  /** Whether its PC differs from the previous retirement's next PC. */
  readonly hasUnexpectedPc: boolean;
}

/** One clock, with or without a retirement. */
export interface CheckInput {
  readonly retired?: Retired;
  readonly isAsleep: boolean;
  readonly flushes: boolean;
}

/** The model of a check. */
export interface CheckModel {
  /** Returns the causes that this clock raises, and any coverage notes. */
  step(input: CheckInput): readonly string[];
  /** Applies what the testbench adds to its long counters, before this clock's `step`. */
  advance?(inputs: Values): void;
  /** The values of its counter outputs. */
  counts?(): Readonly<Record<string, number>>;
}

/** What the template of every check reads. */
export interface CheckView {
  readonly ports: readonly Port[];
}

/**
 * What the template of a check's properties reads. It also has the wires that
 * templates/parts/checker/properties.hbs declares, and the partial `checker/due`.
 */
export interface PropertyContext {
  readonly latency: number;
  /** Each cause's value of `cause_o`, as a literal. */
  readonly codes: Readonly<Record<string, string>>;
}

export interface Check {
  /** The module is named after the block's top module, followed by this. */
  readonly name: string;
  /** Its template and view, given the ports that follow from the fields below. */
  module(ports: readonly Port[]): TemplateCall;
  /** The modules that it instantiates. */
  readonly submodules?: readonly ModuleSpec[];
  /** The front end's signals that it reads. */
  readonly inputs: readonly Signal[];
  /** Whether it needs the clock and the reset. */
  readonly isClocked: boolean;
  /** The meaning of each cause, by name. The module has an output `NAME_error_o` for each. */
  readonly causes: Readonly<Record<string, string>>;
  /** Clocks from its inputs to its error outputs. A pipelined check must be last in the list. */
  readonly stages?: number;
  /** Clocks after the block's latency in which this check may still raise the alarm. */
  readonly drain?: number;
  /** Outputs that become ports of the block. */
  readonly counters?: readonly Port[];
  /** A cause that does not come at the block's latency after a retirement. */
  readonly untimedCause?: string;
  model(): CheckModel;
  properties?(context: PropertyContext): PropertySet;
}

/** Whether rs2 is read. Some cores do not report a compressed instruction's implied x0. */
function readsRs2({ rs2, length, word }: Instruction): boolean {
  const opcode = word & 0x7f;
  return length === 2 ? rs2 !== 0 : opcode === 0x23 || opcode === 0x33 || opcode === 0x63;
}

function readsRs1(instruction: Instruction): boolean {
  const { op, rs1, length, word } = instruction;
  if (length === 2) return rs1 !== 0;
  const opcode = word & 0x7f;
  if (opcode === 0x73) return /^csrr.$/.test(op);
  return opcode === 0x03 || opcode === 0x13 || opcode === 0x67 || readsRs2(instruction);
}

/** `expected` is the previous retirement's next PC, if that is reliable. */
export function retiredOf(row: Retirement, expected?: number): Retired {
  const instruction = decode(row.insn);
  const isKnown = instruction.op !== "other" && instruction.op !== "illegal";
  const written = row.trap ? 0 : row.rd_addr;
  return {
    row,
    instruction,
    isKnown,
    written,
    result: written ? row.rd_wdata : 0,
    a: isKnown && readsRs1(instruction) ? row.rs1_rdata : undefined,
    b: isKnown && readsRs2(instruction) ? row.rs2_rdata : undefined,
    hasUnexpectedPc: expected !== undefined && row.pc_rdata !== expected,
  };
}

/** Whether `pc_wdata` is reliable. Cores differ in what they report for a trap or its return. */
export function hasReliableNextPc({ row, instruction, isKnown }: Retired): boolean {
  return (
    isKnown && !row.trap && instruction.flow !== "resume" && instruction.flow !== "environment"
  );
}

/** The model of a check without state, which looks only at known instructions that did not trap. */
export function stateless(find: (retired: Retired) => Record<string, boolean>): () => CheckModel {
  return () => ({
    step: ({ retired }) => (retired?.isKnown && !retired.row.trap ? raised(find(retired)) : []),
  });
}

/** The names of the conditions that hold. */
export function raised(conditions: Record<string, boolean | undefined>): string[] {
  const names: string[] = [];
  for (const name in conditions) if (conditions[name]) names.push(name);
  return names;
}

/** The signals that the front end must provide for `checks`. */
export function signalsOf(checks: readonly Check[]): Signal[] {
  const wanted = ["valid", "pc", ...checks.flatMap(({ inputs }) => inputs)];
  if (wanted.includes("unexpected_pc")) wanted.push("next_pc");
  return SIGNALS.filter((signal) => wanted.includes(signal));
}

export function causesOf(checks: readonly Check[]): Cause[] {
  return checks.flatMap(({ causes }) =>
    Object.entries(causes).map(([name, meaning]) => ({ name, meaning })),
  );
}

/** The stages that the slowest pipelined check adds. */
export function extraStagesOf(checks: readonly Check[]): number {
  return Math.max(...checks.map(({ stages = 0 }) => stages));
}

/** The front end, the first stage after the checks, and the alarm each take one clock. */
export function latencyOf(checks: readonly Check[]): number {
  return 3 + extraStagesOf(checks);
}
