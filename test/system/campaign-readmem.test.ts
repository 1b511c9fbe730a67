import { describe, expect, it } from "vitest";
import { campaignOn, injected } from "../support/campaigns.js";

/** The alarm rises in the fault-free run if the file's last word is not loaded. */
const DESIGN = `module rom (input clk, input rst_n, output reg [7:0] last, output error);
  reg [7:0] words[0:1];
  initial $readmemh("words.hex", words);
  always @(posedge clk) last <= words[1];
  assign error = words[1] != 8'h5A;
endmodule`;
const BENCH = `module tb;
  reg clk = 0, rst_n = 0;
  always #5 clk = !clk;
  rom dut (.clk(clk), .rst_n(rst_n));
  initial begin #22 rst_n = 1; #200 $finish; end
endmodule`;

describe("a $readmemh file with no final newline", () => {
  it("is read whole, by the testbench's run and by the campaign", async () => {
    const stimulus = { testbench: ["tb.v"], top: "tb", scope: "tb.dut", simulator: "verilator" };
    const keys = { top: "rom", stimulus, outputs: ["last"], alarms: ["error"] };
    const faults = { scope: "words", exhaustive: true };
    const files = { "tb.v": BENCH, "words.hex": "11\n5A" };
    const { outcomes, injections } = await injected(campaignOn(DESIGN, { ...keys, faults }, files));
    expect([outcomes.detected, outcomes.masked]).toEqual([injections / 2, injections / 2]);
  });
});
