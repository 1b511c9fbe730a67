import { Random } from "../../base/math/random.js";
import { RandomCore } from "../../generators/parts/checker/random-core.js";
import { replay } from "../../index.js";

const operation = (funct7, funct3) => 0x002081b3 | (funct7 << 25) | (funct3 << 12);

/** Each makes x3 of x1 and x2. */
export const [ADD, SUB] = [operation(0, 0), operation(0x20, 0)];
export const [MUL, MULHU, DIVU, REMU] = [0, 3, 5, 7].map((funct3) => operation(1, funct3));
/** lw x3, 0(x1); sw x2, 0(x1); csrr x3, mscratch; addi x4, x3, 0 */
export const [LW, SW, CSRR, USE] = [0x0000a183, 0x0020a023, 0x340021f3, 0x00018213];

/** A core at 0x1000 that keeps its rows. Its faults have their consequences. */
export class Core extends RandomCore {
  rows = [];

  constructor(...operands) {
    super(new Random(1));
    this.pc = 0x1000;
    for (const [i, value] of operands.entries()) this.set(i + 1, value);
  }

  run(insn, data) {
    this.rows.push({ ...super.run(insn, data), order: this.rows.length });
    return this.rows.at(-1);
  }

  do(...words) {
    for (const insn of words) this.run(insn);
    return this;
  }

  /** Flips these bits of a register. */
  flip(register, mask) {
    this.x[register] = (this.x[register] ^ mask) >>> 0;
    return this;
  }

  /** Runs an instruction whose result is too large by `error`. */
  miscompute(insn, error = 1) {
    const row = this.run(insn);
    row.rd_wdata = (row.rd_wdata + error) >>> 0;
    this.x[row.rd_addr] = row.rd_wdata;
    return this;
  }

  at(pc) {
    this.pc = pc;
    return this;
  }
}

/** The causes that the RTL gives for these rows. */
export async function causesOn(instance, { rows }, sim = "icarus") {
  const { alarms } = await replay(instance, rows, { sim, keepGoing: true });
  return alarms.map(({ cause }) => cause).join();
}
