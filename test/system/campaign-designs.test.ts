import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { indices } from "../../base/math/bits.js";
import { draftCampaign, InputError, listRegisters, readCampaign } from "../../index.js";
import { readImage } from "../../sim/inject/rtl/images.js";
import { campaignOn, injected, resultsIn, VAULT, VAULT_KEYS } from "../support/campaigns.js";
import { cedgen, scratch } from "../support/index.js";

/** Each register but `spare` and `table` is an output, so any flip of one shows in its own cycle. */
const ZOO = `
\`include "sizes.svh"
package zoo_pkg;
  typedef enum logic [1:0] {Idle, Busy, Over} state_e;
  typedef struct packed { logic [2:0] tag; logic [69:0] body; } packet_t;
endpackage

interface link;
  logic [4:0] held;
endinterface

module sender (input logic clk, link bus);
  always_ff @(posedge clk) bus.held <= bus.held + 5'd3;
endmodule

module cell_ff #(parameter Width = 1) (input logic clk, rst_n, input logic [Width-1:0] d,
                                       output logic [Width-1:0] q);
  always_ff @(posedge clk or negedge rst_n) if (!rst_n) q <= '0; else q <= d;
endmodule

module zoo import zoo_pkg::*; #(parameter Lanes = 1) (
  input logic clk, rst_n, input logic [7:0] noise, level,
  output logic [2:0] own, output logic [199:0] all);
  state_e state;
  packet_t packet;
  logic [7:0] half, \\odd.name , spare;
  logic [\`WIDTH-1:0] grid[1:2][3];
  logic [7:0] table_[\`WORDS];
  logic [2:0] lanes[Lanes];
  logic falling, blocking;
  link bus ();
  sender sender (.clk, .bus);

  for (genvar i = 0; i < Lanes; i++) begin : lane
    cell_ff #(3) ff (.clk, .rst_n, .d(own), .q(lanes[i]));
  end
  if (Lanes > 1) begin
    logic nameless;
    always_ff @(posedge clk) nameless <= own[1];
    assign all[199] = nameless;
  end

  assign half[3:0] = noise[3:0];
  always_ff @(posedge clk) begin
    logic [7:0] scratch;
    scratch = noise + level;
    own <= own + 1;
    state <= state == Idle ? Busy : Idle;
    packet <= {packet[71:0], scratch[0]};
    half[7:4] <= scratch[7:4];
    \\odd.name <= table_[own[0]];
    spare <= scratch;
    grid[1 + own[0]][own % 3] <= scratch[\`WIDTH-1:0];
  end
  always @(posedge clk) blocking = !blocking;
  always @(negedge clk) falling <= own[0];

  assign all[198:0] = 199'({state, packet, half, \\odd.name , bus.held, lanes[0], lanes[1], falling,
      blocking, grid[1][0], grid[1][1], grid[1][2], grid[2][0], grid[2][1], grid[2][2]});
endmodule`;

function onZoo(faults) {
  const keys = {
    ...{ files: ["my zoo.sv"], top: "zoo", includes: ["a b"], defines: { WORDS: 4 } },
    ...{ parameters: { Lanes: 2 }, inputs: { noise: "random", level: "0x21" } },
    ...{ memories: { table_: "table.hex" }, outputs: ["own", "all"], cycles: 40, faults },
  };
  const path = campaignOn("", keys, { "my zoo.sv": ZOO, "table.hex": "11 22\r\n33 44\r\n" });
  mkdirSync(join(dirname(path), "a b"));
  writeFileSync(join(dirname(path), "a b/sizes.svh"), "`define WIDTH 6\n");
  return path;
}

describe("SystemVerilog", () => {
  it("has its registers and memories found, and nothing else", async () => {
    const found = await listRegisters(await readCampaign(onZoo({})));
    expect(
      Object.fromEntries(found.map(({ name, kind, bits }) => [name.slice(4), `${kind} ${bits}`])),
    ).toEqual({
      ...{ own: "register 3", state: "register 2", packet: "register 73", half: "register 4" },
      ...{ "odd.name": "register 8", spare: "register 8", grid: "memory 36", table_: "rom 32" },
      ...{ falling: "register 1", blocking: "register 1", "bus.held": "register 5" },
      ...{ "lane[0].ff.q": "register 3", "lane[1].ff.q": "register 3" },
      "genblk2.nameless": "register 1",
    });
  });

  it("has each bit of them reached, with and without shortcuts", async () => {
    const path = onZoo({ window: [14, 17], exhaustive: true });
    const { rows, warnings, out } = await injected(path);
    expect([rows.length, warnings]).toEqual([180 * 4 * 2, []]);
    // After the rising edge, a register is next sampled in the next cycle, unless `all` shows it.
    const expected = ({ register, word, cycle, instant }) => {
      if (register === "zoo.spare" || (register === "zoo.table_" && word > 1)) return "";
      const next = Number(cycle) + Number(instant === "5");
      if (register === "zoo.table_") return String(next + ((next ^ word) & 1));
      return register === "zoo.own" ? String(next) : cycle;
    };
    expect(rows.filter((row) => row.wrongCycle !== expected(row))).toEqual([]);
    expect(
      new Set(rows.filter((row) => row.register === "zoo.grid").map(({ word }) => word)),
    ).toContain("2 2");
    expect(resultsIn((await injected(path, { shortcuts: false })).out)).toEqual(resultsIn(out));
  });

  it.each([
    [{ scope: "lane[*].ff", exclude: "*[1]*" }, ["zoo.lane[0].ff.q"]],
    [{ scope: ["zoo.bus", "s*e"] }, ["zoo.bus.held", "zoo.spare", "zoo.state"]],
  ])("is scoped by %j", async (faults, names) => {
    const found = await listRegisters(await readCampaign(onZoo(faults)));
    expect(found.map(({ name }) => name).sort()).toEqual(names);
  });
});

describe("a faulty run that goes wrong is an outcome", () => {
  const TROUBLE = (body) => `
    module dut (input clk, input rst_n, output [1:0] out, output done);
      reg [3:0] step;
      reg [7:0] armed;
      always @(posedge clk) {step, armed} <= rst_n ? {step + 4'd1, armed} : 0;
      assign done = step == 9 && !armed[0];
      ${body}
    endmodule`;
  const keys = { top: "dut", outputs: ["out"], done: "done", cycles: 30 };
  const endingsOf = async (path, options) => {
    const { rows, warnings } = await injected(path, options);
    const sorted = rows.toSorted((a, b) => a.bit - b.bit);
    return { warnings, endings: sorted.map(({ outcome, ending }) => `${outcome} ${ending}`) };
  };
  const faults = { scope: "armed", window: [3, 3], exhaustive: true };

  it.each([true, false])("with shortcuts %s", async (shortcuts) => {
    const path = campaignOn(
      TROUBLE(`
        wire ring = armed[4] && !ring;
        integer spins;
        always @(posedge clk) begin
          if (armed[1]) $finish;
          if (armed[2]) $stop;
          if (armed[3]) $fatal(1, "no");
          if (armed[6]) $display("digest 0");
          spins = 0;
          while (armed[5] && spins != 1) spins = spins * 2 + 2 * step;
        end
        assign out = {ring, spins[4]};`),
      { ...keys, faults },
    );
    expect((await endingsOf(path, { shortcuts })).endings).toEqual([
      ...["hang limit", "hang finish", "hang stop", "hang stop", "hang unsettled", "hang stuck"],
      ...["masked done", "masked done"],
    ]);
  });

  it("also in C code, whose state no snapshot holds", async () => {
    const code = `#include <csignal>
      #include <cstdlib>
      extern "C" int count(int armed) {
        static int calls;
        if (armed & 2) raise(SIGSEGV);
        if (armed & 4) abort();
        if (armed & 8) exit(0);
        return calls += armed & 16 ? 2 : 1;
      }`;
    const verilog = TROUBLE(`import "DPI-C" function int count(input int armed);
      reg [1:0] calls;
      always @(posedge clk) calls <= count(armed);
      assign out = calls;`);
    const path = campaignOn(
      verilog,
      { ...keys, files: ["dut.v", "count.cpp"], faults },
      { "count.cpp": code },
    );
    expect(await endingsOf(path)).toEqual({
      warnings: [expect.stringContaining("the DPI function count, so each run starts from reset")],
      endings: [
        "hang limit",
        ...new Array(3).fill("hang crash"),
        "silent done",
        ...new Array(3).fill("masked done"),
      ],
    });
  });

  it("but a fault-free run that does not repeat is refused", async () => {
    const verilog = TROUBLE(`reg [31:0] process_id;
      always @(posedge clk) process_id <= $c32("getpid()");
      \`systemc_header
      #include <unistd.h>
      \`verilog
      assign out = process_id >> 2 * step;`);
    await expect(injected(campaignOn(verilog, { ...keys, faults }))).rejects.toThrow(
      "does not repeat",
    );
  });
});

it("a wrong address is a data error only on an instruction that can read memory", async () => {
  // As on Ibex, an addi has a read mask too, and its sum as the address.
  const verilog = `
    module core (input clk, input rst_n, output done, output rvfi_valid, output [31:0] rvfi_pc_rdata,
                 output [31:0] rvfi_insn, output [31:0] rvfi_mem_addr, output [3:0] rvfi_mem_rmask);
      reg [3:0] step;
      reg [1:0] sum, address;
      always @(posedge clk) {step, sum, address} <= rst_n ? {step + 4'd1, sum, address} : 0;
      assign {done, rvfi_valid, rvfi_mem_rmask} = {step == 12, 1'b1, 4'hF};
      assign rvfi_pc_rdata = 4 * step;
      assign rvfi_insn = step[0] ? 32'h00002083 : 32'h00000093;
      assign rvfi_mem_addr = step[0] ? address : sum;
    endmodule`;
  const keys = {
    top: "core",
    outputs: ["rvfi_insn"],
    done: "done",
    retirement: "rvfi_",
    cycles: 20,
  };
  const faults = { exhaustive: true, exclude: "step", window: [2, 6] };
  const { rows } = await injected(campaignOn(verilog, { ...keys, faults }));
  const classes = new Set(rows.map((row) => `${row.register.split(".").at(-1)} ${row.class}`));
  expect([...classes].sort()).toEqual(["address data", "sum none"]);
});

describe("is refused before any injection", () => {
  it.each([
    [{ files: ["gone.v"] }, "Cannot read"],
    [{ top: "safe" }, 'top "safe" is not among "vault"'],
    [{ top: "a;b" }, "not a Verilog identifier"],
    [{ parameters: { Depth: 2 } }, "Depth"],
    [{ outputs: ["summ"] }, 'outputs: vault has no port "summ". Did you mean sum?'],
    [{ outputs: ["clk"] }, "clk is an input"],
    [{ outputs: [] }, "outputs is missing"],
    [{ alarms: ["alarm"] }, 'alarms: vault has no port "alarm"'],
    [{ clock: "rst_n", reset: undefined }, "clocked by clk"],
    [{ reset: "rst_n" }, "active: low or high"],
    [{ inputs: { clk: 1 } }, "clk is driven twice"],
    [{ memories: { step: "dut.v" } }, "It is not a memory"],
    [{ memories: { words: "dut.v" } }, 'line 2: "module" is not a hexadecimal number'],
    [{ retirement: "rvfi_" }, 'no port "rvfi_valid"'],
    [{ alarms: ["valid"] }, "raises the alarm valid in cycle 255"],
    [{ cycles: 1000 }, "never finishes: done is not raised in 1000 cycles"],
    [{ valid: "error" }, "never raises error"],
    [{ cycles: 2e7 + 1 }, "cycles 20000001 is out of range"],
    [{ maxSilent: 5 }, "not a fraction from 0 to 1"],
    [{ formatVersion: 2 }, 'formatVersion "2" is unknown'],
    [{ output: "sum" }, "Did you mean outputs?"],
    [
      { faults: { scope: "stepp" } },
      'scope "stepp" matches no register or memory. Did you mean step?',
    ],
    [{ faults: { exclude: "*" } }, "removes every register"],
    [{ faults: { bits: 12 } }, "12 neighbouring bits"],
    [{ faults: { commonCause: ["sum", "step"] } }, "sum is not like step"],
    [{ faults: { model: "common-cause" } }, "must name two instances"],
    [{ faults: { model: "stuck" } }, "is not one of"],
    [{ faults: { window: [1501, 1600] } }, "whose last cycle is 1500"],
    [{ faults: { count: 5, margin: 0.1 } }, "one of count, margin and exhaustive"],
    [{ faults: { count: 1e7 + 1 } }, "out of range"],
    [
      { faults: { exhaustive: true, duration: [...new Array(120).keys()].map((n) => n + 1) } },
      "the limit is 10,000,000",
    ],
  ])("%j", async (keys, message) => {
    const out = join(scratch(), "out");
    const error = await injected(campaignOn(VAULT, { ...VAULT_KEYS, ...keys }), { out }).catch(
      (e) => e,
    );
    expect([error instanceof InputError, error.message, existsSync(out)]).toEqual([
      true,
      expect.stringContaining(message),
      false,
    ]);
  });

  it("a design that does not compile, with its own file and line", async () => {
    const path = campaignOn(VAULT.replace("step + 1;", "step + ;"), VAULT_KEYS);
    const { exitCode, stderr } = await cedgen(["inject", path, "--out", scratch()]);
    expect([exitCode, stderr]).toEqual([
      2,
      expect.stringMatching(/does not compile:\s+%Error: .*dut.v:8:/),
    ]);
  });
});

describe("a memory image", () => {
  const shape = { width: 16, dimensions: [{ low: 4, count: 3 }] };
  const read = (name, content) => {
    const { bytes, runs } = readImage(name, shape, scratch({ [name]: content }));
    const starts = runs.flatMap(([start, end]) =>
      indices((end - start) / 2).map((i) => start + 2 * i),
    );
    return starts.map((start) => [start / 2, BigInt(bytes.readUInt16LE(start))]);
  };

  it("is read as $readmemh would, or as bytes", () => {
    expect(read("a.hex", "\ufeff/* two\r\nlines */ @5 12_34 // one\r\n@4\tfF")).toEqual([
      [1, 0x1234n],
      [0, 0xffn],
    ]);
    expect(read("a.bin", Buffer.from([1, 2, 3]))).toEqual([
      [0, 0x201n],
      [1, 3n],
    ]);
  });

  it.each([
    ["1 2 3\n4", 'line 2: "4" lies outside the memory'],
    ["10000", "does not fit in 16 bits"],
    [":020000040000FA", "not a hexadecimal number"],
    ["// none", "is empty"],
  ])("%j is refused", (text, message) => {
    expect(() => read("a.hex", text)).toThrow(message);
  });
});

describe("a user's first campaign", () => {
  const COUNTER = `module leaf (input c, output reg [3:0] n); always @(posedge c) n <= n + 1; endmodule
    module dut #(parameter W = 4) (input clk, input rst, input [W-1:0] step, output reg [W-1:0] sum,
                                   output reg [1:0] alarm);
      always @(posedge clk) {sum, alarm} <= rst ? 2 : {sum + step, alarm};
      leaf unused (.c(clk), .n());
    endmodule`;
  const KEYS = { top: "dut", reset: { port: "rst", active: "high" }, outputs: ["sum"], cycles: 9 };
  const draftOf = (text) => draftCampaign([join(scratch({ "a #1: b.v": text }), "a #1: b.v")]);

  it("is drafted from the top module's ports", () => {
    expect(parse(draftOf(COUNTER))).toMatchObject({
      ...{ files: [expect.stringMatching(/a #1: b.v$/)], top: "dut", clock: "clk" },
      ...{ reset: KEYS.reset, inputs: { step: "random" }, outputs: ["sum"], alarms: ["alarm"] },
    });
    expect(parse(draftOf(COUNTER.split("\n")[0]))).toMatchObject({ top: "leaf", clock: "c" });
    const unclear =
      "module m (input clk, rst, output reg q); always @(posedge clk) q <= q ^ rst; endmodule";
    expect(draftOf(unclear)).toContain("No use of rst shows its level");
    expect(() => draftOf("module m (input a); endmodule")).toThrow("no output to compare");
  });

  it("takes a list of files, and an alarm that is quiet at any value", async () => {
    const faults = { scope: "alarm", exhaustive: true };
    const keys = { ...KEYS, files: ["all.f"], alarms: [{ port: "alarm", quiet: 2 }], faults };
    const list = { "all.f": "\ufeff// the design\r\n\r\ndut.v  # top\r\n" };
    const { outcomes, out } = await injected(campaignOn(COUNTER, keys, list));
    expect(outcomes.detected).toBe(18);
    expect(resultsIn(out)[0]).toMatch(
      />alarm<\/td><td[^>]*>0<.*>9<.*\n.*>alarm<\/td><td[^>]*>3<.*>9</,
    );
    const wide = { ...keys, alarms: [{ port: "alarm", quiet: 4 }] };
    await expect(injected(campaignOn(COUNTER, wide, list))).rejects.toThrow("4 does not fit");
    await expect(injected(campaignOn(COUNTER, keys, { "all.f": "dut.v -x" }))).rejects.toThrow(
      'all.f: line 1: The option "-x" is not supported',
    );
  });

  it("is printed, and not saved", async () =>
    expect(await cedgen("inject --draft a.v --out c.yaml")).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("--draft only prints"),
    }));

  it("is not the Verilog itself", () => expect(readCampaign("dut.v")).rejects.toThrow("--draft"));
});
