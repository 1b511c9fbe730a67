/** Wrappers around each kind of module, run with that module in them. */

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { area, generate, instantiate, render, verify } from "../../index.js";
import { buildCached, SIMULATORS } from "../../sim/drivers/simulators.js";
import { inScratch } from "../../system/files.js";
import { cedgen, filesIn, scratch } from "../support/index.js";
import {
  expectCleanWrappers,
  HELD,
  printed,
  SUMMER,
  wrapSummer,
  wrapText,
} from "../support/lockstep.js";

const CONTROL = ".lockstep_enable_i(4'b0110), .lockstep_test_i(1'b0), .lockstep_alarm_o(alarm)";

function wrapFiles(files, params = {}) {
  const folder = scratch(files);
  return instantiate("lockstep", { module: folder, ...params }, "m");
}

async function runsOf(instance, options = {}) {
  const [{ wrapper, passed }] = await verify(instance, { out: scratch(), cycles: 600, ...options });
  return { passed, ...Object.fromEntries(wrapper.runs.map((run) => [run.simulator, run])) };
}

/** What a bench prints of the alarm before and after it flips `bit`, and then of `shown`. */
async function flipped(instance, { dut, bit, shown = "0", level = 1, edge = "posedge" }) {
  const bench = `module bench; reg clk = 0, rst = ${level}; reg [7:0] step = 1; wire [3:0] alarm;
    always #5 clk = !clk;
    always @(${edge} clk) step <= step * 5 + 3;
    ${dut.replace(/\);$/, `, .clk(clk), ${CONTROL});`)}
    initial begin
      repeat (8) @(${edge} clk); rst <= !rst; repeat (40) @(${edge} clk);
      #2 $write("%0d %b ", ${shown}, alarm); dut.${bit} = !dut.${bit};
      repeat (8) @(${edge} clk); $display("%b", alarm); $finish;
    end
  endmodule`;
  return (await printed([instance], bench))[0];
}

const GAUGE = `module gauge #(parameter Slots = 20) (input clk, rst, push, output reg [bits_for(Slots)-1:0] level);
  localparam Step = 1;
  function integer half(input integer n); half = n >> Step; endfunction
  function integer unused(input integer n); unused = n; endfunction
  function integer bits_for;
    input integer most;
    integer rest;
    begin
      rest = most;
      for (bits_for = 0; rest > 0; bits_for = bits_for + 1) begin
        case (rest) 1: rest = 0; default: rest = half(rest); endcase
      end
    end
  endfunction
  always @(posedge clk) if (rst) level <= 0; else if (push && level < Slots) level <= level + 1;
endmodule
`;

const ADDER = `module adder (input clk, rst, input [7:0] step, output reg [7:0] total);
  always @(negedge clk) if (rst) total <= 0; else total <= total + step;
endmodule
`;

const pipe = (update) => `module pipe (input clk, input [7:0] d, output reg [7:0] q);
  initial q = 0;
  always @(posedge clk) q <= ${update};
endmodule
`;

const TYPED = {
  "bus_pkg.sv": `package bus_pkg;
    parameter int Lanes = 2;
    typedef enum logic [1:0] {Idle, Read, Write} op_e;
    typedef struct packed { op_e op; logic [5:0] address; } request_t;
    function automatic int bits_for(int most); return $clog2(most + 1); endfunction
  endpackage\n`,
  "typed.sv": `module typed import bus_pkg::*; #(
    parameter op_e First = Read,
    parameter type data_t = logic [3:0],
    parameter int Weights [Lanes] = '{1, 2},
    localparam type count_t = logic [bus_pkg::bits_for(Lanes * 3)-1:0]
  ) (
    input logic clk, rst_n,
    input op_e op_i,
    input bus_pkg::request_t [Lanes-1:0] requests_i,
    input data_t data_i,
    input op_e ops_i [Lanes],
    input logic [2:0] grid_i [1:2][2:0],
    output logic valid_o,
    output op_e op_o,
    output request_t request_o,
    output data_t data_o,
    output count_t count_o,
    output logic [2:0] grid_o [1:2][2:0],
    output op_e ops_o [Lanes],
    output logic [1:0] constant_o,
    output data_t through_o
  );
    always_ff @(posedge clk or negedge rst_n)
      if (!rst_n) begin
        {valid_o, request_o, data_o, count_o} <= '0;
        op_o <= First;
      end else begin
        {valid_o, request_o, data_o} <= {op_i != Idle, requests_i[op_i[0]], data_i};
        op_o <= op_i;
        count_o <= count_o + count_t'(Weights[1]);
      end
    assign grid_o = grid_i;
    assign ops_o = ops_i;
    assign constant_o = 2'b01;
    assign through_o = data_i;
  endmodule\n`,
};

/** Verilator's lint warnings about the wrapper's own files, and what a bench prints on it. */
function onVerilator(instance, files, bench) {
  const all = [
    ...Object.entries(files).map(([path, text]) => ({ path, text })),
    ...render(instance),
  ];
  const withBench = [...all, { path: "bench.sv", text: bench }];
  return inScratch(withBench, async (folder) => {
    const flags = ["--lint-only", "-Wall", "--top-module", "m", ...all.map(({ path }) => path)];
    const lint = await execa("verilator", flags, { cwd: folder, all: true, reject: false });
    await buildCached("verilator", withBench, { folder, top: "bench", waves: false });
    const [command, ...args] = SIMULATORS.verilator.command(folder, 1, true);
    const { stdout } = await execa(command, args);
    return { warnings: lint.all.match(/^%\S+ m[._].*/gm) ?? [], line: stdout.split("\n")[0] };
  });
}

describe("wraps", () => {
  it("a width from constant functions, in Verilog-2005", async () => {
    const instance = wrapText(GAUGE);
    const [{ path, text }] = render(instance);
    expect([path, instance.ports[3].width, text.includes("unused(")]).toEqual(["m.v", 5, false]);
    const dut = "m #(.Slots(33)) dut (.rst(rst), .push(1'b1));";
    expect(await flipped(instance, { dut, bit: "u_main.level[5]", shown: "dut.level" })).toBe(
      "33 1001 0110",
    );
    const cwd = scratch({
      "user.v": GAUGE,
      ...Object.fromEntries(render(instance).map((f) => [f.path, f.text])),
    });
    expect(
      (await execa("iverilog", ["-g2005", "-Wall", ...filesIn(cwd)], { cwd, all: true })).all,
    ).toBe("");
    expect((await area(instance)).flipFlops).toBeGreaterThanOrEqual(2 * 5 + 2 * 5 + 4);
  });

  it("a range that other parameters turn round", async () => {
    const instance = wrapText(`module picker #(parameter Ways = 4) (input clk, rst, input [7:0] d,
      output reg [7:0] q, output reg [$clog2(Ways)-1:0] way);
      always @(posedge clk) {q, way} <= rst ? 0 : {d, ~way};
    endmodule\n`);
    const dut = "m #(.Ways(1)) dut (.rst(rst), .d(step));";
    for (const bit of ["u_main.q[7]", "u_main.q[0]", "u_shadow.way[-1]"])
      expect(await flipped(instance, { dut, bit, shown: "dut.u_checker.Width" })).toBe(
        "10 1001 0110",
      );
  });

  it("a module on the falling edge", async () => {
    const instance = wrapText(ADDER);
    const dut = "m dut (.rst(rst), .step(step));";
    expect(await flipped(instance, { dut, bit: "u_main.total[7]", edge: "negedge" })).toBe(
      "0 1001 0110",
    );
    expect(await runsOf(instance)).toMatchObject({
      passed: true,
      icarus: { flips: 2 },
      verilator: { flips: 2 },
    });
    await expectCleanWrappers([instance]);
  });

  it("a top that only passes down an active-low rst", async () => {
    const instance =
      wrapText(`module timer (input clk, rst, output [7:0] n); count c (clk, rst, n); endmodule
      module count (input clk, rst, output reg [7:0] n); always @(posedge clk) if (!rst) n <= 0; else n <= n + 1; endmodule\n`);
    const dut = "m dut (.rst(rst));";
    expect(await flipped(instance, { dut, bit: "u_main.c.n[6]", level: 0, shown: "dut.n" })).toBe(
      "40 1001 0110",
    );
  });

  it("a module with no reset, and says how its copies must start", async () => {
    const instance = wrapText(pipe("q + d"));
    expect(instance.warnings).toEqual([
      expect.stringMatching(/adds lockstep_rst_ni.*power up in the same state/),
    ]);
    expect(render(instance)[0].text).toContain("no reset");
    const dut = "m dut (.lockstep_rst_ni(rst), .d(step));";
    expect(await flipped(instance, { dut, bit: "u_shadow.q[3]", level: 0 })).toBe("0 1001 0110");
    await expectCleanWrappers([instance]);
    const high = wrapText(pipe("q + d"), { resetPort: "none", reset: "async-high" });
    expect([high.warnings, high.reset.port]).toEqual([[], "lockstep_rst_i"]);
    expect((await runsOf(high, { sim: "icarus" })).passed).toBe(true);
  });

  it("a free-running module with no reset only with no delay", async () => {
    const [late, together] = [2, 0].map((delay) => wrapText(pipe("q + 1"), { delay }));
    expect((await runsOf(late, { sim: "icarus" })).icarus.reason).toMatch(
      /alarm with no fault.*differ in q$/,
    );
    expect((await runsOf(together, { sim: "icarus" })).passed).toBe(true);
  });

  it.each([
    {},
    {
      copies: 3,
      delay: 0,
      hold: "op_o,ops_o,request_o",
      safeHigh: "op_o,ops_o",
      qualify: "valid_o:grid_o,valid_o:data_o",
    },
    { hold: "op*,grid_o", ignore: "count_o", parameters: "First=2" },
  ])("packages, types and arrays with %j", async (params) => {
    const instance = wrapFiles(TYPED, params);
    expect(
      render(instance)
        .map(({ path }) => path)
        .slice(0, 2),
    ).toEqual(["m.sv", "m_checker.v"]);
    expect(instance.ports.slice(2, 7).map(({ width }) => width)).toEqual([2, 16, 4, 4, 18]);
    expect(await runsOf(instance)).toMatchObject({
      passed: true,
      verilator: {
        outcome: "passed",
        flips: (params.copies ?? 2) * (params.ignore ? 8 : 9),
        notes: [],
      },
    });
  });

  it("a type parameter that the instance replaces, and keeps an array's order", async () => {
    const bench = `module bench; import bus_pkg::*;
      logic clk = 0, rst_n = 0; logic [3:0] alarm; request_t out; op_e ops [2] = '{Write, Read}, late [2];
      logic [2:0] grid [1:2][2:0] = '{'{1, 2, 3}, '{4, 5, 6}}, held [1:2][2:0];
      m #(.data_t(request_t)) dut (.clk, .rst_n, .op_i(Read), .data_i(8'h85), .data_o(out), .ops_i(ops),
        .ops_o(late), .grid_i(grid), .grid_o(held), ${CONTROL});
      initial begin
        repeat (9) begin #1 clk = 1; #1 clk = 0; #1 rst_n = 1; end
        $display("%h %0d%0d%0d %0d %0d %b", out, held[1][2], held[1][0], held[2][1], late[0], dut.u_checker.Width, alarm);
        $finish;
      end
    endmodule`;
    const instance = wrapFiles(TYPED, { hold: "all" });
    expect(await onVerilator(instance, TYPED, bench)).toEqual({
      warnings: [],
      line: "85 135 2 54 1001",
    });
  });

  it("types that the module, or its file, declares", async () => {
    const instance = wrapFiles({
      "u.sv": `package sizes; localparam int Bits = 3; typedef logic [Bits-1:0] row_t [2]; endpackage
      import sizes::*;
      module u (clk, rst_n, d, q, rows);
        typedef struct packed { logic [Bits-1:0] a, b; } pair_t;
        input clk, rst_n; input pair_t d; output pair_t q; output row_t rows;
        always_ff @(posedge clk) q <= rst_n ? d : '0;
        assign rows[0] = q.a; assign rows[1] = q.b;
      endmodule\n`,
    });
    expect(await runsOf(instance, { sim: "verilator" })).toMatchObject({
      passed: true,
      verilator: { flips: 4 },
    });
  });

  it("and packages a SystemVerilog wrapper as such", async () => {
    const out = scratch();
    await generate(wrapFiles(TYPED), { out });
    const read = (end) => readFileSync(join(out, `m.${end}`), "utf8");
    expect(read("f")).toMatch(/^m\.sv\n/);
    expect(read("core")).toMatch(/m\.sv:\s+file_type: systemVerilogSource/);
    expect(read("xml")).toMatch(/m\.sv<.*\s+.*systemVerilogSource/);
  });

  it("a VHDL entity, with its generics fixed", async () => {
    const vhdl = `library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
      entity Tally is generic (Bits : positive := 4);
        port (Clk, Rst, Up : in std_logic; Count : out unsigned(Bits - 1 downto 0));
      end;
      architecture rtl of Tally is begin
        process (Clk) begin
          if falling_edge(Clk) then
            if Rst = '0' then Count <= (others => '0'); elsif Up then Count <= Count + 1; end if;
          end if;
        end process;
      end;`;
    const [instance, out] = [wrapFiles({ "tally.vhd": vhdl }, { parameters: "Bits=6" }), scratch()];
    expect(instance.parameters).toMatchObject({ reset: "sync-low", clockEdge: "falling" });
    expect(instance.ports[3]).toMatchObject({ name: "Count", width: 6 });
    expect(render(instance)[0].text).toMatch(/localparam Bits = 6;.*\.Bits\(Bits\)/s);
    expect((await runsOf(instance, { out, sim: "icarus" })).passed).toBe(true);
    const byHand = "iverilog -g2012 -s m_tb -o tb.vvp m_tb_design.v ../*v m_tb.v && vvp tb.vvp";
    expect((await execa("sh", ["-c", byHand], { cwd: join(out, "tb") })).stdout).toMatch(
      /^PASS m:/,
    );
  });
});

describe("verify", () => {
  it("flips every compared output of every copy", async () => {
    const run = { outcome: "passed", flips: 3 * 5, notes: [] };
    const instance = wrapSummer({ ...HELD, copies: 3, ignore: "busy" });
    expect(await runsOf(instance)).toMatchObject({ passed: true, verilator: run, icarus: run });
  });

  it.each([
    ["is held in reset", /\.rst_ni\(rst_n\)/, ".rst_ni(1'b0)", /raised no alarm/, undefined],
    [
      "has its reset the wrong way round",
      /\.rst_ni\(rst_n\)/,
      ".rst_ni(!rst_n)",
      /alarm/,
      "icarus",
    ],
    ["is turned off", /\.enable_i\(\w+\)/, ".enable_i(4'b1001)", /raised no alarm/, "icarus"],
    [
      "compares one copy with itself",
      /^ {6}shadow_busy$/m,
      "busy",
      /busy of the \w+ copy raised no alarm/,
      undefined,
    ],
    [
      "compares too few bits",
      /(DirectWidth\(.*) \+ 8\)/,
      "$1 + 7)",
      /compares 15 bits, and not 16/,
      "icarus",
    ],
    [
      "alarms with no fault",
      /\.in_data\(shadow_in_data\)/,
      ".in_data(8'd0)",
      /no fault.*store_data/,
      "icarus",
    ],
  ])("fails a wrapper that %s", async (_, pattern, replacement, reason, sim) => {
    const [instance, out] = [wrapSummer({ delay: replacement === "busy" ? 0 : 2 }), scratch()];
    await generate(instance, { out });
    const [path, text] = [join(out, "m.v"), readFileSync(join(out, "m.v"), "utf8")];
    expect(text).toMatch(pattern);
    writeFileSync(path, text.replace(pattern, replacement));
    const [{ passed, runs, wrapper, edited }] = await verify(instance, { out, sim, cycles: 600 });
    expect([passed, runs.every((run) => run.passed), edited]).toEqual([false, true, ["m.v"]]);
    for (const run of wrapper.runs) {
      expect(run).toMatchObject({ outcome: "failed", reason: expect.stringMatching(reason) });
      expect(existsSync(run.waveform)).toBe(true);
    }
  });

  it("fails a reset level that only a flag vouches for, if the module then never runs", async () => {
    // The reset loads an input, and so forces no register to a constant.
    const text = `module u (input clk, rst, input [3:0] start, output reg over);
      reg [3:0] n;
      initial {n, over} = 0;
      always @(posedge clk) begin n <= rst ? start & {4{over}} : n + 1; over <= over ^ &n; end
    endmodule\n`;
    const [runs, stuck] = ["sync-high", "sync-low"].map((reset) =>
      wrapText(text, { reset, delay: 0 }),
    );
    expect((await runsOf(runs, { sim: "icarus" })).passed).toBe(true);
    expect((await runsOf(stuck, { sim: "icarus" })).icarus.reason).toMatch(
      /no output ever changed.*rst/,
    );
  });

  it("takes a module that is not inlined, with a gated clock and constant outputs", async () => {
    const text = `module u (input clk, rst_n, run, output reg [3:0] n, output [1:0] fixed);
      /* verilator no_inline_module */
      reg running;
      always @(negedge rst_n or posedge clk) if (!rst_n) running <= 0; else running <= run;
      reg open;
      always @* if (!clk) open = running;
      wire gated = clk && open;
      always @(posedge gated or negedge rst_n) if (!rst_n) n <= 9; else n <= n + 1;
      assign fixed = 2'b10;
    endmodule\n`;
    const run = { outcome: "passed", flips: 4 };
    expect(await runsOf(wrapText(text))).toMatchObject({ verilator: run, icarus: run });
  });

  it("says when outputs show registers that have no reset", async () => {
    expect(await runsOf(wrapSummer({ qualify: "none" }))).toMatchObject({
      passed: true,
      verilator: {
        outcome: "passed",
        notes: [expect.stringMatching(/random values there is an alarm/)],
      },
      icarus: { outcome: "skipped", reason: expect.stringMatching(/store_\w+ is X/) },
    });
  });

  it("says which flips it could not make", async () => {
    const text = `module u (input clk, rst_n, input [31:0] key, output reg open, output [31:0] secret);
      always @(posedge clk) open <= rst_n && key == 32'hC0FFEE42; assign secret = ~key; endmodule\n`;
    expect(
      (await runsOf(wrapText(text, { qualify: "open:secret" }), { sim: "icarus" })).icarus,
    ).toMatchObject({
      ...{ outcome: "passed", flips: 2 },
      notes: [expect.stringContaining("secret of the main copy, secret of the shadow copy")],
    });
  });

  it("does not pass a wrapper that no simulator ran", async () => {
    const text = readFileSync(SUMMER, "utf8").replace("endmodule", "VENDOR_PAD pad (); endmodule");
    const cwd = scratch({ "summer.v": text });
    const { exitCode, stdout } = await cedgen("verify lockstep --module summer.v --sim icarus", {
      cwd,
    });
    expect(exitCode).toBe(1);
    expect(stdout).toMatch(
      /^SKIP .* on icarus: it cannot compile the design: summer.v:\d+.*VENDOR_PAD/m,
    );
    expect(stdout).toMatch(/^FAIL summer_lockstep: no simulator has shown/m);
  });
});
