import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { Random } from "../../base/math/random.js";
import { isHint, kindOf } from "../../firmware/sign/encoding.js";
import { instrument } from "../../firmware/sign/instrument.js";
import { compile, instantiate, runProgram, signAssembly, signElf, workloads } from "../../index.js";
import { cedgen, FIRMWARE, ROOT, scratch } from "../support/index.js";
import { missing } from "../support/misses.js";
import { compiled, recorded, workload } from "../support/programs.js";
import { CONSOLE, simulated } from "../support/sign.js";

const EXAMPLE = join(ROOT, "examples/signature");

/** One build of the host has both monitors. A run heeds the monitor of its own scheme. */
const BOTH = [
  instantiate("signature-monitor", { tags: true }, "derived"),
  instantiate("signature-monitor", { scheme: "assigned" }, "assigned"),
];

async function watched(elf, scheme = "derived", options = {}) {
  const run = await recorded(elf, { attach: BOTH, keepGoing: true, check: false, ...options });
  return {
    ...run,
    status: run.cores[0].status,
    alarms: run.alarms.filter(({ module }) => module === scheme),
  };
}

/** Programs that cross to unsigned code in every way. Each returns 0. */
const BORDERS = `
  #include <setjmp.h>
  #include <stdio.h>
  #include <stdlib.h>
  #include <string.h>
  static jmp_buf out;
  static char words[4][4] = {"d", "b", "c", "a"};
  static int numbers[3], thrown;
  static int by_text(const void *a, const void *b) { return strcmp(a, b); }
  static int by_value(const void *a, const void *b) { return *(int *)a - *(int *)b; }
  static int (*volatile compare)(const void *, const void *) = by_text;
  __attribute__((noinline)) static void sort(void *at, int n, int (*by)(const void *, const void *)) {
    qsort(at, n, 4, by);
  }
  static int nested(const void *a, const void *b) {
    numbers[0] = 9;
    sort(numbers, 3, by_value);
    return compare(a, b) * 2;
  }
  static int throwing(const void *a, const void *b) { thrown++; longjmp(out, a != b); }
  __attribute__((weak, noinline)) int hook(void) { return 3; }
  int other(void) __attribute__((alias("hook")));
  int main(void) {
    sort(words, 4, nested);
    if (!setjmp(out)) sort(words, 4, throwing);
    printf("%d\\n", compare(words[0], words[3]));
    for (volatile int i = 0; i < 3; i++) if (i & 1) __asm__ volatile(".rept 30\\n nop\\n .endr");
    for (volatile int i = 0; i < 3; i++) if (i & 1) { ${'__asm__ volatile("xor t3, t4, t5" ::: "t3");'.repeat(1100)} }
    return words[0][0] != 'a' || thrown != 1 || other() != hook();
  }`;

describe("a signed program", () => {
  it.each(["derived", "assigned"])(
    "raises no alarm under interrupts, with %s signatures",
    async (scheme) => {
      for (const [i, name] of [...(await workloads()).keys()].entries()) {
        const elf = join(scratch(), "a.elf");
        const optimise = "2s0213"[(i + scheme.length) % 6];
        const said = await compile([name], elf, {
          sign: true,
          scheme,
          optimise,
          arch: i % 3 ? "rv32imc" : "rv32im",
        });
        const { alarms, cores } = await runProgram(elf, {
          attach: BOTH,
          keepGoing: true,
          check: false,
          waits: 20,
          interrupts: 400,
        });
        const raised = alarms.map(({ module }) => module);
        expect([said, cores[0].status, raised.includes(scheme)], name).toEqual(["", 0, false]);
        expect(cores[0].interrupts).toBeGreaterThan(20);
      }
    },
  );

  it.each([
    { scheme: "derived", flags: ["-g"] },
    {
      scheme: "derived",
      optimise: "s",
      entries: "main",
      flags: ["-msave-restore", "-mcmodel=medany", "-mexplicit-relocs"],
    },
    { scheme: "assigned", flags: ["-mno-relax"] },
  ])("comes back from the library to be checked again: %j", async (options) => {
    const elf = await compiled(BORDERS, { ...options, sign: true });
    const { status, alarms, rows } = await watched(elf, options.scheme, { interrupts: 150 });
    expect({ status, alarms }).toEqual({ status: 0, alarms: [] });
    const monitor = BOTH.find(({ module }) => module === options.scheme);
    const last = rows.findLastIndex(({ insn }) => insn === 0x01eece33);
    expect(simulated(monitor, rows)[last].unchecked_o).toBe(0n);

    const before = readFileSync(elf);
    await signElf(elf);
    expect(readFileSync(elf).equals(before)).toBe(true);
  });

  it.each([
    [{ latency: 10 }, isHint],
    [{ latency: 20, fullChecks: true }, (word) => kindOf("derived", word) !== undefined],
  ])("keeps its latency bound: %j", async (options, isCheck) => {
    const { rows, alarms } = await watched(
      await workload("interpreter", { ...options, sign: true }),
    );
    const checks = rows.flatMap(({ insn }, i) => (isCheck(insn) ? i : []));
    const plain = rows.map(({ insn }) => Number(!isHint(insn)));
    const gaps = checks
      .slice(1)
      .map((at, i) => plain.slice(checks[i], at).reduce((a, b) => a + b, 0));
    expect(alarms).toEqual([]);
    expect(Math.max(...gaps)).toBeLessThanOrEqual(options.latency);
    expect(Math.max(...gaps)).toBeGreaterThan(options.latency / 2);
  });
});

it("every flipped bit of a check is caught", async () => {
  const { rows } = await watched(await workload("digest", { sign: true }));
  const at = rows.findIndex(({ insn }) => kindOf("derived", insn) === 0);
  for (let bit = 0; bit < 32; bit++) {
    const flipped = rows
      .slice(0, at + 300)
      .with(at, { ...rows[at], insn: (rows[at].insn ^ (1 << bit)) >>> 0 });
    expect(simulated(BOTH[0], flipped).at(-1).error_o, `bit ${bit}`).toBe(1n);
  }
  expect(simulated(BOTH[0], rows.slice(0, at + 300)).at(-1).error_o).toBe(0n);
});

describe("behind a gate", () => {
  const source = join(ROOT, "examples/campaigns/control.c");
  const designs = {
    "signature-monitor": () => instantiate("signature-monitor", { exceptions: "ecall" }),
    "flow-monitor": (elf) => elf && instantiate("flow-monitor", { elf, gate: true }),
  };

  it.each(Object.keys(designs))(
    "no write after a flipped bit leaves, with the %s",
    async (name) => {
      const gate = instantiate("output-gate", { monitor: name, base: CONSOLE, size: 4 });
      const attach = (elf) => [gate, designs[name](elf) ?? []].flat();
      const elf = join(scratch(), "a.elf");
      await compile([source], elf, { attach });
      const options = { sim: "icarus", cycles: 1500, waits: 10, interrupts: 150 };
      const [bare, gated] = [
        await recorded(elf, options),
        await recorded(elf, { ...options, attach: attach(elf) }),
      ];
      expect(gated).toMatchObject({ alarms: [], mismatch: undefined });
      expect(gated.cores[0].console.slice(0, 15)).toBe(bare.cores[0].console.slice(0, 15));

      const [monitor, random, rows] = [designs[name](elf), new Random(4), bare.rows.slice(0, 400)];
      const writesIn = (some) => some.filter(({ mem_addr }) => mem_addr === CONSOLE).length;
      expect(simulated(monitor, rows, gate).at(-1).sent).toBeGreaterThanOrEqual(writesIn(rows) - 2);
      for (let trial = 0; trial < 60; trial++) {
        const at = 40 + random.below(250);
        const bit = random.below(rows[at].insn % 4 === 3 ? 32 : 16);
        const { error_o, sent } = simulated(
          monitor,
          rows.with(at, { ...rows[at], insn: (rows[at].insn ^ (1 << bit)) >>> 0 }),
          gate,
        ).at(-1);
        expect([error_o, sent <= writesIn(rows.slice(0, at))], `bit ${bit} of row ${at}`).toEqual([
          1n,
          true,
        ]);
      }
    },
  );

  it("the host refuses a gate without its monitor", async () => {
    const attach = [
      instantiate("output-gate", { monitor: "flow-monitor" }),
      instantiate("flow-monitor", { elf: FIRMWARE }),
    ];
    await expect(runProgram(await workload("sort"), { attach })).rejects.toThrow(
      "needs a flow-monitor with gate: true",
    );
  });
});

describe("tags", () => {
  it.each([
    ["a correct program passes", 0, [], "0000000D"],
    ["a use after free is caught", 1, ["signature"], undefined],
    ["an overrun is caught", 2, ["signature"], undefined],
    ["an object of another type is caught", 3, ["signature"], undefined],
    [missing("signature-monitor", "another object with the same tag"), 4, [], "0000000C"],
  ])("%s", async (_, misuse, causes, sum) => {
    const elf = join(scratch(), "a.elf");
    const attach = () => [instantiate("signature-monitor", { tags: true })];
    await compile([join(EXAMPLE, "list.c")], elf, { attach, flags: [`-DMISUSE=${misuse}`] });
    const { alarms, cores } = await runProgram(elf, { attach: attach(), sim: "icarus" });
    expect(alarms.map(({ cause }) => cause)).toEqual(causes);
    expect(/sum (\w+)/.exec(cores[0].console)?.[1]).toBe(sum);
  });
});

it("the example's Makefile builds and runs a signed program", async () => {
  const cwd = scratch();
  cpSync(EXAMPLE, cwd, { recursive: true });
  cpSync(join(ROOT, "sim/host/runtime"), join(cwd, "runtime"), { recursive: true });
  const command = `CEDGEN="${process.execPath}" "${join(ROOT, "dist/cli/main.js")}"`;
  const { stdout, stderr } = await execa(
    "make",
    ["run", command, "RUNTIME=runtime", "RUNFLAGS=--sim icarus"],
    { cwd },
  );
  expect(stderr).toBe("");
  expect(stdout).toMatch(
    /Not checked: calloc, free, malloc.*needs --scheme derived --tags.*PASS core 0/s,
  );
});

describe("sign", () => {
  const routine = (name, body) =>
    `.globl ${name}\n.type ${name}, @function\n${name}:\n${body}\n.size ${name}, . - ${name}\n`;
  const signing = (text, params = {}) => instrument([{ path: "a.s", text }], params);
  const LOOP =
    "1: beqz a0, 2f\n addi a1, a1, 1\n2: bltz a1, 3f\n addi a2, a2, 1\n3: addi a0, a0, -1\n bnez a0, 1b\n4: j 4b";

  it("needs one justifier for each two-way branch, and one for the last loop", () => {
    expect(signing(routine("main", LOOP))).toMatchObject({ justifiers: 4, references: 1 });
  });

  it("gives a loop one justifier, and keeps the other out of it", () => {
    const { files } = signing(
      routine("main", "beqz a0, 2f\n1: addi a0, a0, -1\n bnez a0, 1b\n2: j 2b"),
    );
    const [before] = files[0].text.split("\n2:");
    expect(
      before.slice(before.indexOf("1: "), before.indexOf("bnez")).match(/justifier/g),
    ).toHaveLength(1);
    expect(before.match(/justifier/g)).toHaveLength(2);
  });

  it("changes no other text, whatever its bytes, and reads it as any editor saved it", async () => {
    const plain = `${routine("main", LOOP)}.data\n.string "caf\xe9; # j 1f"\n/* ret\n*/`;
    const saved = { "a.s": plain, "b.s": `\xef\xbb\xbf${plain.replaceAll("\n", "\r\n")}` };
    const texts = [];
    for (const [name, text] of Object.entries(saved)) {
      const folder = scratch({ [name]: Buffer.from(text, "latin1") });
      const { files } = await signAssembly([join(folder, name)], join(folder, "out"));
      texts.push(readFileSync(files[0], "latin1"));
    }
    expect(texts[1]).toBe(texts[0]);
    expect(
      texts[0]
        .replace(/^.*(__sig|\tsltiu?\tx0|# SHA-256 of the signed text).*$/gm, "")
        .replace(/\s+/g, ""),
    ).toBe(plain.replace(/\s+/g, ""));
  });

  it.each([
    ["jalr t1, t3", "line 4: main has a call that links through t1"],
    [".irp n,1,2\n j \\n\n.endr", "a macro with a label or a jump"],
    [".if 1\n ret\n.endif", "conditional assembly"],
    ["cm.popret {ra}, 16", "cm.popret, which cores report in different ways"],
    ["beqz a0, .+8", "not a plain label"],
    ["j main\n j main", "code that no label leads to"],
    ["beqz a0, memcpy\n ret", "a branch to unsigned code"],
    ["slti x0, a0, 1", "slti to x0, which signatures need"],
    ["# cedgen: chek", '"chek" is not one of check'],
    ["# cedgen: tag 4096\n lw x0, -4(a0)", "a tag must be from 1 to 4095"],
    ["# cedgen: unsigned\n ret", "no function to sign"],
  ])("refuses %j", (body, message) => {
    expect(() => signing(routine("main", body))).toThrow(message);
  });

  it("refuses to sign twice, to guess an entry, or to replace a user's file", async () => {
    const text = routine("main", "ret");
    expect(() => signing(signing(text).files[0].text)).toThrow("is signed already");
    expect(() => signing(routine("boot", "ret"))).toThrow("neither _start nor main");
    expect(() => signing(text, { entries: "mian" })).toThrow("Did you mean main?");
    const [cwd, other] = [scratch({ "a.s": text }), scratch({ "a.s": "mine" })];
    await expect(signAssembly([join(cwd, "a.s")], cwd)).rejects.toThrow("would be replaced");
    await expect(signAssembly([join(cwd, "a.s")], other)).rejects.toThrow("is not replaced");
    writeFileSync(join(cwd, "b.elf"), readFileSync(FIRMWARE));
    expect(await cedgen("sign b.elf", { cwd })).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("no signed code"),
    });
  });

  it.each([
    [
      "#include <stdlib.h>\nint (*volatile f)(int) = abs;\nint main(void) { return f(1) + 1; }",
      "the unsigned abs is taken",
    ],
    [
      "__attribute__((interrupt, aligned(4))) void h(void) { _exit(1); }\nint main(void) { CSR_WRITE(mtvec, h); }",
      "is not signed as one",
    ],
    [
      readFileSync(join(ROOT, "sim/host/workloads/tasks.c"), "utf8").replace(
        /HOST_SIGN_TASK.*/,
        "",
      ),
      "seems to switch tasks",
    ],
  ])("warns of what would be a false alarm: %#", async (text, message) => {
    const folder = scratch({ "a.c": `#include "host.h"\n${text}\n` });
    expect(await compile([join(folder, "a.c")], join(folder, "a.elf"), { sign: true })).toContain(
      message,
    );
  });
});
