/**
 * The signals that the front end gives to the checks, one clock after a retirement. Each means the
 * same on every core: only how it is computed depends on the quirks.
 */

import { FIELD_NAMES, FIELDS, type FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";
import { portOf } from "../../contract/retirement.js";
import { type NormalSignal, normalFields } from "../cores/normal-port.js";
import { ANY_CORE, isAnyCore, type Quirks } from "../cores/quirks.js";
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
  any_branch: { comment: "a branch, or a reserved encoding with its opcode" },
  any_jalr: { comment: "a jump to a register, or a reserved encoding with its opcode" },
  any_ecall_ebreak: { comment: "ecall or ebreak, or a reserved encoding like them" },
  writes_link: { comment: "a jump writes ra or t0, and so is a call" },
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

/** The wires that the front end's template declares if a register needs them. */
export const OWN_WIRES = [
  "pc_differs",
  "unexpected_pc",
  "is_last_micro_op",
  "may_be_displaced",
] as const;

/** One output register of the front end. */
export interface Source {
  readonly width?: number;
  readonly comment?: string;
  /** The RVFI fields and the decoder outputs that it is computed from. */
  readonly fields?: readonly FieldName[];
  readonly decoded?: readonly Decoded[];
  /** The wires of the normalised port, and of the front end's own template, that it reads. */
  readonly normal?: readonly NormalSignal[];
  readonly wires?: readonly (typeof OWN_WIRES)[number][];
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

function normalised(name: NormalSignal, comment: string, width?: number): Source {
  return { width, comment, normal: [name], next: name };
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
  insn: normalised("retired_insn", "the instruction word, with 0 above a compressed one", 32),
  insn_nonzero: { comment: "the low half of the instruction is not 0", next: "|rvfi_insn_i[15:0]" },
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
  marks_handler: normalised("enters_handler", "rvfi_intr, or the previous instruction trapped"),
  leaves_handler: normalised("leaves_handler", "a return from a trap handler"),
  waits_for_interrupt: normalised("waits_for_interrupt", "the core may sleep after it"),
  is_micro_op: normalised("is_micro_op", "one of several retirements of an instruction"),
  micro_op_follows: normalised("micro_op_follows", "such a retirement, other than the last"),
  hidden_writes: {
    ...normalised("hidden_writes", "bit n: register n may have changed with no report", 32),
    initial: "32'b0",
    next: "rvfi_valid_i ? hidden_writes : 32'b0",
  },
  mem_addr: copyOf("mem_addr", "the address of the data access"),
  read_mask: normalised("read_mask", "mem_rmask, or 0 if the instruction reads no memory", 4),
  mem_rmask: copyOf("mem_rmask", "bit n: the byte at mem_addr + n was read"),
  mem_wmask: copyOf("mem_wmask", "bit n: the byte at mem_addr + n was written"),
  mem_rdata: copyOf("mem_rdata"),
  mem_wdata: copyOf("mem_wdata"),
} as const satisfies Record<string, Source>;

/** With no core named, the next PC of an instruction of another extension is not relied on. */
function unexpectedPc(quirks: Quirks): Source {
  return {
    comment: "the PC is not the previous instruction's next PC",
    fields: ["pc_rdata", "pc_wdata"],
    decoded: isAnyCore(quirks) ? ["is_known"] : [],
    normal: ["next_pc_is_valid"],
    wires: ["pc_differs", "unexpected_pc"],
    next: "unexpected_pc",
  };
}

function entersHandler(quirks: Quirks): Source {
  const marked = normalised("enters_handler", "the first instruction of a trap handler");
  if (!quirks.has("silent-interrupts")) return marked;
  return {
    ...unexpectedPc(quirks),
    comment: marked.comment,
    normal: ["enters_handler", "next_pc_is_valid"],
    next: "enters_handler || unexpected_pc",
  };
}

function pcStep(quirks: Quirks): Source {
  const plain: Source = {
    width: 3,
    comment: "the distance to the next PC, unless the instruction jumps",
    decoded: ["is_compressed"],
    next: "is_compressed ? 3'd2 : 3'd4",
  };
  if (!quirks.has("zcmp-micro-ops")) return plain;
  return {
    ...plain,
    normal: ["micro_op_follows", "micro_op_continues"],
    wires: ["is_last_micro_op"],
    next: "micro_op_follows ? 3'd0 : is_compressed || is_last_micro_op ? 3'd2 : 3'd4",
  };
}

function exception(quirks: Quirks): Source {
  const plain = normalised("takes_trap", "the instruction took a trap that cannot be an interrupt");
  if (!quirks.has("interrupt-as-trap")) return plain;
  return {
    ...plain,
    decoded: ["is_known", "is_ecall", "is_ebreak"],
    normal: ["takes_trap", "trap_may_be_interrupt"],
    wires: ["may_be_displaced"],
    next: "takes_trap && !may_be_displaced",
  };
}

/** The core that shows interrupts as traps has no rvfi_intr, and reports the handler as the next PC. */
function confirmsTrap(quirks: Quirks): Source {
  const comment = "a trap of the previous instruction was no interrupt";
  if (!isAnyCore(quirks)) return { comment, next: "1'b0" };
  return {
    comment,
    fields: ["intr", "pc_rdata", "pc_wdata"],
    wires: ["pc_differs"],
    next: "rvfi_intr_i || pc_differs",
  };
}

const BY_QUIRKS = {
  unexpected_pc: unexpectedPc,
  enters_handler: entersHandler,
  pc_step: pcStep,
  exception,
  confirms_trap: confirmsTrap,
  lane_offset: (quirks): Source => ({
    width: 2,
    comment: "the byte of the word that bit 0 of the masks and the data stands for",
    fields: ["mem_addr"],
    next: quirks.has("byte-addresses") ? "rvfi_mem_addr_i[1:0]" : "2'd0",
  }),
  rmask_may_be_wide: (quirks): Source => ({
    comment: "the core may mark more bytes than a load needs",
    next: quirks.has("whole-word-reads") ? "1'b1" : "1'b0",
  }),
} satisfies Record<string, (quirks: Quirks) => Source>;

/** A block's inputs other than RVFI. The front end delays them by the same clock. */
export const SIDEBAND = {
  sleep: { comment: "the core is asleep or halted; 0 if unused", initial: "1'b1", next: "sleep_i" },
  flush: { comment: "the code has changed without a fence.i", next: "flush_i" },
} as const satisfies Record<string, Source>;

export type Signal = Decoded | keyof (typeof FROM_RVFI & typeof BY_QUIRKS & typeof SIDEBAND);

function decoderOutput(name: Decoded): DecoderOutput {
  return DECODED[name];
}

/** The shared decoder's signal behind an output of the `_decoder` module. */
export function decoderSignal(name: Decoded): DecodedSignal {
  return decoderOutput(name).from ?? (name as DecodedSignal);
}

/** For any core. */
const SOURCES = {
  ...FROM_RVFI,
  ...Object.fromEntries(
    Object.entries(BY_QUIRKS).map(([name, source]) => [name, source(ANY_CORE)]),
  ),
  ...SIDEBAND,
  ...Object.fromEntries(
    DECODED_NAMES.map((name) => [name, { ...decoderOutput(name), decoded: [name], next: name }]),
  ),
} as Readonly<Record<string, Source>>;

export const SIGNALS = Object.keys(SOURCES) as Signal[];

export function sourceOf(signal: Signal, quirks: Quirks): Source {
  return signal in BY_QUIRKS
    ? BY_QUIRKS[signal as keyof typeof BY_QUIRKS](quirks)
    : SOURCES[signal];
}

export function signalPort(signal: Signal, suffix: "_i" | "_o"): Port {
  const { width, comment } = SOURCES[signal];
  return port(signal + suffix, { comment, width });
}

/** The decoder outputs that `signals` are computed from. */
export function decodedFor(signals: readonly Signal[], quirks: Quirks): Decoded[] {
  return signals.flatMap((signal) => sourceOf(signal, quirks).decoded ?? []);
}

/** The wires of the normalised port that `signals` are computed from. */
export function normalFor(signals: readonly Signal[], quirks: Quirks): NormalSignal[] {
  return signals.flatMap((signal) => sourceOf(signal, quirks).normal ?? []);
}

/** The RVFI fields that `signals` are computed from. */
export function fieldsFor(signals: readonly Signal[], quirks: Quirks): FieldName[] {
  const fields = [
    ...signals.flatMap((signal) => sourceOf(signal, quirks).fields ?? []),
    ...normalFields(normalFor(signals, quirks), quirks),
  ];
  return FIELD_NAMES.filter((name) => name === "insn" || fields.includes(name));
}
