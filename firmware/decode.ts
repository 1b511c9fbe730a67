/**
 * Decodes RV32IMC with Zicsr. A compressed instruction comes out as the one that it stands for.
 * extensions.ts adds Zcmp and retirq, whose encodings mean something else in other programs.
 */

const BRANCHES = ["beq", "bne", null, null, "blt", "bge", "bltu", "bgeu"] as const;
const LOADS = ["lb", "lh", "lw", null, "lbu", "lhu"] as const;
const STORES = ["sb", "sh", "sw"] as const;
const IMMEDIATES = ["addi", "slli", "slti", "sltiu", "xori", "srli", "ori", "andi"] as const;
const REGISTERS = ["add", "sll", "slt", "sltu", "xor", "srl", "or", "and"] as const;
const PRODUCTS = ["mul", "mulh", "mulhsu", "mulhu", "div", "divu", "rem", "remu"] as const;
const CSRS = [null, "csrrw", "csrrs", "csrrc", null, "csrrwi", "csrrsi", "csrrci"] as const;
const SYSTEM = new Map([
  [0x00000073, "ecall"],
  [0x00100073, "ebreak"],
  [0x30200073, "mret"],
  [0x10500073, "wfi"],
] as const);

type Named<List extends readonly unknown[]> = NonNullable<List[number]>;

/** `other` is any instruction of another standard extension. */
export type Op =
  | Named<typeof BRANCHES | typeof LOADS | typeof STORES | typeof CSRS>
  | Named<typeof IMMEDIATES | typeof REGISTERS | typeof PRODUCTS>
  | ("lui" | "auipc" | "jal" | "jalr" | "srai" | "sub" | "sra" | "fence" | "fence.i")
  | ("ecall" | "ebreak" | "mret" | "wfi" | "other" | "illegal");

/**
 * Classifies which instruction may retire next. `environment` is ecall and ebreak, and `resume` is
 * mret and the other trap returns. A reserved encoding is classed with the instructions of its
 * opcode.
 */
export type Flow = "next" | "branch" | "jump" | "indirect" | "resume" | "environment" | "sleep";

export interface Instruction {
  /** The instruction's bits. For a compressed instruction, the upper half is zero. */
  readonly word: number;
  readonly length: 2 | 4;
  readonly op: Op;
  readonly flow: Flow;
  /** Integer registers; 0 where there is none. A CSR instruction's constant is in `rs1`. */
  readonly rd: number;
  readonly rs1: number;
  readonly rs2: number;
  /** The signed immediate, or a CSR's number. */
  readonly imm: number;
}

type Fields = Pick<Instruction, "op"> & Partial<Omit<Instruction, "word" | "length">>;

/** Register numbers. A jump that writes `ra` or `t0` is a call. */
export const [RA, SP, GP, T0] = [1, 2, 3, 5];

const ILLEGAL: Fields = { op: "illegal" };

function bits(word: number, high: number, low: number): number {
  return (word >>> low) & ((2 << (high - low)) - 1);
}

/**
 * Gathers an immediate. The bits of `word`, from bit `top` down, go to the bit positions `places`.
 */
function gather(word: number, top: number, places: readonly number[]): number {
  return places.reduce((sum, place, i) => sum | (((word >>> (top - i)) & 1) << place), 0);
}

function signed(value: number, width: number): number {
  return (value << (32 - width)) >> (32 - width);
}

function system(word: number): Fields {
  const [rd, funct3, rs1] = [bits(word, 11, 7), bits(word, 14, 12), bits(word, 19, 15)];
  if (funct3 !== 0) return { op: CSRS[funct3] ?? "other", rd, rs1, imm: word >>> 20 };
  const op = (SYSTEM as ReadonlyMap<number, Op>).get(word) ?? "other";
  const flows: readonly Flow[] = [bits(word, 28, 28) ? "next" : "environment", "resume", "sleep"];
  return { op, flow: flows[bits(word, 25, 21)] ?? "next" };
}

function arithmetic(word: number, immediate: boolean): Op {
  const [funct3, funct7] = [bits(word, 14, 12), word >>> 25];
  if (immediate && funct3 % 4 !== 1) return IMMEDIATES[funct3];
  if (funct7 === 0) return (immediate ? IMMEDIATES : REGISTERS)[funct3];
  if (funct7 === 0x20 && funct3 === 5) return immediate ? "srai" : "sra";
  if (funct7 === 0x20 && funct3 === 0) return "sub";
  return funct7 === 1 && !immediate ? PRODUCTS[funct3] : "other";
}

function full(word: number): Fields {
  const [rd, rs1, rs2] = [bits(word, 11, 7), bits(word, 19, 15), bits(word, 24, 20)];
  const [funct3, imm] = [bits(word, 14, 12), word >> 20];
  switch (word & 0x7f) {
    case 0x37:
      return { op: "lui", rd, imm: word & ~0xfff };
    case 0x17:
      return { op: "auipc", rd, imm: word & ~0xfff };
    case 0x6f: {
      const low = (bits(word, 30, 21) << 1) | (bits(word, 20, 20) << 11);
      return { op: "jal", flow: "jump", rd, imm: ((word >> 31) << 20) | (word & 0xff000) | low };
    }
    case 0x67:
      return { op: funct3 === 0 ? "jalr" : "illegal", flow: "indirect", rd, rs1, imm };
    case 0x63: {
      const offset = gather(word, 31, [12, 10, 9, 8, 7, 6, 5]) | gather(word, 11, [4, 3, 2, 1, 11]);
      const op = BRANCHES[funct3] ?? "illegal";
      return { op, flow: "branch", rs1, rs2, imm: signed(offset, 13) };
    }
    case 0x03:
      return { op: LOADS[funct3] ?? "other", rd, rs1, imm };
    case 0x23:
      return { op: STORES[funct3] ?? "other", rs1, rs2, imm: (imm & ~31) | rd };
    case 0x13: {
      const op = arithmetic(word, true);
      return { op, rd, rs1, imm: funct3 % 4 === 1 ? rs2 : imm };
    }
    case 0x33:
      return { op: arithmetic(word, false), rd, rs1, rs2 };
    case 0x0f:
      return { op: (["fence", "fence.i"] as const)[funct3] ?? "other" };
    case 0x73:
      return system(word);
    case 0x53:
      // Of the floating-point operations, these compare, convert or move to an integer.
      return { op: "other", rd: [0x14, 0x18, 0x1c].includes(word >>> 27) ? rd : 0 };
    case 0x2f:
    case 0x57:
      return { op: "other", rd };
    default:
      // 0x1f marks an instruction of more than 32 bits.
      return (word & 0x1f) === 0x1f ? ILLEGAL : { op: "other" };
  }
}

function compressedArithmetic(word: number, imm: number): Fields {
  const [rd, rs2] = [8 + bits(word, 9, 7), 8 + bits(word, 4, 2)];
  const kind = bits(word, 11, 10);
  if (kind === 2) return { op: "andi", rd, rs1: rd, imm };
  if (imm < 0) return kind === 3 ? { op: "other", rd } : ILLEGAL;
  if (kind < 2) return { op: kind === 0 ? "srli" : "srai", rd, rs1: rd, imm };
  return { op: (["sub", "xor", "or", "and"] as const)[bits(word, 6, 5)], rd, rs1: rd, rs2 };
}

function compressedRegisters(word: number): Fields {
  const [rd, rs2, second] = [bits(word, 11, 7), bits(word, 6, 2), bits(word, 12, 12)];
  if (rs2 !== 0) return { op: "add", rd, rs1: second ? rd : 0, rs2 };
  if (rd !== 0) return { op: "jalr", flow: "indirect", rd: second ? RA : 0, rs1: rd };
  return second ? { op: "ebreak", flow: "environment" } : ILLEGAL;
}

function compressed(word: number): Fields {
  const [rd, high, low] = [bits(word, 11, 7), 8 + bits(word, 9, 7), 8 + bits(word, 4, 2)];
  const imm = signed((bits(word, 12, 12) << 5) | bits(word, 6, 2), 6);
  const offset = gather(word, 12, [5, 4, 3]) | gather(word, 6, [2, 6]);
  const funct3 = word >>> 13;
  // The quadrant, then funct3.
  switch (((word & 3) << 3) | funct3) {
    case 0o00: {
      const size = gather(word, 12, [5, 4, 9, 8, 7, 6, 2, 3]);
      return size === 0 ? ILLEGAL : { op: "addi", rd: low, rs1: SP, imm: size };
    }
    case 0o02:
      return { op: "lw", rd: low, rs1: high, imm: offset };
    case 0o04:
      return { op: "other", rd: bits(word, 11, 11) ? 0 : low };
    case 0o06:
      return { op: "sw", rs1: high, rs2: low, imm: offset };
    case 0o10:
      return { op: "addi", rd, rs1: rd, imm };
    case 0o11:
    case 0o15: {
      const reach = signed(gather(word, 12, [11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5]), 12);
      return { op: "jal", flow: "jump", rd: funct3 === 1 ? RA : 0, imm: reach };
    }
    case 0o12:
      return { op: "addi", rd, imm };
    case 0o13: {
      // With no constant, these are the may-be-operations of Zcmop.
      if (imm === 0) return rd % 2 === 1 && rd < 16 ? { op: "other" } : ILLEGAL;
      if (rd !== SP) return { op: "lui", rd, imm: imm << 12 };
      const step = gather(word, 12, [9]) | gather(word, 6, [4, 6, 8, 7, 5]);
      return { op: "addi", rd, rs1: SP, imm: signed(step, 10) };
    }
    case 0o14:
      return compressedArithmetic(word, imm);
    case 0o16:
    case 0o17: {
      const reach = signed(gather(word, 12, [8, 4, 3]) | gather(word, 6, [7, 6, 2, 1, 5]), 9);
      return { op: funct3 === 6 ? "beq" : "bne", flow: "branch", rs1: high, imm: reach };
    }
    case 0o20:
      return imm < 0 ? ILLEGAL : { op: "slli", rd, rs1: rd, imm };
    case 0o22: {
      const slot = gather(word, 12, [5]) | gather(word, 6, [4, 3, 2, 7, 6]);
      return rd === 0 ? ILLEGAL : { op: "lw", rd, rs1: SP, imm: slot };
    }
    case 0o24:
      return compressedRegisters(word);
    case 0o26:
      return {
        op: "sw",
        rs1: SP,
        rs2: bits(word, 6, 2),
        imm: gather(word, 12, [5, 4, 3, 2, 7, 6]),
      };
    default:
      return { op: "other" };
  }
}

function decoded(word: number): Instruction {
  const length = (word & 3) === 3 ? 4 : 2;
  const fields = length === 4 ? full(word) : compressed(word);
  const { op, flow = "next", rd = 0, rs1 = 0, rs2 = 0, imm = 0 } = fields;
  return { word, length, op, flow, rd, rs1, rs2, imm };
}

/** A direct-mapped cache, because a trace holds the same few thousand words many times over. */
const CACHE_BITS = 14;
const cache = new Array<Instruction>(2 ** CACHE_BITS).fill(decoded(0));

/** Whatever lies above a compressed instruction in `given` is ignored. */
export function decode(given: number): Instruction {
  const word = (given & 3) === 3 ? given >>> 0 : given & 0xffff;
  const slot = Math.imul(word, 0x9e3779b1) >>> (32 - CACHE_BITS);
  if (cache[slot].word !== word) cache[slot] = decoded(word);
  return cache[slot];
}

export function isCall({ flow, rd }: Instruction): boolean {
  return (flow === "jump" || flow === "indirect") && (rd === RA || rd === T0);
}

/** Whether the instruction chooses the next address. */
export function isTransfer({ flow }: Instruction): boolean {
  return flow === "branch" || flow === "jump" || flow === "indirect" || flow === "resume";
}

/** Whether the instruction after it can retire next, or after a call has returned. */
export function fallsThrough(instruction: Instruction): boolean {
  return instruction.flow === "branch" || !isTransfer(instruction) || isCall(instruction);
}

/** Where a branch or a direct jump at `address` leads. */
export function targetOf(address: number, { flow, imm }: Instruction): number | undefined {
  return flow === "branch" || flow === "jump" ? (address + imm) >>> 0 : undefined;
}

/** Whether a branch is taken with these operands. */
export function isTaken(op: Op, a: number, b: number): boolean {
  if (op === "beq" || op === "bne") return ((a | 0) === (b | 0)) === (op === "beq");
  if (op === "blt" || op === "bge") return (a | 0) < (b | 0) === (op === "blt");
  return a >>> 0 < b >>> 0 === (op === "bltu");
}
