/** Generates correct retirements, in the styles of different cores, and can inject faults. */

import type { Random } from "../../../base/math/random.js";
import { decode, type Instruction } from "../../../firmware/decode.js";
import {
  FIELDS,
  type FieldName,
  NO_RETIREMENT,
  type Retirement,
} from "../../../firmware/retirement.js";
import { isStore, loaded, nextOf, resultOf, SIZES } from "../../../firmware/semantics.js";
import { ANY_CORE, isAnyCore, type Quirks } from "../cores/quirks.js";
import { type Form, formOf, isAmong } from "./encodings.js";
import { wordOf } from "./words.js";

/** These bits of one field were inverted. */
export interface Fault {
  readonly field: FieldName;
  readonly bits: number;
}

/** A retirement, with what the core knows and RVFI does not show. */
export interface Row extends Retirement {
  readonly fault?: Fault;
  /** The address of the first byte that a load or a store moved. */
  address?: number;
}

export interface Execution {
  /** What a load or a CSR read returns. */
  readonly data?: number;
  /** By default, an illegal instruction, an ecall and an ebreak trap, and other extensions may. */
  readonly traps?: boolean;
  /** The core goes on from the wrong value, so that later retirements are correct again. */
  readonly fault?: Fault;
  /** Whether an aligned access is reported by its word's address. By default, most are. */
  readonly byWord?: boolean;
}

const ANY_FIELD = (Object.keys(FIELDS) as FieldName[]).filter(
  (name) => !/order|rs._addr/.test(name),
);
/** A fault in these changes which instruction the core seems to have run. */
export const CONTROL_FIELDS: readonly FieldName[] = ["insn", "trap", "intr"];
export const DATA_FIELDS = ANY_FIELD.filter((name) => !CONTROL_FIELDS.includes(name));

export const WORDS = {
  ...{ nop: 0x00000013, ecall: 0x00000073, ebreak: 0x00100073, mret: 0x30200073 },
  ...{ wfi: 0x10500073, fenceI: 0x0000100f, sret: 0x10200073 },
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

  /** It uses only the styles of report that `quirks` allow. */
  constructor(
    readonly random: Random,
    readonly quirks: Quirks = ANY_CORE,
  ) {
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

  /** Loads a register with a value. */
  set(rd: number, value: number): Row {
    return this.run(0x00002003 | (rd << 7), value >>> 0);
  }

  /** Loads the operands of a word, and returns the word. A name gives a random word of that kind. */
  *prepare(instruction: string | number, a: number, b = 0): Generator<Row, number> {
    const word = typeof instruction === "string" ? wordOf(instruction, this.random) : instruction;
    const { rs1, rs2 } = formOf(word) ?? {};
    if (rs1 && this.x[rs1] !== a >>> 0) yield this.set(rs1, a);
    if (rs2 && this.x[rs2] !== b >>> 0) yield this.set(rs2, b);
    return word;
  }

  /** Executes one instruction. `data` is what a load or a CSR read returns. */
  run(insn = this.anyInstruction(), data?: number): Row {
    return this.execute(insn, { data });
  }

  /** Executes an instruction that does not trap, even if it is illegal. */
  complete(insn: number): Row {
    return this.execute(insn, { traps: false });
  }

  /** Executes an instruction that does not trap, with a fault in one random bit or in `bits`. */
  faulty(insn: number, field: FieldName, bits = this.bitOf(field)): Row {
    return this.execute(insn, { traps: false, fault: { field, bits } });
  }

  /** The retirement that an instruction would give. The core stays as it is. */
  imagine(insn: number, execution: Execution = {}): Row {
    const [pc, x] = [this.pc, [...this.x]];
    const row = this.execute(insn, execution);
    this.pc = pc;
    this.x.splice(0, x.length, ...x);
    return row;
  }

  /** Every field that has no meaning for the instruction is random. */
  execute(insn: number, { data = this.value(), traps, fault, byWord }: Execution): Row {
    const { x, random } = this;
    const flipped = (field: FieldName, value: number): number =>
      (fault?.field === field ? value ^ fault.bits : value) >>> 0;
    const [instruction, form] = [decode(insn), formOf(insn)];
    const { op, flow } = instruction;
    const pc = flipped("pc_rdata", this.pc);
    const [a, b] = (["rs1", "rs2"] as const).map((operand) =>
      form?.[operand] === undefined ? 0 : flipped(`${operand}_rdata`, x[instruction[operand]]),
    );
    const isSpecial = !form || flow === "resume" || flow === "environment";
    const trap =
      this.cannotAccess(instruction, form, a) ||
      (traps ?? (op === "illegal" || flow === "environment" || (isSpecial && random.chance(0.3))));
    const isLost = isAnyCore(this.quirks) ? trap || isSpecial : this.misreportsNextPc(trap, form);
    const row: Row = {
      ...{ ...NO_RETIREMENT, insn, pc_rdata: pc, trap: Number(trap), ...(fault && { fault }) },
      rs1_rdata: trap || form?.rs1 === undefined ? this.word() : a,
      rs2_rdata: trap || form?.rs2 === undefined ? this.word() : b,
      rd_addr: trap || !form ? random.below(32) : instruction.rd,
      ...{ rd_wdata: this.word(), mem_addr: this.word() },
      ...{ mem_rdata: this.word(), mem_wdata: this.word() },
      mem_wmask: (trap || !form) && random.chance(0.5) ? random.below(16) : 0,
      pc_wdata:
        trap || isSpecial
          ? (this.word() & (isLost ? -1 : ~1)) >>> 0
          : nextOf(instruction, pc, a, b),
    };
    if (this.quirks.has("rmask-without-load") && form && random.chance(0.5)) row.mem_rmask = 15;
    if (!trap) {
      const value =
        form && op in SIZES
          ? this.access(instruction, row, isStore(op) ? b : data, byWord)
          : resultOf(instruction, pc, a, b);
      if (row.rd_addr !== 0) row.rd_wdata = value ?? data;
    }
    if (fault && !/^(pc|rs.)_rdata$/.test(fault.field))
      row[fault.field] = flipped(fault.field, row[fault.field]);
    if (!trap && row.rd_addr !== 0) x[row.rd_addr] = row.rd_wdata;
    this.pc = isLost ? (this.word() & ~1) >>> 0 : row.pc_wdata;
    return row;
  }

  private misreportsNextPc(traps: boolean, form?: Form): boolean {
    return (
      this.quirks.has("wrong-trap-next-pc") && (traps || isAmong(form, "ecall", "ebreak", "mret"))
    );
  }

  /** A core that reports word addresses cannot show an access that crosses into the next word. */
  private cannotAccess({ op, imm }: Instruction, form: Form | undefined, base: number): boolean {
    if (!form || this.quirks.has("byte-addresses")) return false;
    return ((base + imm) & 3) + (SIZES[op] ?? 0) > 4;
  }

  /** `data` is what is stored, or what memory returns. The other byte lanes stay random. */
  private access({ op, imm }: Instruction, row: Row, data: number, byWord?: boolean): number {
    const [address, size = 4] = [(row.rs1_rdata + imm) >>> 0, SIZES[op]];
    const mayUseByte = this.quirks.has("byte-addresses");
    const usesWord = !mayUseByte || (address % size === 0 && (byWord ?? this.random.chance(0.7)));
    const lane = usesWord ? address % 4 : 0;
    const isWide = this.quirks.has("whole-word-reads") && this.random.chance(0.5);
    const [mask, bits] = [(2 ** size - 1) << lane, (2 ** (8 * size) - 1) << (8 * lane)];
    const onBus = (((data << (8 * lane)) & bits) | (this.word() & ~bits)) >>> 0;
    [row.address, row.mem_addr] = [address, address - lane];
    if (isStore(op)) [row.mem_rmask, row.mem_wmask, row.mem_wdata] = [0, mask, onBus];
    else [row.mem_rmask, row.mem_rdata] = [isWide ? 15 : mask, onBus];
    return loaded(op, data);
  }

  private bitOf(field: FieldName): number {
    return 2 ** this.random.below(FIELDS[field]);
  }

  /** A copy of `row` with one random bit of `field` flipped, or `bits`. The core stays as it is. */
  corrupted(row: Row, field: FieldName, bits = this.bitOf(field)): Row {
    return { ...row, [field]: (row[field] ^ bits) >>> 0, fault: { field, bits } };
  }

  /** Random instructions. Some trap, some follow an interrupt, and some have a fault in `fields`. */
  *randomRun(count: number, fields: readonly FieldName[] = ANY_FIELD): Generator<Row> {
    const { random } = this;
    for (let i = 0; i < count; i++) {
      const interrupts = random.chance(0.02);
      if (interrupts) this.pc = (this.word() & ~3) >>> 0;
      const field = fields.length > 0 && random.chance(0.25) ? random.pick(fields) : undefined;
      const fault = field && { field, bits: this.bitOf(field) };
      const row = this.execute(this.anyInstruction(), { fault });
      yield interrupts ? { ...row, intr: 1 } : row;
    }
  }
}
