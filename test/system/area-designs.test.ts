import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { execaSync } from "execa";
import { describe, expect, it } from "vitest";
import { area, InputError } from "../../index.js";
import { cedgen, onlyTools, scratch } from "../support/index.js";

const NEW_TOOLS = { PATH: [process.env.CEDGEN_NEW_TOOLS, process.env.PATH].join(delimiter) };
const HAS_SLANG = execaSync("yosys", ["-p", "help"]).stdout.includes("read_slang");

function project(files) {
  const folder = scratch();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

function sizeOf(files, keys = {}, options = {}) {
  return area({ folder: project(files), files: [Object.keys(files)[0]], ...keys }, options);
}

async function refusalOf(...args) {
  const error = await sizeOf(...args).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

async function run(files, args, env = {}) {
  const { stdout, stderr, exitCode } = await cedgen(`area ${args} --json`, {
    cwd: project(files),
    env,
  });
  expect(exitCode, stderr).toBe(0);
  return JSON.parse(stdout).modules[0];
}

const register = (name, width) =>
  `module ${name} (input clk, input [31:0] d, output [31:0] q);
    reg [${width}-1:0] r; always @(posedge clk) r <= d; assign q = r; endmodule\n`;
const around = (inner) =>
  `module top (input clk, input [31:0] d, output [31:0] q); ${inner} u (clk, d, q); endmodule\n`;
const SIZED = `module m #(parameter W = 4, parameter OFFSET = 0, parameter MODE = "half")
    (input clk, input [31:0] d, output [31:0] q);
  localparam BITS = (W - OFFSET < 0 ? 1 : W) * (MODE == "full" ? 2 : 1);
  reg [BITS-1:0] r; always @(posedge clk) r <= d; assign q = r; endmodule`;
const MULTIPLIER = `module m(input wire clk, input wire rst_n, input wire [15:0] a, b, output reg [31:0] p);
  always @(posedge clk) p <= rst_n ? a * b : 0; endmodule`;

describe("area of a user's files", () => {
  it("sizes a file whose comment looks like YAML, also with no tool installed", async () => {
    const cwd = project({
      "dut.v": `/*\nA register.\nNote: eight bits\n*/\n${register("dut", 8)}`,
    });
    expect((await cedgen("area dut.v", { cwd })).stdout).toMatch(/dut +ice40 +0 +8 /);
    const { stdout } = await cedgen("area dut.v", { cwd, env: onlyTools() });
    expect(stdout).toMatch(/dut +ice40 +0 +8 .*embedded/s);
  });

  it("shows the DSP cells of a module, and of both copies in its wrapper", async () => {
    const cwd = project({ "m.v": MULTIPLIER });
    const { stdout } = await cedgen("area lockstep --module m.v --device xc7", { cwd });
    const [head, row] = stdout.split("\n").map((line) => line.split(/ +/));
    expect(row[head.indexOf("DSPs")]).toBe("2");
    expect(await sizeOf({ "m.v": MULTIPLIER }, {}, { device: "ecp5" })).toMatchObject({ dsps: 1 });
  });

  it("takes lists, macros, includes and libraries as flags", async () => {
    const files = {
      "a b/top.f": "top.v",
      "a b/top.v": around("sub"),
      "lib/sub.v": `\`include "w.vh"\n${register("sub", "`W")}`,
      "inc/w.vh": "`ifdef SYNTHESIS\n`define W (`BASE + 1)\n`else\n`define W 1\n`endif\n",
      "all.f": '-F "a b/top.f"',
    };
    const flags = "all.f --library lib --includes inc --defines BASE=5";
    expect(await run(files, flags)).toMatchObject({ module: "top", flipFlops: 6 });
  });

  it("sizes VHDL under its generics", async () => {
    const text = `library ieee; use ieee.std_logic_1164.all;
      entity e is generic (W : natural := 2);
        port (clk : in std_logic; d : in std_logic_vector(W-1 downto 0); q : out std_logic_vector(W-1 downto 0));
      end;
      architecture a of e is begin q <= d when rising_edge(clk); end;`;
    expect(await sizeOf({ "e.vhd": text }, { parameters: { W: 5 } })).toMatchObject({
      flipFlops: 5,
    });
  });

  it.each([
    ["a library", { "top.v": around("sub"), "lib/sub.v": register("sub", 3) }, "lib/sub.v"],
    [
      "a library's file of another name",
      { "top.v": around("sub"), "lib/all.v": register("sub", 3) },
      "lib/all.v",
    ],
  ])("is not stale after %s is edited", async (_, files, path) => {
    const spec = { folder: project(files), files: ["top.v"], libraries: ["lib"] };
    expect(await area(spec)).toMatchObject({ flipFlops: 3 });
    expect(await area(spec)).toMatchObject({ flipFlops: 3, cached: true });
    writeFileSync(join(spec.folder, path), register("sub", 7));
    expect(await area(spec)).toMatchObject({ flipFlops: 7 });
  });

  it("reads SystemVerilog in a .v file, and its keywords as names", async () => {
    const text =
      "module m (input logic c, d, output logic q); always_ff @(posedge c) q <= d; endmodule";
    expect(await sizeOf({ "m.v": text })).toMatchObject({ flipFlops: 1 });
    const old = register("sub", 3).replaceAll(/\br\b/g, "logic");
    expect(await sizeOf({ "top.sv": around("sub"), "sub.v": old })).toMatchObject({ flipFlops: 3 });
  });

  it("counts a latch as a LUT on iCE40", async () => {
    const text = "module m (input e, d, output reg q); always @* if (e) q = d; endmodule";
    expect(await sizeOf({ "m.v": text })).toMatchObject({ luts: 1, flipFlops: 0 });
  });

  it("names a wire that nothing drives", async () => {
    const text = "module m (input a, output y); wire loose; assign y = a & loose; endmodule";
    expect((await sizeOf({ "m.v": text })).warnings.join()).toContain("Nothing drives loose");
  });
});

describe.each(["v", "sv"])("area of a .%s file", (end) => {
  it("gives parameters their sign and type", async () => {
    const bits = async (parameters) =>
      (await sizeOf({ [`m.${end}`]: SIZED }, { parameters })).flipFlops;
    expect(await bits({ W: "0x6", MODE: "full" })).toBe(12);
    expect(await bits({ W: 6, OFFSET: 7 })).toBe(1);
  });

  it.each([
    [{ w: "1" }, 'no parameter "w". Did you mean W?'],
    [{ clk: "1" }, 'no parameter "clk"'],
    [{ BITS: "1" }, "BITS is a localparam"],
    [{ W: "false" }, 'W cannot be "false"'],
  ])("refuses the parameters %j", async (parameters, cause) => {
    expect(await refusalOf({ [`m.${end}`]: SIZED }, { parameters })).toContain(cause);
  });

  it.each([
    ["is missing", around("absent"), '"absent" is in none of the files'],
    [
      "is another device's",
      around("LUT6"),
      '"LUT6" is in none of the files, and is no primitive of ice40',
    ],
    [
      "is empty",
      `${around("stub")} module stub (input clk, input [31:0] d, output [31:0] q); endmodule`,
      '"stub" is empty or a black box',
    ],
  ])("refuses a module that %s", async (_, text, cause) => {
    expect(await refusalOf({ [`top.${end}`]: text })).toContain(cause);
  });

  it("names the user's file and line in an error", async () => {
    const files = {
      [`top.${end}`]: around("sub"),
      "lib/sub.v": "module sub;\n assign = ;\nendmodule",
    };
    expect(await refusalOf(files, { libraries: ["lib"] })).toMatch(
      /cedgen test \w+\/lib\/sub\.v:2/,
    );
  });

  it("counts the device's primitives, and not a library's model of one", async () => {
    const files = {
      [`m.${end}`]: `module m (input a, b, output y, z);
        SB_LUT4 #(.LUT_INIT(16'h6666)) u (.I0(a), .I1(b), .I2(1'b0), .I3(1'b0), .O(y));
        SB_GB g (.USER_SIGNAL_TO_GLOBAL_BUFFER(a), .GLOBAL_BUFFER_OUTPUT(z)); endmodule`,
      "SB_GB.v":
        "module SB_GB (input USER_SIGNAL_TO_GLOBAL_BUFFER, output GLOBAL_BUFFER_OUTPUT); endmodule",
    };
    const { cells, warnings } = await sizeOf(files);
    expect([cells, warnings]).toEqual([
      { SB_GB: 1, SB_LUT4: 1 },
      [expect.stringContaining("1 SB_GB")],
    ]);
  });

  it("takes a primitive with a real parameter", async () => {
    const text = `module m (input c, output o); wire f;
      MMCME2_BASE #(.CLKIN1_PERIOD(12.5), .BANDWIDTH("LOW")) u (.CLKIN1(c), .CLKFBIN(f), .CLKFBOUT(f), .CLKOUT0(o));
    endmodule`;
    expect((await sizeOf({ [`m.${end}`]: text }, {}, { device: "xc7" })).cells).toEqual({
      MMCME2_BASE: 1,
    });
  });

  it("reads a memory's file, sees it edited, and refuses one that it cannot copy", async () => {
    const rom = (name) => `module m #(parameter FILE = "none.hex") (input [1:0] a, output [3:0] y);
      reg [3:0] rom [0:3]; initial $readmemh(${name}, rom); assign y = rom[a]; endmodule`;
    const folder = project({ [`m.${end}`]: rom("FILE"), "data/rom.hex": "0\n1\n1\n0\n" });
    const spec = { folder, files: [`m.${end}`], parameters: { FILE: "data/rom.hex" } };
    expect((await area(spec)).luts).toBe(1);
    writeFileSync(join(folder, "data/rom.hex"), "0\n1\n1\n2\n");
    expect((await area(spec)).luts).toBe(2);
    const built = rom(`{"${folder}/data", "/rom.hex"}`);
    expect(await refusalOf({ [`m.${end}`]: built })).toContain("Cannot find the memory file");
  });

  it("does not merge copies that are marked keep_hierarchy", async () => {
    const text = `${register("sub", 4)} module top (input clk, input [31:0] d, output [31:0] p, q);
      (* keep_hierarchy = "yes" *) sub a (clk, d, p);
      (* keep_hierarchy = "yes" *) sub b (clk, d, q); endmodule`;
    expect(await sizeOf({ [`top.${end}`]: text })).toMatchObject({ flipFlops: 8 });
  });
});

describe("SystemVerilog that read_verilog gets wrong", () => {
  const PAIR = "typedef struct packed { logic [3:0] p; logic [11:0] q; } pair_t;";
  const design = (body, before = "") => `${before}
    module t (input logic clk, input logic [31:0] a, output logic [31:0] y);
      logic [31:0] n; ${body} always_ff @(posedge clk) y <= n; endmodule`;
  const inner = (ports, body) => `module u (${ports}); ${body} endmodule`;
  const CASES = [
    [
      "a member of a packed array",
      12,
      design(`${PAIR} pair_t [1:0] s; assign s = a; assign n = s[1].q;`),
    ],
    ["an array of structs", 16, design(`${PAIR} pair_t s [2]; assign s[1] = a; assign n = s[1];`)],
    [
      "an array of a named vector",
      8,
      design("typedef logic [7:0] b_t; b_t [3:0] s; assign s = a; assign n = s[1];"),
    ],
    ["a member's size", 4, design(`${PAIR} pair_t s; assign n = a[$bits(s.p)-1:0];`)],
    [
      "a member that ends above 0",
      2,
      design(
        "typedef struct packed { logic [7:4] p; } s_t; s_t s; assign s = a; assign n = s.p[7:6];",
      ),
    ],
    [
      "the port after a struct",
      32,
      design(
        "u x (a[15:0], a, n);",
        PAIR +
          inner("input pair_t s, input logic [31:0] b, output logic [31:0] o", "assign o = b;"),
      ),
    ],
    [
      "a name in another module",
      32,
      design("u x (a); assign n = x.v;", inner("input logic [31:0] b", "wire [31:0] v = b;")),
    ],
    [
      "an interface",
      32,
      design(
        "bus p (); assign p.v = a; u x (p, n);",
        `interface bus; logic [31:0] v; modport m (input v); endinterface ${inner("bus.m p, output logic [31:0] o", "assign o = p.v;")}`,
      ),
    ],
  ];

  it.skipIf(HAS_SLANG).each(CASES)(
    "is refused, naming a Yosys that reads it: %s",
    async (_, __, text) => {
      expect(await refusalOf({ "t.sv": text }, { top: "t" })).toMatch(
        /t\.sv.* can misread .*Yosys 0\.69/s,
      );
    },
  );

  it("is refused by the embedded Yosys too", async () => {
    const cwd = project({ "t.sv": CASES[5][2] });
    const { exitCode, stderr } = await cedgen("area t.sv", { cwd, env: onlyTools() });
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/can misread .*Yosys 0\.69/s)]);
  });

  it.each(CASES)("is counted through read_slang: %s", async (_, flipFlops, text) => {
    expect(await run({ "t.sv": text }, "t.sv --top t", NEW_TOOLS)).toMatchObject({
      flipFlops,
      frontend: "read_slang",
    });
  });

  it("keeps its parameters when a name in another module makes read_slang flatten it", async () => {
    const inside = "output [31:0] z); top v (clk, d, ); assign z = v.q;";
    const text = `${SIZED.replace("output [31:0] q);", `output [31:0] q, ${inside}`)}
      module top (input clk, input [31:0] d, output [31:0] q); assign q = d; endmodule`;
    const flags = "m.sv --top m --parameters W=4'd5,MODE=full";
    expect(await run({ "m.sv": text }, flags, NEW_TOOLS)).toMatchObject({ flipFlops: 10 });
  });

  it("does not include a plain struct", async () => {
    const text = design(`${PAIR} pair_t s; assign s = a; assign n = s.q;`);
    expect(await sizeOf({ "t.sv": text })).toMatchObject({ flipFlops: 12 });
  });
});

describe("the clock frequency of a user's design", () => {
  const counter = (ports, clock) =>
    `module m (${ports}, output reg [15:0] n); always @(posedge ${clock}) n <= n + 1; endmodule`;

  it("is found whatever the clock is called", async () => {
    const { fmaxMHz } = await sizeOf(
      { "m.v": counter("input [1:0] pins", "pins[1]") },
      {},
      { timing: true },
    );
    expect(fmaxMHz).toBeGreaterThan(100);
    expect(fmaxMHz).toBeLessThan(400);
  });

  it("is refused if a clock is gated", async () => {
    const text = counter("input c, e", "(c & e)");
    expect(await refusalOf({ "m.v": text }, {}, { timing: true })).toContain(
      "a gated or a generated clock",
    );
  });
});
