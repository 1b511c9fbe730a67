/** Campaigns whose verdict could say more, or less, than is true of the design. */

import { describe, expect, it } from "vitest";
import { campaignOn, injected } from "../support/campaigns.js";

describe("an alarm", () => {
  // The latch gives each cycle two instants, and makes `both` an output of both edges.
  const PARITY = `
    module dut (input clk, rst_n, en, input [3:0] d, output [3:0] q, both, output err, err_n);
      reg [3:0] data; reg parity, held;
      always @(posedge clk) {data, parity} <= rst_n ? {d, ^d} : 5'd0;
      always @* if (!clk) held = en;
      assign q = data, both = data ^ {4{held}}, err = ^{data, parity}, err_n = !err;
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
