import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { generate, instantiate, replay, runProgram, workloads } from "../../index.js";
import { unitsOf } from "../../sim/host/attach.js";
import { fixedFiles, systemFiles } from "../../sim/host/system.js";
import { inScratch } from "../../system/files.js";
import { cedgen, ROOT, scratch } from "../support/index.js";
import { assembled, compiled, recorded, workload } from "../support/programs.js";
import { allRows } from "../support/traces.js";

const NAMES = [...(await workloads()).keys()];

describe("under waits and interrupts, a workload is right, follows the model and raises no alarm", () => {
  // Two builds of each, which together have every level with and without compressed code.
  const cases = NAMES.flatMap((name, i) =>
    ["rv32im", "rv32imc"].map((arch, j) => [name, "0123s"[(i + 2 * j) % 5], arch]),
  );

  it.each(cases)("%s -O%s %s", async (name, optimise, arch) => {
    const elf = await workload(name, { optimise, arch });
    const { rows, cores, mismatch } = await recorded(elf, { waits: 25, interrupts: 150 });
    expect([cores[0].status, mismatch, rows.length]).toEqual([0, undefined, cores[0].retired]);
    expect(cores[0].interrupts).toBeGreaterThan(20);
    for (const params of [{}, { shadowStack: true, branchDirection: true, intr: true }]) {
      const monitor = instantiate("flow-monitor", { elf, ...params });
      expect((await replay(monitor, rows, { sim: "model" })).alarms).toEqual([]);
    }
  });
});

it("the core retires an instruction a cycle", async () => {
  const elf = await compiled(
    'int main(void) { asm(".rept 2000; add t1, t1, t2; xor t2, t2, t1; .endr"); }',
  );
  const [{ cycles, retired }] = (await runProgram(elf)).cores;
  expect([retired > 4000, cycles - retired < 30]).toEqual([true, true]);
});

it("Icarus and Verilator give the same run", async () => {
  const elf = await compiled(`volatile int v = 77;
    int main(void) { for (int i = 1; i < 30; i++) v = v * 9 / i + 5; host_report("v", v); }`);
  const options = { waits: 30, interrupts: 60, seed: 9 };
  const run = await recorded(elf, options);
  expect(run.passed).toBe(true);
  expect(await recorded(elf, { ...options, sim: "icarus" })).toEqual(run);
  expect((await recorded(elf, { ...options, seed: 10 })).rows).not.toEqual(run.rows);
});

it("the model catches a core that computes wrongly", async () => {
  const copy = scratch();
  for (const part of ["dist", "templates", "data", "sim/host/rtl", "package.json"])
    cpSync(join(ROOT, part), join(copy, part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  const path = join(copy, "sim/host/rtl/host_execute.v");
  writeFileSync(path, readFileSync(path, "utf8").replace(">>>", ">>"));
  const elf = await compiled("volatile int v = -64; int main(void) { v >>= 3; }");
  const args = [join(copy, "dist/cli/main.js"), "run", elf, "--sim", "icarus"];
  const { exitCode, stdout } = await execa(process.execPath, args, { reject: false });
  expect(stdout).toMatch(/at main\+.*: rd_wdata is 0x.FFFFFF8, and the model has 0xFFFFFFF8/);
  expect(exitCode).toBe(1);
});

it("the host's Verilog passes Verilator's lint", async () => {
  const files = fixedFiles();
  const flags = ["--lint-only", "-Wall", "-Wno-MULTITOP", ...files.map(({ path }) => path)];
  const { stderr } = await inScratch(files, (cwd) => execa("verilator", flags, { cwd }));
  expect(stderr).toBe("");
});

describe("cedgen run", () => {
  it("compiles, prints the console, and writes each core's trace", async () => {
    const text =
      '#include <stdio.h>\n#include "host.h"\nint main() { printf("%d", N); return CSR_READ(mhartid); }';
    const cwd = scratch({ "my main.c": text });
    await cedgen(["compile", "my main.c", "--", "-DN=42"], { cwd });
    const flags = "--cores 2 --sim icarus --trace t.csv.gz".split(" ");
    const { exitCode, stdout } = await cedgen(["run", "my main.elf", ...flags], { cwd });
    expect(stdout).toMatch(/^42\nPASS core 0: status 0; .*\nFAIL core 1: status 1; /);
    const counts = [...stdout.matchAll(/(\d+) retired/g)].map(([, count]) => Number(count));
    const traces = ["t.csv.gz", "t.core1.csv.gz"].map((name) => allRows(join(cwd, name)));
    expect([exitCode, (await Promise.all(traces)).map(({ length }) => length)]).toEqual([
      1,
      counts,
    ]);
  });

  it("fails a program that traps, or that does not end", async () => {
    const trapping = await compiled('int main(void) { asm("unimp"); }');
    expect((await runProgram(trapping)).cores[0].status).toBe(1002);
    const endless = await compiled("int main(void) { for (;;); }");
    const { exitCode, stdout } = await cedgen(["run", endless, "--cycles", "500"]);
    expect([exitCode, stdout]).toEqual([1, expect.stringContaining("did not finish")]);
  });

  it("refuses what it cannot run", async () => {
    await expect(runProgram(await assembled("j _start"))).rejects.toThrow("no symbol tohost");
    const huge = await assembled("j _start; .bss; tohost: .skip 2000000");
    await expect(runProgram(huge)).rejects.toThrow("the host's RAM has 1024 KiB");
    await expect(compiled("int main(void) { return x; }")).rejects.toThrow("undeclared");
    expect(() => unitsOf([instantiate("stagger", {})], 3)).toThrow("is for 2 cores");
    const taken = unitsOf([instantiate("misr", {}, "host_core")], 1);
    expect(() => systemFiles(taken, 1)).toThrow("the host's own");
  });
});

describe("attached blocks", () => {
  /** Returns two bytes too far, as if its stack were overwritten. */
  const VICTIM = `__attribute__((noipa)) void victim(void) {
    static void *saved;
    asm volatile("addi t1, ra, 2; sw t1, 0(%0); lw ra, 0(%0)" :: "r"(&saved) : "t1");
  }`;

  it("a CRC is reached through its pins", async () => {
    const elf = await compiled(`int main(void) {
      for (char c = '1'; c <= '9'; c++) { *HOST_PIN(0, 0) = c; HOST_PULSES(0) = 2; }
      host_report("crc", *HOST_PIN(0, 1));
    }`);
    const attach = [instantiate("crc", { preset: "CRC-32/ISO-HDLC", dataWidth: 8, effort: "low" })];
    const { cores } = await runProgram(elf, { attach, sim: "icarus" });
    expect(cores).toMatchObject([{ status: 0, console: "crc CBF43926\n" }]);
  });

  it.each([
    ["apb", 2],
    ["axi-lite", 3],
    ["wishbone", 2],
  ])("stagger on %s keeps %i cores apart", async (bus, cores) => {
    const [out, monitor] = [scratch(), instantiate("stagger", { bus, cores, slip: 1 }, "m")];
    await generate(monitor, { out });
    const text = `#include "m.h"
      int main(void) {
        uint32_t core = CSR_READ(mhartid);
        if (core == 0) { CHECK(!m_start(HOST_BLOCK(0), 40, 0)); HOST_SHARED[0] = 1; }
        while (!HOST_SHARED[0]) continue;
        m_enter(HOST_BLOCK(0), core);
        asm("nop; nop; nop; nop; .rept 300; xori t1, t1, 1; .endr");
        m_leave(HOST_BLOCK(0), core);
      }`;
    const elf = await compiled(text, { flags: ["-I", out] });
    const done = new Array(cores).fill(0);
    let nearest = Number.POSITIVE_INFINITY;
    const onRetirement = ({ insn }, core) => {
      if (insn !== 0x00134313) return;
      const ahead = done.filter((count, c) => c !== core && count > done[core] && count < 300);
      nearest = Math.min(nearest, ...ahead.map((count) => count - done[core]));
      done[core]++;
    };
    const options = { cores, attach: [monitor], waits: 30, sim: "icarus", onRetirement };
    expect((await runProgram(elf, options)).passed).toBe(true);
    expect([nearest >= 40, nearest < 60]).toEqual([true, true]);
  });

  it("a live flow monitor names a smashed return, and is silent until then", async () => {
    const elf = await compiled(`static volatile int v;
      __attribute__((noipa)) void work(void) { v++; }
      ${VICTIM}
      int main(void) { while (v < 200) work(); victim(); asm("nop; nop"); work(); }`);
    const flags = ["--attach", "flow-monitor", "--interrupts", "50", "--sim", "icarus"];
    const { exitCode, stdout } = await cedgen(["run", elf, ...flags]);
    expect(stdout).toMatch(/ALARM flow_monitor in cycle \d{4,}: \w+ at main\+0x/);
    expect(exitCode).toBe(1);
  });

  it("new firmware loads its table into the old monitor, and locks it", async () => {
    const layout = { bus: "apb", armed: false, windows: "0x80000000+0x800", blocks: 127 };
    const monitorFor = (elf) => instantiate("flow-monitor", { elf, ...layout }, "m");
    const [out, old] = [scratch(), monitorFor(await compiled("int main(void) {}"))];
    const text = `#include "m.h"
      #include "m_table.h"
      static const uint32_t *volatile table = m_table;
      ${VICTIM}
      int main(void) {
        uintptr_t m = HOST_BLOCK(0);
        CHECK(m_load(m, table + 1) == M_ERROR_TABLE && m_load(m, table) == M_OK);
        CHECK(!m_control_lock_set(m, 1) && m_load(m, table) == M_ERROR_LOCKED);
        host_report("before", m_cause_read(m));
        victim();
        asm("nop; nop; j 0f; 0: nop; nop; nop; nop; nop; nop");
        host_report("after", m_cause_read(m));
      }`;
    await generate(old, { out });
    const stale = await compiled(text, { flags: ["-I", out] });
    await generate(monitorFor(stale), { out });
    const fresh = await compiled(text, { flags: ["-I", out] });
    const printed = async (elf) =>
      (await runProgram(elf, { attach: [old], keepGoing: true })).cores[0].console;
    expect(await printed(fresh)).toMatch(/^before 00000000\nafter 0000000[1-9]\n$/);
    expect(await printed(stale)).toMatch(/^before 0000000[1-9]/);
  });
});

it("compile shows what the linker said", async () => {
  const cwd = scratch({ "p.c": "int absent(void);\nint main(void) { return absent(); }\n" });
  const { exitCode, stderr } = await cedgen("compile p.c", { cwd });
  expect([exitCode, stderr]).toEqual([
    2,
    expect.stringContaining("undefined reference to `absent'"),
  ]);
});
