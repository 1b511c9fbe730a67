import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { instantiate, runProgram } from "../../index.js";
import { injected } from "../support/campaigns.js";
import { ROOT, scratch } from "../support/index.js";
import { missing } from "../support/misses.js";
import { compiled } from "../support/programs.js";

const MAILBOX = readFileSync(join(ROOT, "examples/pair/mailbox.c"), "utf8");

async function coupled(text, params, options = {}) {
  const attach = [instantiate("pair-coupler", params)];
  const elf = await compiled(text, { attach: () => attach });
  return runProgram(elf, { attach, sim: "icarus", cycles: 30_000, ...options });
}

it.each([{ depth: 1 }, { depth: 3, recovery: true }, { depth: 64 }])(
  "runs under waits, interrupts and a second writer with %o",
  async (params) => {
    const { passed, cores } = await coupled(MAILBOX, params, { waits: 30 });
    expect([passed, cores[0].interrupts > 8]).toEqual([true, true]);
  },
);

it("needs no stall without interrupts, and names a difference that the program causes", async () => {
  const text = 'int main(void) { host_report("n", 7); HOST_SHARED[0] = CSR_READ(mcycle); }';
  const { alarms, cores } = await coupled(text, { interrupts: 0 }, { waits: 30 });
  expect([alarms, cores[0].console]).toMatchObject([[{ cause: "access" }], "n 00000007\n"]);
});

it("calls the program's routine in each rollback, until it gives up", async () => {
  const text = `void pair_coupler_restore(void) { HOST_CONSOLE = 'r'; }
    int main(void) { return CSR_READ(mcycle) == 0; }`;
  const { alarms, cores } = await coupled(text, { recovery: true, retries: 2 });
  expect([alarms, cores[0].console]).toMatchObject([[{ cause: "permanent" }], "rr"]);
});

it("refuses what the host cannot wire, and a program without the stub", async () => {
  const elf = await compiled("int main(void) { return 0; }");
  const using = (params) => runProgram(elf, { attach: [instantiate("pair-coupler", params)] });
  await expect(using({ interrupts: 2 })).rejects.toThrow("The host needs 3, or none");
  await expect(using({ recovery: true })).rejects.toThrow("does not start at pair_coupler_boot");
});

it.each([false, true])("no flip in the coupler is silent, with recovery %s", async (recovery) => {
  const blocks = [{ block: "pair-coupler", params: { recovery } }];
  const flags = [
    ...["*_pending_q", "io_*_q", "u_accesses.queue_read*", "u_accesses.queue_write_q"],
    ...["u_pace.irq_copy_q", "store_filter_q"],
    ...(recovery ? ["restoring_q", "repeating_q", "response_saved_q", "local_step_q"] : []),
  ];
  for (const names of [flags, ["u_accesses.*", "load_offset_q"]]) {
    const text = JSON.stringify({
      ...{ host: { program: "parser", waits: 10, blocks }, cycles: 30_000 },
      ...{ outputs: ["store"], valid: "store_valid" },
      faults: { scope: names.map((name) => `system.block0_0.${name}`), count: 2000 },
    });
    const { outcomes, detected } = await injected(join(scratch({ "c.yaml": text }), "c.yaml"));
    expect([outcomes.silent, outcomes.hang, detected.after]).toEqual([0, 0, 0]);
    expect(outcomes.detected).toBeGreaterThan(0);
  }
});

describe("with recovery", () => {
  /** The campaigns differ only in their faults, so they share one build. */
  function campaign(faults, source) {
    const blocks = [{ block: "pair-coupler", params: { recovery: true } }];
    const program = source ? "own.c" : "interrupts";
    const host = { program, waits: 10, interrupts: 1000, blocks };
    const text = JSON.stringify({ host, cycles: 45_000, faults });
    return injected(join(scratch({ "c.yaml": text, "own.c": source ?? "" }), "c.yaml"));
  }
  const CORES = ["system.core0", "system.twin0"];
  /** After the exceptions that the program raises first. */
  const LATER = { from: 2000, to: 20_000 };
  const causes = ({ alarms }) => alarms[0].values.map(({ cause }) => cause);

  it("every flip in a core ends with the right result, in handlers too", async () => {
    const { outcomes, classes } = await campaign({ scope: CORES, window: LATER, count: 400 });
    expect(outcomes.masked).toBe(400);
    expect(400 - classes.none.injections).toBeGreaterThan(80);
  });

  it("so does one in a CSR", async () => {
    const scope = ["base", "mepc", "mie", "enabled"].map((name) => `*.csr.${name}_q`);
    const { outcomes, classes } = await campaign({ scope, window: LATER, count: 60 });
    expect([outcomes.masked, classes.none.injections < 40]).toEqual([60, true]);
  });

  it("and one in the handler of any exception, which then reads mcause and mtval", async () => {
    const window = { from: 50, to: 900 };
    const { outcomes, classes } = await campaign({ scope: CORES, window, count: 300 });
    expect([outcomes.masked, classes.none.injections < 240]).toEqual([300, true]);
  });

  /** The handler turns the instruction that trapped into a nop, works for a while, and ends with `last`. */
  const patching = (last) => `#include "host.h"
    __attribute__((interrupt("machine"), aligned(4))) static void patch(void) {
      *(volatile uint16_t *)CSR_READ(mepc) = 1;
      HOST_CONSOLE = 'p';
      __asm__ volatile(".insn i 0x0F, 1, x0, x0, 0");
      for (volatile int i = 0; i < 100; i++) continue;
      ${last}
    }
    int main(void) {
      CSR_WRITE(mie, 0);
      CSR_WRITE(mtvec, patch);
      __asm__ volatile(".2byte 0");
      return 0;
    }`;
  const IN_HANDLER = {
    scope: "system.twin0.m_next_pc_q",
    window: { from: 300, to: 700 },
    count: 20,
  };

  it("an exception that does not repeat loses only its cause", async () => {
    const { outcomes, classes } = await campaign(IN_HANDLER, patching(""));
    expect([outcomes.masked, classes.none.injections < 10]).toEqual([20, true]);
    const reading = await campaign(IN_HANDLER, patching("CHECK(CSR_READ(mcause) == 2);"));
    expect([reading.outcomes.silent, causes(reading)]).toEqual([0, ["lost"]]);
  });

  it("a stuck bit is called permanent", async () => {
    const faults = { scope: "system.twin0.m_result_q", model: "stuck-at-1", window: LATER };
    const results = await campaign({ ...faults, count: 20 });
    expect([results.outcomes.detected, causes(results)]).toEqual([20, ["permanent"]]);
  });

  it(missing("pair-coupler", "the same error in both cores"), async () => {
    const faults = { commonCause: CORES, scope: "*.registers.x", window: LATER, count: 200 };
    expect((await campaign(faults)).outcomes.silent).toBeGreaterThan(0);
  });

  it(missing("pair-coupler", "wrong data from the bus or the program's memory"), async () => {
    const { rows } = await campaign({ scope: "system.board0.ram", window: LATER, count: 250 });
    const silent = rows.filter(({ outcome }) => outcome === "silent");
    expect(new Set(silent.map((row) => row.class))).toEqual(new Set(["data", "controlFlow"]));
  });
});
