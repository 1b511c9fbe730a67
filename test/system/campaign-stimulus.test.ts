import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readCampaign, rerunFault } from "../../index.js";
import { campaignOn, EXAMPLES, injected, resultsIn } from "../support/campaigns.js";
import { ROOT, scratch } from "../support/index.js";
import { icarusDump, MIXER, mixerBench, STYLES } from "../support/recordings.js";

const KEYS = {
  ...{ top: "mixer", defines: { DELAY: "" }, outputs: ["sum", "echo"], alarms: ["error"] },
  faults: { count: 300, model: ["flip", "stuck-at-1"], duration: [1, 20] },
};
const TRANSFERS = { outputs: ["sum"], valid: "valid", done: "done" };

function underInputs(keys = {}) {
  const inputs = { en: "random", din: "random" };
  return injected(campaignOn(MIXER, { ...KEYS, inputs, cycles: 200, ...keys }));
}

function recorded(bench = {}, keys = {}, cut = {}, flags = undefined) {
  const file = icarusDump([MIXER, mixerBench(bench)], flags, bench.start);
  const stimulus = { file: "run.vcd", scope: "tb.dut", ...cut };
  return campaignOn(MIXER, { ...KEYS, stimulus, ...keys }, { "run.vcd": file });
}

describe("a design under its own recording", () => {
  test.each(Object.keys(STYLES))("gives the rows of its inputs, with %s changes", async (style) => {
    const { rows, outcomes } = await injected(recorded({ style: STYLES[style] }, { cycles: 200 }));
    expect(rows).toEqual((await underInputs()).rows);
    expect(Math.min(outcomes.masked, outcomes.silent, outcomes.detected)).toBeGreaterThan(10);
  });

  test("gives them with outputs that are delayed past an input's change", async () => {
    const style = STYLES.falling.replace("en =", "#4 en =").replace("#5", "#1");
    const path = recorded({ style }, { cycles: 200 }, {}, ["-DDELAY=#1"]);
    expect((await injected(path)).rows).toEqual((await underInputs()).rows);
  });

  test("gives them with valid and done, with and without shortcuts", async () => {
    const { rows, outcomes } = await underInputs({ ...TRANSFERS, cycles: 201, grace: 5 });
    const path = recorded(
      { style: STYLES.nonBlocking, cycles: 206 },
      { ...TRANSFERS, cycles: 201, grace: 5 },
    );
    const [fast, slow] = [
      await injected(path),
      await injected(path, { shortcuts: false, jobs: 1 }),
    ];
    expect(fast.rows).toEqual(rows);
    expect(resultsIn(slow.out)).toEqual(resultsIn(fast.out));
    expect(outcomes.hang).toBeGreaterThan(0);
  });

  test("gives them under a testbench that Verilator runs", async () => {
    const stimulus = { testbench: ["tb.v"], top: "tb", scope: "tb.dut", simulator: "verilator" };
    const path = campaignOn(MIXER, { ...KEYS, stimulus, cycles: 200 }, { "tb.v": mixerBench() });
    expect((await injected(path)).rows).toEqual((await underInputs()).rows);
  });
});

describe("the replay's start and end", () => {
  test("the recording gives the clock, the outputs and the cycles", async () => {
    const { cycles, warnings } = await injected(
      recorded({}, { clock: undefined, outputs: undefined }),
    );
    // The values that the last of the 200 edges leaves are sampled too.
    expect(cycles).toBe(201);
    expect(warnings[0]).toMatch(/replay, which does not react to the faulty design.*wrapper/);
  });

  test("from and to cut it, and the state at from is the recorded one", async () => {
    const { cycles } = await injected(recorded({}, {}, { from: "0.535us", to: 1042 }));
    // The falling edges at 540 ns to 1040 ns.
    expect(cycles).toBe(51);
  });

  test("a dump that starts after the reset gets one", async () => {
    const { cycles, warnings } = await injected(recorded({ start: "#41" }));
    expect(cycles).toBe(200);
    expect(warnings.join()).toMatch(/starts at 41 ns, and shows no reset/);
    await expect(injected(recorded({ start: "#500" }))).rejects.toThrow(/Dump from time 0/);
  });

  test("keys that contradict the recording are refused", async () => {
    const reset = { port: "rst_n", active: "low", cycles: 9 };
    await expect(injected(recorded({}, { reset }))).rejects.toThrow(/cycles: 9.* lasts 4\./);
    const under = (en) => injected(recorded({}, { inputs: { en } }));
    await expect(under(1)).rejects.toThrow(
      /gives en a constant, and run\.vcd has another value at/,
    );
    await expect(under("random")).rejects.toThrow(/en cannot be random/);
  });

  test("a done that is later than the recording is a hang", async () => {
    const faults = { scope: ["step"], exhaustive: true, window: { from: 149, to: 149 } };
    const { rows } = await injected(
      recorded({ cycles: 150 }, { ...TRANSFERS, valid: undefined, faults }),
    );
    // Only the flip of bit 0, from 149 to 148, leaves a done that is merely one cycle late.
    expect(rows.map(({ outcome }) => outcome)).toEqual(Array(8).fill("hang"));
  });

  test("a transfer that is later than the recording is missing", async () => {
    const faults = { scope: ["step"], exhaustive: true, window: { from: 14, to: 14 } };
    const keys = { outputs: ["sum"], valid: "valid", faults };
    const { rows } = await injected(recorded({ cycles: 15 }, keys));
    expect(rows.find(({ bit }) => bit === "1").outcome).toBe("silent");
  });

  test("grace ends with the recording", async () => {
    const faults = { scope: ["words"], exhaustive: true, window: { from: 150, to: 150 } };
    const keys = { ...TRANSFERS, grace: 60, faults };
    const [short, long] = [
      await injected(recorded({ cycles: 150 }, keys)),
      await injected(recorded({ cycles: 220 }, keys)),
    ];
    expect(short.outcomes.detected).toBe(0);
    expect(long.outcomes.detected).toBeGreaterThanOrEqual(5);
    expect(short.warnings.join()).toMatch(/grace is 60 cycles, and the recording has 0 after/);
  });

  test("a second reset clears faults, and a warning says so", async () => {
    const more = "initial begin #1002 rst_n = 0; #1 rst_n = 1; end";
    const faults = { scope: ["sum"], exhaustive: true, window: { from: 96, to: 97 } };
    const { rows, warnings } = await injected(recorded({ more }, { faults }));
    const outcomes = (cycle) =>
      new Set(rows.filter((row) => row.cycle === cycle).map((row) => row.outcome));
    expect([outcomes("96"), outcomes("97")]).toEqual([new Set(["masked"]), new Set(["silent"])]);
    expect(warnings.join()).toMatch(/rst_n comes again at 1002 ns/);
  });
});

describe("the check against the recording", () => {
  test("suggests no memory image for a latch", async () => {
    const verilog = `
      module dut (input clk, rst_n, output reg held); always @* if (!clk) held = rst_n; endmodule`;
    const bench = `
      module tb; reg clk = 0, rst_n = 0; dut dut (.clk(clk), .rst_n(rst_n)); always #5 clk = !clk;
        initial begin #22 rst_n = 1; #30 force dut.held = 0; #50 $finish; end
      endmodule`;
    const stimulus = { testbench: ["tb.v"], top: "tb", scope: "tb.dut", simulator: "icarus" };
    const path = campaignOn(verilog, { top: "dut", stimulus }, { "tb.v": bench });
    await expect(injected(path)).rejects.toThrow(/Likely causes:(?!.*memory).*forces/s);
  });

  test("names the first difference", async () => {
    const path = recorded({
      parameters: "#(.STEP(2))",
      style: "clk = 0; #5 clk = 1; cycle++; #5;",
    });
    await expect(injected(path)).rejects.toThrow(
      /differs from run\.vcd just before the clock edge at 55 ns, in cycle 1: echo is 8'h0 in the recording and 8'hff in the replay\..*sets parameters.*loads a memory.*forces/s,
    );
  });

  test("covers outputs that the campaign does not name, and the very last value", async () => {
    const more = "initial #2036 force dut.valid = 1;";
    await expect(injected(recorded({ more }))).rejects.toThrow(
      /at its end, 2040 ns, in cycle 200: valid is 1'b1 in the recording and 1'b0 in the replay/,
    );
  });

  test("finds the few time stamps at which an input races the other way", async () => {
    const style = `clk = 0; en = 1; #5 if (cycle == 31 || cycle == 71) din = 200;
      #0 clk = 1; if (cycle % 10 == 0) din <= cycle; cycle = cycle + 1; #5;`;
    const { replay } = (await injected(recorded({ style }))).provenance.stimulus;
    // All 5 outputs are compared before each of the 200 edges, and at the end.
    expect(replay).toMatchObject({
      beforeEdge: [],
      exceptions: 2,
      compared: 5 * 201,
      resetCycles: 4,
    });
  });

  test("does not take an output of the next cycle for a delayed one", async () => {
    const more = "initial begin #100 force dut.valid = 1; #10 release dut.valid; end";
    await expect(injected(recorded({ more }, {}, {}, ["-DDELAY=#1"]))).rejects.toThrow(
      /at 105 ns.*valid/,
    );
  });

  test("drives X as 0, skips it in outputs, and counts it", async () => {
    const style = STYLES.falling.replace(
      "#5",
      "if (cycle == 2 || cycle == 3) {en, din} = 9'b0_zzzz_xx00; #5",
    );
    const { warnings } = await injected(recorded({ style }));
    expect(warnings.join("\n")).toMatch(/driven as 0 on these inputs: din \(first at 60 ns\)/);
    expect(warnings.join("\n")).toMatch(/not compared with the replay: echo at 2 clock edges\./);
  });

  test("refuses outputs that are never known", async () => {
    const more = "initial begin force dut.sum = 'x; force dut.echo = 'z; end";
    await expect(injected(recorded({ more }))).rejects.toThrow(
      /every value of sum, echo is X or Z/,
    );
  });

  test("refuses a parameter that the testbench contradicts", async () => {
    const stimulus = { testbench: ["tb.v"], simulator: "icarus" };
    const path = campaignOn(
      MIXER,
      { ...KEYS, stimulus, parameters: { STEP: 3 } },
      { "tb.v": mixerBench() },
    );
    await expect(injected(path)).rejects.toThrow(/STEP: 3, and the testbench gives tb\.dut 1/);
  });
});

test("a fault is run again with the recording's times", async () => {
  const path = recorded({ style: STYLES.blocking });
  const row = (await injected(path)).rows.find(({ outcome }) => outcome === "silent");
  const rerun = await rerunFault(await readCampaign(path), Number(row.fault), scratch());
  expect([rerun.outcome, rerun.cycle]).toEqual(["silent", Number(row.cycle)]);
  const [faulty, free] = rerun.waveforms.map((file) => readFileSync(file, "utf8").split("\n#"));
  expect(faulty[0]).toMatch(/\$timescale\s+1ns/);
  const first = faulty.slice(1).find((changes, i) => changes !== free[i + 1]);
  expect(Number.parseInt(first, 10)).toBe(40 + 10 * rerun.cycle);
});

describe("two clocks, with an escaped name, a struct and an inout among the ports", () => {
  const DESIGN = `
typedef struct packed { logic [2:0] kind; logic last; } beat_t;
module crossing (input a, input b, input rst_n, input beat_t beat, input [69:0] \\wide+ ,
                 output reg [3:0] count, output reg [3:0] seen, inout pad);
  reg [3:0] gray, first, second;
  assign pad = count[3] ? count[0] : 1'bz;
  always @(posedge a or negedge rst_n)
    if (!rst_n) {count, gray} <= 0;
    else {count, gray} <= {count + beat.kind + \\wide+ [69:68], count ^ count >> 1};
  always @(posedge b or negedge rst_n)
    if (!rst_n) {first, second, seen} <= 0;
    else {first, second, seen} <= {gray, first, second == 4'd5 ? 4'd0 : first};
endmodule`;
  const CLOCKS = [
    { port: "a", period: 10 },
    { port: "b", period: 14 },
  ];
  const BOTH = { top: "crossing", outputs: ["count", "seen"], cycles: 100, faults: { count: 400 } };

  /** Both clocks rise at 145 ns, and the reset ends at 140 ns. */
  function crossing(keys, { b = "#7 b = ~b;", more = "" } = {}) {
    const bench = `module tb;
      reg a = 0, b = 0, rst_n = 0, pad_en = 0;
      wire pad = pad_en ? 1'b1 : 1'bz;
      crossing dut (a, b, rst_n, 4'd2, 70'd2 << 68, , , pad);
      always #5 a = ~a;
      initial begin #5 b = 1; forever begin ${b} end end
      initial begin #140 rst_n = 1; #1100 $finish; end
      ${more}
    endmodule`;
    const stimulus = { file: "run.vcd", scope: "tb.dut" };
    const files = { "run.vcd": icarusDump([DESIGN, bench]) };
    return campaignOn(DESIGN, { ...BOTH, clock: "a", stimulus, ...keys }, files);
  }

  test("give the rows of periodic clocks, with and without shortcuts", async () => {
    const inputs = { beat: 2, "wide+": `0x2${"0".repeat(17)}` };
    const periodic = await injected(
      campaignOn(DESIGN, { ...BOTH, clock: undefined, clocks: CLOCKS, inputs }),
    );
    expect(new Set(periodic.rows.map(({ instant }) => instant)).size).toBe(5);
    for (const shortcuts of [true, false])
      expect((await injected(crossing({}), { shortcuts })).rows).toEqual(periodic.rows);
  });

  test("one clock may come just after the other, and may stop", async () => {
    const b = "@(posedge a) if ($time < 500 || $time > 900) b <= ~b;";
    const path = crossing({ clock: undefined, clocks: ["b", "a"], cycles: undefined }, { b });
    const [fast, slow] = [await injected(path), await injected(path, { shortcuts: false })];
    expect(fast.rows).toEqual(slow.rows);
    expect(fast.warnings.join()).toMatch(/The clock b stops for up to 420 ns/);
  });

  test("periods that the recording contradicts are refused", async () => {
    const clocks = [CLOCKS[0], { port: "b", period: 20 }];
    await expect(injected(crossing({ clock: undefined, clocks }))).rejects.toThrow(
      /periods 10 and 20, and run\.vcd has 10 ns and 14 ns/,
    );
  });

  test("an inout that the testbench drives is refused", async () => {
    await expect(injected(crossing({}, { more: "initial #141 pad_en = 1;" }))).rejects.toThrow(
      /pad is 1'b1 in the recording.*drives or pulls up the inout pad/s,
    );
  });
});

test("the example's parity detects every flip of the bits that it covers", async () => {
  const { rows, provenance } = await injected(join(EXAMPLES, "receiver.yaml"), { count: 300 });
  const covered = rows.filter(({ signal }) => /\.(data|parity)\b/.test(signal));
  expect(new Set(covered.map(({ outcome }) => outcome))).toEqual(new Set(["detected"]));
  expect(provenance.parameters).toEqual({ CLOCKS_PER_BIT: "16" });
});

test("a long run's words come back from their temporary file", () => {
  const cwd = scratch({
    "main.cpp": `#include "words.h"
      int main() {
        Words words;
        for (uint64_t i = 0; i < 2100000; i++) words.push_back(3 * i);
        for (size_t i : {2099999, 0, 2097152, 2099199, 2097151, 2099200, 2098176})
          std::printf("%lu ", words[i] / 3);
      }`,
  });
  const engine = join(ROOT, "sim/inject/rtl/engine");
  execFileSync("g++", ["-std=gnu++17", `-I${engine}`, "main.cpp"], { cwd });
  expect(execFileSync("./a.out", { cwd, encoding: "utf8" })).toBe(
    "2099999 0 2097152 2099199 2097151 2099200 2098176 ",
  );
});
