import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { area, InputError, instantiate, readDesign, render } from "../../index.js";
import { ROOT, scratch } from "../support/index.js";
import { expectCleanWrappers, printed, SUMMER, wrapSummer, wrapText } from "../support/lockstep.js";

const widths = ({ ports }) =>
  Object.fromEntries(ports.slice(0, -4).map(({ name, width }) => [name, width]));
const code = (instance) => render(instance).map(({ text }) => text.replace(/\/\/.*\n/g, ""));
const small = (ports, body = "", head = "") =>
  `module u ${head} (input clk, input rst_n, ${ports}); ${body} endmodule`;

const OLD_STYLE = `\`timescale 1 ns / 1 ps
\`define LOW 2 // a comment is no part of it
\`define SPAN(name, top = 3) [top:\`LOW] name\`\`_i
// module ghost (input nothing);
module old (CLK, nRST, addr_i, \`ifdef WIDE extra, \`endif count, flipped);
  parameter Depth = 20, Start = 5'd1;
  localparam Unneeded = 1, Bits = $clog2(Depth);
  input CLK, nRST;
  (* keep, note = "a; b" *) input \`SPAN(addr, Bits > 4 ? Bits : 4);
\`ifdef WIDE
  \`ifndef NARROW input [\`WIDE-1:0] extra; \`else input extra; \`endif
\`endif
  output [Bits-1:0] count;  /* input ghost; */
  output signed [Bits:0] flipped;
  reg [Bits-1:0] count;
  reg odd;
  function [Bits-1:0] next; input [Bits-1:0] was; next = was + Unneeded[Bits-1:0]; endfunction
  always @(*) odd = ^addr_i;
  always @(posedge CLK) if (!nRST) count <= Start; else count <= next(count);
  assign flipped = {odd, ~count};
endmodule
`;

const MODERN = `module modern #(parameter int unsigned Lanes = 2, bit Fast = 1'b1, int Bias = -1,
    logic [Lanes-1:0] Mask = '1, localparam int Bits = 8 * Lanes)
  (input logic clk_i, rst_ni, input logic [Lanes-1:0][7:0] bytes_i, input byte step_i,
   output logic [Bits-1:0] word_o, output int sum_o);
  parameter Hidden = 3;
  always_ff @(posedge clk_i or negedge rst_ni)
    if (!rst_ni) {word_o, sum_o} <= '0;
    else if (Fast && &Mask) {word_o, sum_o} <= {bytes_i, sum_o + 32'(step_i) + Bias + Hidden};
endmodule
`;

describe("reads", () => {
  it("a header that only names its ports, with macros and localparams", async () => {
    const instance = wrapText(OLD_STYLE);
    expect(widths(instance)).toEqual({ CLK: 1, nRST: 1, addr_i: 4, count: 5, flipped: 6 });
    expect(code(instance)[0]).not.toContain("Unneeded");
    const bench = `module bench; reg clk = 0, on = 0; wire [7:0] count; wire [15:0] flipped; wire [3:0] alarm;
      m #(200, 8'd7) dut (clk, on, 7'd1, count, flipped[8:0], 4'b0110, 1'b0, alarm, );
      initial begin repeat (9) begin #1 clk = 1; #1 {clk, on} = 1; end
        $display("%0d %0d %0d %b", count, dut.flipped, dut.u_checker.Width, alarm); end
    endmodule`;
    expect(await printed([instance], bench)).toEqual(["15 -16 17 1001"]);
    await expectCleanWrappers([instance]);
  });

  it("defines and new defaults", () => {
    const params = { defines: { WIDE: 12 }, parameters: "Depth = 0x100" };
    expect(widths(wrapText(OLD_STYLE, params))).toMatchObject({ extra: 12, count: 8 });
    expect(widths(wrapText(OLD_STYLE, { defines: "WIDE NARROW" })).extra).toBe(1);
  });

  it("SystemVerilog, and writes Verilog-2005", async () => {
    const instance = wrapText(MODERN, { parameters: "Lanes=3" });
    expect(Object.values(widths(instance))).toEqual([1, 1, 24, 8, 24, 32]);
    expect(instance.parameters.reset).toBe("async-low");
    expect(code(instance)[0]).not.toMatch(/\b(logic|int|bit|byte|Hidden)\b|'1/);
    await expectCleanWrappers([instance], { modern: true });
  });

  it.each([
    ["[0:W-1]", 6, 9],
    ["[W:2]", 5, 8],
    ["[(W+7)/8-1:0]", 1, 2],
    ["[1<<W-1:0]", 33, 257],
    ["[W-1-1:0]", 5, 8],
    ["[2**(W/2)-1:0][W/4:0]", 16, 48],
    ["[W == 6 ? 0 : 4'h 3 : 0]", 1, 4],
  ])("the width of %s as a simulator does", async (range, usual, changed) => {
    const instance = wrapText(small(`output ${range} q`, "", "#(parameter W = 6)"));
    const bench = `module bench; m #(9) dut ();
      initial $display("%0d %0d", $bits(dut.u_main.q), dut.u_checker.Width); endmodule`;
    expect([widths(instance).q, await printed([instance], bench)]).toEqual([
      usual,
      [`${changed} ${changed}`],
    ]);
  });

  it("includes and submodules, beside the file or in a library", async () => {
    const library = scratch({
      "bits.vh": "`ifndef BITS\n`define BITS 5\n`endif\n",
      "flop.v":
        '`include "bits.vh"\nmodule flop (input c, input [`BITS-1:0] d, output reg [`BITS-1:0] q); always @(posedge c) q <= d; endmodule',
    });
    const text = `\`include "bits.vh"\n${small("output [`BITS-1:0] q", "flop f (clk, rst_n ? q + `STEP : 0, q);")}`;
    const { flipFlops } = await area(wrapText(text, { library, delay: 0, defines: "STEP=3" }));
    expect(flipFlops).toBe(2 * 5 + 4 + 3);
  });

  it("a file however it was saved", () => {
    const text = readFileSync(SUMMER, "utf8");
    const windows = `\ufeff${text.replaceAll("\n", "\r\n")}`;
    const saved = [
      windows,
      Buffer.from(windows, "utf16le"),
      Buffer.from(`// Müller\n${text}`, "latin1"),
    ];
    for (const bytes of saved) expect(code(wrapText(bytes))).toEqual(code(wrapText(text)));
  });

  it("the example's design file, and its own settled parameters", async () => {
    const [instance] = await readDesign(join(ROOT, "examples/lockstep/design.yaml"));
    const again = instantiate(
      "lockstep",
      { ...instance.parameters, ...instance.paths },
      instance.module,
    );
    expect([code(again), instance.warnings]).toEqual([code(instance), []]);
  });

  it("ports that are named like the wrapper's nets", () => {
    const instance = wrapText(
      `${small("input a, output shadow_a", "assign shadow_a = a && clk && rst_n;")}\n`,
    );
    return expectCleanWrappers([instance]);
  });
});

it("keeps a string's text as it is, and refuses what could act", () => {
  const string = '"{{top}} // a, b */ `x"';
  expect(
    render(wrapText(small("output q", "", `#(parameter Note = ${string})`)))[0].text,
  ).toContain(`Note = ${string}\n`);
  for (const params of [{ parameters: "Width=1);" }, { defines: "A=`b" }, { hold: "$(x)" }])
    expect(() => wrapSummer(params)).toThrow(/is not of the form/);
});

it.each([
  [small("inout pad, output q"), {}, /user.v:1: The port pad is inout/],
  [small("axi_if.slave bus, output q"), {}, /"bus" is an interface/],
  [small("input pkg::word_t d, output q"), {}, /"d" has the type "pkg::word_t"/],
  [small("output [7:0] q [4]"), {}, /"q" is an unpacked array/],
  [small("output [pkg::W-1:0] q"), {}, /"pkg" is no parameter/],
  [small("output [`W-1:0] q"), {}, /"`W" is not defined/],
  [small("output q `MORE"), {}, /"`MORE" is not defined/],
  [small("output q", "", "#(parameter type T = logic)"), {}, /"T" is a type/],
  [small("output q", "", "#(parameter A = f(2))"), {}, /"f" is no parameter/],
  [small("output q", "", "#(parameter A = B, B = A)"), {}, /depends on itself/],
  [small("output [1/0:0] q"), {}, /Cannot work out "1\/0"/],
  [small("output [99999:0] q"), {}, /past the limit/],
  [small("output \\a.b "), {}, /escaped/],
  [
    small("input b, output reg q, r", "always @(posedge clk) q <= 1; always @(posedge b) r <= 1;"),
    {},
    /several clocks, clk and b/,
  ],
  [small("input clk2, output q"), {}, /clk and clk2 could each be the module's clock/],
  [small("output lockstep_alarm_o"), {}, /lockstep_alarm_o clashes/],
  [small("output q", "m_checker inner ();"), {}, /a second module m_checker/],
  [small("input d"), {}, /no output to compare/],
  ["module u (input clk, output q); endmodule", {}, /name it with --reset-port/],
  [
    "module u (input clk, rst, output reg q); always @(posedge clk) if (!rst) q <= 0; endmodule",
    {},
    /Say so with --reset/,
  ],
  ["module u (a, q); output q; endmodule", {}, /"a" has no direction/],
  ["module a; endmodule module b; endmodule", {}, /"a", "b". Choose one with --top/],
  ["module u (input clk", {}, /no endmodule/],
  ["\n/* module", {}, /user.v:2: \/\* is never closed/],
  ["`ifdef A\n", {}, /no `endif/],
  ["`define A `A `A\n`A", {}, /without end/],
  ['`include "user.v"', {}, /without end/],
  ['`include "absent.vh"', {}, /Cannot find "absent.vh"/],
  ["entity u is end;", {}, /has no Verilog module/],
  [small("output q"), { top: "v" }, /--top "v" is not among "u"/],
  [small("output valid"), { hold: "vlaid" }, /Did you mean valid/],
  [small("output q, r"), { hold: "all", handshake: "q:r" }, /one output and one input/],
  [small("output q, r"), { qualify: "q:r,r:q" }, /its own valid/],
  [small("output q"), { parameters: "W=1" }, /the module has no W/],
  [small("output q"), { outputWidth: 1 }, /cannot go with --module/],
])("refuses %s with %j", (text, params, message) => {
  expect(() => wrapText(text, params)).toThrow(
    expect.objectContaining({ name: InputError.name, message: expect.stringMatching(message) }),
  );
});

it("refuses a module's flags without a module", () => {
  expect(() => instantiate("lockstep", { ignore: "q" })).toThrow("--ignore needs --module");
  expect(() => instantiate("lockstep", { hold: "q" })).toThrow("give --module");
});
