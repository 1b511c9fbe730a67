/** Runs a shared part by itself, in a module made for the test. */

import { execa } from "execa";
import { expect } from "vitest";
import { compileTemplate } from "../../generators/contract/templates.js";
import { tidy } from "../../generators/contract/verilog.js";
import { inScratch } from "../../system/files.js";

const COMMON = { clocked: "posedge clk_i", inReset: "!rst_ni", asynchronous: false };

/**
 * Puts the template `body` in a module with these ports, given by width, and checks that it passes
 * lint. Returns the outputs in each step, just before its clock edge; an unknown value is `NaN`.
 * The module is reset first. An input that a step leaves out is 0.
 */
export function runPart({ body, view, inputs, outputs, steps }) {
  const [ins, outs] = [inputs, outputs].map(Object.entries);
  const declare = (kind) => (port) => `${kind} [${port[1] - 1}:0] ${port[0]}`;
  const ports = [...ins.map(declare("input wire")), ...outs.map(declare("output wire"))];
  const part = `module part (input wire clk_i, input wire rst_ni, ${ports.join(", ")});
${tidy(compileTemplate(body)({ ...COMMON, ...view }))}
wire unused_inputs = ^{clk_i, rst_ni, ${Object.keys(inputs)}};
endmodule\n`;
  const bits = ins.reduce((sum, [, width]) => sum + width, 0);
  const packed = (step) =>
    ins.reduce((word, [name, width]) => (word << BigInt(width)) | BigInt(step[name] ?? 0), 0n);
  const bench = `module bench;
reg clk_i = 0, rst_ni = 0;
${[...ins.map(declare("reg")), ...outs.map(declare("wire"))].join(";\n")};
reg [${bits - 1}:0] steps[0:${steps.length - 1}];
integer i;
part u (.*);
initial begin
  $readmemh("steps.hex", steps);
  {${Object.keys(inputs)}} = 0;
  #1 clk_i = 1; #1 clk_i = 0; rst_ni = 1;
  for (i = 0; i < ${steps.length}; i++) begin
    {${Object.keys(inputs)}} = steps[i];
    #1 $display("${outs.map(() => "%0d").join(" ")}", ${Object.keys(outputs)});
    clk_i = 1; #1 clk_i = 0;
  end
end
endmodule\n`;
  const files = [
    { path: "part.v", text: part },
    { path: "bench.sv", text: bench },
    { path: "steps.hex", text: steps.map((step) => packed(step).toString(16)).join("\n") },
  ];
  return inScratch(files, async (cwd) => {
    const lint = ["--lint-only", "-Wall", "--default-language", "1364-2005", "part.v"];
    const { all } = await execa("verilator", lint, { cwd, all: true, reject: false });
    // Newer Verilators end every run with a report of their own speed.
    expect(all.replace(/^- (V e r i l a t i o n|Verilator:) .*\n?/gm, "")).toBe("");
    await execa("iverilog", ["-g2012", "-o", "bench.vvp", "part.v", "bench.sv"], { cwd });
    const { stdout } = await execa("vvp", ["-n", "bench.vvp"], { cwd });
    const lines = stdout.split("\n").map((line) => line.split(" "));
    expect(lines).toHaveLength(steps.length);
    return lines.map((line) => Object.fromEntries(outs.map(([name], i) => [name, +line[i]])));
  });
}
