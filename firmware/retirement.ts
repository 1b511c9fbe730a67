/** A retired instruction, as the RISC-V Formal Interface reports it. */

/** Each field's bits, in the order of a trace's columns. */
export const FIELDS = {
  order: 64,
  pc_rdata: 32,
  pc_wdata: 32,
  insn: 32,
  trap: 1,
  intr: 1,
  rs1_addr: 5,
  rs1_rdata: 32,
  rs2_addr: 5,
  rs2_rdata: 32,
  rd_addr: 5,
  rd_wdata: 32,
  mem_addr: 32,
  mem_rmask: 4,
  mem_wmask: 4,
  mem_rdata: 32,
  mem_wdata: 32,
} as const;

export type FieldName = keyof typeof FIELDS;

export const FIELD_NAMES = Object.keys(FIELDS) as FieldName[];

/** Unsigned numbers. A field that is not known is 0. */
export type Retirement = Record<FieldName, number>;

/** A row from this literal is several times faster to read and write than one from a loop or a spread. */
export function emptyRetirement(): Retirement {
  return {
    order: 0,
    pc_rdata: 0,
    pc_wdata: 0,
    insn: 0,
    trap: 0,
    intr: 0,
    rs1_addr: 0,
    rs1_rdata: 0,
    rs2_addr: 0,
    rs2_rdata: 0,
    rd_addr: 0,
    rd_wdata: 0,
    mem_addr: 0,
    mem_rmask: 0,
    mem_wmask: 0,
    mem_rdata: 0,
    mem_wdata: 0,
  };
}

export const NO_RETIREMENT: Readonly<Retirement> = emptyRetirement();
