import { describe, expect, it } from "vitest";
import { decode } from "../../firmware/decode.js";
import { decodeIn, writtenBy } from "../../firmware/extensions.js";
import { analyseProgram } from "../../index.js";
import { assembled } from "../support/programs.js";

/** This assembler has no Zcmp, so the tests give its words, in a file that names no ISA. */
const NO_ISA = ["-Wa,-mno-arch-attr", "-mno-riscv-attribute", "-Wl,-x"];
const routine = (name, body) =>
  `.type ${name},@function\n${name}: ${body}\n.size ${name}, .-${name}\n`;
const names = (places) => places.map((place) => place.split(" ")[0]);
const analysed = async (text, ...flags) => analyseProgram(await assembled(text, ...flags));
const HOOKS = `${routine("one", "ret")}${routine("two", "ret")}`;

describe("the registers that an instruction writes", () => {
  const dialect = { zcmp: true, retirq: true, floatRegisters: true };

  // The words and their meanings are clang's.
  it.each([
    ["cm.push {ra, s0-s1}, -16", 0xb862, [2]],
    ["cm.pop {ra, s0-s2}, 16", 0xba72, [2, 1, 8, 9, 18]],
    ["cm.popret {ra}, 16", 0xbe42, [2, 1], "indirect"],
    ["cm.popretz {ra, s0}, 16", 0xbc52, [2, 1, 8, 10], "indirect"],
    ["cm.pop {ra, s0-s11}, 64", 0xbaf2, [2, 1, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27]],
    ["cm.mvsa01 s1, s7", 0xacbe, [9, 23]],
    ["cm.mva01s s1, s7", 0xacfe, [10, 11]],
    ["c.lbu a2, 1(a0)", 0x8150, [12]],
    ["c.sb a2, 1(a0)", 0x8950, []],
    ["c.mul a3, a0", 0x9ec9, [13]],
    ["fmv.x.w a4, fa0", 0xe0050753, [14]],
    ["fadd.s fa4, fa0, fa1", 0x00b57753, []],
    ["amoswap.w a5, a0, (a1)", 0x08a5a7af, [15]],
    ["PicoRV32's getq a5, q0", 0x0000078b, [15]],
    ["retirq", 0x0400000b, [], "resume"],
  ])("%s", (_, word, written, flow = "next") => {
    const instruction = decodeIn(dialect, word);
    expect([writtenBy(instruction, dialect), instruction.flow]).toEqual([written, flow]);
  });

  it("depend on the program's ISA", () => {
    const other = { zcmp: false, retirq: false, floatRegisters: false };
    expect([0xbe42, 0x0400000b].map((word) => decodeIn(other, word).flow)).toEqual([
      "next",
      "next",
    ]);
    expect(writtenBy(decode(0x00b57753), other)).toContain(14);
  });
});

describe("a constant is forgotten when its register is written by", () => {
  it.each([
    ["cm.pop", "s0", ".2byte 0xba52"],
    ["cm.mvsa01", "s1", ".2byte 0xacbe"],
    ["a custom instruction", "a5", ".insn r 0x0b, 0, 0, a5, x0, x0"],
    ["an ecall's handler", "a0", "ecall"],
    [
      "outlined code",
      "a1",
      'jal t0, 1f; .pushsection .text.b,"ax"; 1: lw a1, 0(a0); jr t0; .popsection',
    ],
    [
      "a helper with a branch",
      "s1",
      'jal t0, 1f; .pushsection .text.b,"ax"; 1: beqz a0, 2f; lw s1, 0(a0); 2: jr t0; .popsection',
    ],
  ])("%s", async (_, register, writer) => {
    // .2byte marks its bytes as data, and .insn as code.
    const code = writer.replace(".2byte", ".insn 2,");
    const text = `la ${register}, one; ${code}; jalr ${register}; 0: j 0b\n${HOOKS}`;
    const { jumps, findings } = await analysed(text, ...NO_ISA);
    expect(findings.length + jumps.filter(({ pointers }) => pointers).length).toBe(1);
  });
});

it("an address is found that outlined code completes", async () => {
  const { pointers } = await analysed(`lui a1, %hi(one); jal t0, low; lw a2, 0(a0); jalr a2
    lui a1, %hi(two); j last
    ${routine("low", "addi a1, a1, %lo(one); sw a1, 0(a0); jr t0")}
    ${routine("last", "addi a1, a1, %lo(two); sw a1, 0(a0); ret")}${HOOKS}`);
  expect(names(pointers)).toEqual(expect.arrayContaining(["one", "two"]));
});

it("Zcmp's encodings are stores in a program that has D, and Zcmt is refused", async () => {
  const text = "jal f; 0: j 0b; f: .insn 2, 0xbe42; ret";
  const counts = ({ instructions, returns }) => [instructions, returns];
  expect(counts(await analysed(text, ...NO_ISA))).toEqual([3, 1]);
  expect(counts(await analysed(text, "-march=rv32imafdc"))).toEqual([4, 1]);
  await expect(analysed(`${text}; "$xrv32i2p1_zcmt1p0": nop`)).rejects.toThrow("zcmt extension");
});

describe("a routine that sets sp", () => {
  const FRAME = "addi sp, sp, -16; sw s0, 8(sp); addi s0, sp, 16";
  const LEAVE = "addi sp, s0, -16; lw s0, 8(sp); addi sp, sp, 16; ret";
  const ARRAY = "mv a1, sp; sub a0, a1, a0; mv sp, a0";

  it.each([
    ["for a large frame", 0, "lui a0, 2; sub sp, sp, a0; lui a1, 2; add sp, sp, a1; ret"],
    ["for a frame whose size is shifted", 0, "li a1, 17; slli a1, a1, 8; add sp, sp, a1; ret"],
    ["for a variable-length array", 0, `${FRAME}; ${ARRAY}; jal one; ${LEAVE}`],
    ["from a copy in its frame", 0, `${FRAME}; ${ARRAY}; lw sp, -12(s0); ${LEAVE}`],
    ["and leaves through outlined code", 0, `${FRAME}; ${ARRAY}; j leave`],
    ["from memory", 1, "lw sp, 0(sp); addi sp, sp, 16; ret"],
    ["from an argument", 1, "mv sp, a1; ret"],
    ["by an unknown amount, as an unwinder does", 1, "lw a4, 0(a0); add sp, sp, a4; ret"],
    ["from another task's frame pointer", 1, `${FRAME}; lw s0, 0(a0); lw sp, 4(a0); ${LEAVE}`],
  ])("%s has %i switches", async (_, count, body) => {
    const text = `jal f; 0: j 0b\n${routine("f", body)}${routine("leave", LEAVE)}${HOOKS}`;
    expect((await analysed(text)).switches).toHaveLength(count);
  });
});

describe("fixed trap entries are found in a stripped program", () => {
  it("for PicoRV32", async () => {
    const text =
      ".option norvc; j 1f; .skip 12; jal 2f; .insn r 0x0b, 0, 2, x0, x0, x0; 1: j 1b; 2: ret";
    expect((await analysed(text, "-s")).traps).toContain("0x00001010");
  });

  it("for Ibex", async () => {
    const text = ".option norvc; .rept 32; j 2f; .endr; 1: j 1b; 2: jal 3f; mret; 3: ret";
    const { traps } = await analysed(text, "-s", "-Wl,-e,0x1080");
    expect(traps).toEqual(expect.arrayContaining(["0x00001000", "0x0000101C", "0x0000107C"]));
  });
});

it.each([
  ["in a section that is not loaded", '.section .note.a,""; "$d": .word 0'],
  ["of a discarded section", '.set "$d", 0'],
])("a data mark %s does not hide the code at 0", async (_, mark) => {
  const text = `.option norvc; .rept 32; j 2f; .endr; 1: j 1b; 2: mret; ${mark}`;
  expect((await analysed(text, "-Ttext=0", "-Wl,-e,0x80")).traps).toContain(
    "_start+0x1C (0x0000001C)",
  );
});
