import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { NO_RETIREMENT } from "../../firmware/retirement.js";
import { inputsFor } from "../../generators/contract/retirement.js";
import { instantiate, packageFiles, render, replay, runModel } from "../../index.js";
import { inScratch } from "../../system/files.js";
import {
  expectCleanRtl,
  expectRtlRuns,
  FIRMWARE,
  printedBy,
  ROOT,
  scratch,
} from "../support/index.js";
import { missing } from "../support/misses.js";
import { allRows } from "../support/traces.js";

const guard = (params, name = "g") => instantiate("core-guard", params, name);
const ALL = { checks: "all", elf: FIRMWARE };
const BITS = { flow: 1, consistency: 2, execution: 4, reuse: 8, symptom: 16, access: 32 };
const ROWS = (await allRows(join(ROOT, "test/traces/interp-hazard3.csv.gz"))).slice(0, 1500);

const causesOf = async (instance, rows) =>
  (await replay(instance, rows, { sim: "model", keepGoing: true })).alarms.map((one) => one.cause);

/** Each step is a row that retires, or the other inputs of a clock without a retirement. */
function cyclesOf(instance, steps) {
  const ports = instance.ports.filter(({ direction }) => direction === "input");
  const idle = Object.fromEntries(ports.map(({ name }) => [name, 0n]));
  const fields = Object.keys(NO_RETIREMENT).filter((name) => `rvfi_${name}_i` in idle);
  const drives = [...steps, ...clocks(instance.latency)].map((step) => ({
    inputs: {
      ...idle,
      ...("insn" in step ? inputsFor({ ...NO_RETIREMENT, ...step }, fields) : step),
    },
  }));
  return [...runModel(instance, drives.values(), drives.length)];
}

const clocks = (count, inputs = {}) => new Array(count).fill(inputs);

function causeAfter(instance, steps) {
  const { cause_o } = cyclesOf(instance, steps).at(-1).outputs;
  return instance.watch.causes[Number(cause_o) - 1]?.name;
}

describe("core-guard's parameters", () => {
  it.each([
    [{ checks: "flow" }, /flow needs the program. Give --elf/],
    [{ checks: "flow,signature", elf: FIRMWARE }, /--checks signature is not available/],
    [{ checks: "consistancy" }, /not one of .* Did you mean/s],
    [{ checks: "symptom", reuseEntries: 16 }, /--reuse-entries has no use unless/],
    [{ checks: "reuse", reuseEntries: 3 }, /--reuse-entries 3 is not a power of two/],
    [{ checks: "reuse", intr: true }, /--intr has no use/],
    [{ checks: "consistency,execution", consistencyWidth: 2 }, /--consistency-width has no use/],
  ])("refuse %j", (params, message) => expect(() => guard(params)).toThrow(message));

  it("reach each monitor under its own name", () => {
    const params = { checks: "consistency,reuse", consistencyWidth: 3, reuseWidth: 5 };
    const text = (path) => render(guard(params)).find((file) => file.path === path).text;
    expect(text("g_registers.v")).toContain("function [2:0] signature");
    expect(text("g_reuse.v")).toContain("function [4:0] signature");
  });

  it("give clean RTL for one monitor alone", () =>
    expectCleanRtl([guard({ checks: "flow", elf: FIRMWARE }), guard({ checks: "reuse" })]));
});

describe("core-guard's port check", () => {
  const [all, small] = [guard(ALL), guard({ checks: "reuse", timeout: 64 })];

  it("is silent on a real core's trace", async () => expect(await causesOf(all, ROWS)).toEqual([]));

  it("raises the alarm if nothing ever retires, or if the port stops", () => {
    expect(causeAfter(small, clocks(58))).toBeUndefined();
    expect(causeAfter(small, clocks(64))).toBe("dead_port");
    expect(causeAfter(small, [...ROWS.slice(0, 9), ...clocks(64)])).toBe("dead_port");
  });

  const tied = (field) => ROWS.map((row) => ({ ...row, [field]: 0 }));
  const watchedBy = ({ watch }) =>
    watch.causes.flatMap(({ name }) => /^zero_(.*)/.exec(name)?.[1] ?? []);
  const fields = new Set([...watchedBy(small), ...watchedBy(all)]);

  it.each([
    ["flow", ["pc_rdata"]],
    ["flow", ["pc_wdata"]],
    ["flow", ["pc_rdata", "pc_wdata"]],
    ["consistency", ["pc_rdata"]],
    ["consistency", ["pc_wdata"]],
    ["consistency", ["pc_rdata", "pc_wdata"]],
    ["flow", ["insn"]],
    ["consistency", ["rd_addr"]],
    ["consistency", ["rd_wdata"]],
    ["consistency", ["rs1_rdata"]],
    ["consistency", ["rs2_rdata"]],
    ["consistency", ["rd_wdata", "rs1_rdata", "rs2_rdata"]],
  ])("leaves it to %s to report %j tied to 0", async (checks, names) => {
    const zeros = Object.fromEntries(names.map((name) => [name, 0]));
    const rows = ROWS.slice(0, 300).map((row) => ({ ...row, ...zeros }));
    expect(await causesOf(guard({ ...ALL, checks }), rows)).not.toEqual([]);
  });

  it.each([...fields])("reports %s tied to 0 in a real core's trace", async (field) => {
    const instance = field.startsWith("mem_") ? all : small;
    expect(await causesOf(instance, tied(field))).toContain(`zero_${field}`);
  });

  it("reports a tied mask that leaves the access checker silent", async () => {
    const [alone, guarded] = [
      instantiate("access-checker", { elf: FIRMWARE }),
      guard({ ...ALL, checks: "access" }),
    ];
    expect(await causesOf(alone, tied("mem_wmask"))).toEqual([]);
    expect(await causesOf(guarded, tied("mem_wmask"))).toContain("zero_mem_wmask");
  });

  it(
    missing("core-guard", "a port that stops straight after a wfi, or while sleep_i is high"),
    () => {
      expect(
        causeAfter(small, [{ pc_rdata: 4, insn: 0x10500073 }, ...clocks(200)]),
      ).toBeUndefined();
      expect(causeAfter(small, clocks(200, { sleep_i: 1n }))).toBeUndefined();
    },
  );

  it(missing("core-guard", "rvfi_trap or rvfi_intr tied low"), async () => {
    const rows = ROWS.map((row) => ({ ...row, trap: 0, intr: 0 }));
    expect(await causesOf(all, rows)).toEqual([]);
  });
});

it(missing("core-guard", "rvfi_intr on an instruction that is at the expected PC"), async () => {
  const rows = ROWS.with(100, { ...ROWS[100], intr: 1 });
  expect(await causesOf(guard({ ...ALL, core: "hazard3" }), rows)).toEqual([]);
});

it(
  missing("core-guard", "a wrong read mask or data for a byte that the load does not need"),
  async () => {
    const lbu = {
      ...NO_RETIREMENT,
      pc_rdata: 4,
      pc_wdata: 8,
      insn: 0x10004083,
      rd_addr: 1,
      rd_wdata: 5,
    };
    const loading = (mem_rmask, mem_rdata) =>
      causesOf(guard({ checks: "execution", core: "picorv32" }), [
        { ...lbu, mem_addr: 0x100, mem_rmask, mem_rdata },
      ]);
    expect(await loading(0b1011, 0x105)).toEqual([]);
    expect(await loading(0b1110, 0x005)).toEqual(["address"]);
  },
);

describe("core-guard's self-test", () => {
  /** Runs the self-test from the reset once for each fault, with that signal of the guard forced. */
  async function resultsWith(instance, faults) {
    const nets = { clk_i: "clk", rst_ni: "rst_n", test_i: "start" };
    const inputs = instance.ports
      .filter(({ direction }) => direction === "input")
      .map(({ name, width }) => `.${name}(${nets[name] ?? `${width}'b0`})`);
    const runs = faults.map(
      ([signal, value = 0]) => `force dut.${signal} = ${value}; run; release dut.${signal};`,
    );
    const lines = await printedBy(
      instance,
      `module bench;
         reg clk = 0, rst_n, start = 0;
         always #1 clk = !clk;
         g dut (${inputs.join(", ")});
         task run; begin
           rst_n = 0; #4 rst_n = 1; start = 1; #2 start = 0; #120;
           $display("%0d %0d %0d", dut.test_busy_o, dut.test_passed_o, dut.cause_o);
         end endtask
         initial begin run; ${runs.join("\n")} $finish; end
       endmodule`,
    );
    return lines.map((line) => {
      const [busy, passed, code] = line.split(" ").map(Number);
      expect(busy).toBe(0);
      return { failed: 63 - passed, cause: instance.watch.causes[code - 1]?.name ?? code };
    });
  }

  const rights = `
    regions:
      - { at: 0x1000..0x1100, read: none, execute: main }
    assertions:
      - { variable: 0x2002, size: 2, min: -40, max: 125, step: 5 }`;
  const fullest = () =>
    guard({
      ...{
        ...ALL,
        symptomPanic: "main",
        accessRights: join(scratch({ "r.yaml": rights }), "r.yaml"),
      },
      ...{ flowShadowStack: true, flowBranchDirection: true, flowExceptions: "ecall" },
    });
  const both = BITS.consistency | BITS.execution;

  async function expectFailures(faults) {
    const [healthy, ...results] = await resultsWith(
      fullest(),
      faults.map(([signal, , value]) => [signal, value]),
    );
    expect(healthy).toEqual({ failed: 0, cause: 0 });
    expect(results.map(({ failed, cause }, i) => [faults[i][0], failed, cause])).toEqual(
      faults.map(([signal, bits]) => [signal, bits, "self_test"]),
    );
  }

  it("fails exactly the monitors of any cause that is tied to 0, and raises the alarm", () => {
    const owners = [
      [/^(dead_port|zero_)/, 63],
      [/^flow_/, BITS.flow],
      [/^(operand|destination|sequence|target)$/, both],
      [/^(result|address|data|product)$/, BITS.execution],
      [/^repeat$/, BITS.reuse],
      [/^(trap|panic|loop|handler)$/, BITS.symptom],
      [/^(execute|entry|write|read|range|step)$/, BITS.access],
    ];
    const causes = fullest().watch.causes.filter(({ name }) => name !== "self_test");
    expect(causes).toHaveLength(36);
    return expectFailures(
      causes.map(({ name }) => [`${name}_error`, owners.find(([names]) => names.test(name))[1]]),
    );
  });

  it("fails if a comparison inside a check is tied to its good value", () =>
    expectFailures([
      ["u_port.mem_addr_nonzero", 63, 1],
      ["u_front.pc_differs", both],
      ["u_registers.wrong_rs1", both],
      ["u_registers.wrong_rs2", both],
      ["u_path.differs_from_fall_through", both],
      ["u_reuse.table_hit", BITS.reuse],
      ["u_symptoms.at_loop_limit", BITS.symptom],
      ["u_symptoms.points_backward", BITS.symptom],
      ["u_symptoms.in_handler", BITS.symptom],
      ["u_access.var0_change", BITS.access],
      ["u_flow.s1_wrong_next_pc", BITS.flow],
      ["u_flow.s2_line_ok", BITS.flow, 1],
      ["u_flow.s2_record_ok", BITS.flow, 1],
      ["u_flow.check.pc_matches", BITS.flow, 1],
      ["u_flow.check.breaks_target_rule", BITS.flow],
      ["u_flow.check.signature_differs", BITS.flow],
      ["u_flow.check.wrong_return_pc", BITS.flow],
      ["u_flow.check.block_too_long", BITS.flow],
      ["is_store", BITS.execution],
    ]));

  it("has a datasheet that names each cause that it does not try", () => {
    const header = (instance) => render(instance)[0].text.replaceAll("\n//", "");
    expect(header(fullest())).toContain("It leaves none out.");
    expect(header(guard({ checks: "execution", executionMultiplier: "serial" }))).toContain(
      "It does not try: product.",
    );
    expect(header(guard({ checks: "reuse" }))).toContain("It does not try: zero_pc_wdata.");
  });

  it(
    missing(
      "core-guard",
      "a broken part of a check that the self-test does not use, such as a counter",
    ),
    async () => {
      const [, countIsStuck, stuckHigh] = await resultsWith(guard(ALL), [
        ["u_symptoms.loop_count_q"],
        ["operand_error", 1],
      ]);
      expect(countIsStuck).toEqual({ failed: 0, cause: 0 });
      // A check that is stuck at 1 raises the alarm by itself.
      expect(stuckHigh.cause).toBe("operand");
    },
  );

  it("does not hide a dead port when it runs all the time", () => {
    const instance = guard({ checks: "symptom", timeout: 64 });
    for (let delay = 0; delay < 8; delay++)
      expect(causeAfter(instance, [...clocks(delay), ...clocks(80, { test_i: 1n })])).toBe(
        "dead_port",
      );
  });

  it("runs all the time between a real core's instructions, and hides no error", async () => {
    const instance = guard(ALL);
    const rows = ROWS.slice(0, 300);
    const at = rows.findLastIndex((row) => (row.insn & 0x7f) === 0x13 && row.rd_addr !== 0);
    const wrong = rows.with(at, { ...rows[at], rd_wdata: (rows[at].rd_wdata ^ 4) >>> 0 });
    const runs = [rows, wrong].map((trace, number) => ({
      instance: { ...instance, module: `g${number}` },
      cycles: cyclesOf(
        instance,
        trace.flatMap((row, i) => [row, ...clocks(i % 3, { test_i: 1n })]),
      ),
    }));
    const [good, bad] = runs.map(({ cycles }) => cycles.map(({ outputs }) => outputs));
    expect(good.filter(({ test_passed_o }) => test_passed_o === 63n).length).toBeGreaterThan(5);
    expect(good.at(-1).error_o).toBe(0n);
    expect(instance.watch.causes[Number(bad.at(-1).cause_o) - 1].name).toBe("result");
    await expectRtlRuns(runs, ["icarus"]);
  });

  it(
    missing("core-guard", "a wrong repeat whose entry in the reuse table a self-test has replaced"),
    () => {
      const instance = guard({ checks: "reuse" });
      const addi = (pc_rdata, rd_wdata) => ({
        pc_rdata,
        pc_wdata: pc_rdata + 4,
        insn: 0x00100093,
        rd_addr: 1,
        rd_wdata,
      });
      const around = (pc, test_i) =>
        causeAfter(instance, [addi(pc, 1), ...clocks(9, { test_i }), addi(pc, 3)]);
      expect([around(0x100, 0n), around(0x104, 1n), around(0x100, 1n)]).toEqual([
        "repeat",
        "repeat",
        undefined,
      ]);
    },
  );
});

it(
  missing("core-guard", "an error that each of its monitors misses, as listed below"),
  async () => {
    const at = ROWS.findIndex((row) => row.mem_wmask === 15);
    const rows = ROWS.with(at, { ...ROWS[at], mem_wdata: (ROWS[at].mem_wdata ^ 1) >>> 0 });
    expect(await causesOf(guard({ elf: FIRMWARE }), rows)).toEqual([]);
    expect(await causesOf(guard(ALL), rows)).toEqual(["data"]);
  },
);

it("core-guard attaches with its instantiation, and its trace module writes what replay reads", async () => {
  const instance = guard({ checks: "execution", timeout: 64 });
  const rtl = render(instance);
  const files = packageFiles(instance, rtl);
  const textOf = (name) => files.find(({ path }) => path === name).text;
  expect(textOf("g.f")).not.toMatch(/trace|instance/);
  const trace = join(scratch(), "trace.csv");
  const rows = ROWS.slice(0, 60).map((row, order) => ({ ...row, order, rs1_addr: 0, rs2_addr: 0 }));
  const fields = Object.keys(NO_RETIREMENT);
  const widthOf = (name) =>
    instance.ports.find((port) => port.name === `rvfi_${name}_i`)?.width ?? 32;
  const retire = (row) =>
    `${fields.map((name) => `rvfi_${name} = 'h${row[name].toString(16)};`).join(" ")} #2;`;
  const [pasted] = /g_trace #.*?\n \* {3}\);/s.exec(textOf("g_trace.vh"));
  const bench = `module bench;
      reg clk = 0, rst_n = 0, rvfi_valid = 0;
      ${fields.map((name) => `reg [${widthOf(name) - 1}:0] rvfi_${name};`).join("\n")}
      always #1 clk = !clk;
      \`include "g_instance.vh"
      ${pasted.replaceAll(" * ", "").replace("trace.csv", trace)}
      initial begin
        #4 rst_n = 1; rvfi_valid = 1;
        ${rows.map(retire).join("\n")}
        rvfi_valid = 0; #20 $display("error %b", g_error);
        #140 $display("cause %0d", g_cause); $finish;
      end
    endmodule`;
  const printed = await inScratch(
    [...rtl, ...files, { path: "bench.v", text: bench }],
    async (cwd) => {
      await execa("iverilog", ["-g2005", "-o", "run", "-f", "g.f", "g_trace.vh", "bench.v"], {
        cwd,
      });
      return (await execa("vvp", ["-n", "run"], { cwd })).stdout;
    },
  );
  expect(printed).toMatch(/^error 0\ncause 1$/m);
  expect(await allRows(trace)).toEqual(rows);
});
