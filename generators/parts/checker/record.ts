/** The signals that the front end gives to the checks, one clock after a retirement. */

import { FIELD_NAMES, FIELDS, type FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { portOf } from "../../contract/retirement.js";
import type { DecodedSignal } from "../riscv-decoder.js";

interface DecoderOutput {
  readonly width?: number;
  /** The shared decoder's name for it, if that differs. */
  readonly from?: DecodedSignal;
  readonly comment?: string;
}

/** The outputs that the `_decoder` module can have. */
export const DECODED = {
  is_known: { comment: "a legal instruction of RV32IMC or Zicsr" },
  is_compressed: {},
  is_op: { comment: "ALU operation on two registers" },
  is_op_imm: { comment: "ALU operation with an immediate" },
  is_muldiv: { comment: "multiplication, division or remainder" },
  ...{ is_lui: {}, is_auipc: {}, is_jal: {}, is_jalr: {}, is_branch: {} },
  ...{ is_load: {}, is_store: {}, is_ecall: {}, is_ebreak: {} },
  is_trap_return: { comment: "mret, or the return of another mode" },
  ...{ is_wfi: {}, is_fence_i: {} },
  writes_mtvec: { comment: "csrrw or csrrwi to mtvec" },
  ...{ reads_rs1: {}, reads_rs2: {}, rs1_addr: { width: 5 }, rs2_addr: { width: 5 } },
  rd_addr: { width: 5, comment: "the decoded destination; 0 for none" },
  funct3: { width: 3, from: "expanded_funct3", comment: "of the 32-bit form of the instruction" },
  is_sub_sra: { comment: "the ALU operation is sub, sra or srai" },
  imm: { width: 32, from: "imm_operand", comment: "immediate operand; for a jump, its length" },
  target_offset: { width: 32, comment: "of a branch or jump, from the PC or rs1" },
} as const satisfies Record<string, DecoderOutput>;

export type Decoded = keyof typeof DECODED;

export const DECODED_NAMES = Object.keys(DECODED) as Decoded[];

/** One output register of the front end. */
export interface Source {
  readonly width?: number;
  readonly comment?: string;
  /** The RVFI fields and the decoder outputs that it is computed from. */
  readonly fields?: readonly FieldName[];
  readonly decoded?: readonly Decoded[];
  /** What it loads in every clock, in Verilog. Absent if the template has logic of its own for it. */
  readonly next?: string;
  /** Its value after a reset, if it has one. */
  readonly initial?: string;
}

function copyOf(field: FieldName, comment?: string): Source {
  const width = FIELDS[field] > 1 ? FIELDS[field] : undefined;
  return { width, comment, fields: [field], next: portOf(field) };
}

function operand(register: "rs1" | "rs2"): Source {
  return {
    width: 32,
    comment: `0 if the instruction does not read ${register}`,
    fields: [`${register}_rdata`],
    decoded: [`reads_${register}`],
    next: `reads_${register} ? rvfi_${register}_rdata_i : 32'b0`,
  };
}

const FROM_RVFI = {
  valid: { comment: "an instruction retired", initial: "1'b0", next: "rvfi_valid_i" },
  valid_no_trap: {
    comment: "an instruction retired without a trap",
    fields: ["trap"],
    initial: "1'b0",
    next: "rvfi_valid_i && !rvfi_trap_i",
  },
  pc: copyOf("pc_rdata", "the instruction's address"),
  next_pc: { width: 32, comment: "the next PC, as the core reports it", fields: ["pc_wdata"] },
  unexpected_pc: {
    comment: "the PC is not the previous instruction's next PC",
    fields: ["pc_rdata", "pc_wdata", "trap"],
    decoded: ["is_known", "is_trap_return", "is_ecall", "is_ebreak"],
  },
  rs1_value: operand("rs1"),
  rs2_value: operand("rs2"),
  written_reg: {
    width: 5,
    comment: "the register that the core wrote; 0 for none",
    fields: ["trap", "rd_addr"],
    initial: "5'd0",
    next: "writes_register ? rvfi_rd_addr_i : 5'd0",
  },
  rd_value: {
    width: 32,
    comment: "the value that the core wrote; 0 for none",
    fields: ["trap", "rd_addr", "rd_wdata"],
    initial: "32'b0",
    next: "writes_register ? rvfi_rd_wdata_i : 32'b0",
  },
  trap: copyOf("trap", "the instruction trapped"),
  intr: copyOf("intr", "the first instruction of a trap handler"),
  mem_addr: copyOf("mem_addr", "the address of the data access"),
  mem_rmask: copyOf("mem_rmask", "bit n: the byte at mem_addr + n was read"),
  mem_wmask: copyOf("mem_wmask", "bit n: the byte at mem_addr + n was written"),
  mem_rdata: copyOf("mem_rdata"),
  mem_wdata: copyOf("mem_wdata"),
} as const satisfies Record<string, Source>;

/** A block's inputs other than RVFI. The front end delays them by the same clock. */
export const SIDEBAND = {
  sleep: { comment: "the core is asleep or halted; 0 if unused", initial: "1'b1", next: "sleep_i" },
  flush: { comment: "the code has changed without a fence.i", next: "flush_i" },
} as const satisfies Record<string, Source>;

export type Signal = Decoded | keyof (typeof FROM_RVFI & typeof SIDEBAND);

function decoderOutput(name: Decoded): DecoderOutput {
  return DECODED[name];
}

/** The shared decoder's signal behind an output of the `_decoder` module. */
export function decoderSignal(name: Decoded): DecodedSignal {
  return decoderOutput(name).from ?? (name as DecodedSignal);
}

export const SOURCES = {
  ...FROM_RVFI,
  ...SIDEBAND,
  ...Object.fromEntries(
    DECODED_NAMES.map((name) => [name, { ...decoderOutput(name), decoded: [name], next: name }]),
  ),
} as Readonly<Record<string, Source>>;

export const SIGNALS = Object.keys(SOURCES) as Signal[];

export function signalPort(signal: Signal, suffix: "_i" | "_o"): Port {
  const { width, comment } = SOURCES[signal];
  return port(signal + suffix, { comment, width });
}

/** The decoder outputs that `signals` are computed from. */
export function decodedFor(signals: readonly Signal[]): Decoded[] {
  return signals.flatMap((signal) => SOURCES[signal].decoded ?? []);
}

/** The RVFI fields that `signals` are computed from. */
export function fieldsFor(signals: readonly Signal[]): FieldName[] {
  const fields = signals.flatMap((signal) => SOURCES[signal].fields ?? []);
  return FIELD_NAMES.filter((name) => name === "insn" || fields.includes(name));
}
