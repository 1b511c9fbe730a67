/** The RV32 self-test. Every expected result is worked out here, from the ISA's definitions. */

import { indices } from "../../../base/math/bits.js";
import { EXPECTED, FAIL, Path } from "./path.js";

export const ARCHES = ["rv32i", "rv32ic", "rv32im", "rv32imc"] as const;

export type Arch = (typeof ARCHES)[number];

/** An operation on signed 32-bit values. */
type Operation = (a: number, b: number) => number;

const numbered = (letter: string, count: number): string[] => indices(count).map((i) => letter + i);
const SAVED = ["ra", ...numbered("s", 12)];
/** The bytes at the stack pointer on which loads and stores are tested. */
const SCRATCH = 8;
/** The template's instructions between the last check and DONE. */
const ENDING = 3;

/** The four pairs apply every input to each bit of a logic operation, and use each shifter stage. */
const OPERANDS = { a0: 0x5a3c_96e1, a1: ~0x5a3c_96e1, a2: 0x3cc6_a56a, a3: ~0x3cc6_a56a };
const PAIRS = [
  ["a0", "a2"],
  ["a0", "a3"],
  ["a1", "a2"],
  ["a1", "a3"],
] as const;

const ARITHMETIC = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  slt: (a, b) => Number(a < b),
  sltu: (a, b) => Number(a >>> 0 < b >>> 0),
  sll: (a, b) => a << b,
  srl: (a, b) => a >>> b,
  sra: (a, b) => a >> b,
} satisfies Record<string, Operation>;

const upper = (a: number, b: number): number => Number((BigInt(a) * BigInt(b)) >> 32n);

const PRODUCTS: Record<string, Operation> = {
  mul: Math.imul,
  mulh: upper,
  mulhsu: (a, b) => upper(a, b >>> 0),
  mulhu: (a, b) => upper(a >>> 0, b >>> 0),
};

const QUOTIENTS: Record<string, Operation> = {
  div: (a, b) => Math.trunc(a / b),
  divu: (a, b) => Math.trunc((a >>> 0) / (b >>> 0)),
  rem: (a, b) => a % b,
  remu: (a, b) => (a >>> 0) % (b >>> 0),
};

const CONDITIONS: Record<string, (a: number, b: number) => boolean> = {
  beq: (a, b) => a === b,
  bne: (a, b) => a !== b,
  blt: (a, b) => a < b,
  bge: (a, b) => a >= b,
  bltu: (a, b) => a >>> 0 < b >>> 0,
  bgeu: (a, b) => a >>> 0 >= b >>> 0,
};

function check(path: Path, instruction: string, value: number): void {
  path.run(instruction);
  path.expect("a4", value | 0);
}

function conditions(path: Path): void {
  for (const [register, value] of Object.entries(OPERANDS)) path.load(register, value);
  for (const [name, holds] of Object.entries(CONDITIONS)) {
    for (const [a, b] of [...PAIRS, ["a0", "a0"]] as const) {
      if (holds(OPERANDS[a], OPERANDS[b])) path.takenJump(`${name} ${a}, ${b}, 1f`);
      else path.run(`${name} ${a}, ${b}, ${FAIL}`);
    }
  }
}

function arithmetic(path: Path): void {
  for (const [name, operation] of Object.entries(ARITHMETIC)) {
    for (const [a, b] of PAIRS) {
      check(path, `${name} a4, ${a}, ${b}`, operation(OPERANDS[a], OPERANDS[b]));
    }
    if (name === "sub") continue;
    const [first, second] = /^s[lr][la]/.test(name) ? [13, 18] : [0x555, ~0x555];
    const immediate = name === "sltu" ? "sltiu" : `${name}i`;
    check(path, `${immediate} a4, a0, ${first}`, operation(OPERANDS.a0, first));
    check(path, `${immediate} a4, a1, ${second}`, operation(OPERANDS.a1, second));
  }
  // A carry through every bit, and a borrow.
  path.run("addi a5, zero, -1");
  check(path, "addi a4, a5, 1", 0);
  check(path, "sub a4, zero, a5", 1);
}

function memory(path: Path): void {
  const bytes = new DataView(new ArrayBuffer(SCRATCH));
  const loads: Record<string, (at: number) => number> = {
    lb: (at) => bytes.getInt8(at),
    lbu: (at) => bytes.getUint8(at),
    lh: (at) => bytes.getInt16(at, true),
    lhu: (at) => bytes.getUint16(at, true),
    lw: (at) => bytes.getInt32(at, true),
  };
  // Stores count up from sp and loads down from a5, so a wrong address cannot cancel.
  const store = (size: number, register: keyof typeof OPERANDS, at: number): void => {
    path.run(`s${"bh w"[size - 1]} ${register}, ${at}(sp)`);
    for (const i of indices(size)) bytes.setUint8(at + i, OPERANDS[register] >> (8 * i));
  };
  const load = (name: string, ...places: number[]): void => {
    for (const at of places) check(path, `${name} a4, ${at - SCRATCH}(a5)`, loads[name](at));
  };
  path.run(`addi a5, sp, ${SCRATCH}`);
  store(4, "a0", 0);
  store(4, "a1", 4);
  load("lw", 0, 4);
  load("lb", 0, 1, 2, 7);
  load("lbu", 0, 7);
  load("lh", 0, 2);
  load("lhu", 0, 6);
  store(2, "a2", 2);
  store(2, "a3", 4);
  load("lw", 0, 4);
  for (const at of [0, 2, 5, 7]) store(1, at < 4 ? "a3" : "a2", at);
  load("lw", 0, 4);
}

function jumps(path: Path): void {
  path.run("auipc a5, 0");
  path.takenJump("jal a4, 1f");
  check(path, "sub a4, a4, a5", 8);
  path.run("auipc a5, 0");
  // The offset is odd, to test that jalr clears bit 0 of its target.
  path.takenJump("jalr a4, 13(a5)");
  check(path, "sub a4, a4, a5", 8);
  path.takenJump("jal zero, 1f");
  check(path, "lui a4, 0", 0);
}

function multiplyAndDivide(path: Path): void {
  for (const [name, operation] of Object.entries(PRODUCTS)) {
    for (const [a, b] of PAIRS.slice(1)) {
      check(path, `${name} a4, ${a}, ${b}`, operation(OPERANDS[a], OPERANDS[b]));
    }
  }
  const small = 0x35;
  path.load("a5", small);
  for (const [name, operation] of Object.entries(QUOTIENTS)) {
    check(path, `${name} a4, a1, a5`, operation(OPERANDS.a1, small));
    check(path, `${name} a4, a0, a3`, operation(OPERANDS.a0, OPERANDS.a3));
  }
  check(path, "div a4, a1, zero", -1);
}

function compressed(path: Path): void {
  const { a0, a1, a2 } = OPERANDS;
  const immediates = { add: -22, and: 21, sll: 10, srl: 21, sra: 10 };
  const operationOf = (name: string): Operation => ARITHMETIC[name as keyof typeof ARITHMETIC];
  path.directive(".option rvc");
  for (const name of ["add", "sub", "and", "or", "xor"]) {
    path.run("c.mv a4, a0");
    check(path, `c.${name} a4, a2`, operationOf(name)(a0, a2));
  }
  for (const [name, value] of Object.entries(immediates)) {
    path.run("c.mv a4, a1");
    check(path, `c.${name}i a4, ${value}`, operationOf(name)(a1, value));
  }
  path.run("c.li a5, -11", "c.lui a4, 21");
  check(path, "c.add a4, a5", (21 << 12) - 11);
  path.run("c.addi4spn a5, sp, 4", "c.swsp a2, 4(sp)");
  check(path, "c.lw a4, 0(a5)", a2);
  path.run("c.sw a1, 0(a5)");
  check(path, "c.lwsp a4, 4(sp)", a1);
  path.run("c.beqz a4, 2f");
  path.takenJump("c.bnez a4, 1f");
  path.takenJump("c.j 1f", "2:");
  path.directive(".option norvc");
}

/** Every register gets a different value, which detects two numbers that select one register. */
function registers(path: Path): void {
  const [first, step] = [0x5555_5555, 0x3a7];
  const tested = [...SAVED, ...numbered("a", 8), ...numbered("t", 7).slice(1)];
  const compare = (start: number, by: number, pair: (register: string) => string): void => {
    path.load(EXPECTED, start);
    for (const register of tested) {
      path.run(`addi ${EXPECTED}, ${EXPECTED}, ${by}`, `bne ${pair(register)}, ${FAIL}`);
    }
  };
  path.load(EXPECTED, first);
  for (const [i, register] of tested.entries()) {
    path.run(`addi ${register}, ${tested[i - 1] ?? EXPECTED}, ${step}`);
  }
  compare(first, step, (register) => `${register}, ${EXPECTED}`);
  for (const register of tested) path.run(`xori ${register}, ${register}, -1`);
  compare(~first, -step, (register) => `${EXPECTED}, ${register}`);
}

/**
 * Tests sp, gp, tp and t0. The steps are interleaved, so that each complement is read from the
 * register file and not from a bypass. All four are restored before any branch can fail the test.
 */
function pointers(path: Path): void {
  const tested = ["sp", "gp", "tp", EXPECTED];
  path.run(
    ...tested.map((register, i) => `addi a${i}, ${register}, 0`),
    ...tested.map((register, i) => `xori ${register}, a${i}, -1`),
    ...tested.map((register, i) => `xor s${i}, ${register}, a${i}`),
    ...tested.map((register, i) => `addi ${register}, a${i}, 0`),
  );
  path.load(EXPECTED, -1);
  path.run(...tested.map((_, i) => `bne s${i}, ${EXPECTED}, ${FAIL}`));
}

export interface SelfTest {
  /** Instructions between START and DONE. */
  readonly count: number;
  readonly parts: readonly { readonly title: string; readonly lines: readonly string[] }[];
  readonly stackBytes: number;
  /** The registers that are saved on the stack. */
  readonly saved: readonly { readonly name: string; readonly offset: number }[];
}

export function selfTest(arch: Arch): SelfTest {
  const writers = {
    "Conditional branches come first, because every later check uses them": conditions,
    "Addition, subtraction, logic, comparisons and shifts": arithmetic,
    "Loads and stores of each size": memory,
    "Jumps, their link addresses, and x0": jumps,
    ...(arch.includes("m") && { "Multiplication and division": multiplyAndDivide }),
    ...(arch.includes("c") && { "Compressed instructions": compressed }),
    "Registers, with a pattern and its complement": registers,
    "sp, gp, tp and t0, with the complements of their current values": pointers,
  };
  const parts = Object.entries(writers).map(([title, write]) => {
    const path = new Path();
    write(path);
    return { title, lines: path.lines, count: path.count };
  });
  return {
    count: parts.reduce((sum, { count }) => sum + count, ENDING),
    parts,
    stackBytes: 16 * Math.ceil((SCRATCH + 4 * SAVED.length) / 16),
    saved: SAVED.map((name, i) => ({ name, offset: SCRATCH + 4 * i })),
  };
}
