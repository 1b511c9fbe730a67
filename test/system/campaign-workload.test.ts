/** Toggle coverage and the warnings about a workload, on designs whose answers are known. */

import { describe, expect, it } from "vitest";
import { campaignOn, injected, resultsIn } from "../support/campaigns.js";
import { cedgen, scratch } from "../support/index.js";

const PARTS = `
module checker_ (input clk, input rst_n, input wrong, output error);
  reg [7:0] cause;
  always @(posedge clk) cause <= rst_n ? cause | {8{wrong}} : 0;
  assign error = cause != 0;
endmodule

module spare (input clk, input enable, output differ);
  reg [11:0] main, copy;
  always @(posedge clk) if (enable) {main, copy} <= {main + 12'd1, copy + 12'd1};
  assign differ = main != copy;
endmodule

module parts (input clk, input rst_n, input enable, output [7:0] out, output error, output differ);
  reg [15:8] count;
  reg [1:0] twin;
  reg fresh;
  reg [3:0] ram[0:31];
  reg [7:0] rom[0:63];
  reg [31:0] big[0:65535];
  initial for (int i = 0; i < 64; i++) rom[i] = i;
  always @(posedge clk) begin
    {count, twin, fresh} <= rst_n ? {count + 8'd1, twin + 2'd1, 1'b0} : 11'd1;
    if (rst_n) ram[count[9:8]] <= {2'b01, count[11:10]};
    // Each word is set for one cycle only. The first ones lie in a page that is written again later.
    if (rst_n) big[count[14:9] % 40 * 1601 + count[14:9] / 40] <= count[8] ? 0 : 32'h80000003;
  end
  checker_ check (clk, rst_n, twin != count[9:8], error);
  spare unused (clk, enable, differ);
  assign out = count ^ rom[count[13:8]] ^ ram[count[12:8]] ^ big[{8'd0, count}][7:0] ^ fresh;
endmodule`;

function onParts(faults, keys = {}) {
  const usual = { top: "parts", inputs: { enable: 0 }, outputs: ["out"], cycles: 100 };
  const alarms = ["error", "differ"];
  return campaignOn(PARTS, { ...usual, alarms, faults: { count: 60, ...faults }, ...keys });
}

/** Each of these campaigns has a scope, and so a caveat about the state outside it. */
async function caveatsOf(faults, keys) {
  const kinds = (await injected(onParts(faults, keys))).caveats.map(({ kind }) => kind);
  expect(kinds).toContain("omittedState");
  return kinds.filter((kind) => kind !== "omittedState");
}

describe("toggles", () => {
  it("are counted for each register and memory, with shortcuts or without", async () => {
    const path = onParts({});
    const { toggles, out } = await injected(path);
    const { registers, ...total } = toggles;
    const found = registers.map(({ name, instance, kind, bits, ...counts }) => [name, counts]);
    const counts = (toggled, onlyRose, onlyFell, unchanged, more = {}) => ({
      ...{ toggled, onlyRose, onlyFell, unchanged, ...more },
    });
    expect(Object.fromEntries(found)).toEqual({
      // It counts from 0 to 99.
      "parts.count": counts(6, 1, 0, 1, { unchangedBits: "[15]" }),
      "parts.twin": counts(2, 0, 0, 0),
      "parts.fresh": counts(0, 0, 1, 0),
      "parts.ram": counts(8, 4, 0, 116, { words: 32, changedWords: 4, unchangedBits: "[3]" }),
      "parts.rom": counts(0, 0, 0, 512, { words: 64, changedWords: 0 }),
      // The run ends before the last of the 50 words is cleared.
      "parts.big": counts(147, 3, 0, 2 ** 21 - 150, {
        ...{ words: 65536, changedWords: 50, unchangedBits: "[30:2]" },
      }),
      "parts.check.cause": counts(0, 0, 0, 8, { holdsAlarm: true }),
      "parts.unused.main": counts(0, 0, 0, 12),
      "parts.unused.copy": counts(0, 0, 0, 12),
    });
    expect(total).toEqual({ bits: 2 ** 21 + 171, ...counts(163, 8, 1, 2 ** 21 - 1) });
    const slow = await injected(path, { shortcuts: false });
    expect(resultsIn(slow.out)).toEqual(resultsIn(out));
  });

  it("of a faster clock and of a latch count, though each cycle ends as it began", async () => {
    const verilog = `
      module pulses (input slow, input fast, output reg [1:0] phase, output reg held, output reg seen);
        always @(posedge fast) phase <= phase + 1;
        always @* if (phase[0]) held = phase[1];
        always @(posedge slow) seen <= phase[0];
      endmodule`;
    const clocks = [
      { port: "slow", period: 40 },
      { port: "fast", period: 10 },
    ];
    const keys = { top: "pulses", clock: undefined, reset: undefined, clocks, cycles: 20 };
    const path = campaignOn(verilog, {
      ...keys,
      outputs: ["phase", "held"],
      faults: { count: 10 },
    });
    const { toggles, caveats } = await injected(path);
    expect(toggles.registers.map(({ kind, toggled }) => `${kind} ${toggled}`)).toEqual([
      ...["register 2", "latch 1", "register 0"],
    ]);
    expect(caveats.map(({ kind }) => kind)).toEqual(["uncomparedOutputs", "noAlarms"]);
  });
});

describe("a warning", () => {
  const ONE_ALARM = { alarms: ["error"], outputs: ["out", "differ"] };

  it("names the largest idle parts, in the terminal and in both files", async () => {
    const out = scratch();
    const path = onParts({ scope: ["count", "unused", "check"] });
    const { stdout, stderr } = await cedgen(["inject", path, "--out", out]);
    const claim = "The workload leaves 78.13% of the bits in the scope idle.";
    expect(stdout.split("\n")[1]).toBe(`Caveat: ${claim}`);
    const [html, , json] = resultsIn(out);
    for (const text of [stderr, html, json]) {
      expect(text).toContain(claim);
      expect(text).toContain("parts: parts.unused (24 of 24 bits), parts.count (1 of 8 bits).");
    }
  });

  it("of idle state goes when the workload uses it, and ignores a sticky alarm", async () => {
    const scope = ["count", "unused", "check"];
    expect(await caveatsOf({ scope }, { inputs: { enable: 1 } })).toEqual([]);
    expect(await caveatsOf({ scope: ["check", "twin"] })).toEqual(["quietAlarm"]);
  });

  it("says that one memory takes most of the faults, until the advice is taken", async () => {
    const scope = ["rom", "count", "check"];
    const { caveats } = await injected(onParts({ scope, count: 1000 }, ONE_ALARM));
    expect(caveats).toEqual([
      { kind: "oneMemory", text: "The memory parts.rom takes 96.97% of the faults." },
      { kind: "omittedState", text: expect.stringContaining("parts.unused (24 bits)") },
    ]);
    expect(await caveatsOf({ scope, exclude: ["rom"] }, ONE_ALARM)).toEqual([]);
    expect(await caveatsOf({ scope, sampling: "per-register" }, ONE_ALARM)).toEqual([]);
  });

  it("says that an alarm is compared as an output", async () => {
    const keys = { ...ONE_ALARM, outputs: ["out", "differ", "error"] };
    expect(await caveatsOf({ scope: ["count"] }, keys)).toEqual(["comparedAlarm"]);
  });

  it("says that no alarm rose", async () => {
    expect(await caveatsOf({ scope: ["fresh"] })).toEqual(["noAlarmRose"]);
  });
});
