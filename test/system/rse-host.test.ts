import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { compile, generate, instantiate, runProgram, workloads } from "../../index.js";
import { saboteur } from "../support/faulty-host.js";
import { cedgen, FIRMWARE, ROOT, scratch } from "../support/index.js";
import { missing } from "../support/misses.js";
import { compiled } from "../support/programs.js";

const EXAMPLES = join(ROOT, "examples/rse");
const ENGINE = "host_bench.system.block0_0";

const engine = (params) => (elf) => [instantiate("rse", { ...params, elf })];
const reported = ({ cores }, label) =>
  Number.parseInt(new RegExp(`${label} (\\w+)`).exec(cores[0].console)[1], 16);
const retriesIn = ({ counters }) => counters.find(({ name }) => name === "retries").value;

async function built(sources, params = {}, options = {}) {
  const elf = join(scratch(), "program.elf");
  expect(await compile(sources, elf, { ...options, attach: engine(params) })).toBe("");
  return elf;
}

/** One after another, so that all share one build. */
describe("on the host system, with all four modules", () => {
  const attach = engine({})();
  const example = (name) => built([join(EXAMPLES, `${name}.c`)]);

  async function passing(elf, options) {
    const run = await runProgram(elf, { attach, cycles: 2_000_000, ...options });
    expect(run).toMatchObject({ passed: true, cores: [{ status: 0 }], alarms: [] });
    return run;
  }

  it("no workload fails a check but the TEST, under waits and interrupts", async () => {
    const flags = ["-Wl,--wrap=main"];
    for (const name of (await workloads()).keys()) {
      const sources = [name, join(EXAMPLES, "checked.c")];
      const elf = await built(sources, { check: "all" }, { flags });
      expect(retriesIn(await passing(elf, { waits: 20, interrupts: 900 })), name).toBe(1);
    }
  });

  it("a hung task is named, and those with jitter are not", async () => {
    const elf = await example("heartbeat");
    for (const options of [{}, { waits: 30, interrupts: 700, seed: 5 }]) {
      const { cores } = await passing(elf, options);
      expect(cores[0].console.match(/silent \w+/g)).toEqual(["silent 00000066"]);
    }
  });

  it("three of five threads end, their pages are restored, and two finish", async () => {
    const elf = await example("recovery");
    for (const options of [{}, { waits: 30, interrupts: 300, seed: 5 }]) {
      const run = await passing(elf, options);
      expect([reported(run, "ended"), reported(run, "result")]).toEqual([0b00111, 73]);
    }
  });

  it("a program calls through its relocated table, wherever the entropy puts it", async () => {
    const elf = await example("loader");
    const layouts = [];
    for (const seed of [1, 2, 3, 4, 1]) {
      const run = await passing(elf, { seed, waits: 10 * layouts.length });
      layouts.push(["stack", "heap", "libraries", "table"].map((name) => reported(run, name)));
    }
    expect(layouts[4]).toEqual(layouts[0]);
    expect(new Set(layouts.flat()).size).toBe(16);
  });

  it("the drivers say what went wrong", async () => {
    const source = `#include "rse.h"
      static uint32_t memory[2048] __attribute__((aligned(4096))), writers[2], words[4];
      int main(void) {
        CHECK(rse_icm_test() == RSE_ERROR_SILENT);
        CHECK(rse_icm_start() == RSE_OK && rse_icm_test() == RSE_OK);
        rse_disable(RSE_ICM);
        CHECK(rse_icm_test() == RSE_ERROR_SILENT);
        rse_mlr_layout layout = {0};
        CHECK(rse_mlr_randomise(&layout) == RSE_ERROR_SILENT);
        CHECK(rse_enable(5) == RSE_ERROR_REFUSED && rse_enable(8) == RSE_ERROR_RANGE);
        CHECK(rse_enable(RSE_MLR) == RSE_OK);
        CHECK(rse_mlr_relocate(words, writers, 0, words, 1) == RSE_ERROR_REFUSED);
        CHECK(rse_mlr_relocate(words, words + 1, 2, 0, 0) == RSE_ERROR_RANGE);
        CHECK(rse_ahbm_start(5, 4) == RSE_ERROR_RANGE);
        rse_ddt ddt = {memory + 1, 1, writers, 0, 0, 0, 0};
        CHECK(rse_ddt_start(&ddt) == RSE_ERROR_RANGE);
        CHECK(rse_cause() == 0 && rse_ahbm_start(1, 4095) == RSE_OK);
        for (uint16_t id = 0; id <= RSE_AHBM_TASKS; id++) rse_ahbm_watch(id);
        return rse_cause();
      }`;
    const elf = await compiled(source, { attach: engine({}) });
    const run = await runProgram(elf, { attach, keepGoing: true });
    expect(run).toMatchObject({ cores: [{ status: 8 }], alarms: [{ cause: "command" }] });
  });
});

describe("with faults", () => {
  const params = { modules: "icm", check: "all", extension: true, depth: 4, cache: 64 };
  const program = (start) => `#include "rse.h"
    static volatile uint32_t words[16];
    int main(void) {
      ${start};
      for (uint32_t i = 0; i < 300; i++) words[i % 16] += i & 1 ? i : 3 * i;
      uint32_t sum = 0;
      for (uint32_t i = 0; i < 16; i++) sum += words[i];
      rse_icm_test();
      host_report("safe", HOST_PIN(0, 0)[0]);
      return sum != 89550;
    }`;

  async function faulty(statements, start = "rse_icm_start()", own = params) {
    const elf = await compiled(program(start), { attach: engine(own), arch: "rv32im" });
    const options = { sim: "icarus", waits: 20, keepGoing: true, cycles: 20_000 };
    return runProgram(elf, { ...options, attach: engine(own)(), extension: saboteur(statements) });
  }

  /** From cycle 600, flips the next bit of this register in every 150th cycle in which `when`. */
  const flips = (register, when) => `integer n = 0, bit_at = 0;
    always @(negedge clk_i) if (host_bench.cycle > 600 && host_bench.cycle < 3500) begin
      n = n + 1;
      if (n > 150 && ${when.replaceAll("@", "host_bench.system.core0.")}) begin
        host_bench.system.core0.${register} = host_bench.system.core0.${register} ^ 1 << bit_at;
        n = 0;
        bit_at = (bit_at + 7) % 32;
      end
    end`;
  const fetched = flips("fetch.word0_q", "@fetch_valid_o");

  it("each flipped instruction is retried, and none commits", async () => {
    const run = await faulty(fetched);
    expect(run).toMatchObject({ passed: true, mismatch: undefined });
    expect(retriesIn(run)).toBeGreaterThan(15);
    expect((await faulty(fetched, "")).mismatch).toBeDefined();
  });

  it("a passive engine raises an alarm instead, and names the place", async () => {
    const passive = { ...params, attachment: "passive", depth: 16 };
    expect((await faulty("", "rse_icm_start()", passive)).passed).toBe(true);
    const { alarms } = await faulty(fetched, "rse_icm_start()", passive);
    expect(alarms).toMatchObject([{ cause: "mismatch", function: expect.stringMatching(/^main/) }]);
  });

  /** The core did wrong, and the engine raised no alarm, and retried nothing but its TEST. */
  function expectEscape(run) {
    expect(run).toMatchObject({ mismatch: expect.anything(), alarms: [] });
    expect(retriesIn(run)).toBeLessThanOrEqual(1);
  }

  it(missing("rse", "an instruction that is corrupted after fetch_insn_i"), async () =>
    expectEscape(await faulty(flips("x_insn_q", "@x_valid_q"))),
  );

  it(missing("rse", "a wrong PC"), async () =>
    expectEscape(await faulty("initial #6000 force host_bench.system.core0.x_taken = 0;")),
  );

  it(missing("rse", "an instruction that is not selected for checking"), async () => {
    const added = flips("fetch.word0_q", "@fetch_valid_o && @fetch.word0_q[6:0] == 7'h33");
    const own = { ...params, check: "control-flow" };
    expectEscape(await faulty(added.replace("bit_at = 0", "bit_at = 20"), undefined, own));
  });

  it(
    missing("rse", "a faulty module that passes every instruction, until software runs its TEST"),
    async () =>
      expectEscape(
        await faulty(`initial #5000 force ${ENGINE}.icm.verdict_error_o = 0; ${fetched}`),
      ),
  );

  it(missing("rse", "instructions that retire while the queues are full"), async () => {
    const spoilt = (when) => `initial begin
      @(negedge clk_i) while (!(${when} && ${ENGINE}.rvfi_valid_i)) @(negedge clk_i);
      force ${ENGINE}.rvfi_insn_i = 32'h00100013;
      @(posedge clk_i) #1 release ${ENGINE}.rvfi_insn_i;
    end`;
    const passive = { ...params, attachment: "passive", depth: 2 };
    const causes = [];
    // While the checker waits for its memory, and once its cache has the loop.
    for (const when of [`${ENGINE}.mem_valid_o`, "host_bench.cycle > 2000"]) {
      const { alarms } = await faulty(spoilt(when), undefined, passive);
      causes.push(alarms.map(({ cause }) => cause).join());
    }
    expect(causes).toEqual(["", "mismatch"]);
  });

  it("the example's module has a wrong address retried", async () => {
    const wrong = `always @(negedge clk_i) if (host_bench.cycle > 600 && host_bench.cycle % 199 < 6 &&
        host_bench.cycle < 3000 && ${ENGINE}.execute_valid_i && ${ENGINE}.execute_load_i) begin
      force host_bench.system.core0.x_result = 32'h80001000;
      @(posedge clk_i) #1 release host_bench.system.core0.x_result;
    end`;
    const run = await faulty(wrong, "rse_enable(RSE_EXTENSION)");
    expect(run).toMatchObject({ passed: true, mismatch: undefined });
    expect(retriesIn(run)).toBeGreaterThan(2);
    expect((await faulty(wrong, "")).mismatch).toBeDefined();
  });

  it("a passive engine's driver repeats a TEST that was skipped", async () => {
    const passive = { ...params, attachment: "passive", depth: 2 };
    const start = 'rse_icm_start(); host_report("tested", rse_icm_test() == RSE_OK)';
    expect(reported(await faulty("", start, passive), "tested")).toBe(1);
    const blind = `initial force ${ENGINE}.icm.verdict_error_o = 0;`;
    expect(reported(await faulty(blind, start, passive), "tested")).toBe(0);
  });

  it("a sound engine stays out of safe mode", async () => {
    const run = await faulty("");
    expect([run.passed, reported(run, "safe")]).toEqual([true, 0]);
  });

  const frame = { ...params, modules: "none", check: undefined };
  it.each([
    ["a module that makes no progress", "icm.stage2_valid_q = 0", "timeout"],
    ["a memory that never answers", "icm.mem_ready_i = 0", "timeout"],
    ["a valid bit stuck at 0", "has_verdict_q[2] = 0", "stuck"],
    ["a valid bit stuck at 1", "has_verdict_q[2] = 1", "stuck"],
    ["an error bit stuck at 1", "has_error_q[1] = 1", "stuck"],
    ["a module that keeps raising alarms", "icm.stage2_insn_q = 0", "retries"],
    ["a module that never reports an error", "icm.verdict_error_o = 0", "untested"],
    ["an error on the bus", "mem_error_i = 1", "bus"],
    ["the frame's valid bit stuck at 0", "has_verdict_q[2] = 0", "timeout", frame],
    ["the frame's valid bit stuck at 1", "has_verdict_q[2] = 1", "stuck", frame],
  ])("%s ends in safe mode, and the program finishes", async (_, fault, cause, own = params) => {
    // The bus's error is the core's too, so it lasts only while the engine asks.
    const statements = fault.startsWith("mem_error")
      ? `always @(negedge clk_i) if (host_bench.cycle > 600 && host_bench.system.arbiter0.block_granted) begin
           force ${ENGINE}.${fault}; @(posedge clk_i) #1 release ${ENGINE}.mem_error_i; end`
      : `initial #6000 force ${ENGINE}.${fault};`;
    const start = own === frame ? "\n#define rse_icm_test()\n" : undefined;
    const run = await faulty(statements, start, own);
    expect(run).toMatchObject({ cores: [{ status: 0 }], alarms: [{ cause }], mismatch: undefined });
    expect(reported(run, "safe")).toBe(1);
  });
});

it("a passive engine relocates, on each of two cores", async () => {
  const params = { attachment: "passive", modules: "mlr" };
  const elf = await built([join(EXAMPLES, "loader.c")], params);
  const run = await runProgram(elf, { attach: engine(params)(), cores: 2, sim: "icarus" });
  expect(run.passed).toBe(true);
  expect(run.cores[0].console).not.toBe(run.cores[1].console);
});

it("a core without the engine retires each CHECK as a no-op", async () => {
  const source = `#include "rse.h"
    int main(void) { rse_ahbm_beat(1); return rse_icm_start() != RSE_ERROR_SILENT; }`;
  const elf = await compiled(source, { attach: engine({}) });
  expect((await runProgram(elf, { sim: "icarus" })).passed).toBe(true);
});

it("the commands build and run the example of a user's module", async () => {
  const [cwd, design] = [scratch(), join(EXAMPLES, "extension.yaml")];
  const source = join(EXAMPLES, "extension.c");
  await cedgen(["compile", source, "--attach", design, "--arch", "rv32im"], { cwd, reject: true });
  const run = (...more) =>
    cedgen(["run", "extension.elf", "--sim", "icarus", "--extension", ...more], { cwd });
  const module = join(EXAMPLES, "address_checker.v");
  expect(await run(module, "--attach", design)).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("rse: 1 retries"),
  });
  expect(await run(module, "--attach", "rse")).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("needs an attached block that has extension: true"),
  });
  expect((await execa("verilator", ["--lint-only", "-Wall", module])).stderr).toBe("");
});

it("the host refuses a second engine", async () => {
  const attach = ["a", "b"].map((name) => instantiate("rse", {}, name));
  await expect(
    runProgram(await compiled("int main(void) { return 0; }"), { attach }),
  ).rejects.toThrow("a and b both take over the core's data bus");
});

it.each([{ elf: FIRMWARE }, { attachment: "passive" }, { modules: "none", extension: true }])(
  "the software of %j compiles without a warning, as C99 and C++11",
  async (params) => {
    const out = scratch();
    await generate(instantiate("rse", params, "engine"), { out });
    const name = params.modules ? "engine.h" : "engine_checker.c";
    writeFileSync(join(out, "main.c"), `#include "${name}"\n`);
    const flags =
      "-march=rv32imc -mabi=ilp32 -ffreestanding -Wall -Wextra -Wconversion -pedantic -c";
    for (const language of ["-std=c99", "-xc++ -std=c++11"]) {
      const args = `${flags} ${language} main.c`.split(" ");
      expect((await execa("riscv64-unknown-elf-gcc", args, { cwd: out })).stderr).toBe("");
    }
  },
);
