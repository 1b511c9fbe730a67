import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { analyseFsm, instantiate, packageFiles, render, runModel } from "../../index.js";
import { inScratch } from "../../system/files.js";
import { DMA, fileOf, LINK, NOUBIR, randomTable, tryEveryStep, yamlOf } from "../support/fsm.js";
import { expectCleanRtl, expectRtlFollowsModel } from "../support/index.js";
import { missing } from "../support/misses.js";
import { expectEveryClaimCanBreak, expectOracleAgrees } from "../support/oracles.js";

const keysOf = (analysis) => [...analysis.escapes()].map((e) => Object.values(e).join()).sort();

describe("the example of Noubir and Choueiry, in GF(19) with x = 3", () => {
  const CODES = [8, 18, 0, 16, 6, 1, 2, 3, 4, 7];
  const ENTRIES = [0, 8, 4, 12, 14, 10, 12, 8, 14, 8];
  const SIX = ["1,10", "10,4", "6,4", "8,8", "9,2", "9,8"];
  const { codes } = analyseFsm({ fsm: NOUBIR });
  const edges = codes.flatMap(({ state, after }) => after.map((from) => `${from},${state}`));

  it("its published codes pass its 14 edges, and six more", () => {
    const passing = indices(10).flatMap((u) =>
      indices(10).flatMap((v) =>
        (3 * ENTRIES[u] + CODES[u]) % 19 === ENTRIES[v] ? `${u + 1},${v + 1}` : [],
      ),
    );
    expect(edges).toHaveLength(14);
    expect(passing.sort()).toEqual([...edges, ...SIX].sort());
  });

  const title = missing(
    "fsm-monitor",
    "N of the N illegal transitions",
    "(see the _escapes.csv file)",
  );

  it.each(["solved", "binary"])(`${title}: the same six, with %s codes`, (encoding) => {
    const analysis = analyseFsm({ fsm: NOUBIR, encoding });
    expect([keysOf(analysis), analysis.illegal, analysis.codes.length]).toEqual([SIX, 86, 10]);
    expect(render(instantiate("fsm-monitor", { fsm: NOUBIR, encoding }))[0].text).toContain(
      "// Misses 6 of the 86 illegal transitions",
    );
  });

  it("the check sets are the least possible", () => {
    const sizes = [0, 1, 2, 3, 7].map(
      (latency) => analyseFsm({ fsm: NOUBIR, latency }).checks.length,
    );
    expect(sizes).toEqual([10, 6, 4, 2, 1]);
  });
});

describe("on random machines, the RTL lets through exactly the listed transitions", () => {
  const FLAGS = [
    {},
    { selfLoops: "ignore", latency: 2 },
    { split: "all", latency: 3 },
    { encoding: "binary" },
    { encoding: "binary", split: "none", latency: 1 },
    { encoding: "binary", split: "all", selfLoops: "ignore", latency: 0 },
    { watch: "event" },
    { watch: "event", split: "none", latency: 2 },
    { watch: "both", latency: 2 },
    { watch: "both", encoding: "binary" },
  ];
  const count = Number(process.env.CEDGEN_FSM_MACHINES ?? 20);

  it.each(indices(count))("machine %i", async (seed) => {
    const table = randomTable(seed);
    const params = { fsm: fileOf(yamlOf(table), "m.json"), ...FLAGS[seed % FLAGS.length] };
    const analysis = analyseFsm(params);
    const found = await tryEveryStep(table, params);
    expect(found).toEqual({
      illegal: analysis.illegal,
      escapes: keysOf(analysis),
      wrongStarts: analysis.wrongStarts.toSorted(),
      falseAlarms: [],
      untimely: [],
    });
    expect(analysis.escaping).toBe(found.escapes.length);
    expect(analysis.latency).toBeLessThanOrEqual(params.latency ?? 8);
    if (params.split === "all" && !params.selfLoops) expect(found.escapes).toEqual([]);
  });
});

it(missing("fsm-monitor", "a start in N other state"), async () => {
  // s3 follows the same states as s0, so it has the same signature.
  const table = [
    [1, 2],
    [0, 3],
    [0, 3],
    [1, 2],
  ];
  const params = { fsm: fileOf(yamlOf(table), "m.json"), encoding: "binary", split: "none" };
  expect(await tryEveryStep(table, params)).toMatchObject({ wrongStarts: ["s3"], falseAlarms: [] });
});

it("a complete graph, too dense for the search, still gets distinct codes", () => {
  const names = indices(16).map((i) => `s${i}`);
  const fsm = fileOf(JSON.stringify({ transitions: [{ from: names, to: names }] }), "m.json");
  const { codes, signatureWidth } = analyseFsm({ fsm });
  expect([new Set(codes.map(({ bits }) => bits)).size, signatureWidth]).toEqual([256, 8]);
});

it("the RTL follows its model, and is clean", async () => {
  const waits = indices(12).map(
    (i) => `-0 s${i} s${i} -0\n-1 s${i} s${(i + 1) % 12} 1-\n11 s${i} * -1\n`,
  );
  const instances = [
    { fsm: DMA, selfLoops: "ignore", reset: "async-low" },
    { fsm: DMA, machine: true, encoding: "binary", split: "all", latency: 0, reset: "sync-high" },
    { fsm: LINK, watch: "event", reset: "async-high" },
    { fsm: LINK, watch: "both", machine: true, encoding: "solved" },
    { fsm: fileOf(waits.join("")), machine: true, encoding: "solved", reset: "async-high" },
    { fsm: fileOf("- a b 01\n0 b a 10\n1 b c 10\n- c a 00\n"), machine: true },
  ].map((params, i) => instantiate("fsm-monitor", params, `m${i}`));
  await Promise.all([expectCleanRtl(instances), expectRtlFollowsModel(instances)]);
});

describe("the machine that is built in", () => {
  /** The states and outputs under these inputs, and whether the alarm rose. */
  function run(params, inputs) {
    const { codes } = analyseFsm({ ...params, machine: true });
    const drives = inputs.map((input) => ({ inputs: { advance_i: 1n, in_i: BigInt(input) } }));
    const instance = instantiate("fsm-monitor", { ...params, machine: true });
    const cycles = [...runModel(instance, drives.values(), inputs.length)].map((c) => c.outputs);
    const nameOf = (code) => codes.find(({ bits }) => BigInt(`0b${bits}`) === code).state;
    const steps = cycles.map(({ state_o, out_o }) => `${nameOf(state_o)}:${out_o}`);
    return [steps.join(" "), cycles.at(-1).error_o];
  }

  it("does what its file says", () => {
    expect(run({ fsm: DMA }, [0, 8, 0, 4, 0, 2, 0, 0, 4, 0, 0])).toEqual([
      "idle:0 idle:8 request:8 request:8 address:12 read:8 latch:10 write:10 retry:0 finish:1 idle:0",
      0n,
    ]);
  });

  it("stays on an input without a row, which is an alarm unless --unlisted stay", () => {
    const inputs = [0, 3, 1, 3, 4];
    const steps = "closed:0 opening:0 opening:2 open:3 waiting:2";
    expect(run({ fsm: LINK, latency: 0 }, inputs)).toEqual([steps, 1n]);
    expect(run({ fsm: LINK, latency: 0, unlisted: "stay" }, inputs)).toEqual([steps, 0n]);
  });

  it("still raises its alarm on a flipped state bit after synthesis", async () => {
    const rtl = render(
      instantiate("fsm-monitor", { fsm: DMA, machine: true, encoding: "solved" }, "m"),
    );
    const user = `module user (input clk, rst_n, input [3:0] in, output [3:0] out, output error);
      m u (.clk_i(clk), .rst_ni(rst_n), .advance_i(1'b1), .in_i(in), .out_o(out), .error_o(error));
    endmodule\n`;
    const said = await inScratch([...rtl, { path: "user.v", text: user }], async (cwd) => {
      const script =
        "read_verilog m*.v user.v; synth -flatten -top user; write_verilog -noattr net.v";
      await execa("yosys", ["-q", "-p", script], { cwd });
      const netlist = readFileSync(join(cwd, "net.v"), "utf8");
      const [, state] = /module user\b.*?reg \[3:0\] (\S+) ?;/s.exec(netlist);
      const bench = `module bench;
        reg clk = 0, rst_n = 0; reg [3:0] in = 0; wire error;
        user dut (clk, rst_n, in, , error);
        task steps(input integer n); repeat (n) begin #1 clk = 1; #1 clk = 0; in = $random; end endtask
        initial begin
          steps(1); rst_n = 1; steps(200); $write("%b", error);
          rst_n = 0; steps(1); rst_n = 1; dut.${state} [1] = !dut.${state} [1];
          steps(9); $write("%b", error);
        end
      endmodule\n`;
      writeFileSync(join(cwd, "bench.v"), bench);
      await execa("iverilog", ["-o", "net.vvp", "net.v", "bench.v"], { cwd });
      return (await execa("vvp", ["net.vvp"], { cwd })).stdout;
    });
    expect(said).toBe("01");
  });
});

it("the solved KISS2 file is a machine whose own codes need no more splitting", () => {
  const instance = instantiate("fsm-monitor", { fsm: DMA });
  const { text } = packageFiles(instance, []).find(({ path }) => path.endsWith(".kiss2"));
  const again = analyseFsm({ fsm: fileOf(text), encoding: "keep" });
  const { codes } = analyseFsm({ fsm: DMA });
  const edges = (all) =>
    all.flatMap(({ bits, after }) =>
      all.filter(({ state }) => after.includes(state)).map((from) => `${from.bits}>${bits}`),
    );
  expect([again.warnings, edges(again.codes).sort()]).toEqual([[], edges(codes).sort()]);
});

it.each([
  ["solved codes", { fsm: DMA }],
  ["ignored self-loops", { fsm: DMA, encoding: "binary", selfLoops: "ignore" }],
  ["events", { fsm: LINK, watch: "event" }],
  ["states and events", { fsm: LINK, watch: "both", latency: 2 }],
  ["the machine built in", { fsm: LINK, machine: true }],
])("the oracle agrees with the model, and each claim can break: %s", (_, params) => {
  const instance = instantiate("fsm-monitor", params);
  expectOracleAgrees(instance);
  expectEveryClaimCanBreak(instance);
});
