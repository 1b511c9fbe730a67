import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { draftCampaign, instantiate, listRegisters, readCampaign, render } from "../../index.js";
import { campaignOn, EXAMPLES, injected } from "../support/campaigns.js";
import { ROOT } from "../support/index.js";

const SOC = readFileSync(join(EXAMPLES, "soc.v"), "utf8");
const CHECKER = { block: "consistency-checker", params: { quirks: "none" } };
const KEYS = {
  ...{ libraries: [join(ROOT, "sim/host/rtl")], top: "soc", retirement: "cpu.rvfi_*_o" },
  ...{ outputs: ["out_data"], valid: "out_valid", done: "finished", cycles: 1000 },
  ...{ attach: [CHECKER], faults: { scope: "cpu", count: 400 } },
};

const onSoc = (keys = {}, verilog = SOC, files = {}) =>
  campaignOn(verilog, { ...KEYS, ...keys }, files);
const listed = async (...args) => listRegisters(await readCampaign(onSoc(...args)));
const verdicts = ({ rows }) =>
  rows.map((row) => [row.signal, row.cycle, row.outcome, row.alarmCycle, row.wrongCycle].join());

/** The same checker, typed into the system's source. */
function wiredByHand() {
  const instance = instantiate(CHECKER.block, CHECKER.params);
  const fields = instance.ports.filter(({ name }) => name.startsWith("rvfi_"));
  const wires = fields.map(({ name, width }) => `wire [${width - 1}:0] ${name};`).join("\n");
  const pins = (end) => fields.map(({ name }) => `.${name.replace(/i$/, end)}(${name})`).join();
  const verilog = SOC.replace("finished\n);", `finished, output error);\n${wires}`)
    .replace(".check_valid_i", `${pins("o")}, .check_valid_i`)
    .replace(
      "endmodule",
      `consistency_checker check (.clk_i(clk), .rst_ni(rst_n), .clear_i(1'b0), ${pins("i")},
         .error_o(error));\nendmodule`,
    );
  const sources = render(instance).map(({ text }) => text);
  const keys = { attach: undefined, alarms: ["error"], grace: instance.latency };
  return onSoc(keys, [verilog, ...sources].join("\n"));
}

describe("an attached block", () => {
  it("gives the rows of the same block wired by hand", async () => {
    const attached = await injected(onSoc());
    expect(attached.outcomes.detected).toBeGreaterThan(10);
    expect(attached.rows[0].alarmCycle).toBeDefined();
    expect(verdicts(attached)).toEqual(verdicts(await injected(wiredByHand())));
    expect(attached.alarms.map(({ name }) => name)).toEqual(["attached.consistency_checker_alarm"]);
  });

  it("takes the core's own clock, if that is divided, and a reset of either level", async () => {
    const verilog = SOC.replace("input  wire        rst_n", "input wire reset")
      .replace("  host_core", "  reg slow;\n  always @(posedge clk) slow <= !slow;\n  host_core")
      .replace(".clk_i(clk), .rst_ni(rst_n)", ".clk_i(slow), .rst_ni(!reset)");
    const reset = { port: "reset", active: "high", cycles: 8 };
    const { outcomes } = await injected(onSoc({ reset, cycles: 2000 }, verilog));
    expect(outcomes.detected).toBeGreaterThan(10);
  });

  it("runs on the second of two clocks, and under the design's own testbench", async () => {
    const verilog = SOC.replace("input  wire        clk,", "input wire bus_clk, clk,").replace(
      "  host_core",
      "  reg [3:0] ticks;\n  always @(posedge bus_clk) ticks <= ticks + 1;\n  host_core",
    );
    const bench = `module tb;
      reg bus_clk = 0, clk = 0, rst_n = 0;
      always #7 bus_clk = !bus_clk;
      always #5 clk = !clk;
      soc dut (.bus_clk(bus_clk), .clk(clk), .rst_n(rst_n));
      initial begin #103 rst_n = 1; #6000 $finish; end
    endmodule`;
    const keys = {
      ...{ clock: undefined, clocks: ["bus_clk", "clk"], cycles: undefined },
      stimulus: { testbench: ["tb.v"], top: "tb", scope: "tb.dut" },
    };
    const { outcomes } = await injected(onSoc(keys, verilog, { "tb.v": bench }));
    expect(outcomes.detected).toBeGreaterThan(10);
  });

  it("gets faults too, unless it is excluded", async () => {
    const isAttached = ({ name }) => name.startsWith("soc.attached.consistency_checker.");
    expect((await listed({ faults: {} })).some(isAttached)).toBe(true);
    expect((await listed({ faults: { exclude: "attached" } })).some(isAttached)).toBe(false);
  });

  it.each([
    [{ attach: [{ block: "misr", params: { width: 8 } }] }, /misr reads no retirement port/],
    [{ attach: ["output-gate"] }, /output-gate needs more than a retirement port/],
    [{ attach: ["rse"] }, /until software enables it|needs more than/],
    [{ attach: [CHECKER, CHECKER] }, /Two modules are named consistency_checker/],
    [{ attach: [{ ...CHECKER, name: "host_core" }] }, /already has a module host_core/],
    [{ attach: [{ ...CHECKER, clock: "clock" }] }, /clock: soc has no signal "clock"/],
    [{ attach: [{ ...CHECKER, clock: "fetch_addr" }] }, /plain signal of 1 bit/],
    [{ retirement: undefined }, /attach: It needs the key retirement/],
    [{ retirement: "rvfi_*" }, /no signal "rvfi_valid". The design has cpu\.rvfi_\*_o/],
    [{ reset: undefined }, /has no reset. Name the core's/],
  ])("is refused with %j", (keys, message) => expect(listed(keys)).rejects.toThrow(message));

  it("is offered by a draft", () => {
    const draft = draftCampaign([join(EXAMPLES, "soc.v")], { libraries: KEYS.libraries });
    expect(draft).toContain('# retirement: "cpu.rvfi_*_o"\n# attach: [BLOCK]');
  });

  it("names the cause of an alarm in the fault-free run", async () => {
    const attach = [{ block: "core-guard", params: { timeout: 64 } }];
    const stalled = SOC.replace(".stall_i(1'b0)", ".stall_i(1'b1)");
    await expect(injected(onSoc({ attach }, stalled))).rejects.toThrow(/Its cause is dead_port/);
  });

  it("says which field of the port is missing", async () => {
    const core = readFileSync(join(ROOT, "sim/host/rtl/host_core.v"), "utf8");
    const verilog = SOC + core.replaceAll("rvfi_rs2_rdata_o", "second_operand_o");
    await expect(listed({}, verilog)).rejects.toThrow(
      /no signal "cpu.rvfi_rs2_rdata_o". The block needs that field/,
    );
  });
});
