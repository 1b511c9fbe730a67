import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { analyseProgram, instantiate, replay } from "../../index.js";
import { cedgen, scratch } from "../support/index.js";
import { assembled, compiled, recorded } from "../support/programs.js";

const SWITCH = `volatile int v;
  __attribute__((noinline)) int pick(int a) {
    switch (a) {
      case 0: v = 3; break;   case 1: v += 5; break;  case 2: v ^= 77; break;
      case 3: v <<= 2; break; case 4: v -= 9; break;  case 5: v |= 64; break;
    }
    return v;
  }
  int main(void) { for (int i = 0; i < 7; i++) pick(i + (v & 0)); return 0; }`;

const CONSTRUCTS = `#include <setjmp.h>
  #include <stdio.h>
  #include <stdlib.h>
  static volatile int v;
  static jmp_buf back;
  #define APART __attribute__((noipa))
  APART static int twice(int a) { return 2 * a; }
  APART static int less(int a) { return a - 1; }
  static int (*volatile chosen)(int) = twice;
  APART static int tail(int a) { return a & 1 ? chosen(a) : less(a); }
  APART __attribute__((noreturn)) static void leave(int a) { longjmp(back, a); }
  #define STEPS(NEXT) int sum = 0; NEXT; \\
    up: sum += tail(sum + 3); NEXT; down: sum -= tail(v); NEXT; done: return sum;
  APART static int threaded(const char *code) {
    static const void *const to[] = { &&done, &&up, &&down };
    STEPS(goto *to[(int)*code++])
  }
  APART static int threaded_near(const char *code) {
    static const int to[] = { &&done - &&done, &&up - &&done, &&down - &&done };
    STEPS(goto *(&&done + to[(int)*code++]))
  }
  __attribute__((section(".text.table"))) static const int inside[] = { 0x67, 0x8082, -1, 0x6F };
  static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
  int main(void) {
    int list[] = { 4, 1, 3, 2 };
    qsort(list, 4, sizeof(int), order);
    if (!setjmp(back)) leave(list[1]);
    chosen = less;
    printf("%d %x\\n", threaded("\\1\\2\\1") + threaded_near("\\2\\2"), inside[v + 1]);
    return 0;
  }`;

describe("what GCC emits is resolved, and the strict monitor is silent on it", () => {
  const strict = { shadowStack: true, branchDirection: true };

  it.each([
    ["0", []],
    ["1", ["-mcmodel=medany"]],
    ["2", ["-mno-relax"]],
    ["3", ["-fpie", "-Wl,--no-relax"]],
    ["s", ["-msave-restore"]],
  ])("at -O%s %j", async (optimise, flags) => {
    const cased = analyseProgram(await compiled(SWITCH, { optimise, flags }));
    const tables = cased.jumps.filter(({ at, targets }) => /^pick/.test(at) && targets.length > 1);
    expect(tables).toMatchObject([{ targets: { length: 6 }, pointers: false }]);

    const elf = await compiled(CONSTRUCTS, { optimise, flags: [...flags, "-Wa,-W"] });
    const { findings, pointers, switches } = analyseProgram(elf);
    expect(findings).toEqual([]);
    expect(pointers.join()).toMatch(/^(?=.*twice )(?=.*order )(?!.*threaded )/);
    expect(switches).toEqual([expect.stringMatching(/^longjmp/)]);
    const { rows, cores } = await recorded(elf, { interrupts: 90 });
    expect(cores).toMatchObject([{ status: 0, console: "10 8082\n" }]);
    await execa("riscv64-unknown-elf-strip", [elf, "-o", `${elf}.bare`]);
    for (const file of [elf, `${elf}.bare`]) {
      const monitor = instantiate("flow-monitor", { elf: file, ...strict });
      expect((await replay(monitor, rows, { sim: "model" })).alarms).toEqual([]);
    }
  });
});

describe("trap entries", () => {
  const trapsOf = async (text) => analyseProgram(await assembled(text)).traps;
  const handlers = ".balign 4; one: mret; .balign 4; two: mret";

  it("direct", async () => {
    const traps = await trapsOf(`la t0, two; csrw mtvec, t0; 0: j 0b; ${handlers}`);
    expect(traps).toEqual([expect.stringMatching(/^two /)]);
  });

  it("vectored", async () => {
    const table = ".option norvc; .balign 64; table: j one; j two; j two";
    const traps = await trapsOf(`la t0, table + 1; csrw mtvec, t0; 0: j 0b; ${handlers}; ${table}`);
    expect(traps.map((trap) => trap.split(" ")[0])).toEqual(["table", "table+0x4", "table+0x8"]);
  });
});

describe("hints", () => {
  const MURKY = `xor a0, a0, a1; site: jr a0
    left: csrw mtvec, a2; j _start
    right: j _start
    .balign 4; handler: mret`;
  const withHints = async (text) =>
    analyseProgram(await assembled(MURKY), join(scratch({ "h.yaml": text }), "h.yaml"));

  it("what is unresolved is reported, also by generate", async () => {
    const elf = await assembled(MURKY);
    expect(analyseProgram(elf).findings.map(({ kind }) => kind)).toEqual(["jump", "vector"]);
    expect((await cedgen(["analyse", elf])).stdout).toMatch(/Unresolved\n {2}site \(0x00001002\)/);
    const { stderr } = await cedgen(["generate", "flow-monitor", "--elf", elf], { cwd: scratch() });
    expect(stderr).toMatch(/warning: .*site .* may lead anywhere/);
  });

  it("settle it", async () => {
    expect(await withHints("jumps: { site: [left, 0x100A] }\ntraps: handler")).toMatchObject({
      findings: [],
      jumps: [{ targets: ["left (0x00001004)", "right (0x0000100A)"] }],
      traps: ["handler (0x0000100C)"],
    });
  });

  it("mark data and task switches", async () => {
    const { instructions } = await withHints("");
    expect((await withHints("data: [right..handler]")).instructions).toBe(instructions - 1);
    expect((await withHints("switches: [handler]")).switches).toEqual(["handler (0x0000100C)"]);
  });

  it.each([
    ["jump: {}", "Did you mean jumps?"],
    ["traps: [handlr]", "handlr"],
    ["traps: [0x9000]", "0x00009000 is not in the code"],
    ["jumps: { left: [right] }", "not an indirect jump"],
    ["jumps: { site: [] }", "needs a list of targets"],
    ["data: [right..left]", "is empty"],
    ["formatVersion: 9", "formatVersion"],
  ])("%s is refused", async (text, cause) => {
    await expect(withHints(text)).rejects.toThrow(cause);
  });
});
