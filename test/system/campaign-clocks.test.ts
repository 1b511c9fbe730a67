import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { describe, expect, it } from "vitest";
import { listState, readCampaign, rerunFault } from "../../index.js";
import { campaignOn, EXAMPLES, injected } from "../support/campaigns.js";
import { ROOT, scratch } from "../support/index.js";

const FIFO = join(EXAMPLES, "async-fifo.yaml");

/** The rows, which must be the same without shortcuts. */
async function rowsOf(path, options = {}) {
  const { rows, notInjected } = await injected(path, options);
  expect(notInjected).toEqual([]);
  expect((await injected(path, { ...options, shortcuts: false })).rows).toEqual(rows);
  return rows;
}

describe("a FIFO between two clocks", () => {
  it("gives the same rows with and without shortcuts", async () => {
    const rows = await rowsOf(FIFO, { count: 600 });
    expect(new Set(rows.map(({ outcome }) => outcome)).size).toBe(4);
    // The rising edges are multiples of 0.4 ns apart.
    expect(new Set(rows.map(({ instant }) => instant)).size).toBe(25);
  });

  /** A function that runs one of these faults in Icarus, or none, and gives what the bench saw. */
  function inIcarus(rows) {
    const flips = rows.map(({ signal, cycle, instant }, i) => {
      const bit = signal.replace("fifo_traffic", "fifo_bench.dut");
      const time = 10_000 * cycle + Math.round(1000 * instant);
      return `${i}: #(Start + ${time} + 1) ${bit} = !${bit};`;
    });
    const cwd = scratch({
      "upset.v": `\`timescale 1ps / 1ps
        module upset #(parameter Start = 0); integer n;
          initial if ($value$plusargs("fault=%d", n)) case (n) ${flips.join("\n")} endcase
        endmodule`,
    });
    const files = [join(ROOT, "test/support/fifo-bench.v"), join(EXAMPLES, "async-fifo.v")];
    execaSync("iverilog", ["-o", "sim", ...files, "upset.v"], { cwd });
    return (fault = -1) => {
      const { stdout } = execaSync("vvp", ["-n", "sim", `+fault=${fault}`], { cwd });
      const lines = stdout.split("\n").map((line) => line.split(" "));
      const [transfers, [alarm], [done]] = ["transfer", "alarm", "done"].map((word) =>
        lines.filter(([first]) => first === word),
      );
      return { transfers, alarm: alarm?.[1], done: done?.[1] };
    };
  }

  it("agrees with Icarus on 50 faults, in outcome and cycles", async () => {
    const { rows: all } = await injected(FIFO, { count: 600 });
    const rows = Object.entries({ masked: 15, detected: 21, silent: 7, hang: 7 }).flatMap(
      ([outcome, count]) => all.filter((row) => row.outcome === outcome).slice(0, count),
    );
    const run = inIcarus(rows);
    const right = run().transfers;
    expect([rows.length, right.length]).toEqual([50, 100]);
    const seen = rows.map((_, i) => {
      const { transfers, alarm, done } = run(i);
      const differing = transfers.find(([, , data], index) => data !== right[index]?.[2]);
      const wrong = differing?.[1] ?? (transfers.length < right.length ? done : undefined);
      const outcome = alarm ? "detected" : !done ? "hang" : wrong ? "silent" : "masked";
      return { outcome, alarmCycle: alarm ?? "", wrongCycle: wrong ?? "" };
    });
    expect(rows).toMatchObject(seen);
  });

  it("shows real times in a fault's waveform", async () => {
    const { cycle, instant, waveforms } = await rerunFault(await readCampaign(FIFO), 1, scratch());
    const [faulty, free] = waveforms.map((path) => readFileSync(path, "utf8"));
    expect(faulty).toMatch(/\$timescale\s+1ps/);
    const steps = (text) => text.split(/^#/m).slice(1);
    const first = steps(faulty).find((step, i) => step !== steps(free)[i]);
    expect(Number.parseInt(first, 10)).toBe(10_000 * cycle + Math.round(1000 * instant));
    const [, code] = /(\S+) rd_clk /.exec(faulty);
    const rises = steps(faulty).filter((step) => step.split("\n").includes(`1${code}`));
    expect(rises.slice(1, 3).map((step) => Number.parseInt(step, 10))).toEqual([6200, 12_600]);
  });
});

describe("one clock with both edges, latches, a gate and a divider", () => {
  // `t` counts the rising edges, so it is the cycle's number until the clock rises at instant 5.
  const DESIGN = `
    module latch (input en, d, output logic q); always_latch if (en) q = d; endmodule
    module gate (input clk, en, output gated);
      reg open; always @(clk or en) if (!clk) open <= en;
      assign gated = clk & open;
    endmodule
    module dut (input clk, rst_n, zero, output reg fallen, output logic port, output [3:0] direct,
                output reg [3:0] caught, gated_count, divided_count, output error);
      reg [7:0] t; always @(posedge clk) t <= rst_n ? t + 1 : 0;

      reg risen, main, shadow;
      always @(posedge clk) risen <= zero;
      always @(negedge clk) fallen <= risen;
      always @(posedge clk) main <= t[0];
      always @(negedge clk) shadow <= main;
      assign error = main != shadow;

      logic listed, words [2]; logic [99:0] wide; wire inner;
      wire assigned = clk ? zero : assigned;
      always_latch if (clk) port = zero;
      always @(clk or zero) if (clk) listed <= zero;
      always_latch if (clk) words[t[0]] = zero;
      always @* begin wide[98:0] = 0; if (clk) wide[99] = zero; end
      latch sub (clk, zero, inner);
      assign direct = {words[0] | words[1], 3'd0};
      always @(negedge clk) caught <= {listed, assigned, wide[99], inner};

      wire gated; gate gate (clk, t[1:0] == 0, gated);
      always @(posedge gated or negedge rst_n) gated_count <= rst_n ? gated_count + 1 : 0;
      reg half; always @(posedge clk) half <= rst_n && !half;
      always @(posedge half or negedge rst_n) divided_count <= rst_n ? divided_count + 1 : 0;
    endmodule`;
  const CAUGHT = ["listed", "assigned", "wide", "sub.q"];
  const on = (faults) =>
    campaignOn(DESIGN, {
      ...{ top: "dut", inputs: { zero: 0 }, cycles: 60, alarms: ["error"] },
      outputs: ["fallen", "port", "direct", "caught", "gated_count", "divided_count"],
      faults: { window: [14, 17], exhaustive: true, ...faults },
    });

  /** `delays` give, for each register, the cycles to the wrong output, or undefined for none. */
  async function expectDelays(faults, delays, bits) {
    const rows = await rowsOf(on({ ...faults, scope: Object.keys(delays) }));
    expect(rows).toHaveLength(bits * 4 * 2);
    const found = ({ wrongCycle, cycle }) => (wrongCycle ? wrongCycle - cycle : undefined);
    const wanted = ({ register, cycle, instant, word }) =>
      delays[register.slice(4)](Number(cycle), instant === "5", Number(word));
    expect(rows.filter((row) => found(row) !== wanted(row))).toEqual([]);
  }

  it("lists the latches", async () => {
    const { registers, notInjected } = await listState(await readCampaign(on({})));
    const latches = registers.filter(({ kind }) => kind === "latch").map(({ name }) => name);
    expect(latches.map((name) => name.slice(4)).sort()).toEqual(
      [...CAUGHT, "port", "words", "gate.open"].sort(),
    );
    expect(notInjected).toEqual([]);
  });

  it("gives each flip its known answer", async () => {
    const delays = {
      risen: (_, isHigh) => (isHigh ? 1 : undefined),
      fallen: () => 0,
      // A transparent latch undoes a flip at once.
      port: (_, isHigh) => (isHigh ? undefined : 0),
      words: (cycle, isHigh, word) => (isHigh && word === (cycle + 1) % 2 ? undefined : 0),
      ...Object.fromEntries(CAUGHT.map((name) => [name, () => undefined])),
      // While the clock is high, opening the gate makes an edge, and closing it loses none.
      "gate.open": (cycle, isHigh) => (isHigh && cycle % 4 !== 0 ? 1 : undefined),
      // A flip to 1 is an edge, and after a flip to 0 the next rising edge of clk makes one.
      half: (cycle, isHigh) => (isHigh ? 2 - (cycle % 2) : cycle % 2),
    };
    await expectDelays({}, delays, 11);
  });

  it("holds a stuck latch while it is transparent", async () => {
    const delays = { port: () => 0, ...Object.fromEntries(CAUGHT.map((name) => [name, () => 1])) };
    await expectDelays({ model: "stuck-at-1", duration: 2 }, delays, 5);
  });

  it("gets no edge from a gate or a divider that is stuck at 0", async () => {
    const delays = {
      "gate.open": (cycle, isHigh) => ((cycle + isHigh) % 4 === 0 ? 1 + isHigh : undefined),
      half: (cycle, isHigh) => ((cycle + isHigh) % 2 === 0 ? 1 + isHigh : undefined),
    };
    await expectDelays({ model: "stuck-at-0", duration: 2 }, delays, 2);
  });

  it("samples an alarm on one edge if the fault-free run raises it before the other", async () => {
    const { rows } = await injected(on({ scope: ["shadow"] }));
    expect(rows.map(({ instant, outcome }) => `${instant} ${outcome}`).sort()).toEqual([
      ...Array(4).fill("0 detected"),
      ...Array(4).fill("5 masked"),
    ]);
  });
});

describe("clocks that are faster and slower than the first", () => {
  const DESIGN = `
    module dut (input clk, fast, slow, rst_n, zero, output reg blink, pulse, output reg [3:0] count,
                output slow_valid, output reg [3:0] word, output reg word_valid, output done);
      reg source, early;
      always @(posedge clk) source <= zero;
      always @(posedge fast) begin blink <= source; early <= zero; pulse <= early; end

      always @(posedge slow) count <= rst_n ? count + 1 : 0;
      assign slow_valid = count[0];

      reg [1:0] divider; always @(posedge clk) divider <= rst_n ? divider + 1 : 0;
      wire quarter = divider[1];
      always @(posedge quarter or negedge rst_n)
        if (!rst_n) {word, word_valid} <= 0; else {word, word_valid} <= {word + 4'd1, 1'b1};
      assign done = word == 9;
    endmodule`;
  // clk rises at 5, 15, ..., fast at 1, 3.5, 6, ..., and slow at 5, 35, ...
  const clocks = [
    { port: "clk", period: 10 },
    { port: "fast", period: 2.5, phase: 1 },
    { port: "slow", period: "30ns" },
  ];
  const on = (keys, faults) =>
    campaignOn(DESIGN, {
      ...{ top: "dut", clock: undefined, clocks, inputs: { zero: 0 }, cycles: 60 },
      ...{ outputs: ["count", "blink"], valid: "slow_valid", alarms: ["pulse"], ...keys },
      faults: { window: [15, 16], exhaustive: true, ...faults },
    });
  const timeOf = ({ cycle, instant }) => 10 * cycle + Number(instant);
  const nextEdge = (time, first, period) =>
    first + period * (Math.floor((time - first) / period) + 1);
  const fastAfter = (time) => nextEdge(time, 1, 2.5);
  const cycleOf = (edge) => String(Math.ceil(edge / 10) - 1);

  it("misses no short alarm or wrong output, and counts a slow transfer at its edge", async () => {
    const rows = await rowsOf(on({}, { scope: ["source", "early", "count"] }));
    expect(rows).toHaveLength(6 * 2 * 20);
    const wanted = (row) => {
      const time = timeOf(row);
      const twoEdgesOn = cycleOf(fastAfter(fastAfter(time)));
      if (row.register === "dut.early") return { alarmCycle: twoEdgesOn, wrongCycle: "" };
      if (row.register === "dut.source") {
        const isCaught = fastAfter(time) <= nextEdge(time, 5, 10);
        return { alarmCycle: "", wrongCycle: isCaught ? twoEdgesOn : "" };
      }
      // The count is 5 until time 155, and then 6. The next odd count is sampled at 215.
      return { alarmCycle: "", wrongCycle: cycleOf(time < 155 ? 155 : 215) };
    };
    const exact = rows.filter(({ signal }) => signal !== "dut.count[0]");
    expect(exact).toMatchObject(exact.map(wanted));
  });

  it("counts a transfer on a divided clock once, so that a fault in the divider only delays it", async () => {
    const keys = { outputs: ["word"], valid: "word_valid", done: "done", alarms: [] };
    const rows = await rowsOf(on(keys, { scope: ["divider", "word"] }));
    const outcomesOf = (name) =>
      new Set(rows.filter(({ register }) => register === name).map(({ outcome }) => outcome));
    expect(outcomesOf("dut.divider")).toEqual(new Set(["masked"]));
    expect(outcomesOf("dut.word")).not.toContain("masked");
  });
});
