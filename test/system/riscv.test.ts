import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { Random } from "../../base/math/random.js";
import { decode } from "../../firmware/decode.js";
import { readElf } from "../../firmware/elf.js";
import { analyse } from "../../firmware/graph.js";
import { readHints } from "../../firmware/hints.js";
import { Image } from "../../firmware/image.js";
import { InputError, instantiate } from "../../index.js";
import { cedgen, FIRMWARE, filesIn, scratch } from "../support/index.js";
import { assembled, codeOf } from "../support/programs.js";

function spelled({ op, rd, rs1, rs2, imm, flow, length }) {
  const [d, a, b, relative] = [`x${rd}`, `x${rs1}`, `x${rs2}`, `.+${imm}`];
  if (flow === "branch") return `${op} ${a}, ${b}, ${relative}`;
  // Only these short forms are compressed.
  if (op === "jal" && length === 2) return `${rd ? "c.jal" : "c.j"} ${relative}`;
  if (op === "jalr" && rd < 2 && imm === 0) return `${rd ? "jalr" : "jr"} ${a}`;
  if (op === "jal") return `jal ${d}, ${relative}`;
  if (/^(lui|auipc)$/.test(op)) return `${op} ${d}, ${imm >>> 12}`;
  if (/^(l[bhw]u?|jalr)$/.test(op)) return `${op} ${d}, ${imm}(${a})`;
  if (/^s[bhw]$/.test(op)) return `${op} ${b}, ${imm}(${a})`;
  if (/^csr/.test(op)) return `${op} ${d}, ${imm}, ${op.endsWith("i") ? rs1 : a}`;
  if (/^(ecall|ebreak|mret|wfi)$/.test(op)) return op;
  return `${op} ${d}, ${a}, ${/(i|sltiu)$/.test(op) ? imm : b}`;
}

/** What GNU as makes of each instruction, each in a slot of four bytes. */
async function reassembled(instructions, option) {
  const lines = instructions.map((instruction) => `.balign 4\n${spelled(instruction)}`);
  const text = `.option ${option}\n${lines.join("\n")}\n.balign 4`;
  const code = await codeOf(await assembled(text, "-Ttext=0x200000", "-w"));
  return instructions.map((_, i) => code.readUIntLE(4 * i, (code[4 * i] & 3) === 3 ? 4 : 2));
}

describe("the decoder's fields, given to GNU as, make the same bits", () => {
  const isKnown = ({ op }) => !/^(illegal|other|fence)/.test(op);

  it("for random 32-bit instructions", async () => {
    const random = new Random(1);
    // Few values of the top seven bits mean anything in arithmetic.
    const masks = [-1, 0x41ffffff, 0x03ffffff];
    const words = indices(60_000).map(
      () => ((Number(random.bits(32)) & random.pick(masks)) | 3) >>> 0,
    );
    const known = [...words, 0x73, 0x100073, 0x30200073, 0x10500073].map(decode).filter(isKnown);
    expect(new Set(known.map(({ op }) => op)).size).toBe(55);
    expect(await reassembled(known, "norvc")).toEqual(known.map(({ word }) => word));
  });

  it("for every compressed one that is no hint", async () => {
    const isHint = ({ op, rd, rs1, imm, flow }) =>
      flow === "next" &&
      op !== "sw" &&
      (rd === 0 || (imm === 0 && rd === rs1 && /^(addi|s[lr].i)$/.test(op)));
    // The assembler has two spellings of a small step of sp.
    const isAmbiguous = ({ op, rd, rs1, imm }) =>
      op === "addi" && rd === 2 && rs1 === 2 && [-32, -16, 16].includes(imm);
    const all = indices(2 ** 16).flatMap((word) => ((word & 3) === 3 ? [] : decode(word)));
    const known = all.filter((i) => isKnown(i) && !isHint(i) && !isAmbiguous(i));
    expect(known.length).toBeGreaterThan(28_000);
    const words = await reassembled(known, "rvc");
    expect(
      known
        .filter(({ word }, i) => word !== words[i])
        .slice(0, 9)
        .map(spelled),
    ).toEqual([]);
  });
});

it("other extensions' instructions are straight-line code", async () => {
  const text = "fadd.s f0,f1,f2; amoadd.w a0,a1,(a2); lr.w a0,(a1); clz a0,a1; sfence.vma; fence";
  const code = await codeOf(await assembled(`${text}; c.flw fa0,0(a0)`, "-march=rv32imafc_zbb"));
  const flows = indices(7).map((i) => decode(code.readUIntLE(4 * i, i < 6 ? 4 : 2)).flow);
  expect(flows).toEqual(new Array(7).fill("next"));
});

describe("an ELF that cannot be used ends with status 2 and its cause", () => {
  const good = readFileSync(FIRMWARE);
  const patched = (offset, byte) => Buffer.from(good).fill(byte, offset, offset + 1);

  it.each([
    ["is empty", Buffer.alloc(0)],
    ["not an ELF file", Buffer.from(":10000000 an Intel hex file")],
    ["truncated: it has 30 bytes", good.subarray(0, 30)],
    ["truncated: it has 4200 bytes", good.subarray(0, 4200)],
    [`truncated: it has ${good.length - 1} bytes`, good.subarray(0, -1)],
    ["another machine (Arm)", patched(18, 40)],
    ["object file", patched(16, 1)],
  ])("%s", async (cause, bytes) => {
    const cwd = scratch({ "a.elf": bytes });
    const { exitCode, stderr } = await cedgen("generate flow-monitor --elf a.elf", { cwd });
    expect([exitCode, filesIn(cwd), stderr]).toEqual([
      2,
      ["a.elf"],
      expect.stringContaining(cause),
    ]);
    expect(stderr).toContain("a.elf");
  });

  it("64-bit", async () => {
    const elf = await assembled("j _start", "-march=rv64imc", "-mabi=lp64");
    expect(() => instantiate("flow-monitor", { elf })).toThrow("64-bit ELF");
  });

  it("too large for the table", async () => {
    const tried = (params) => () => instantiate("flow-monitor", { elf: FIRMWARE, ...params });
    expect(tried({ blocks: 10 })).toThrow(/too large for the table: it has \d+ blocks/);
    expect(tried({ windows: "0x80000000+64" })).toThrow("too large for the table: its code lies");
    const elf = await assembled("j _start; .skip 9000000");
    expect(() => instantiate("flow-monitor", { elf })).toThrow("the limit is 8 MiB");
  });
});

it("a damaged ELF is read or refused, and never crashes the analysis", () => {
  const good = readFileSync(join(FIRMWARE, "../irq-hazard3.elf"));
  const random = new Random(5);
  // Most of the file is padding. The headers, the code and the tables are at these places.
  const places = [() => random.below(148), () => 4096 + random.below(good.length - 4096)];
  const outcomes = { read: 0, refused: 0 };
  for (const round of indices(1500)) {
    const bytes = Buffer.from(good);
    for (const _ of indices(1 + random.below(12)))
      bytes[random.pick(places)()] = random.pick([0, 255, 128, random.below(256)]);
    try {
      const image = new Image(readElf(round % 20 ? bytes : bytes.subarray(0, places[1]())));
      analyse(image, readHints(undefined, image));
      outcomes.read++;
    } catch (error) {
      expect(error, `round ${round}`).toBeInstanceOf(InputError);
      outcomes.refused++;
    }
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(150);
});
