/** The end of a trap handler, in programs that are signed and linked, on the monitor's RTL. */

import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { readImage } from "../../firmware/program.js";
import { instrument } from "../../firmware/sign/instrument.js";
import { instantiate, render, signElf } from "../../index.js";
import { inScratch } from "../../system/files.js";
import { run } from "../../system/tools.js";
import { missing } from "../support/misses.js";
import { assembled } from "../support/programs.js";

const [MRET, ECALL] = [0x30200073, 0x73];
const PROGRAM = `.option norvc
  .type main, @function
main:
  li a0, 1
  addi a0, a0, 2
  # cedgen: check
  addi a0, a0, 3
  # cedgen: check
1: j 1b
  .size main, .-main
  .type handler, @function
handler:
  csrr t0, mcause
  csrw mscratch, t0
  mret
  .size handler, .-handler
`;

/** The rows of `main` up to its loop, and of the handler. `edit` changes the signed assembly. */
async function signed(scheme, edit = (text) => text) {
  const { files } = instrument([{ path: "p.s", text: PROGRAM }], { scheme });
  // The C preprocessor would read some comments as directives.
  const elf = await assembled(edit(files[0].text).replace(/#.*/g, ""));
  await signElf(elf);
  const image = readImage(elf);
  const rowsOf = (name, isLast) => {
    const rows = indices(20).map((i) => image.locate(name).start + 4 * i);
    const all = rows.map((pc) => ({ pc, insn: image.read(pc, 4) ?? 0, trap: 0 }));
    return all.slice(0, all.findIndex(isLast) + 1);
  };
  const main = rowsOf("main", ({ insn }) => (insn & 0x7f) === 0x6f);
  const handler = rowsOf("handler", ({ insn }) => insn === MRET);
  return { handler, interrupted: (rows) => main.toSpliced(2, 0, ...rows) };
}

/** error_o after each run of rows, one in every cycle. The RAM starts unknown, as in an ASIC. */
async function errorsAfter(scheme, runs) {
  const rtl = render(instantiate("signature-monitor", { scheme }, "m")).map(({ path, text }) => ({
    path,
    text: text.replace(/initial begin.*?\n {2}end/s, ""),
  }));
  expect(rtl.map(({ text }) => text).join()).not.toMatch(/^\s*initial/m);
  const calls = (rows) => rows.map(({ pc, insn, trap }) => `retire(${pc}, 32'd${insn}, ${trap});`);
  const text = `module bench;
    reg clk = 0, rst_n, valid = 0, trap;
    reg [31:0] pc, insn;
    wire error;
    always #5 clk = !clk;
    m dut (.clk_i(clk), .rst_ni(rst_n), .rvfi_valid_i(valid), .rvfi_pc_rdata_i(pc),
      ${scheme === "assigned" ? ".rvfi_pc_wdata_i(pc + 32'd4)," : ""} .rvfi_insn_i(insn),
      .rvfi_trap_i(trap), .rvfi_rs1_rdata_i(32'b0), .clear_i(1'b0), .error_o(error));
    task reset; begin rst_n = 0; @(posedge clk) @(negedge clk) rst_n = 1; end endtask
    task retire(input [31:0] at, word, input traps);
      begin {valid, pc, insn, trap} = {1'b1, at, word, traps}; @(negedge clk) valid = 0; end
    endtask
    task show; begin repeat (3) @(negedge clk); $write("%b", error); end endtask
    initial begin ${runs.map((rows) => `reset; ${calls(rows).join("\n")} show;`).join("\n")} $finish; end
  endmodule`;
  const files = [...rtl, { path: "bench.v", text }];
  const said = await inScratch(files, async (cwd) => {
    await run("iverilog", ["-o", "bench.vvp", ...files.map(({ path }) => path)], { cwd });
    return run("vvp", ["-n", "bench.vvp"], { cwd });
  });
  return said.slice(0, runs.length);
}

const flipped = (rows, at, bit) =>
  rows.with(at, { ...rows.at(at), insn: (rows.at(at).insn ^ (1 << bit)) >>> 0 });
const withoutLastJustifier = (text) => {
  const shorter = text.replace(/\tsltiu.*\n(?=\s*mret)/, "");
  expect(shorter).not.toBe(text);
  return shorter;
};

describe.each([
  ["derived", "derived", undefined],
  ["derived, without the last justifier", "derived", withoutLastJustifier],
  ["assigned", "assigned", undefined],
])("a handler (%s)", (_, scheme, edit) => {
  it("may be interrupted anywhere, or retry its mret, with no initial contents in the RAM", async () => {
    const { handler, interrupted } = await signed(scheme, edit);
    const nested = indices(handler.length - 1).map((i) => handler.toSpliced(i + 1, 0, ...handler));
    const threeMrets = handler.toSpliced(-1, 0, ...nested.at(-1));
    const retried = handler.toSpliced(-1, 0, { ...handler.at(-1), trap: 1 }, ...handler);
    const runs = [handler, ...nested, threeMrets, retried].map(interrupted);
    expect(await errorsAfter(scheme, runs)).toBe("0".repeat(runs.length));
  });

  it("cannot jump to its mret, or lose the HINT before that", async () => {
    const { handler, interrupted } = await signed(scheme, edit);
    const jumps = [1, 2].map((kept) => [...handler.slice(0, kept), handler.at(-1)]);
    const writesRegister = [7, 8, 9, 10, 11].map((bit) => flipped(handler, -2, bit));
    expect(await errorsAfter(scheme, [...jumps, ...writesRegister].map(interrupted))).toBe(
      "1111111",
    );
  });
});

it("an mret that turns into an sret raises the alarm", async () => {
  const { handler, interrupted } = await signed("derived");
  expect(await errorsAfter("derived", [interrupted(flipped(handler, -1, 29))])).toBe("1");
});

it(
  missing(
    "signature-monitor",
    "a wrong jump to an mret straight from a reference or an exception",
    "an mret with a wrong address or register field",
  ),
  async () => {
    const { handler, interrupted } = await signed("derived");
    const mret = handler.at(-1);
    const runs = [
      handler.toSpliced(-2, 1),
      [handler[0], { pc: mret.pc - 8, insn: ECALL, trap: 1 }, mret],
      handler.with(-1, { ...mret, pc: mret.pc ^ 64 }),
      flipped(handler, -1, 7),
    ];
    expect(await errorsAfter("derived", runs.map(interrupted))).toBe("0000");
  },
);
