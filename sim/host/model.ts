/** An instruction-set model of one host core, after the RISC-V manuals. It shares nothing with the RTL. */

import { decode, type Instruction } from "../../firmware/decode.js";
import { NO_RETIREMENT, type Retirement } from "../../firmware/retirement.js";
import { isStore, loaded, nextOf, resultOf, SIZES } from "../../firmware/semantics.js";
import { Csrs } from "./csrs.js";
import type { Memory } from "./memory.js";

const CAUSES = { fetch: 1, illegal: 2, ebreak: 3, load: 4, store: 6, ecall: 11 };

class Trap {
  constructor(
    readonly cause: number,
    readonly value = 0,
  ) {}
}

export class CoreModel {
  private readonly x = new Int32Array(32);
  private readonly csrs: Csrs;
  private entering = false;
  private order = 0;

  constructor(
    readonly memory: Memory,
    private pc: number,
    hart: number,
  ) {
    this.csrs = new Csrs(hart);
  }

  /**
   * Takes the interrupt that `lines` request, which are in the bit positions of mip. Returns false
   * if none is enabled.
   */
  interrupt(lines: number): boolean {
    const handler = this.csrs.interrupt(lines, this.pc);
    if (handler === undefined) return false;
    [this.pc, this.entering] = [handler, true];
    return true;
  }

  /**
   * Executes the next instruction. Values read from devices, mip and mcycle are taken from `seen`.
   */
  step(seen: Retirement): Retirement {
    const { pc } = this;
    const row = {
      ...NO_RETIREMENT,
      order: this.order++,
      pc_rdata: pc,
      intr: Number(this.entering),
    };
    const trap = this.execute(row, seen);
    if (trap) [row.trap, row.pc_wdata] = [1, this.csrs.exception(trap.cause, trap.value, pc)];
    else this.csrs.retire();
    [this.pc, this.entering] = [row.pc_wdata, trap !== undefined];
    return row;
  }

  private fetch(): Instruction | undefined {
    const low = this.memory.read(this.pc, 2);
    const high = low !== undefined && low % 4 === 3 ? this.memory.read(this.pc + 2, 2) : 0;
    return low === undefined || high === undefined ? undefined : decode((high << 16) | low);
  }

  private execute(row: Retirement, seen: Retirement): Trap | undefined {
    const { pc, x } = this;
    const instruction = this.fetch();
    if (!instruction) return new Trap(CAUSES.fetch, pc);
    const { op, rd, rs1, rs2, word } = instruction;
    row.insn = word;
    if (op === "illegal" || op === "other") return new Trap(CAUSES.illegal);
    if (!/^csr..i/.test(op)) [row.rs1_addr, row.rs1_rdata] = [rs1, x[rs1] >>> 0];
    [row.rs2_addr, row.rs2_rdata] = [rs2, x[rs2] >>> 0];

    let next = nextOf(instruction, pc, x[rs1], x[rs2]);
    let result: number | Trap = resultOf(instruction, pc, x[rs1], x[rs2]) ?? 0;
    if (op in SIZES) result = this.access(instruction, row, seen);
    else if (op.startsWith("csr")) result = this.exchange(instruction, seen);
    else if (op === "ecall" || op === "ebreak") result = new Trap(CAUSES[op]);
    else if (op === "mret") next = this.csrs.resume();
    if (result instanceof Trap) return result;

    row.pc_wdata = next >>> 0;
    if (rd !== 0) [x[rd], row.rd_addr, row.rd_wdata] = [result, rd, result >>> 0];
    return undefined;
  }

  private access(
    { op, rs1, rs2, imm }: Instruction,
    row: Retirement,
    seen: Retirement,
  ): number | Trap {
    const [address, size = 4] = [(this.x[rs1] + imm) >>> 0, SIZES[op]];
    const [stores, lane] = [isStore(op), address % 4];
    const cause = stores ? CAUSES.store : CAUSES.load;
    if (address % size !== 0) return new Trap(cause, address);
    const word = this.memory.read(address - lane, 4);
    if (word === undefined && seen.trap) return new Trap(cause + 1, address);

    const mask = ((1 << size) - 1) << lane;
    row.mem_addr = address - lane;
    if (stores) {
      [row.mem_wmask, row.mem_wdata] = [mask, (this.x[rs2] << (8 * lane)) >>> 0];
      this.memory.write(address, size, this.x[rs2]);
      return 0;
    }
    [row.mem_rmask, row.mem_rdata] = [mask, word ?? seen.mem_rdata];
    return loaded(op, row.mem_rdata >>> (8 * lane));
  }

  private exchange({ op, rs1, imm }: Instruction, seen: Retirement): number | Trap {
    const operand = op.endsWith("i") ? rs1 : this.x[rs1];
    const old = this.csrs.read(imm, seen.rd_wdata);
    if (old === undefined) return new Trap(CAUSES.illegal);
    const kind = op[4];
    if (kind !== "w" && rs1 === 0) return old;
    const value = kind === "w" ? operand : kind === "s" ? old | operand : old & ~operand;
    return this.csrs.write(imm, value) ? old : new Trap(CAUSES.illegal);
  }
}
