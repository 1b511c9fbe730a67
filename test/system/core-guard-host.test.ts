import { join } from "node:path";
import { expect, it } from "vitest";
import { compile, instantiate, runProgram } from "../../index.js";
import { scratch } from "../support/index.js";

const PROGRAM = `#include "host.h"
  #include "core_guard.h"
  #define GUARD 0x50000000u
  int main(void) {
    if (core_guard_test_read(GUARD) != 0u) return 1;
    if (core_guard_self_test(GUARD, 100u) != 0u) return 2;
    return core_guard_cause_read(GUARD) != 0u || core_guard_failed_read(GUARD) != 0u;
  }`;

it("a program runs the self-test of the guard that checks it", async () => {
  const folder = scratch({ "main.c": PROGRAM });
  const params = { checks: "consistency,reuse,symptom", bus: "apb" };
  const attach = [instantiate("core-guard", params)];
  const elf = join(folder, "main.elf");
  expect(await compile([join(folder, "main.c")], elf, { attach: () => attach })).toBe("");
  const run = await runProgram(elf, { attach, sim: "icarus", waits: 20, interrupts: 150 });
  expect(run).toMatchObject({ passed: true, alarms: [] });
});
