import { expect, it } from "vitest";
import { indices } from "../../base/math/bits.js";
import { analyseFsm, instantiate } from "../../index.js";
import { alarmsIn, DMA, fileOf, NOUBIR, yamlOf } from "../support/fsm.js";
import { printedBy } from "../support/index.js";
import { missing } from "../support/misses.js";

/** In s0, e0 leads to s1 and e1 to s2. Both go back on e2. */
const FORK = [
  [1, 2, undefined],
  [undefined, undefined, 0],
  [undefined, undefined, 0],
];

/** Whether the RTL is silent on each walk, which is of "STATE" or "STATE:EVENT". */
async function silentOn(params, walks) {
  const { codes } = analyseFsm(params);
  const stepOf = (text) => {
    const [name, event = 0] = text.split(":");
    return { bits: codes.find(({ state }) => state === name).bits, event };
  };
  const trials = walks.map((walk) => walk.split(" ").map(stepOf));
  const alarms = await alarmsIn(instantiate("fsm-monitor", params), trials);
  return alarms.map((bits) => !bits.includes("1"));
}

it(missing("fsm-monitor", "a legal transition on the wrong input", "a wrong state"), async () => {
  const fsm = fileOf(yamlOf(FORK), "m.json");
  const walks = ["s0:0 s1:2 s0:0 s1:2 s0:0 s1:2", "s0:0 s2:2 s0:0 s1:2 s0:0 s1:2"];
  for (const watch of ["state", "event", "both"]) {
    const codes = watch === "event" ? {} : { encoding: "binary", split: "none" };
    expect(await silentOn({ fsm, watch, latency: 0, ...codes }, walks)).toEqual([
      true,
      watch !== "both",
    ]);
  }
});

it(missing("fsm-monitor", "a second error that cancels the first before a check"), async () => {
  const params = { fsm: NOUBIR, latency: 7 };
  const analysis = analyseFsm(params);
  const names = analysis.codes.map(({ state }) => state);
  const passing = new Set([
    ...analysis.codes.flatMap(({ state, after }) => after.map((from) => `${from},${state}`)),
    ...[...analysis.escapes()].map((one) => Object.values(one).join()),
  ]);
  const onward = (state, count) => {
    const next = analysis.codes.find(({ after }) => after.includes(state)).state;
    return count === 0 ? [] : [state, ...onward(next, count - 1)];
  };
  // Every walk in which the first step and one of the next two would each raise the alarm.
  const walks = indices(1000)
    .map((n) => [names[0], ...[1, 10, 100].map((unit) => names[Math.floor(n / unit) % 10])])
    .filter(([a, b, c, d]) => !passing.has(`${a},${b}`) && !passing.has(`${c},${d}`))
    .map(([a, b, c, d]) => [a, b, c, ...onward(d, 12)].join(" "));
  const share = (await silentOn(params, walks)).filter(Boolean).length / walks.length;
  expect([share > 0, share < 0.2]).toEqual([true, true]);
});

it(missing("fsm-monitor", "wrong outputs"), async () => {
  const instance = instantiate("fsm-monitor", { fsm: DMA, machine: true }, "m");
  const bench = `module bench;
    reg clk = 0, rst_n = 0;
    m dut (.clk_i(clk), .rst_ni(rst_n), .advance_i(1'b1), .in_i(4'd8));
    task show; begin repeat (9) begin #1 clk = 1; #1 clk = 0; rst_n = 1; end
      $display("%0d %b", dut.out_o, dut.error_o); end endtask
    initial begin show; force dut.out_o = 3; show; end
  endmodule`;
  expect(await printedBy(instance, bench)).toEqual(["8 0", "3 0"]);
});
