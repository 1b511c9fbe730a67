/**
 * The encodings of RV32IMC and Zicsr, as the tables of the RISC-V manual give them. The stimuli and
 * the oracles read instructions by this table, which shares nothing with either decoder.
 */

export type Kind =
  | ("alu" | "muldiv" | "load" | "store" | "branch" | "jal" | "jalr")
  | ("csr" | "fence" | "wfi" | "ecall" | "ebreak" | "mret");

/**
 * Each pattern has the highest bit first. Its letters are `d` for rd, `s` for rs1, `t` for rs2, `b`
 * for both rd and rs1, and `i` for a constant. A field in capitals must not be 0. The first pattern
 * that fits a word applies.
 */
const PATTERNS: Readonly<Record<Kind, Readonly<Record<string, string>>>> = {
  alu: {
    lui: "iiiiiiiiiiii iiiii iii ddddd 0110111",
    auipc: "iiiiiiiiiiii iiiii iii ddddd 0010111",
    addi: "iiiiiiiiiiii sssss 000 ddddd 0010011",
    slti: "iiiiiiiiiiii sssss 010 ddddd 0010011",
    sltiu: "iiiiiiiiiiii sssss 011 ddddd 0010011",
    xori: "iiiiiiiiiiii sssss 100 ddddd 0010011",
    ori: "iiiiiiiiiiii sssss 110 ddddd 0010011",
    andi: "iiiiiiiiiiii sssss 111 ddddd 0010011",
    slli: "0000000 iiiii sssss 001 ddddd 0010011",
    srli: "0000000 iiiii sssss 101 ddddd 0010011",
    srai: "0100000 iiiii sssss 101 ddddd 0010011",
    add: "0000000 ttttt sssss 000 ddddd 0110011",
    sub: "0100000 ttttt sssss 000 ddddd 0110011",
    sll: "0000000 ttttt sssss 001 ddddd 0110011",
    slt: "0000000 ttttt sssss 010 ddddd 0110011",
    sltu: "0000000 ttttt sssss 011 ddddd 0110011",
    xor: "0000000 ttttt sssss 100 ddddd 0110011",
    srl: "0000000 ttttt sssss 101 ddddd 0110011",
    sra: "0100000 ttttt sssss 101 ddddd 0110011",
    or: "0000000 ttttt sssss 110 ddddd 0110011",
    and: "0000000 ttttt sssss 111 ddddd 0110011",
    "c.addi4spn": "000 IIIIIIII ddd 00",
    "c.addi": "000 i bbbbb iiiii 01",
    "c.li": "010 i ddddd iiiii 01",
    "c.addi16sp": "011 I 00010 IIIII 01",
    "c.lui": "011 I ddddd IIIII 01",
    "c.srli": "100 0 00 bbb iiiii 01",
    "c.srai": "100 0 01 bbb iiiii 01",
    "c.andi": "100 i 10 bbb iiiii 01",
    "c.sub": "100 0 11 bbb 00 ttt 01",
    "c.xor": "100 0 11 bbb 01 ttt 01",
    "c.or": "100 0 11 bbb 10 ttt 01",
    "c.and": "100 0 11 bbb 11 ttt 01",
    "c.slli": "000 0 bbbbb iiiii 10",
    "c.mv": "100 0 ddddd TTTTT 10",
    "c.add": "100 1 bbbbb TTTTT 10",
  },
  muldiv: {
    mul: "0000001 ttttt sssss 000 ddddd 0110011",
    mulh: "0000001 ttttt sssss 001 ddddd 0110011",
    mulhsu: "0000001 ttttt sssss 010 ddddd 0110011",
    mulhu: "0000001 ttttt sssss 011 ddddd 0110011",
    div: "0000001 ttttt sssss 100 ddddd 0110011",
    divu: "0000001 ttttt sssss 101 ddddd 0110011",
    rem: "0000001 ttttt sssss 110 ddddd 0110011",
    remu: "0000001 ttttt sssss 111 ddddd 0110011",
  },
  load: {
    lb: "iiiiiiiiiiii sssss 000 ddddd 0000011",
    lh: "iiiiiiiiiiii sssss 001 ddddd 0000011",
    lw: "iiiiiiiiiiii sssss 010 ddddd 0000011",
    lbu: "iiiiiiiiiiii sssss 100 ddddd 0000011",
    lhu: "iiiiiiiiiiii sssss 101 ddddd 0000011",
    "c.lw": "010 iii sss ii ddd 00",
    "c.lwsp": "010 i DDDDD iiiii 10",
  },
  store: {
    sb: "iiiiiii ttttt sssss 000 iiiii 0100011",
    sh: "iiiiiii ttttt sssss 001 iiiii 0100011",
    sw: "iiiiiii ttttt sssss 010 iiiii 0100011",
    "c.sw": "110 iii sss ii ttt 00",
    "c.swsp": "110 iiiiii ttttt 10",
  },
  branch: {
    beq: "iiiiiii ttttt sssss 000 iiiii 1100011",
    bne: "iiiiiii ttttt sssss 001 iiiii 1100011",
    blt: "iiiiiii ttttt sssss 100 iiiii 1100011",
    bge: "iiiiiii ttttt sssss 101 iiiii 1100011",
    bltu: "iiiiiii ttttt sssss 110 iiiii 1100011",
    bgeu: "iiiiiii ttttt sssss 111 iiiii 1100011",
    "c.beqz": "110 iii sss iiiii 01",
    "c.bnez": "111 iii sss iiiii 01",
  },
  jal: {
    jal: "iiiiiiiiiiii iiiii iii ddddd 1101111",
    "c.jal": "001 iiiiiiiiiii 01",
    "c.j": "101 iiiiiiiiiii 01",
  },
  jalr: {
    jalr: "iiiiiiiiiiii sssss 000 ddddd 1100111",
    "c.jr": "100 0 SSSSS 00000 10",
    "c.jalr": "100 1 SSSSS 00000 10",
  },
  csr: {
    csrrw: "iiiiiiiiiiii sssss 001 ddddd 1110011",
    csrrs: "iiiiiiiiiiii sssss 010 ddddd 1110011",
    csrrc: "iiiiiiiiiiii sssss 011 ddddd 1110011",
    csrrwi: "iiiiiiiiiiii iiiii 101 ddddd 1110011",
    csrrsi: "iiiiiiiiiiii iiiii 110 ddddd 1110011",
    csrrci: "iiiiiiiiiiii iiiii 111 ddddd 1110011",
  },
  fence: {
    fence: "iiiiiiiiiiii iiiii 000 iiiii 0001111",
    "fence.i": "iiiiiiiiiiii iiiii 001 iiiii 0001111",
  },
  wfi: { wfi: "000100000101 00000 000 00000 1110011" },
  ecall: { ecall: "000000000000 00000 000 00000 1110011" },
  ebreak: { ebreak: "000000000001 00000 000 00000 1110011", "c.ebreak": "100 1 00000 00000 10" },
  mret: { mret: "001100000010 00000 000 00000 1110011" },
};

/** The registers that a pattern has no field for. */
const IMPLIED: Readonly<Record<string, { rd?: number; rs1?: number }>> = {
  ...{ "c.addi4spn": { rs1: 2 }, "c.lwsp": { rs1: 2 }, "c.swsp": { rs1: 2 } },
  ...{ "c.addi16sp": { rd: 2, rs1: 2 }, "c.jal": { rd: 1 }, "c.jalr": { rd: 1 } },
};

export type Field = "rd" | "rs1" | "rs2" | "imm";

export interface Encoding {
  readonly name: string;
  readonly kind: Kind;
  readonly bits: number;
  /** The bits that are the same in each of its words, and their values. */
  readonly fixed: number;
  readonly match: number;
  /** The bits of each field; 0 if it has none. */
  readonly fields: Readonly<Record<Field, number>>;
  readonly nonzero: number;
}

/** One instruction. A register that it does not read is absent, and `rd` is 0 if it writes none. */
export interface Form {
  readonly name: string;
  readonly kind: Kind;
  readonly rd: number;
  readonly rs1?: number;
  readonly rs2?: number;
  /** For a branch or jal: its target is at or below its own address. */
  readonly pointsBackward: boolean;
}

function encodingOf(name: string, kind: Kind, spaced: string): Encoding {
  const pattern = [...spaced.replaceAll(" ", "")];
  const mask = (letters: RegExp): number =>
    pattern.reduce((bits, letter) => (bits << 1) | Number(letters.test(letter)), 0);
  return {
    ...{ name, kind, bits: pattern.length, fixed: mask(/[01]/), match: mask(/1/) },
    fields: { rd: mask(/[db]/i), rs1: mask(/[sb]/i), rs2: mask(/t/i), imm: mask(/i/i) },
    nonzero: mask(/[A-Z]/),
  };
}

export const ENCODINGS: readonly Encoding[] = Object.entries(PATTERNS).flatMap(([kind, patterns]) =>
  Object.entries(patterns).map(([name, pattern]) => encodingOf(name, kind as Kind, pattern)),
);

/** A field of three bits names x8 to x15. Some cores do not report a compressed instruction's x0. */
function registerIn(word: number, field: number, isCompressed: boolean): number | undefined {
  if (field === 0) return undefined;
  const lowest = field & -field;
  const number = (word & field) / lowest + (field / lowest === 7 ? 8 : 0);
  return isCompressed && number === 0 ? undefined : number;
}

/** Undefined for a reserved word, or one of another extension. */
export function formOf(word: number): Form | undefined {
  const encoding = ENCODINGS.find(
    ({ fixed, match, nonzero }) => (word & fixed) === match && (!nonzero || word & nonzero),
  );
  if (!encoding) return undefined;
  const { name, kind, bits, fields } = encoding;
  const register = (field: Field): number | undefined =>
    registerIn(word, fields[field], bits === 16);
  const sign = bits === 16 ? 1 << 12 : 1 << 31;
  return {
    name,
    kind,
    rd: IMPLIED[name]?.rd ?? register("rd") ?? 0,
    rs1: IMPLIED[name]?.rs1 ?? register("rs1"),
    rs2: register("rs2"),
    pointsBackward: (word & sign) !== 0 || (word & fields.imm) === 0,
  };
}

export function isAmong(form: Form | undefined, ...kinds: Kind[]): boolean {
  return form !== undefined && kinds.includes(form.kind);
}
