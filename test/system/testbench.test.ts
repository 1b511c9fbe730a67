import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { draftWithStimulus, findScope, findSignal, openWaveform } from "../../index.js";
import { recordTestbench } from "../../sim/waves/testbench/record.js";
import { readTestbench } from "../../sim/waves/testbench/spec.js";
import { cedgen, filesIn, scratch } from "../support/index.js";
import { stepsOf } from "../support/vcd-writer.js";

const SUMMER = `\`default_nettype none
module summer #(parameter WIDTH = 4, START = WIDTH / 4, parameter TOP = WIDTH - 1, NAME = "none") (
  input wire clk, rst_n, input wire [TOP:0] d, output reg [TOP:0] sum);
  wire [TOP:0] next = sum + d;
  always @(posedge clk) if (!rst_n) sum <= START; else sum <= next;
endmodule`;

/** Out of reset at 10 ns, with rising edges at 5, 15 and so on. */
const bench = (body, more = "") => `\`timescale 1ns/100ps
module tb;
  reg clk = 0, rst_n = 0;
  reg [7:0] d = 0, words [0:1];
  wire [7:0] sum;
  integer file, count;
  always #5 clk = !clk;
  summer #(.WIDTH(8), .START(1), .NAME("first")) dut (.clk(clk), .rst_n(rst_n), .d(d), .sum(sum));
  assign implicit = clk; ${more}
  initial begin #10 rst_n = 1; ${body} end
endmodule`;

async function recorded(folder, keys, design = { files: ["summer.v"], top: "summer" }) {
  const path = join(scratch(), "run.vcd.gz");
  const testbench = readTestbench({ testbench: "tb.v", ...keys });
  const run = await recordTestbench({ folder, ...design }, testbench, path);
  const waveform = await openWaveform(path);
  const sum = findSignal(findScope(waveform, run.instance.path), "sum");
  const { steps } = await stepsOf(waveform, [sum]);
  const names = waveform.header.scopes.flatMap(({ variables }) => variables.map((one) => one.name));
  const sums = steps.map(([, digits]) => Number.parseInt(digits, 2)).filter(Boolean);
  return { ...run, names: names.sort(), sums };
}

describe.each(["verilator", "icarus"])("a testbench on %s", (simulator) => {
  it("reads its files, writes none of the user's, and runs again only if one changes", async () => {
    const folder = scratch({
      ...{
        "summer.v": SUMMER,
        "words.hex": "02 03\n",
        "log.txt": "mine",
        "step.vh": "`define STEP 10",
      },
    });
    const body = `
      \`include "step.vh"
      $dumpfile("log.txt"); $dumpvars(0,
        tb); $dumpoff;
      $readmemh({"words", ".hex"}, words);
      d = words[0]; #\`STEP d = words[1];
      file = $fopen("log.txt", "w"); $fdisplay(file, "%0d", \`EXTRA); $fclose(file);
      file = $fopen("log.txt", "r"); #10 count = $fscanf(file, "%d", d);
      $writememh("../escaped.hex", words);
      #10 if ($value$plusargs("last=%d", d)) #10 $display("0 errors, error = 0");
      $stop;`;
    writeFileSync(join(folder, "tb.v"), bench(body));
    const before = filesIn(folder);
    const keys = { simulator, plusargs: "+last=50", defines: { EXTRA: "20" } };
    const run = await recorded(folder, keys);
    expect(run).toMatchObject({ simulator, sums: [1, 3, 6, 26, 76], warnings: [] });
    expect(run.names).toEqual(["clk", "d", "rst_n", "sum"]);
    expect(run.reads.map(({ name }) => name)).toEqual(["words.hex"]);
    expect(filesIn(folder)).toEqual(before);
    expect(readFileSync(join(folder, "log.txt"), "utf8")).toBe("mine");
    expect(await recorded(folder, keys)).toEqual(run);
    if (simulator === "verilator") return;
    writeFileSync(join(folder, "words.hex"), "04 03");
    expect((await recorded(folder, keys)).sums).toEqual([1, 5, 8, 28, 78]);
  });
});

it("records a pulse after a loop of delays, which Verilator 5.006 by itself misses", async () => {
  const folder = scratch({
    "summer.v": "module summer (input [7:0] sum, input [511:0] block); endmodule",
    "tb.v": `module tb; reg [7:0] sum = 0; reg [511:0] block = 0; summer dut (sum, block);
      initial begin #1 block = 1; while ($time < 5) #1; sum = 7; #1 sum = 0; #1 $finish; end
    endmodule`,
  });
  expect(await recorded(folder, {})).toMatchObject({ simulator: "verilator", sums: [7] });
});

describe("a testbench", () => {
  const on = (body, keys = {}, more = "") =>
    recorded(scratch({ "summer.v": SUMMER, "tb.v": bench(body, more) }), {
      simulator: "icarus",
      ...keys,
    });

  it("runs on Icarus if Verilator cannot read it, with a warning", async () => {
    const run = await on("d = 1; #20 $finish;", { simulator: undefined }, "tranif1 (x, y, clk);");
    expect(run).toMatchObject({ simulator: "icarus", sums: [1, 2, 3] });
    expect(run.warnings).toEqual([expect.stringMatching(/^Icarus ran.*Verilator.*tb\.v:9/)]);
  });

  it("runs on Icarus if it prints an error only on Verilator, which has no X", async () => {
    const run = await on('if (words[0] !== 8\'hxx) $display("ERROR"); $finish;', {
      simulator: undefined,
    });
    expect(run.warnings).toEqual([
      'Icarus ran the testbench. With Verilator: The testbench printed "ERROR".',
    ]);
  });

  it("is refused if it fails on both simulators", async () => {
    const run = on('#20 $error("wrong sum"); $finish;', { simulator: undefined });
    await expect(run).rejects.toThrow(
      /Verilator: The testbench fails.*wrong sum\nIcarus: .*tb\.v:10: wrong sum/,
    );
  });

  it.each([
    ['$fatal(1, "no");', {}, /fails: FATAL: .*tb\.v:10: no/],
    ['$readmemh("absent.hex", words); $finish;', {}, /fails: .*absent\.hex/],
    ["d = 1;", { timeout: "1" }, /has not ended after 1 s.*until/],
    ["$finish;", { scope: "tb.dux" }, /no instance "tb.dux". Did you mean tb.dut/],
    ["d = ;", {}, /does not compile:\n.*tb\.v:10/],
    ["$finish;", { testbench: "test.py" }, /test\.py is no Verilog or VHDL testbench/],
  ])("is refused: %s", (body, keys, message) => expect(on(body, keys)).rejects.toThrow(message));

  it("that never ends can be stopped, and one that prints a failure is warned about", async () => {
    const body = 'd = 1; file = $fopen("absent.txt", "r"); $display("TC 3 FAILED");';
    expect(await on(body, { until: "0.042 us" })).toMatchObject({
      sums: [1, 2, 3, 4],
      warnings: [expect.stringContaining("TC 3 FAILED"), expect.stringContaining("absent.txt")],
    });
  });
});

const VHDL = {
  "summer.vhd": `library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all;
    entity Summer is generic (Width : positive := 4; Start : natural := 1);
      port (clk, rst_n : in std_logic; d : in unsigned(Width - 1 downto 0); sum : buffer unsigned(Width - 1 downto 0));
    end;
    architecture rtl of summer is begin
      process (clk) begin if rising_edge(clk) then
        if rst_n = '0' then sum <= to_unsigned(Start, Width); else sum <= sum + d; end if;
      end if; end process;
    end;`,
  "tb.vhd": `library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all, std.textio.all;
    entity tb is end;
    architecture run of tb is
      signal clk, rst_n : std_logic := '0';
      signal d, sum : unsigned(7 downto 0) := x"00";
      file steps : text open read_mode is "steps.txt";
      file log : text open write_mode is "log.txt";
    begin
      clk <= not clk after 5 ns;
      dut : entity work.summer generic map (8) port map (clk, rst_n, d, sum);
      process variable row : line; variable step : natural; begin
        readline(steps, row); read(row, step); d <= to_unsigned(step, 8);
        wait for 10 ns; rst_n <= '1'; wait for 20 ns;
        assert sum = 15 report "wrong sum"; std.env.finish;
      end process;
    end;`,
  "steps.txt": "7\n",
};

it("drafts and records a VHDL testbench with GHDL, and refuses one that fails", async () => {
  const folder = scratch(VHDL);
  const { files, top, parameters, stimulus } = parse(
    await draftWithStimulus(["*.vhd"], { folder }),
  );
  expect([files, top, parameters]).toEqual([["summer.vhd"], "Summer", { Width: 8 }]);
  const run = () => recorded(folder, stimulus, { files, top });
  expect(await run()).toMatchObject({ simulator: "ghdl", sums: [1, 8, 15], warnings: [] });
  expect(filesIn(folder)).toEqual(Object.keys(VHDL).sort());
  writeFileSync(join(folder, "steps.txt"), "6\n");
  await expect(run()).rejects.toThrow(/fails: .*tb\.vhd:14.*wrong sum/);
  const endingWith = (message) => {
    const ending = `report "${message}" severity failure`;
    writeFileSync(join(folder, "tb.vhd"), VHDL["tb.vhd"].replace(/assert.*finish/, ending));
    return run();
  };
  expect((await endingWith("Test done")).warnings).toEqual([
    expect.stringContaining("planned end"),
  ]);
  await expect(endingWith("Test not done")).rejects.toThrow("fails");
});

/** Runs the testbench as a user would, so that it writes its own waveform. */
function dumpedIn(folder, name) {
  const body = `$dumpfile("run.vcd"); $dumpvars; d = 3; #20 $finish;`;
  writeFileSync(join(folder, "tb.v"), bench(body).replace("assign implicit = clk;", ""));
  execaSync("iverilog", ["tb.v", "summer.v"], { cwd: folder });
  execaSync("vvp", ["a.out"], { cwd: folder });
  execaSync("vcd2fst", ["run.vcd", "run.fst"], { cwd: folder });
  return join(folder, name);
}

it("reads an FST as its VCD, and refuses one that is cut anywhere", async () => {
  const folder = scratch({ "summer.v": SUMMER });
  const read = async (path) => {
    const waveform = await openWaveform(path);
    return stepsOf(waveform, [findSignal(findScope(waveform, "tb.dut"), "sum")]);
  };
  const fst = dumpedIn(folder, "run.fst");
  const whole = await read(fst);
  expect(whole.steps.at(-1)).toEqual([250n, "00000111"]);
  expect(whole).toEqual(await read(join(folder, "run.vcd")));
  const bytes = readFileSync(fst);
  for (let length = 9; length < bytes.length; length++) {
    writeFileSync(fst, bytes.subarray(0, length));
    await expect(read(fst)).rejects.toThrow(/cut short|cannot read/);
  }
});

describe("a draft", () => {
  const PARAMETERS = { WIDTH: 8, START: 1, NAME: '"first"' };
  const draftIn = async (files, names, options = {}) => {
    const text = await draftWithStimulus(names, { folder: scratch(files), ...options });
    return { text, ...parse(text) };
  };

  it("from a testbench has the instance and its parameters, and its campaign runs", async () => {
    const cwd = scratch({ "summer.v": SUMMER, "tb.v": bench("d = 3; #100 $finish;") });
    const { stdout } = await cedgen("inject --draft tb.v summer.v", { cwd });
    expect(parse(stdout)).toEqual({
      ...{ files: ["summer.v"], top: "summer", parameters: PARAMETERS, clock: "clk" },
      reset: { port: "rst_n", active: "low" },
      stimulus: { testbench: ["tb.v"], top: "tb", scope: "tb.dut" },
      ...{ outputs: ["sum"], alarms: [], faults: { model: "flip", count: 1000 } },
    });
    expect(stdout).toMatch(/# deadline: .*\n# minCoverage: /);
    writeFileSync(
      join(cwd, "c.yaml"),
      stdout.replace("stimulus:", "stimulus:\n  simulator: icarus"),
    );
    const run = await cedgen("inject c.yaml --count 20 --json --no-shortcuts", { cwd });
    expect(JSON.parse(run.stdout).outcomes.silent).toBe(20);
  });

  it("separates a list's files, and names the other instances and testbenches", async () => {
    const files = {
      "all.f": "+define+FAST\nsummer.v\nmodel.v\ntb.v\nother.v\nsizes.v",
      ...{ "summer.v": SUMMER, "sizes.v": "`define UNUSED 1" },
      "model.v": "module model (input clk, output reg q); always @(posedge clk) q <= !q; endmodule",
      "tb.v": bench("$finish;", "model watcher (clk, );"),
      "other.v": "module other #(parameter N = (1)) (); model m (1'b0, ); endmodule",
    };
    const draft = await draftIn(files, ["all.f"]);
    expect(draft).toMatchObject({
      ...{ files: ["summer.v", "sizes.v"], defines: { FAST: "" } },
      stimulus: { testbench: ["model.v", "tb.v"], scope: "tb.dut" },
    });
    expect(draft.text).toMatch(/also has tb\.watcher.*\n# Other testbenches: other/);
    const chosen = await draftIn(files, ["all.f"], { scope: "watcher" });
    expect([chosen.top, chosen.stimulus.testbench]).toEqual(["model", ["summer.v", "tb.v"]]);
  });

  it("finds a design that the testbench includes, and the macros that it gets", async () => {
    const files = {
      "summer.v": SUMMER.replace("sum + d", "sum + d + `CARRY"),
      "tb.v": `\`define CARRY 1\n\`include "summer.v"\n\`default_nettype wire\n${bench("d = 1; #20 $finish;")}`,
    };
    const { files: design, top, defines, stimulus } = await draftIn(files, ["tb.v"]);
    expect([design, defines]).toEqual([["summer.v"], { CARRY: 1 }]);
    const keys = { ...stimulus, simulator: "icarus" };
    const run = await recorded(scratch(files), keys, {
      files: design,
      top,
      defines: { CARRY: "1" },
    });
    expect(run.sums).toEqual([1, 3, 5]);
  });

  it("carries over an image that the testbench loads into the design", async () => {
    const files = {
      ...{
        "summer.v": SUMMER.replace("wire [TOP:0] next", "reg [7:0] rom [0:1]; $&"),
        "a.hex": "",
      },
      "tb.v": bench('$readmemh("a.hex", dut.rom); $readmemh("a.hex", words); $finish;'),
    };
    expect((await draftIn(files, ["*.v"])).memories).toEqual({ rom: "a.hex" });
  });

  it("from a waveform has the instance's scope, though the testbench has the same names", async () => {
    const folder = scratch({ "summer.v": SUMMER });
    dumpedIn(folder, "run.vcd");
    const draft = async (names, stimulus) =>
      parse(await draftWithStimulus(names, { folder, stimulus }));
    expect(await draft(["summer.v"], "run.fst")).toMatchObject({
      ...{ stimulus: { file: "run.fst", scope: "tb.dut" }, parameters: { WIDTH: 8 } },
    });
    expect(await draft(["run.vcd", "summer.v", "tb.v"])).toMatchObject({
      ...{ files: ["summer.v"], parameters: PARAMETERS, stimulus: { file: "run.vcd" } },
    });
    writeFileSync(join(folder, "m.v"), "module m (input clk, a, b, output c); endmodule");
    await expect(draft(["m.v"], "run.vcd")).rejects.toThrow(
      /No scope of run\.vcd has the ports of m.*only clk/,
    );
  });

  it("lists several clocks and resets", async () => {
    const twin = `module twin (input a_clk, b_clk, a_rst, b_rst_n, d, output reg p, q);
      always @(posedge a_clk) if (a_rst) p <= 0; else p <= p ^ d;
      always @(posedge b_clk or negedge b_rst_n) if (!b_rst_n) q <= 0; else q <= p;
    endmodule`;
    expect(await draftIn({ "twin.v": twin }, ["twin.v"])).toMatchObject({
      clocks: [
        { port: "a_clk", period: 10 },
        { port: "b_clk", period: 14 },
      ],
      reset: [
        { port: "a_rst", active: "high" },
        { port: "b_rst_n", active: "low" },
      ],
      inputs: { d: "random" },
    });
  });
});
