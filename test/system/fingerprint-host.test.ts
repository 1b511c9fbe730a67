import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { instantiate, runProgram } from "../../index.js";
import { compileLocked, crowded, lightLockstep } from "../support/fingerprint.js";
import { scratch } from "../support/index.js";
import { compiled } from "../support/programs.js";

describe("a light lockstep", async () => {
  // The first queue fills within the stagger, so its stall must give way in every interval.
  const [apart] = await lightLockstep();
  const attach = [apart, crowded(1, "alike"), crowded(3, "some"), crowded(64, "deep")];
  const run = async (program, options) => {
    const elf = await compileLocked(program, join(scratch(), "a.elf"), attach);
    return runProgram(elf, { attach, cores: 2, check: false, cycles: 1e6, ...options });
  };

  it("neither raises an alarm nor deadlocks under waits, interrupts and a writer", async () => {
    const { passed, cores } = await run("sensor", { waits: 30, interrupts: 200 });
    expect(passed).toBe(true);
    expect(cores[0].interrupts).toBeGreaterThan(50);
    expect(cores[0].console).toMatch(/^(command \w+\n){12}merged 00000001\n$/);
    expect(cores[1].console).toBe(cores[0].console);
  });

  it("runs an unchanged program", async () => {
    expect((await run("parser", { waits: 10, interrupts: 500 })).passed).toBe(true);
  });

  it("sees, at each depth, that the cores read a changing input for themselves", async () => {
    const { alarms, cores } = await run("uncopied", { keepGoing: true });
    expect(alarms.map(({ module }) => module).sort()).toEqual(["alike", "deep", "some"]);
    expect(cores.map(({ console }) => console)).toEqual(new Array(2).fill("alarms 00000301\n"));
  });
});

it("names the odd core of three, goes on, and then names a silent one", async () => {
  const params = { cores: 3, compactor: "fletcher", slip: 1, timeout: 100, patience: 8 };
  const attach = [instantiate("fingerprint", params, "f")];
  const program = `
    #include "f.h"
    static int same(void *value) { return (int)value; }
    static uint32_t verdict(uint32_t value) {
      f_call(same, (void *)value);
      return f_wait(HOST_BLOCK(0), CSR_READ(mhartid));
    }
    int main(void) {
      uint32_t core = CSR_READ(mhartid);
      CHECK(verdict(7) == 0);
      CHECK(verdict(core == 1) == 0x201);
      if (core == 1) return 0;
      CHECK(verdict(7) == 0x201);
      if (core == 0) CHECK(verdict(7) == 0x603);
      return 0;
    }`;
  const elf = await compiled(program, { attach: () => attach });
  const { cores } = await runProgram(elf, { attach, cores: 3, sim: "icarus", keepGoing: true });
  expect(cores.map(({ status }) => status)).toEqual([0, 0, 0]);
});
