import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { campaignOn, injected, resultsIn } from "../support/campaigns.js";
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
  const file = icarusDump([MIXER, mixerBench(bench)], flags);
  const stimulus = { file: "run.vcd", scope: "tb.dut", ...cut };
  return campaignOn(
    MIXER,
    { ...KEYS, stimulus, ...keys },
    { "run.vcd": readFileSync(file, "utf8") },
  );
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
    expect([short.outcomes.detected, long.outcomes.detected]).toEqual([0, expect.any(Number)]);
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
  test("names the first difference", async () => {
    const path = recorded({
      parameters: "#(.STEP(2))",
      style: "clk = 0; #5 clk = 1; cycle++; #5;",
    });
    await expect(injected(path)).rejects.toThrow(
      /differs from run\.vcd just before the clock edge at 55 ns, in cycle 1: echo is 8'h0 in the recording and 8'hff in the replay\..*other parameters.*loads a memory.*forces/s,
    );
  });

  test("covers outputs that the campaign does not name, and the very last value", async () => {
    const more = "initial #2036 force dut.valid = 1;";
    await expect(injected(recorded({ more }))).rejects.toThrow(
      /at its end, 2040 ns, in cycle 200: valid is 1'b1 in the recording and 1'b0 in the replay/,
    );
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
