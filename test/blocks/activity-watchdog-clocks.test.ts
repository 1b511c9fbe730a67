import { describe, expect, it } from "vitest";
import { CAUSE_NAMES } from "../../generators/blocks/activity-watchdog/ports.js";
import { instantiate, render } from "../../index.js";
import { inScratch } from "../../system/files.js";
import { run } from "../../system/tools.js";
import { withoutFinish } from "../support/index.js";
import { missing } from "../support/misses.js";

/** The clocks' periods are 10 and 74, so their edges drift past each other. */
const REFERENCE = 74;
const TIMEOUT = 12;

/** Runs `body` on Icarus. Each `show` gives the enables, error_o and the cause. */
async function probe(body, reset = "sync-low", changes = {}) {
  const params = { source: "pins", count: 1, period: 50, window: 8, timeout: TIMEOUT, reset };
  const instance = instantiate("activity-watchdog", { ...params, ...changes }, "m");
  const text = `module probe;
    reg clk = 0, ref_clk = 0, clk_on = 1, ref_on = 1, reset = 1;
    reg rearm = 0, start = 0, done = 0, unsever = 0;
    wire window, hi, lo, error;
    wire [3:0] cause;
    integer edges = 0;
    always #5 if (clk_on) clk = !clk;
    always #${REFERENCE / 2} if (ref_on) ref_clk = !ref_clk;
    always @(posedge ref_clk) edges = edges + 1;
    m dut (.clk_i(clk), .${instance.reset.port}(${instance.reset.activeLow ? "!" : ""}reset),
      .ref_clk_i(ref_clk), .rearm_i(rearm), .start_i(start), .done_i(done), .unsever_i(unsever),
      .activity_i(1'b1), .window_o(window), .enable_hi_o(hi), .enable_lo_o(lo), .error_o(error),
      .cause_o(cause));
    task tick; @(negedge clk); endtask
    task show; #1 $display("%b%b %b %0d", hi, lo, error, cause); endtask
    task enable; begin unsever = 1; tick; unsever = 0; end endtask
    task test; begin start = 1; tick; start = 0; tick; done = 1; tick; done = 0; end endtask
    task frames(input integer count); repeat (count) begin test; repeat (47) tick; end endtask
    initial begin @(posedge clk); tick; reset = 0; ${body} $finish; end
    initial #1000000 $finish;
  endmodule`;
  const files = [...render(instance), { path: "probe.v", text }];
  const said = await inScratch(files, async (cwd) => {
    await run("iverilog", ["-o", "probe.vvp", ...files.map(({ path }) => path)], { cwd });
    return withoutFinish(await run("vvp", ["-n", "probe.vvp"], { cwd }));
  });
  return said
    .trim()
    .split("\n")
    .map((line) => line.replace(/(?<= 1 )\d+$/, (code) => CAUSE_NAMES[code - 1]));
}

const [ON, OFF] = ["11 0 0", "00 0 0"];
const LONG = `#${100 * REFERENCE};`;

describe.each(["sync-low", "async-high"])("with a %s reset of one cycle", (reset) => {
  it("a stopped clock cuts the outputs, until the operator's request", async () => {
    const body = `show; enable; frames(40); test; show; clk_on = 0; edges = 0;
      @(negedge hi) $display("%0d", edges); show; ${LONG} show;
      clk_on = 1; tick; frames(2); enable; show;
      rearm = 1; tick; rearm = 0; show; enable; frames(3); show;`;
    const cut = "00 1 timeout";
    expect(await probe(body, reset)).toEqual([OFF, ON, `${TIMEOUT + 3}`, cut, cut, cut, OFF, ON]);
  });

  it("a clock that stops in any of the first cycles after UNSEVER cuts the outputs", async () => {
    const stopAfter = (cycles) =>
      `tick; enable; repeat (${cycles}) tick; clk_on = 0; ${LONG} show; clk_on = 1; rearm = 1; tick; rearm = 0;`;
    const shown = await probe([0, 1, 2].map(stopAfter).join("\n"), reset);
    expect(shown).toEqual(new Array(3).fill("00 1 timeout"));
  });

  it("a reference that never ran, or stops, is found by the second test", async () => {
    const twice = "frames(1); show; test; show;";
    const cut = [ON, "00 1 reference"];
    expect(await probe(`ref_on = 0; enable; ${twice}`, reset)).toEqual(cut);
    expect(await probe(`enable; frames(3); ref_on = 0; ${twice}`, reset)).toEqual(cut);
  });
});

it.each([
  ["kick_q = 0", "timeout"],
  ["u_timer.in_reset = 1", "reference"],
  ["echo_sync_q = 0", "reference"],
  ["u_timer.reset_done_q = 0", "reference"],
  ["u_timer.kick_sync_q = 0", "reference"],
  ["u_hi.on_q = 0", "latch"],
  ["u_lo.on_q = 0", "latch"],
  ["armed_q = 1", "latch"],
])("a stuck %s ends in %s", async (fault, cause) => {
  const body = `tick; force dut.${fault}; enable; frames(4); show;`;
  expect(await probe(body)).toEqual([`00 1 ${cause}`]);
});

it("the least time-out that the manual allows raises no false alarm", async () => {
  // 12 reference cycles last 888, and a period plus a window 880. The tests are up to 850 apart.
  const body = `enable; repeat (40) begin test; repeat (82) tick; test; repeat (32) tick; end show;`;
  expect(await probe(body, "sync-low", { period: 60, window: 28 })).toEqual([ON]);
});

it("no output shows a synchroniser's first stage while that settles", async () => {
  const settle = "dut.expired_sync_q[0] = 1'bx; show; dut.expired_sync_q[0] = 0;";
  const body = `enable; ${settle} enable; ${settle} tick; ${settle}`;
  expect(await probe(body)).toEqual([ON, "00 1 unarmed", "00 1 unarmed"]);
});

it("a time-out stays the cause when the clock resumes with another fault", async () => {
  const body = `enable; frames(1); clk_on = 0; ${LONG} clk_on = 1; enable; show; tick; show; tick; show;`;
  expect(await probe(body)).toEqual(new Array(3).fill("00 1 timeout"));
});

it("a latch that is stuck on keeps the other off", async () => {
  const body = (side) => `force dut.u_${side}.on_q = 1; tick; enable; tick; show;`;
  expect(await probe(body("hi"))).toEqual(["10 1 latch"]);
  expect(await probe(body("lo"))).toEqual(["01 1 latch"]);
});

it("a request that is stuck high keeps the outputs off", async () => {
  expect(await probe("rearm = 1; enable; show; enable; show;")).toEqual([OFF, OFF]);
});

it(
  missing(
    "activity-watchdog",
    "both clocks stopping together",
    "a stuck bit in the time-out counter",
  ),
  async () => {
    const stop = `enable; frames(3); clk_on = 0;`;
    expect(await probe(`${stop} ref_on = 0; ${LONG} show;`)).toEqual([ON]);
    expect(await probe(`force dut.u_timer.elapsed_q[3] = 0; ${stop} ${LONG} show;`)).toEqual([ON]);
  },
);
