import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import {
  area,
  draftCampaign,
  InputError,
  instantiate,
  packageFiles,
  readDesign,
  render,
} from "../../index.js";
import { REPLICATED_CORE } from "../../sim/host/interfaces/replication.js";
import { cedgen, ROOT, scratch } from "../support/index.js";
import {
  expectCleanWrappers,
  printed,
  SUMMER,
  withNoTool,
  wrapSummer,
  wrapText,
} from "../support/lockstep.js";
import { project } from "../support/sources.js";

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
    ["[W-8:0]", 3, 2],
    ["[7:W]", 2, 3],
    ["[W-7:1][8:W]", 9, 4],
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

const refusal = (message) =>
  expect.objectContaining({ name: InputError.name, message: expect.stringMatching(message) });
const flop = (events, reset = "!rst_n") =>
  small("input d, output reg q", `always @(${events}) if (${reset}) q <= 0; else q <= d;`);

describe.each([
  ["with Verilator", (work) => work()],
  ["with no tool", withNoTool],
])("%s, refuses", (_, inSetting) => {
  it.each([
    [small("inout pad, output q"), {}, /user.v:1: The port pad is inout/],
    [small("axi_if.slave bus, output q"), {}, /"bus" is an interface/],
    [
      `interface axi_if; logic a; endinterface ${small("axi_if bus, output q")}`,
      {},
      /"bus" is an interface/,
    ],
    [small("input real level, output q"), {}, /level is a real/],
    [small("input pkg::word_t d, output q"), {}, /pkg/],
    [small("output [`W-1:0] q"), {}, /"`W" is not defined/],
    [small("output q `MORE"), {}, /"`MORE" is not defined/],
    [small("output q", "", "#(parameter A = f(2))"), {}, /["']f["']/],
    [small("output q", "", "#(parameter A = B, B = A)"), {}, /depends on itself/],
    [small("output [1/0:0] q"), {}, /Cannot work out "1\/0"|%Error/],
    [small("output [99999:0] q"), {}, /past the limit/],
    [small("output \\a.b "), {}, /escaped/],
    [
      small(
        "input b, output reg q, r",
        "always @(posedge clk) q <= 1; always @(posedge b) r <= 1;",
      ),
      {},
      /several clocks, clk and b/,
    ],
    [
      small(
        "input d, output reg q, r",
        "always @(posedge clk) q <= d; always @(negedge clk) r <= q;",
      ),
      {},
      /both the rising and the falling edge of clk/,
    ],
    [flop("negedge clk"), { clockEdge: "rising" }, /take the falling edge of clk/],
    [flop("posedge clk"), { reset: "sync-high" }, /sync-high is not the level.*while it is low/],
    [flop("posedge clk", "rst_n"), { reset: "async-low" }, /not the level.*while it is high/],
    [flop("posedge clk or negedge rst_n"), { reset: "async-high" }, /not the level/],
    [flop("posedge clk or negedge rst_n"), { resetPort: "none" }, /rst_n resets the module/],
    [small("output q", "absent inner (clk, q);"), {}, /which edge of clk.*--clock-edge/],
    [small("input clk2, output q"), {}, /clk and clk2 could each be the module's clock/],
    [small("output lockstep_alarm_o"), {}, /lockstep_alarm_o clashes/],
    [small("output q", "m_checker inner ();"), {}, /a second module m_checker/],
    [small("input d"), {}, /no output to compare/],
    [
      "module u (input clk, rst, output reg q); always @(posedge clk) q <= q ^ rst; endmodule",
      {},
      /Say so with --reset/,
    ],
    ["module u (a, q); output q; endmodule", {}, /"a" has no direction/],
    ["module a; endmodule module b; endmodule", {}, /"a", "b". Choose one with --top/],
    ["module u (input clk", {}, /no endmodule/],
    [`${small("output q")}\n/* module`, {}, /user.v:2: \/\* is never closed/],
    [`${small("output q")}\n\`ifdef A\n`, {}, /no `endif/],
    [`\`define A \`A\n\`A ${small("output q")}`, {}, /without end/],
    [`\`include "user.v"\n${small("output q")}`, {}, /without end/],
    [`\`include "absent.vh"\n${small("output q")}`, {}, /Cannot find "absent.vh"/],
    ["entity u is end;", {}, /has no Verilog module/],
    [small("output q"), { top: "v" }, /--top "v" is not among "u"/],
    [small("output valid"), { hold: "vlaid" }, /Did you mean valid/],
    [small("output q, r"), { hold: "all", handshake: "q:r" }, /one output and one input/],
    [small("output q, r"), { qualify: "q:r,r:q" }, /its own valid/],
    [small("output q"), { parameters: "W=1" }, /the module has no W/],
    [small("output q"), { outputWidth: 1 }, /cannot go with --module/],
  ])("%s with %j", (text, params, message) => {
    expect(() => inSetting(() => wrapText(text, params))).toThrow(refusal(message));
  });
});

it.each([
  [
    `typedef struct { logic a, b; } pair_t; ${small("input pair_t d, output q")}`,
    /d is an unpacked struct/,
  ],
  [
    "module u (clk, rst_n, q); typedef enum {A, B} e; input clk, rst_n; output e q; endmodule",
    /enum of "e" is declared inside the module/,
  ],
  [small("output [$bits(inner)-1:0] q", "wire [3:0] inner;"), /"inner" is no parameter/],
])("refuses the SystemVerilog %s", (text, message) => {
  expect(() => wrapText(text)).toThrow(refusal(message));
});

describe("with no tool", () => {
  const child = (test) =>
    `module child (input c, r, output reg q); always @(posedge c) if (${test}) q <= 0; else q <= !q; endmodule`;
  const parent = (pins) => `module u (input clk, rst, output q); ${pins} endmodule\n`;

  it.each([
    ["an old header", OLD_STYLE, "sync-low"],
    ["simple SystemVerilog", MODERN, "async-low"],
    ["the example", readFileSync(SUMMER, "utf8"), "sync-low"],
    ["a falling edge", flop("negedge clk or posedge rst_n", "rst_n"), "async-high"],
    [
      "a reset that is passed down",
      parent("child i (.c(clk), .r(rst), .q(q));") + child("!r"),
      "sync-low",
    ],
    [
      "an inverted reset and clock",
      parent("wire n = ~rst; child i (!clk, n, q);") + child("r == 1'b0"),
      "sync-high",
    ],
    [
      "a reset in a choice",
      parent("reg s; assign q = s; always @(posedge clk) s <= rst ? !s : 1'b0;"),
      "sync-low",
    ],
    [
      "an enable that sets defaults",
      parent(
        "reg s, p; assign q = s ^ p; always @(posedge clk) if (rst) begin p <= 0; if (s) p <= 1; s <= !s; end else {s, p} <= 0;",
      ),
      "sync-low",
    ],
    [
      "registers that the defaults leave out",
      "module u #(parameter N = 0) (input clk, rst, output q); if (N) child i (clk, rst, q); else assign q = 0; endmodule " +
        child("!r"),
      "sync-low",
    ],
  ])("wraps %s to the same bytes", (_, text, reset) => {
    const [tool, none] = [wrapText(text), withNoTool(() => wrapText(text))];
    expect([none.parameters.reset, none.warnings]).toEqual([reset, []]);
    expect([render(none), none.ports]).toEqual([render(tool), tool.ports]);
  });

  it("wraps the host's core to the same bytes", () => {
    const rendered = () => render(instantiate("lockstep", REPLICATED_CORE));
    expect(withNoTool(rendered)).toEqual(rendered());
  });

  it.each([
    small("input pkg::word_t d, output q"),
    small("output [7:0] q [4]"),
    small("output q", "", "#(parameter type T = logic)"),
    small("output [f(2):0] q", "function integer f(input integer n); f = n; endfunction"),
    // In four bits the sum is 0, and the shift is of an unsigned number.
    small("output [4'd15 + 4'd1:0] q"),
    small("output [(1 - 3) >> 30:0] q"),
    parent("reg r; always @(posedge clk) r <= rst; child i (clk, r, q);") + child("!r"),
    small("output reg q", "wire n; not (n, clk); always @(posedge n) q <= rst_n && !q;"),
    parent("if (1) child i (clk, rst, q); else child i (clk, !rst, q);") + child("r"),
  ])("asks for Verilator, which wraps %s", (module) => {
    const text = `package pkg; typedef logic [3:0] word_t; endpackage ${module}`;
    expect(() => withNoTool(() => wrapText(text))).toThrow(
      refusal(/Verilator, which is not on PATH/),
    );
    expect(wrapText(text).wrapper.around).toBe("u");
  });

  it("drafts the same campaign", () => {
    const draft = () => draftCampaign([SUMMER]);
    expect(withNoTool(draft)).toBe(draft());
    expect(draft()).toContain("active: low");
  });
});

it("wraps a module that Verilator cannot compile, and says so", () => {
  const text = small(
    "output reg q",
    "wire d; VENDOR_PAD pad (d); always @(posedge clk) q <= rst_n && d;",
  );
  expect(wrapText(text).warnings).toEqual([
    expect.stringMatching(/Verilator cannot compile.*VENDOR_PAD/),
  ]);
});

it("warns of a parameter that sets the reset's level", () => {
  const text = `module u #(parameter Level = 0) (input clk, rst, output reg q);
    always @(posedge clk) if (rst == Level) q <= 0; else q <= !q; endmodule`;
  const wrapped = [0, 1].map((Level) => wrapText(text, { parameters: { Level } }));
  expect(wrapped.map(({ parameters }) => parameters.reset)).toEqual(["sync-low", "sync-high"]);
  expect(wrapped[0].warnings).toEqual([expect.stringContaining("A parameter may invert rst")]);
});

describe("takes a design of several files", () => {
  const FILES = {
    "a/a.vh": "`define A 8\n",
    "b/b.vh": "`define B 4\n",
    "lib/part.v":
      "module part (input c, r, d, output reg q); always @(posedge c) q <= r ? 0 : d; endmodule\n",
    "rtl/other.v": "module other (input i, output o); assign o = i; endmodule\n",
    "rtl/dut.v": `\`include "a.vh"\n\`include "b.vh"
      module dut #(parameter N = 1) (input clk, rst, input [\`A-1:0] d, output [\`B+\`MORE+N-1:0] q);
        wire bit0; other o (d[0], bit0); part p (clk, rst, bit0, q[0]);
      endmodule\n`,
    "dut.f": "+incdir+a+b +define+MORE=2 -GN=3 -y lib rtl/dut.v rtl/other.v\n",
  };
  const REST = "--library lib --defines MORE=2 --parameters N=3";

  it.each([
    "--module dut.f",
    `--module rtl --includes a --includes b ${REST}`,
    `--module rtl/*.v --library a --library b ${REST}`,
    `--module rtl/dut.v --module rtl/other.v --top dut --includes a --library b ${REST}`,
  ])("as %s, and its header's command gives it again", async (flags) => {
    const cwd = project(FILES);
    const read = (path) => readFileSync(join(cwd, path), "utf8");
    expect((await cedgen(`generate lockstep ${flags} --name m --out one`, { cwd })).stderr).toBe(
      "",
    );
    expect(JSON.parse(read("one/m.json")).ports[3]).toMatchObject({ name: "q", width: 9 });
    const [, command] = /Generated by `cedgen (.*)`/.exec(read("one/m.md"));
    await cedgen(`${command.replaceAll("'", "")} --out two`, { cwd });
    expect(read("two/m.v")).toBe(read("one/m.v"));
  });

  it("from a design file, and records no path of the machine", async () => {
    const folder = project(FILES);
    const params = {
      ...{ module: ["rtl/dut.v", join(folder, "rtl/other.v")], includes: ["a", join(folder, "b")] },
      ...{ libraries: ["lib"], defines: { MORE: 2 } },
    };
    writeFileSync(
      join(folder, "design.json"),
      JSON.stringify({ blocks: [{ block: "lockstep", name: "m", params }] }),
    );
    const [instance] = await readDesign(join(folder, "design.json"));
    expect(instance.parameters).toMatchObject({
      module: "rtl/dut.v;other.v",
      includes: "a;b",
      libraries: "lib",
    });
    const rtl = render(instance);
    expect(JSON.stringify([rtl, packageFiles(instance, rtl)])).not.toContain(basename(folder));
    const again = instantiate("lockstep", { ...instance.parameters, ...instance.paths }, "m");
    expect(code(again)).toEqual(code(instance));
  });
});

it("refuses a module's flags without a module", () => {
  expect(() => instantiate("lockstep", { ignore: "q" })).toThrow("--ignore needs --module");
  expect(() => instantiate("lockstep", { hold: "q" })).toThrow("give --module");
});
