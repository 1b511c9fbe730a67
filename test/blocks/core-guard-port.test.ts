import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { inputsFor } from "../../generators/contract/retirement.js";
import { instantiate, packageFiles, render, runModel } from "../../index.js";
import { inScratch } from "../../system/files.js";
import { expectRtlRuns, FIRMWARE, printedBy, ROOT, scratch } from "../support/index.js";
import { assembled } from "../support/programs.js";
import { allRows } from "../support/traces.js";

const guard = (params, name = "g") => instantiate("core-guard", params, name);
const inputsOf = ({ ports }) => ports.filter(({ direction }) => direction === "input");
const fieldsOf = (instance) =>
  Object.keys(NO_RETIREMENT).filter((field) =>
    instance.ports.some(({ name }) => name === `rvfi_${field}_i`),
  );
const fileOf = (instance, name) =>
  packageFiles(instance, render(instance)).find(({ path }) => path === name).text;

describe("core-guard's port check on a correct core", () => {
  const at = (pc_rdata, insn, rest) => ({ pc_rdata, pc_wdata: pc_rdata + 4, insn, ...rest });
  const call = at(0xfc, 0x008000ef, { pc_wdata: 0x104, rd_addr: 1, rd_wdata: 0x100 });
  const store = (pc, insn, mem_addr, rest) => at(pc, insn, { mem_addr, mem_wmask: 15, ...rest });
  const setSp = (pc, value) => at(pc, (value << 20) | 0x113, { rd_addr: 2, rd_wdata: value });
  const clearRa = at(0x104, 0x00000093, { rd_addr: 1 });
  const spin = at(0, 0x0000006f, { pc_wdata: 0 });
  const saveRa = store(0x108, 0x00102223, 4);

  const PROGRAMS = {
    "clears ra after a call, and saves it": [call, clearRa, saveRa],
    "clears ra after a call, and jumps to it": [call, clearRa, at(0x108, 0x8067, { pc_wdata: 0 })],
    "lets a custom instruction clear ra": [call, at(0x104, 0x8b, { rd_addr: 1 }), saveRa],
    "stores the low byte of ra, which is 0": [
      call,
      store(0x104, 0x00100223, 4, { rs2_rdata: 0x100, mem_wmask: 1 }),
    ],
    "stores twice at sp, which is 0": [
      setSp(0, 0),
      ...[4, 8].map((pc) => store(pc, 0x00012023, 0)),
    ],
    "stores at address 0 from two frames": [
      ...[setSp(0, 0), store(4, 0x00012023, 0)],
      ...[setSp(8, 4), store(12, 0xfe012e23, 0, { rs1_rdata: 4 })],
    ],
    "spins at address 0": [spin, spin, spin],
    "traps to address 0 at once": [at(0x80, 0x73, { trap: 1, pc_wdata: 0 }), { ...spin, intr: 1 }],
    "starts with a call in the last word": [
      at(0xfffffffc, 0x10c000ef, { pc_wdata: 0x108, rd_addr: 1 }),
      saveRa,
    ],
    "starts with Zcb instructions": [0, 2].map((pc) =>
      at(pc, 0x9c61, { pc_wdata: pc + 2, rd_addr: 8 }),
    ),
    "calls a cm.push at address 0": [
      at(0x80, 0xf81ff0ef, { pc_wdata: 0, rd_addr: 1, rd_wdata: 0x84 }),
      store(0, 0xfe112e23, 12, { pc_wdata: 0, rs1_rdata: 16, rs2_rdata: 0x84, mem_wdata: 0x84 }),
    ],
  };

  // Between them, these two guards watch every field.
  const guards = [guard({ checks: "reuse" }, "g0"), guard({ checks: "execution" }, "g1")];

  function cyclesOf(instance, programs) {
    const idle = Object.fromEntries(inputsOf(instance).map(({ name }) => [name, 0n]));
    const drives = programs.flatMap((rows) => [
      ...rows.map((row) => ({
        inputs: { ...idle, ...inputsFor({ ...NO_RETIREMENT, ...row }, fieldsOf(instance)) },
      })),
      ...new Array(instance.latency + 1).fill({ inputs: idle }),
      { inputs: idle, reset: true },
    ]);
    return [...runModel(instance, drives.values(), drives.length)];
  }

  it.each(Object.entries(PROGRAMS))("is silent on a program that %s", (_, rows) => {
    for (const instance of guards) {
      const codes = cyclesOf(instance, [rows]).map(({ outputs }) => Number(outputs?.cause_o ?? 0));
      expect(instance.watch.causes[Math.max(...codes) - 1]?.name).toBeUndefined();
    }
  });

  it("is silent on those programs in the RTL too", () =>
    expectRtlRuns(
      guards.map((instance) => ({ instance, cycles: cyclesOf(instance, Object.values(PROGRAMS)) })),
      ["icarus"],
    ));
});

describe("core-guard in a four-state simulator", async () => {
  const instance = guard({ checks: "execution", timeout: 64 });
  const fields = fieldsOf(instance);
  const trace = await allRows(join(ROOT, "test/traces/interp-hazard3.csv.gz"));

  /** One guard for each list of ports that float. A row's field may be "x". */
  function printedFor(floating, rows) {
    const inputs = inputsOf(instance).filter(({ name }) => name !== "clk_i");
    const netsOf = (open) =>
      inputs.map(({ name, width }) => `.${name}(${open.includes(name) ? `${width}'bz` : name})`);
    const retire = (row) =>
      fields.map((field) => `rvfi_${field}_i = 'h${row[field].toString(16)};`).join(" ");
    return printedBy(
      instance,
      `module bench;
         reg clk = 0;
         always #1 clk = !clk;
         ${inputs.map(({ name, width }) => `reg [${width - 1}:0] ${name} = 0;`).join("\n")}
         ${floating.map((open, i) => `g g${i} (.clk_i(clk), ${netsOf(open).join()});`).join("\n")}
         initial begin
           #4 rst_ni = 1; rvfi_valid_i = 1;
           ${rows.map((row) => `${retire(row)} #2;`).join("\n")}
           rvfi_valid_i = 0; #20 $display("cause %0d", g0.cause_o); $finish;
         end
       endmodule`,
    );
  }

  it("raises dead_port if nothing drives the port or sleep_i", async () => {
    const open = ["sleep_i", "rvfi_valid_i", ...fields.map((field) => `rvfi_${field}_i`)];
    expect(instance.watch.causes[0].name).toBe("dead_port");
    expect(await printedFor([open], trace.slice(0, 70))).toEqual(["cause 1"]);
  });

  it("names each field that floats, once", async () => {
    const ports = fields.map((field) => `rvfi_${field}_i`);
    const lines = await printedFor([[], ...ports.map((port) => [port])], trace.slice(0, 200));
    const named = lines.map((line) => /^ERROR: bench.g(\d+)\S* +(\w+) is always X/.exec(line));
    expect(named.flatMap((found) => (found ? `${found[1]} ${found[2]}` : [])).sort()).toEqual(
      ports.map((port, i) => `${i + 1} ${port}`).sort(),
    );
  });

  it("is quiet on unused fields, and on registers and memory that were never written", async () => {
    const unknown = Object.fromEntries(fields.map((field) => [field, "x"]));
    const copy = [
      { insn: 0x10002403, rd_addr: 8, mem_addr: 0x100, mem_rmask: 15, mem_wmask: 0, rs1_rdata: 0 },
      { insn: 0x10902223, rd_addr: 0, mem_addr: 0x104, mem_rmask: 0, mem_wmask: 15, rs1_rdata: 0 },
    ];
    const rows = Array.from({ length: 40 }, (_, i) => ({
      ...{ ...unknown, ...copy[i % 2], trap: 0, intr: 0 },
      ...{ pc_rdata: 4 * i, pc_wdata: 4 * i + 4 },
    }));
    expect(await printedFor([[]], rows)).toEqual(["cause 0"]);
  });
});

it("core-guard's C self-test passes only on the value of a finished test", async () => {
  const header = fileOf(guard({ checks: "consistency,symptom", bus: "apb" }), "g.h");
  const main = `#include <stdio.h>
    #include "g.h"
    int main(void) {
      uint32_t states[] = {0x12u, 0x02u, 0x92u, 0x3Fu, 0u, 0xFFFFFFFFu}, registers[8];
      for (int i = 0; i < 6; i++) {
        registers[G_TEST_OFFSET / 4] = states[i];
        printf("%x ", g_self_test((uintptr_t)registers, 3u));
      }
    }`;
  const files = [
    { path: "g.h", text: header },
    { path: "main.c", text: main },
  ];
  const printed = await inScratch(files, async (cwd) => {
    await execa("gcc", ["-Wall", "-Werror", "main.c"], { cwd });
    return (await execa("./a.out", { cwd })).stdout;
  });
  expect(printed).toBe("0 10 12 12 12 12 ");
});

it("a wait that retires only when it ends gives a warning", async () => {
  const elf = await assembled("wfi\n.word 0x0800450b\n.word 0x00002033\nj _start");
  const named = ({ warnings }) =>
    warnings.flatMap((text) => /has (\S+) at .* sleep_i/.exec(text)?.[1] ?? []);
  for (const [core, waits] of [
    [undefined, ["waitirq", "wfi"]],
    ["picorv32", ["waitirq"]],
    ["hazard3", ["wfi", "h3.block"]],
    ["vexriscv", ["wfi"]],
    ["ibex", []],
  ]) {
    expect(named(guard({ checks: "symptom", elf, core }))).toEqual(waits);
    expect(named(instantiate("symptom-monitor", { elf, core }))).toEqual(waits);
  }
  expect(named(instantiate("symptom-monitor", { elf, timeout: 0 }))).toEqual([]);
  expect(fileOf(guard({}), "g_instance.vh")).toMatch(/sleep_i\(1'b0\).*waitirq/);
});

it("code that every store may change gives a warning", async () => {
  const elf = await assembled("j _start", "-Wl,-N");
  const warning = /both writable and executable, so no store at all raises/;
  expect(instantiate("access-checker", { elf }).warnings.join()).toMatch(warning);
  expect(guard({ checks: "access", elf }).warnings.join()).toMatch(/--access-rights/);
  const rights = join(scratch({ "r.yaml": "regions: [{ at: .text, write: none }]" }), "r.yaml");
  expect(instantiate("access-checker", { elf, rights }).warnings).toEqual([]);
  expect(instantiate("access-checker", { elf: FIRMWARE }).warnings).toEqual([]);
});

it("core-guard's datasheet has all that each chosen monitor misses", () => {
  const sheet = fileOf(guard({ checks: "execution,symptom", core: "picorv32" }), "g.md");
  for (const block of ["execution-checker", "symptom-monitor"])
    expect(sheet).toContain(instantiate(block, { core: "picorv32" }).description.misses);
});
