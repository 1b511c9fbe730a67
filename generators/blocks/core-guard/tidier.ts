/** For the stimulus: gives one monitor's rows data that the others mostly accept, so that their causes do not hide its own. */

import { decode, type Instruction, RA } from "../../../firmware/decode.js";
import type { Retirement } from "../../../firmware/retirement.js";
import { isStore, nextOf, resultOf, SIZES } from "../../../firmware/semantics.js";

/** What every word of memory holds. */
const LOADED = 0x01010101;

function accessOf({ op, imm }: Instruction, base: number, data: number): Partial<Retirement> {
  const size = SIZES[op];
  if (size === undefined) return {};
  const address = (base + imm) >>> 0;
  const lane = address % 4;
  const mask = ((2 ** size - 1) << lane) & 15;
  return {
    mem_addr: address - lane,
    ...(isStore(op)
      ? { mem_wmask: mask, mem_wdata: (data << (8 * lane)) >>> 0 }
      : { mem_rmask: mask, mem_rdata: LOADED }),
  };
}

export class Tidier {
  /** The registers that have been written. ra never is, so that a return may go anywhere. */
  private readonly registers: (number | undefined)[] = [0];
  private nextPc?: number;

  /** Leaves the instruction, its PC, its trap and a branch's operands as they are. */
  tidy(row: Retirement, keepsNextPc: boolean): Retirement {
    const instruction = decode(row.insn);
    const { op, flow, rs1, rs2, imm } = instruction;
    const rd_addr = instruction.rd === RA ? 0 : instruction.rd;
    const base = flow === "indirect" ? (row.pc_wdata - imm) >>> 0 : 0x400;
    const [a, b] =
      flow === "branch"
        ? [row.rs1_rdata, row.rs2_rdata]
        : [this.registers[rs1] ?? base, this.registers[rs2] ?? 1];
    const result =
      op in SIZES
        ? LOADED >>> (32 - 8 * (SIZES[op] ?? 4))
        : resultOf(instruction, row.pc_rdata, a, b);
    const rd_wdata = rd_addr === 0 ? 0 : (result ?? 0);
    const intr = row.intr || Number(this.nextPc !== undefined && this.nextPc !== row.pc_rdata);
    if (!row.trap) this.registers[rd_addr] = rd_wdata;
    const pc_wdata = keepsNextPc ? row.pc_wdata : nextOf(instruction, row.pc_rdata, a, b);
    this.nextPc = pc_wdata;
    return {
      ...{ ...row, ...accessOf(instruction, a, b) },
      ...{ rs1_rdata: a, rs2_rdata: b, rd_addr, rd_wdata, intr, pc_wdata },
    };
  }
}
