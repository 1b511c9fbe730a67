/** Campaigns whose verdict could say more, or less, than is true of the design. */

import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readCampaign } from "../../index.js";
import { narrowingCaveats } from "../../studies/campaign/narrowing.js";
import { scoped } from "../../studies/campaign/setup.js";
import { campaignOn, EXAMPLES, injected } from "../support/campaigns.js";

describe("an alarm", () => {
  // The latch gives each cycle two instants, and makes `both` an output of both edges.
  const PARITY = `
    module dut (input clk, rst_n, en, input [3:0] d, output [3:0] q, both,
                output [1:0] err, output err_n);
      reg [3:0] data; reg parity, held;
      always @(posedge clk) {data, parity} <= rst_n ? {d, ^d} : 5'd0;
      always @* if (!clk) held = en;
      assign q = data, both = data ^ {4{held}}, err = {^{data, parity}, 1'b0}, err_n = !err;
    endmodule`;
  const on = (keys) =>
    campaignOn(PARITY, {
      ...{ top: "dut", inputs: { en: 0, d: "random" }, outputs: ["q"], alarms: ["err"] },
      ...{ cycles: 20, faults: { exhaustive: true }, ...keys },
    });
  const lagsIn = ({ rows }) =>
    rows
      .filter(({ register, wrongCycle }) => register === "dut.data" && wrongCycle)
      .map(({ alarmCycle, wrongCycle }) => (alarmCycle ? alarmCycle - wrongCycle : "none"));

  it.each(["q", "both"])("is seen no later than %s, which changes with it", async (output) => {
    const path = on({ outputs: [output] });
    const results = await injected(path);
    expect(lagsIn(results)).toEqual(Array(4 * 20 * 2).fill(0));
    expect((await injected(path, { shortcuts: false })).rows).toEqual(results.rows);
  });

  it("keeps to a clock that the campaign gives it, until the end", async () => {
    const results = await injected(
      on({ outputs: ["both"], alarms: [{ port: "err", clock: "clk" }] }),
    );
    const lags = lagsIn(results);
    expect([0, 1].map((lag) => lags.filter((one) => one === lag).length)).toEqual([4 * 21, 4 * 19]);
  });

  it("that is raised from the start is refused with the other level", async () => {
    await expect(injected(on({ alarms: ["err_n"] }))).rejects.toThrow(
      "err_n is raised from cycle 0. If it is active low, write { port: err_n, active: low }.",
    );
  });
});

describe("a duplicated counter", () => {
  const DESIGN = `
    module invert (input a, output reg y); always @* if (a) y = 0; else y = 1; endmodule
    module dut (input clk, rst_n, enable, output [3:0] count, gated, output reg [3:0] tick, blocked,
                output err_n, early, full, tied, masked, output reg sticky, later, output [4:0] both,
                output hidden_err);
      reg [3:0] main, copy; reg first, err, dead, hidden;
      always @(posedge clk or negedge rst_n)
        if (!rst_n) {main, copy, tick, first, err, sticky, dead, hidden} <= 0;
        else begin
          {main, copy, tick} <= {main + 4'd1, copy + 4'd1, tick + 4'd1};
          {first, dead, hidden} <= {3{main != copy}};
          err <= first;
          if (err) sticky <= 1;
        end
      always @(posedge clk) later <= sticky;
      always @(posedge clk) blocked <= err ? 4'd0 : main;
      invert pad (err, err_n);
      assign count = main, gated = err ? 4'd15 : {1'b0, main[2:0]}, early = first, full = &main;
      assign tied = 1, both = {err, main}, masked = hidden ^ main[0];
      assign hidden_err = hidden && enable;
    endmodule`;
  const BENCH = `
    module tb; reg clk = 0, rst_n = 0; dut dut (.clk(clk), .rst_n(rst_n), .enable(1'b1));
      always #5 clk = !clk;
      initial begin #22 rst_n = 1; #300 $display("MISMATCH"); $finish; end
    endmodule`;
  const on = (keys) =>
    campaignOn(
      DESIGN,
      {
        ...{
          top: "dut",
          inputs: { enable: "random" },
          outputs: ["count", "tick"],
          alarms: ["err"],
        },
        ...{ cycles: 30, faults: { exhaustive: true }, minCoverage: "10%", ...keys },
      },
      { "tb.v": BENCH },
    );
  const textsIn = ({ caveats }) =>
    Object.fromEntries(caveats.map(({ kind, text }) => [kind, text]));

  it("has statuses, data that reacts to an alarm, and plain data", async () => {
    const { alarmPaths } = await scoped(await readCampaign(on({ alarms: ["err", "dead"] })));
    const kindOf = (name) => {
      const status = alarmPaths.statusOf(name);
      if (status) return status.isPartial ? "partial" : "status";
      return alarmPaths.followerOf(name) ? "reacts" : "data";
    };
    const wanted = {
      ...{ err_n: "status", early: "status", sticky: "status", later: "status", both: "partial" },
      ...{
        gated: "reacts",
        blocked: "reacts",
        count: "data",
        tick: "data",
        full: "data",
        tied: "data",
      },
    };
    expect(Object.fromEntries(Object.keys(wanted).map((name) => [name, kindOf(name)]))).toEqual(
      wanted,
    );
    expect(alarmPaths.unconnected()).toEqual(["dead"]);
  });

  it("fails the gate if a status is compared", async () => {
    const results = await injected(on({ outputs: ["count", "err_n"] }));
    expect(results.gates).toMatchObject([
      {
        passed: false,
        reason: expect.stringContaining("output err_n only follows the alarm err."),
      },
    ]);
    expect(textsIn(results)).toHaveProperty("comparedAlarm");
  });

  it("leaves the statuses out of the default outputs, and doubts a testbench's error", async () => {
    const stimulus = { testbench: ["tb.v"], top: "tb", scope: "tb.dut", simulator: "icarus" };
    const results = await injected(on({ stimulus, inputs: undefined, outputs: undefined }));
    const notes = results.warnings.filter((warning) => warning.endsWith("so it is not compared."));
    expect(notes.map((note) => note.split(" ")[2])).toEqual(["err_n", "early", "sticky", "later"]);
    expect(results.provenance.compared.outputs).toEqual([
      ...["count", "gated", "tick", "blocked", "full", "tied", "masked", "both", "hidden_err"],
    ]);
    expect(results.gates[0].reason).toContain(
      "output both has bits that only follow the alarm err.",
    );
    expect(textsIn(results).testbenchError).toContain('it printed "MISMATCH".');
  });

  it("passes with a caveat for each thing that is left out or overstated", async () => {
    const results = await injected(
      on({
        ...{ outputs: ["count", "blocked"], alarms: ["err", "dead"] },
        faults: { exhaustive: true, exclude: ["tick", "later"] },
      }),
    );
    expect([results.passed, results.warnings]).toEqual([true, []]);
    expect(textsIn(results)).toEqual({
      alarmReaction: expect.stringContaining("signal blocked depends on the alarm err."),
      unconnectedAlarm: expect.stringContaining("The alarm dead reaches no port of dut"),
      uncomparedOutputs:
        "The campaign does not compare 16 bits of the outputs of dut: both (5 bits), gated (4 bits), " +
        "tick (4 bits), full (1 bit), masked (1 bit) and 1 more.",
      omittedState:
        "The campaign leaves out 5 of the design's 22 stored bits: dut.tick (4 bits), dut.later (1 bit).",
    });
  });

  it("shows in its results an output that depends on a masked alarm's register", async () => {
    const results = await injected(on({ outputs: ["count", "masked"], alarms: ["hidden_err"] }));
    expect(textsIn(results).alarmReaction).toContain("own state make an output wrong: dut.hidden.");
  });
});

it.each([
  ["gate.yaml", ["alarmReaction", "omittedState"]],
  ["signature-monitor.yaml", ["omittedState"]],
  ["attach.yaml", []],
])("the example %s has no caveat about what cedgen itself added", async (name, kinds) => {
  const campaign = await readCampaign(join(EXAMPLES, name));
  expect(narrowingCaveats(campaign, await scoped(campaign)).map(({ kind }) => kind)).toEqual(kinds);
});
