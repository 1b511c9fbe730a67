/** Faults are written into a signed program's rows. Another checker shows that each is one. */

import { describe, expect, it } from "vitest";
import { decode } from "../../firmware/decode.js";
import { readImage } from "../../firmware/program.js";
import { instantiate, runProgram } from "../../index.js";
import { causesOn } from "../support/checkers.js";
import { missing } from "../support/misses.js";
import { compiled, recorded } from "../support/programs.js";
import { CONSOLE, simulated } from "../support/sign.js";

const TEXT = `#include <string.h>
  __attribute__((noipa)) static int one(int n) { __asm__ volatile("xori t3, t4, 0" ::: "t3"); return n; }
  __attribute__((noipa)) static int two(int n) { return n + 2; }
  static int (*volatile table[])(int) = {one, two};
  static const char *volatile text = "ab";
  int main(void) {
    int n = table[0](1) + table[1](1);
    for (volatile int i = 0; i < 3; i++) HOST_CONSOLE = 'a' + i;
    return one(n + strlen(text)) != 6;
  }`;
const XORI = 0x000ece13;

async function program(scheme) {
  const elf = await compiled(TEXT, { sign: true, scheme, arch: "rv32im" });
  const { rows } = await recorded(elf, { sim: "icarus" });
  const monitor = instantiate("signature-monitor", { scheme });
  const at = (name) => readImage(elf).locate(name).start;
  const inMain = rows.findIndex(({ pc_rdata }) => pc_rdata === at("main"));
  const find = (holds) => rows.findIndex((row, i) => i > inMain && holds(row, decode(row.insn)));
  const changed = (holds, change) => {
    const i = find(holds);
    return rows.with(i, { ...rows[i], ...change(rows[i]) });
  };
  const causes = (some, checker = monitor) => causesOn(checker, { rows: some }, "model");
  return { elf, rows, monitor, at, find, changed, causes };
}

const xored = (mask) => (row) => ({ insn: (row.insn ^ mask) >>> 0 });
const isXori = ({ insn }) => insn === XORI;

describe.each(["derived", "assigned"])("%s signatures", (scheme) => {
  it(
    missing(
      "signature-monitor",
      "wrong data",
      "a branch that goes the wrong way",
      "a return or an indirect jump to the wrong one of its allowed targets",
      "errors in unsigned code, and in the call to it",
    ),
    async () => {
      const { elf, rows, at, find, changed, causes } = await program(scheme);
      const returns = rows.filter(
        ({ pc_rdata }, i) =>
          decode(rows[i].insn).op === "jalr" &&
          [at("one"), at("two")].some((start) => pc_rdata >= start && pc_rdata < start + 32),
      );
      const data = [
        changed(isXori, ({ rd_wdata }) => ({ rd_wdata: rd_wdata ^ 1 })),
        // The operands called for another way, target or return site than the core took.
        changed(
          (_, { flow }) => flow === "branch",
          (row) => ({ rs1_rdata: row.rs2_rdata, rs2_rdata: row.rs1_rdata }),
        ),
        changed(
          ({ pc_wdata }) => pc_wdata === at("one"),
          () => ({ rs1_rdata: at("two") }),
        ),
        changed(
          (row) => row === returns[0],
          () => ({ rs1_rdata: returns[1].rs1_rdata }),
        ),
      ];
      const call = rows[find(({ pc_wdata }) => pc_wdata === at("strlen"))];
      const code = [
        changed(({ pc_rdata }) => pc_rdata === at("strlen"), xored(1 << 7)),
        changed((row) => row === call, xored(1 << 22)),
      ];
      const witnesses = [
        instantiate("execution-checker", {}),
        instantiate("flow-monitor", { elf }),
      ];
      for (const [i, faulty] of [...data, ...code].entries()) {
        const witness = witnesses[Number(i >= data.length)];
        expect([await causes(faulty), await causes(rows, witness)], `fault ${i}`).toEqual(["", ""]);
        expect(await causes(faulty, witness), `fault ${i}`).not.toBe("");
      }
    },
  );
});

it(missing("signature-monitor", "a wrong instruction", "a jump within a block"), async () => {
  const silent = [];
  for (const scheme of ["assigned", "derived"]) {
    const { rows, find, changed, causes } = await program(scheme);
    const i = find(isXori);
    const skipped = rows.toSpliced(i - 1, 2, { ...rows[i - 1], pc_wdata: rows[i].pc_wdata });
    for (const faulty of [changed(isXori, xored(1 << 20)), skipped])
      silent.push((await causes(faulty)) === "");
  }
  expect(silent).toEqual([true, true, false, false]);
});

it(missing("signature-monitor", "N in N^N of the other errors"), async () => {
  const { changed, causes } = await program("derived");
  // A word is folded to 12 bits.
  expect(await causes(changed(isXori, xored(0x1001 << 16)))).toBe("");
  expect(await causes(changed(isXori, xored(0x0801 << 16)))).not.toBe("");
});

it(missing("output-gate", "what the monitor misses", "the effects of reads"), async () => {
  const { monitor, changed } = await program("derived");
  const gate = instantiate("output-gate", { base: CONSOLE, size: 4 });
  const wrong = changed(
    ({ mem_addr }) => mem_addr === CONSOLE,
    () => ({ mem_wdata: 0 }),
  );
  expect(simulated(monitor, wrong, gate).at(-1)).toMatchObject({ error_o: 0n, sent: 3 });

  const model = gate.model();
  const read = { core_valid_i: 1n, core_addr_i: BigInt(CONSOLE), core_wstrb_i: 0n, alarm_i: 1n };
  model.tick({ ...read, core_valid_i: 0n });
  expect(model.outputs(read)).toMatchObject({ error_o: 1n, bus_valid_o: 1n });
});

it(missing("output-gate", "writes by other masters"), async () => {
  const text = `int main(void) {
    volatile uint32_t *guarded = (uint32_t *)0x80008000;
    HOST_WRITER = (uint32_t)guarded;
    while (guarded[0] == 0) continue;
  }`;
  const attach = [
    instantiate("signature-monitor", {}),
    instantiate("output-gate", { base: 0x80008000, size: 16 }),
  ];
  const elf = await compiled(text, { attach: () => attach });
  const run = await runProgram(elf, { attach, sim: "icarus", check: false, cycles: 5000 });
  expect(run).toMatchObject({ passed: true, alarms: [] });
});
