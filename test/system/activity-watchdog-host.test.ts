import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { softwareFiles } from "../../generators/export/index.js";
import { compile, instantiate } from "../../index.js";
import { sabotaged } from "../support/faulty-host.js";
import { ROOT, scratch } from "../support/index.js";
import { missing } from "../support/misses.js";
import { compiled, recorded } from "../support/programs.js";

const [START, DONE] = [0x60000ff0, 0x60000ff4];

const watchdog = (params) => instantiate("activity-watchdog", params);
const countOf = (instance) => Number(/_COUNT (\d+)u/.exec(softwareFiles(instance)[0].text)[1]);

/** The retirements between each START and its DONE. */
function countsIn(rows) {
  const stores = (address) => rows.filter((row) => row.mem_wmask && row.mem_addr === address);
  return stores(DONE).map(({ order }, i) => order - stores(START)[i].order - 1);
}

it("the example keeps the outputs on, under wait states and interrupts", async () => {
  const attach = [watchdog({ period: 1300, window: 1200 })];
  const elf = join(scratch(), "frames.elf");
  const options = { flags: ["-DFRAMES=2"], attach: () => attach };
  expect(await compile([join(ROOT, "examples/watchdog/frames.c")], elf, options)).toBe("");
  const run = await recorded(elf, { attach, sim: "icarus", waits: 25, interrupts: 150 });
  expect(run).toMatchObject({ passed: true, alarms: [] });
  expect(run.cores[0].interrupts).toBeGreaterThan(2);
  expect(countsIn(run.rows)).toEqual(new Array(3).fill(countOf(watchdog({}))));
});

const ONCE = `#include "activity_watchdog.h"
  int main(void) { activity_watchdog_unsever(); return activity_watchdog_self_test(); }`;

/** Runs one self-test, with `from` in its source changed to `to`. */
async function once(params, from, to) {
  const instance = watchdog(params);
  const files = softwareFiles(instance).map(({ path, text }) => [path, text.replace(from, to)]);
  const folder = scratch(Object.fromEntries(files));
  const flags = [`-I${folder}`, join(folder, "activity_watchdog_self_test.c")];
  const elf = await compiled(ONCE, { flags });
  const run = await recorded(elf, { attach: [instance], sim: "icarus", keepGoing: true });
  const [count] = countsIn(run.rows);
  return {
    status: run.cores[0].status,
    alarms: run.alarms.length,
    short: countOf(instance) - count,
  };
}

it("with every extension, a wrong result in the very last check is one short, and an alarm", async () => {
  expect(await once({ arch: "rv32imc" }, "xor s3,", "and s3,")).toEqual({
    status: 1,
    alarms: 1,
    short: 1,
  });
});

it(missing("activity-watchdog", "a wrong path that has the right count"), async () => {
  const unchecked = await once({}, /xor s3,(.*)bne s3, t0, 9f/s, "and s3,$1nop");
  expect(unchecked).toEqual({ status: 0, alarms: 0, short: 0 });
});

it(missing("activity-watchdog", "a fault that the self-test does not exercise"), async () => {
  const text = ONCE.replace(/return (.*);/, "volatile int n = 3; $1; return n * n;");
  const outcomes = [];
  for (const arch of ["rv32i", "rv32im"]) {
    const attach = [watchdog({ arch, timeout: 5000 })];
    const elf = await compiled(text, { attach: () => attach });
    const { alarms, cores } = await sabotaged(elf, attach, "initial force @.core0.muldiv.b_q = 2;");
    outcomes.push(alarms.length > 0 ? "alarm" : cores[0].status);
  }
  expect(outcomes).toEqual([6, "alarm"]);
});

it.each([{}, { count: 9 }, { source: "pins", count: 9 }])(
  "the header of %j is clean C",
  async (params) => {
    const [header, ...others] = softwareFiles(watchdog(params));
    expect(others.length).toBe("count" in params ? 0 : 1);
    const cwd = scratch({ "m.h": header.text, "main.c": '#include "m.h"\n' });
    const flags = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-ffreestanding"];
    const target = ["-march=rv32i", "-mabi=ilp32", "-c", "main.c"];
    expect((await execa("riscv64-unknown-elf-gcc", [...flags, ...target], { cwd })).stderr).toBe(
      "",
    );
  },
);
