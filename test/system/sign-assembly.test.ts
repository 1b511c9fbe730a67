/** Signing of assembly as people write it: macros, bare handlers, vector tables and semihosting. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decode, targetOf } from "../../firmware/decode.js";
import { readElf } from "../../firmware/elf.js";
import { Image } from "../../firmware/image.js";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { instrument } from "../../firmware/sign/instrument.js";
import { prepared } from "../../firmware/sign/prepare.js";
import { Program, Source } from "../../firmware/sign/routines.js";
import { instantiate, replay, signAssembly, signElf } from "../../index.js";
import { scratch } from "../support/index.js";

const routine = (name, body) =>
  `.globl ${name}\n.type ${name}, @function\n${name}:\n${body}\n.size ${name}, . - ${name}\n`;
const START = routine("_start", "addi a0, a0, 1\n addi a0, a0, 2\n1: j 1b");
const signing = (text, params = {}) => instrument([{ path: "a.s", text }], params);

async function link(cwd, source) {
  const flags = ["-march=rv32i", "-misa-spec=2.2", "-mabi=ilp32", "-nostdlib", "-Wl,-Ttext=0x1000"];
  await execa("riscv64-unknown-elf-gcc", [...flags, source, "-o", "a.elf"], { cwd });
  return join(cwd, "a.elf");
}

const imageOf = (elf) => new Image(readElf(readFileSync(elf)));

async function signed(text) {
  const folder = scratch({ "a.s": text });
  await signAssembly([join(folder, "a.s")], join(folder, "signed"));
  const elf = await link(folder, "signed/a.s");
  return { ...(await signElf(elf)), image: imageOf(elf) };
}

/** Runs from `_start` with no branch taken, and enters `vector` after three instructions. */
function interruptedRun(image, vector) {
  const rows = [];
  let [pc, resumeAt] = [image.elf.entry, undefined];
  while (rows.length < 60) {
    if (rows.length === 3) [pc, resumeAt] = [vector, pc];
    const insn = image.read(pc, 4);
    rows.push({ ...NO_RETIREMENT, order: rows.length, pc_rdata: pc, insn });
    const instruction = decode(insn);
    pc = { jump: targetOf(pc, instruction), resume: resumeAt }[instruction.flow] ?? pc + 4;
  }
  return rows;
}

/** The run raises no alarm, and does with a wrong bit in the handler's `addi a1, a1, 1`. */
async function expectHandlerChecked(image, vector) {
  const rows = interruptedRun(image, image.symbol(vector).address);
  const wrong = rows.map((row) => (row.insn === 0x00158593 ? { ...row, insn: 0x00358593 } : row));
  const alarmsOf = async (trace) =>
    (await replay(instantiate("signature-monitor"), trace, { sim: "model" })).alarms.length;
  expect([await alarmsOf(rows), await alarmsOf(wrong)]).toEqual([0, 1]);
}

describe("a table of vectors on a core that fixes mtvec", () => {
  const HANDLER = routine("handler", "addi a1, a1, 1\n mret");

  it.each([
    ["straight to the handler", ".rept 4\n j handler\n .endr\n j _start"],
    ["through a second jump", ".rept 4\n j relay\n .endr\n j _start\n nop\nrelay: j handler"],
  ])("may lead %s", async (_, table) => {
    const { image, warnings } = await signed(`vectors: ${table}\n${START}${HANDLER}`);
    expect(warnings).toEqual([]);
    await expectHandlerChecked(image, "vectors");
  });

  it("is reported if a slot leads to unsigned code", async () => {
    const table = "vectors: j other\n j handler\n j _start\n nop\nother: wfi\n j other\n";
    expect((await signed(table + START + HANDLER)).warnings).toEqual([
      expect.stringMatching(/^other .* may be a trap handler/),
    ]);
  });
});

describe("a trap handler without .type and .size", () => {
  const MACROS = `
    .macro unless_zero register, amount=1
      beqz \\register, .Lskip\\@
      addi a1, a1, \\amount
    .Lskip\\@:
    .endm
    .macro leave
      unless_zero a0
      mret
    .endm\n`;

  it("is signed, with the jumps and the mret in its macros", async () => {
    const handler = ".globl handler\nhandler:\n unless_zero a2, 5 # a comment\ninner: leave\n";
    const { image, warnings } = await signed(MACROS + START + handler);
    expect(warnings).toEqual([]);
    await expectHandlerChecked(image, "handler");
  });

  it.each([
    ["can return", "beqz a0, 1f\n ret\n1: mret"],
    ["has a second entry", "la t0, inner\n csrw mtvec, t0\ninner: mret"],
    ["has conditional assembly", ".if 1\n nop\n.endif\n mret"],
  ])("is left unsigned if it %s", (_, body) => {
    expect(signing(`${START}.globl handler\nhandler: ${body}\n`).functions).toBe(1);
  });

  it("is signed if --handlers names it", () => {
    expect(signing(`${START}bare: wfi\n1: j 1b\n`, { handlers: "bare" }).functions).toBe(2);
  });
});

it("a macro that is written out assembles to the same bytes", async () => {
  const argument = fc.constantFrom("", "3", "(1+2)", "-7");
  const use = fc.tuple(fc.constantFrom("a0", "t1"), argument, fc.constantFrom(", ", " ", ", n="));
  const uses = fc
    .sample(use, { seed: 1, numRuns: 40 })
    .map(([register, n, mark]) =>
      n === "" || (n !== "3" && mark === " ") ? `m ${register}` : `m ${register}${mark}${n}`,
    );
  const macro = ".macro m r:req, n = 1\n1: addi \\r, \\r, \\n\nl\\@\\()x: bnez \\r, 1b\n.endm\n";
  const text = macro + routine("_start", uses.join("\n"));
  const written = prepared({ path: "a.s", text }, []).file.text;
  expect(written).not.toMatch(/^m /m);
  expect(written.split("\n")).toHaveLength(text.split("\n").length);
  const codeOf = async (source) => imageOf(await link(scratch({ "a.s": source }), "a.s")).code;
  expect(await codeOf(written)).toEqual(await codeOf(text));
});

it.each([4, 5, 6, 48])("a semihosting call stays whole and aligned at --latency %d", (latency) => {
  const call = ".balign 16\nslli x0, x0, 0x1f\nebreak\nsrai x0, x0, 7";
  const body = [0, 1, 2, 3, 4].map((n) => `${"nop\n".repeat(n)}${call}\n${n}: bnez a0, ${n}b`);
  const [{ text }] = signing(routine("main", `${body.join("\n")}\nret`), { latency }).files;
  expect(text.replace(/^\t/gm, "").split(call)).toHaveLength(6);
});

it("a load to x0 rules out --tags, and is refused beside real tags", async () => {
  const program = (more) => routine("_start", `lw x0, 0(a0)\n${more}\n1: j 1b`);
  expect((await signed(program(""))).warnings).toEqual([
    expect.stringContaining("not have --tags"),
  ]);
  await expect(signed(program("# cedgen: tag 5\nlw x0, -4(a0)"))).rejects.toThrow("has no tag");
});

it("numeric labels are found in about the time of named ones", () => {
  const timeOf = (label, use) => {
    const body = Array.from({ length: 40_000 }, (_, i) => `beqz a0, ${use(i)}\n${label(i)}:`);
    const before = process.cpuUsage();
    new Program([new Source({ path: "a.s", text: routine("main", body.join("\n")) })], []).uses();
    return process.cpuUsage(before).user;
  };
  const named = (i) => `.L${i}`;
  expect(3 * timeOf(named, named)).toBeGreaterThan(
    timeOf(
      () => "1",
      () => "1f",
    ),
  );
});
