/** The signals that the front end hands to every check, a clock after the retirement. */

import { FIELD_NAMES, type FieldName } from "../../../firmware/retirement.js";
import { type Port, port } from "../../contract/ports.js";

/** The decoder's outputs, with their bits. */
export const DECODED = {
  ...{ known: 1, compressed: 1, op: 1, op_imm: 1, muldiv: 1, lui: 1, auipc: 1 },
  ...{ jal: 1, jalr: 1, branch: 1, load: 1, store: 1 },
  ...{ ecall: 1, ebreak: 1, resume: 1, wfi: 1, fence_i: 1, sets_mtvec: 1 },
  ...{ reads_rs1: 1, reads_rs2: 1, rs1: 5, rs2: 5, rd: 5, funct3: 3, alternate: 1 },
  ...{ imm: 32, offset: 32 },
} as const;

type Decoded = keyof typeof DECODED;

interface Source {
  readonly width: number;
  readonly fields?: readonly FieldName[];
  readonly decoded?: readonly Decoded[];
  readonly comment?: string;
}

/** Those that are one field, unchanged. */
export const COPIES = {
  pc: { width: 32, fields: ["pc_rdata"] },
  trap: { width: 1, fields: ["trap"] },
  intr: { width: 1, fields: ["intr"] },
  mem_addr: { width: 32, fields: ["mem_addr"] },
  mem_rmask: { width: 4, fields: ["mem_rmask"] },
  mem_wmask: { width: 4, fields: ["mem_wmask"] },
  mem_rdata: { width: 32, fields: ["mem_rdata"] },
  mem_wdata: { width: 32, fields: ["mem_wdata"] },
} as const satisfies Record<string, Source>;

const DERIVED = {
  valid: { width: 1 },
  ran: { width: 1, fields: ["trap"], comment: "retired without a trap" },
  next_pc: { width: 32, fields: ["pc_wdata"] },
  broken: {
    ...{ width: 1, comment: "pc is not where the one before led" },
    fields: ["pc_rdata", "pc_wdata", "trap"],
    decoded: ["known", "resume", "ecall", "ebreak"],
  },
  a: { width: 32, fields: ["rs1_rdata"], decoded: ["reads_rs1"], comment: "0 if not read" },
  b: { width: 32, fields: ["rs2_rdata"], decoded: ["reads_rs2"], comment: "0 if not read" },
  written: { width: 5, fields: ["trap", "rd_addr"], comment: "the core's rd; 0 for none" },
  result: { width: 32, fields: ["trap", "rd_addr", "rd_wdata"], comment: "0 for none" },
} as const satisfies Record<string, Source>;

/** Inputs that a block has beside the retirement. They go through the front end too. */
export const EXTRAS = {
  sleep: { width: 1, comment: "the core is in wfi or halted; else tie to 0" },
  flush: { width: 1, comment: "the code has changed without a fence.i" },
} as const satisfies Record<string, Source>;

export type Signal = Decoded | keyof (typeof COPIES & typeof DERIVED & typeof EXTRAS);

const SOURCES: Readonly<Record<string, Source>> = {
  ...DERIVED,
  ...COPIES,
  ...EXTRAS,
  ...Object.fromEntries(
    Object.entries(DECODED).map(([name, width]) => [name, { width, decoded: [name as Decoded] }]),
  ),
};

export const SIGNALS = Object.keys(SOURCES) as Signal[];

export function signalPort(signal: Signal, suffix: string): Port {
  const { width, comment } = SOURCES[signal];
  return port(signal + suffix, { comment, ...(width > 1 && { width }) });
}

/** The decoder's outputs that these are made of. */
export function decodedFor(signals: readonly Signal[]): string[] {
  return signals.flatMap((signal) => SOURCES[signal].decoded ?? []);
}

export function fieldsFor(signals: readonly Signal[]): FieldName[] {
  const fields = signals.flatMap((signal) => SOURCES[signal].fields ?? []);
  return FIELD_NAMES.filter((name) => name === "insn" || fields.includes(name));
}
