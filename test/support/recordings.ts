import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./index.js";

/** Its outputs depend on the inputs of every cycle, and `echo` on this cycle's. */
export const MIXER = `
module mixer #(parameter STEP = 1, WIDTH = 8) (
    input clk, input rst_n, input en, input [WIDTH-1:0] din, output reg [WIDTH-1:0] sum,
    output [WIDTH-1:0] echo, output valid, output reg error, output done);
  reg [7:0] step;
  reg [4:0] words[0:3];
  reg [3:0] spare;
  wire [4:0] word = words[step[5:4]];
  assign \`DELAY echo = din ^ {WIDTH{step[0]}};
  assign valid = step[2:0] == 7;
  assign done = step == 150;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {step, sum, error, spare, words[0], words[1], words[2], words[3]} <= 0;
    else begin
      step <= step + STEP;
      if (en) sum <= \`DELAY sum + din + word[3:0];
      if (^word) error <= 1;
      if (step[3:0] == 9) words[din[1:0]] <= {^din[7:4], din[7:4]};
      if (step[6:0] == 99) spare <= spare + 1;
    end
endmodule`;

/** The bits that `inputs: random` gives its Nth input in a cycle, with seed 1. */
export const RANDOM = `
  function [63:0] mix(input [63:0] x);
    begin
      mix = (x ^ x >> 30) * 64'hBF58476D1CE4E5B9;
      mix = (mix ^ mix >> 27) * 64'h94D049BB133111EB;
      mix = mix ^ mix >> 31;
    end
  endfunction
  function [63:0] random(input [63:0] n, input [63:0] cycle);
    random = mix(mix(64'h100000000 | n) + cycle);
  endfunction`;

const [EN, DIN] = ["random(1, cycle)", "random(2, cycle)"];

/** The body of one period. Each starts with the falling edge, and has the rising one 5 later. */
export const STYLES = {
  falling: `clk = 0; en = ${EN}; din = ${DIN}; #5 clk = 1; cycle = cycle + 1; #5;`,
  nonBlocking: `clk = 0; #5 clk = 1; cycle = cycle + 1; en <= ${EN}; din <= ${DIN}; #5;`,
  between: `clk = 0; #5 clk = 1; cycle = cycle + 1; #1 din = 255; #2 en = ${EN}; din = ${DIN}; #2;`,
  blocking: `clk = 0; #5 en = ${EN}; din = ${DIN}; #0 clk = 1; cycle = cycle + 1; #5;`,
  mixed: `clk = 0; #5 en = ${EN}; #0 clk = 1; cycle = cycle + 1; din <= ${DIN}; #5;`,
  uneven: `clk = 0; en = ${EN}; din = ${DIN}; #(1 + cycle[1:0]) clk = 1; cycle = cycle + 1;
           #(cycle == 70 ? 5000 : 2 + cycle[2]);`,
};

/** Cycle 0 begins at 40 ns, unless the clock is uneven. */
export function mixerBench({
  style = STYLES.falling,
  cycles = 200,
  parameters = "",
  more = "",
} = {}) {
  return `\`timescale 1ns/1ns
module tb;
  reg clk = 0, rst_n = 0, en = 0;
  reg [7:0] din = 0;
  reg signed [63:0] cycle = -4;
  mixer ${parameters} dut (.clk(clk), .rst_n(rst_n), .en(en), .din(din), .sum(), .echo(), .valid(),
                           .error(), .done());
  ${RANDOM}
  initial begin
    while (cycle < ${cycles}) begin
      if (cycle == 0) rst_n = 1;
      ${style}
    end
    $finish;
  end
  ${more}
endmodule`;
}

/** The VCD that Icarus dumps of the module `tb`, after the statement `start`. */
export function icarusDump(sources, flags = ["-DDELAY="], start = "") {
  const dump = `module dump; initial begin ${start} $dumpfile("run.vcd"); $dumpvars(0, tb); end endmodule`;
  const cwd = scratch({ "all.v": ["`timescale 1ns/1ns", ...sources, dump].join("\n") });
  execFileSync("iverilog", ["-g2012", ...flags, "-o", "sim", "all.v"], { cwd, stdio: "pipe" });
  execFileSync("vvp", ["-n", "sim"], { cwd, stdio: "pipe" });
  return readFileSync(join(cwd, "run.vcd"), "utf8");
}
