import { expect, it } from "vitest";
import { indices } from "../../../base/math/bits.js";
import { Random } from "../../../base/math/random.js";
import { decode, isCall } from "../../../firmware/decode.js";
import { riscvDecoder } from "../../../generators/parts/riscv-decoder.js";
import { runPart } from "../../support/parts.js";

const named = (pattern) => (insn) => pattern.test(insn.op);
const isOp = named(/^(add|sub|sll|slt|sltu|xor|srl|sra|or|and)$/);
const isOpImm = named(/^(addi|slti|sltiu|xori|ori|andi|slli|srli|srai)$/);
const [isLoad, isStore] = [named(/^l[bhw]u?$/), named(/^s[bhw]$/)];
const isBranch = named(/^b(eq|ne|lt|ge)u?$/);
const isKnown = ({ op }) => op !== "illegal" && op !== "other";
const isDirect = (insn) => isBranch(insn) || insn.op === "jal";
const isAlu = (insn) => isOp(insn) || isOpImm(insn);
const FUNCT3 = ["add sub beq lb sb", "sll bne lh sh", "slt lw sw", "sltu sltiu", "xor blt lbu"]
  .concat("srl sra bge lhu", "or bltu", "and bgeu")
  .map((ops) => ops.split(" "));
const funct3 = ({ op }) => FUNCT3.findIndex((ops) => ops.some((o) => op === o || op === `${o}i`));
const hasOperand = (insn) =>
  isOpImm(insn) || isLoad(insn) || isStore(insn) || /^(lui|auipc)$/.test(insn.op);

/**
 * Each signal's width and value by the software decoder, which is itself tested against GNU as, and
 * the instructions for which the signal has a meaning.
 */
const SIGNALS = {
  is_known: [1, isKnown],
  is_compressed: [1, ({ length }) => length === 2],
  ...{ is_op: [1, isOp], is_op_imm: [1, isOpImm], is_muldiv: [1, named(/^(mul|div|rem)/)] },
  ...{ is_load: [1, isLoad], is_store: [1, isStore], is_branch: [1, isBranch] },
  ...Object.fromEntries(
    ["lui", "auipc", "jal", "jalr", "ecall", "ebreak", "mret", "wfi", "fence.i"].map((name) => [
      `is_${name.replace(".", "_")}`,
      [1, ({ op }) => op === name],
    ]),
  ),
  is_trap_return: [1, ({ flow }) => flow === "resume"],
  any_branch: [1, ({ flow }) => flow === "branch"],
  any_jalr: [1, ({ flow }) => flow === "indirect"],
  any_ecall_ebreak: [1, ({ flow }) => flow === "environment"],
  writes_link: [1, isCall, named(/^jalr?$/)],
  writes_mtvec: [1, ({ op, imm }) => op.startsWith("csrrw") && imm === 0x305],
  is_sub_sra: [1, named(/^(sub|srai?)$/), isAlu],
  reads_rs1: [1, () => 1, (insn) => isKnown(insn) && insn.rs1 > 0 && !/^csr.*i$/.test(insn.op)],
  reads_rs2: [
    1,
    ({ rs2 }) => rs2 > 0,
    (insn) => hasOperand(insn) !== insn.rs2 > 0 && !isStore(insn) && isKnown(insn),
  ],
  rs1_addr: [5, ({ rs1 }) => rs1, (insn) => isKnown(insn) && insn.rs1 > 0],
  rs2_addr: [5, ({ rs2 }) => rs2, (insn) => isKnown(insn) && insn.rs2 > 0],
  rd_addr: [5, ({ rd }) => rd, isKnown],
  expanded_funct3: [3, funct3, (insn) => funct3(insn) >= 0],
  branch_funct3: [3, funct3, isBranch],
  imm_operand: [32, ({ imm }) => imm >>> 0, (insn) => hasOperand(insn) && insn.op !== "srai"],
  pc_offset: [32, ({ imm }) => imm >>> 0, isDirect],
  target_offset: [32, ({ imm }) => imm >>> 0, (insn) => isDirect(insn) || insn.op === "jalr"],
};

/** Every compressed instruction under random upper bits, and 32-bit ones with likely fields. */
function instructions() {
  const random = new Random(1);
  const short = indices(2 ** 16).filter((half) => (half & 3) !== 3);
  const tops = [0x000, 0x001, 0x020, 0x105, 0x102, 0x302, 0x305, 0x400];
  const long = indices(12_000).map((i) => {
    const word = Number(random.mixedBits(32)) | 3;
    const top = tops[random.below(tops.length)] << 20;
    return [word, top | (word & 0xfffff), top | (word & 0x707f), top | 0x73][i % 4] >>> 0;
  });
  return [...short.map((half) => half + random.below(2 ** 16) * 2 ** 16), ...long];
}

function run(names, words) {
  const decoder = riscvDecoder(names, { insn: "insn_i", prefix: "a_" });
  return runPart({
    body: `{{decoder}}\n${names.map((name) => `assign ${name} = a_${name};`).join("\n")}`,
    ...{ view: { decoder }, inputs: { insn_i: 32 }, steps: words.map((insn_i) => ({ insn_i })) },
    outputs: Object.fromEntries(names.map((name) => [name, SIGNALS[name][0]])),
  });
}

it("agrees with the software decoder", async () => {
  const words = instructions();
  const seen = await run(Object.keys(SIGNALS), words);
  const decoded = words.map((word, i) => ({ ...decode(word), seen: seen[i] }));
  for (const [name, [, value, applies = () => true]] of Object.entries(SIGNALS)) {
    const tried = decoded.filter(applies);
    const wrong = tried.filter((insn) => insn.seen[name] !== Number(value(insn)));
    expect(tried.some(value), name).toBe(true);
    expect(
      wrong.slice(0, 3).map(({ word, op }) => `${word.toString(16)} ${op}`),
      name,
    ).toEqual([]);
  }
});

it.each(["any_branch", "is_trap_return", "writes_link", "pc_offset", "rd_addr"])(
  "gives %s alone, with no unused or missing signal",
  async (name) => {
    // beq zero, zero, 16; mret; jal ra, 8
    const words = [0x00000863, 0x30200073, 0x008000ef];
    const [, value, applies = () => true] = SIGNALS[name];
    const seen = (await run([name], words)).filter((_, i) => applies(decode(words[i])));
    const expected = words.map(decode).filter(applies).map(value);
    expect(seen.map((outputs) => outputs[name])).toEqual(expected.map(Number));
  },
);
