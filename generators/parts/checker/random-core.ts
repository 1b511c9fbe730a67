/** Generates correct retirements, in the styles of different cores, and can corrupt them. */

import type { Random } from "../../../base/math/random.js";
import { decode, type Instruction } from "../../../firmware/decode.js";
import {
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
  type Retirement,
} from "../../../firmware/retirement.js";
import { isStore, loaded, nextOf, resultOf, SIZES } from "../../../firmware/semantics.js";

export const WORDS = {
  ...{ nop: 0x00000013, ecall: 0x00000073, ebreak: 0x00100073, mret: 0x30200073 },
  ...{ wfi: 0x10500073, fenceI: 0x0000100f },
};

const OPCODES = [
  0x03, 0x13, 0x13, 0x17, 0x23, 0x33, 0x33, 0x33, 0x37, 0x63, 0x67, 0x6f, 0x73, 0x0f,
];
const CORNERS = [0, 1, 2, 15, 31, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff];
/** Leaves registers 0 to 3 in each field, so that instructions depend on each other. */
const FEW_REGISTERS = ~((0x1c << 7) | (0x1c << 15) | (0x1c << 20));

export class RandomCore {
  pc: number;
  /** The registers. They start with random values that no retirement has shown to the checker. */
  readonly x: number[];

  constructor(private readonly random: Random) {
    this.pc = (this.word() & ~1) >>> 0;
    this.x = Array.from({ length: 32 }, (_, i) => (i === 0 ? 0 : this.value()));
  }

  word(): number {
    return Number(this.random.mixedBits(32));
  }

  /** A random operand, often a corner case or a small number. */
  value(): number {
    const { random } = this;
    if (random.chance(0.25)) return random.pick(CORNERS);
    return (this.word() >> (random.chance(0.5) ? random.below(32) : 0)) >>> 0;
  }

  /** A random word, usually a legal instruction. A compressed one has random upper bits. */
  anyInstruction(): number {
    const { random } = this;
    if (random.chance(0.03)) return random.pick(Object.values(WORDS));
    if (random.chance(0.35)) return this.word();
    const opcode = random.pick(OPCODES);
    let word = (this.word() & ~0x7f) | opcode;
    if (random.chance(0.7)) word &= FEW_REGISTERS;
    if (opcode === 0x33 || (opcode === 0x13 && random.chance(0.5)))
      word = (word & 0x01ffffff) | (random.pick([0, 0, 1, 0x20]) << 25);
    return (opcode === 0x67 && random.chance(0.8) ? word & ~0x7000 : word) >>> 0;
  }

  /** A random instruction for which `holds` is true. */
  instructionWhere(holds: (instruction: Instruction) => boolean): number {
    for (;;) {
      const word = this.anyInstruction();
      if (holds(decode(word))) return word;
    }
  }

  /** Loads a register with a value. */
  set(rd: number, value: number): Retirement {
    return this.run(0x00002003 | (rd << 7), value);
  }

  /** Executes one instruction. `data` is what a load or a CSR read returns. */
  run(insn = this.anyInstruction(), data = this.value()): Retirement {
    const { pc, x } = this;
    const instruction = decode(insn);
    const { op, rd, rs1, rs2, flow } = instruction;
    const [a, b] = [x[rs1], x[rs2]];
    const hasArbitraryNextPc =
      op === "other" || op === "illegal" || flow === "resume" || flow === "environment";
    const row = {
      ...{ ...NO_RETIREMENT, insn, pc_rdata: pc, rs1_rdata: a, rs2_rdata: b },
      ...{ mem_addr: this.word(), mem_rdata: this.word(), mem_wdata: this.word() },
      pc_wdata: hasArbitraryNextPc ? this.word() : nextOf(instruction, pc, a, b),
      trap: Number(
        op === "illegal" ||
          flow === "environment" ||
          (hasArbitraryNextPc && this.random.chance(0.3)),
      ),
    };
    const value =
      op in SIZES ? this.access(instruction, row, data) : resultOf(instruction, pc, a, b);
    if (rd !== 0 && !row.trap)
      [row.rd_addr, row.rd_wdata, x[rd]] = [rd, value ?? data, value ?? data];
    this.pc = ((hasArbitraryNextPc ? this.word() : row.pc_wdata) & ~1) >>> 0;
    return row;
  }

  private access({ op, rs1, rs2, imm }: Instruction, row: Retirement, data: number): number {
    const [address, size = 4] = [(this.x[rs1] + imm) >>> 0, SIZES[op]];
    const lane = address % size === 0 && this.random.chance(0.7) ? address % 4 : 0;
    const mask = (2 ** size - 1) << lane;
    row.mem_addr = address - lane;
    if (isStore(op)) [row.mem_wmask, row.mem_wdata] = [mask, (this.x[rs2] << (8 * lane)) >>> 0];
    else
      [row.mem_rmask, row.mem_rdata] = [this.random.pick([mask, 15]), (data << (8 * lane)) >>> 0];
    return loaded(op, data);
  }

  /** A copy of `row` with one random bit of `field` flipped. */
  corrupted(row: Retirement, field: FieldName): Retirement {
    return { ...row, [field]: (row[field] ^ (1 << this.random.below(FIELDS[field]))) >>> 0 };
  }

  /** Random instructions. Some trap, some follow an interrupt, and some are corrupted. */
  *randomRun(count: number): Generator<Retirement> {
    const fields = Object.keys(FIELDS).filter(
      (name) => !/order|rs._addr/.test(name),
    ) as FieldName[];
    for (let i = 0; i < count; i++) {
      const intr = Number(this.random.chance(0.02));
      if (intr) this.pc = (this.word() & ~3) >>> 0;
      const row = { ...this.run(), intr };
      yield this.random.chance(0.25) ? this.corrupted(row, this.random.pick(fields)) : row;
    }
  }
}
