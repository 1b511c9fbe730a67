/** The provenance of a campaign's results, held against `sha256sum`. */

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { diffResults } from "../../index.js";
import { campaignOn, injected, resultsIn } from "../support/campaigns.js";
import { cedgen } from "../support/index.js";
import { icarusDump, MIXER, mixerBench } from "../support/recordings.js";

const TOP = `\ufeff\`include "step.vh"\r
module top #(parameter WIDTH = 4) (input clk, input rst_n, input spare, output [7:0] out);\r
  reg [7:0] table_[0:3], image[0:3];\r
  wire [1:0] at;\r
  initial $readmemh("table.hex", table_);\r
  stepper #(\`STEP) step (clk, rst_n, at);\r
  assign out = table_[at] + image[at] + \`EXTRA;\r
endmodule`;

const STEPPER = `module stepper #(parameter STEP = 1) (input clk, input rst_n, output reg [1:0] at);
  always @(posedge clk) at <= rst_n ? at + STEP : 0;
endmodule`;

function project() {
  const keys = { files: ["all.f"], top: "top", libraries: ["lib"], includes: ["inc"] };
  const more = { parameters: { WIDTH: 8 }, memories: { image: "image.bin" }, outputs: ["out"] };
  const path = campaignOn(
    TOP,
    { ...keys, ...more, cycles: 20 },
    {
      ...{ "all.f": "+define+EXTRA=3\ndut.v\n", "table.hex": "1 2 3 4\n", "image.bin": "abcd" },
      "step.vh": "`define STEP 3\n",
    },
  );
  const folder = dirname(path);
  for (const name of ["lib", "inc"]) mkdirSync(join(folder, name));
  writeFileSync(join(folder, "lib/stepper.v"), STEPPER);
  writeFileSync(join(folder, "lib/unused.v"), "module unused; endmodule");
  writeFileSync(join(folder, "inc/step.vh"), "`define STEP 1\n");
  return { path, folder };
}

/** Each source's role and path, after `sha256sum` has confirmed its hash. */
async function checked({ provenance: { sources } }, cwd) {
  const input = sources.map(({ sha256, path }) => `${sha256}  ${path}\n`).join("");
  await execa("sha256sum", ["--check", "--strict"], { cwd, input });
  return sources.map(({ role, path }) => `${role}: ${path}`);
}

it("names every file that was read, and a command that gives the same bytes from anywhere", async () => {
  const { path, folder } = project();
  const results = await injected(path, { count: 50, maxSilent: 0.999, jobs: 1 });
  expect(await checked(results, folder)).toEqual([
    ...["campaign: c.yaml", "file list: all.f", "source: dut.v", "include: inc/step.vh"],
    ...["library: lib/stepper.v", "memory image: image.bin", "read by the design: table.hex"],
  ]);
  expect(results.provenance).toMatchObject({
    command: "cedgen inject c.yaml --count 50 --max-silent 0.999",
    ...{ parameters: { WIDTH: "8" }, defines: { EXTRA: "3" }, clocks: [{ port: "clk" }] },
    ...{ stimulus: { inputs: { spare: "0x0" } }, compared: { outputs: ["out"] } },
  });
  expect(results.tools.compiler).toBe((await execa("c++", ["--version"])).stdout.split("\n")[0]);

  const [, command, name, ...flags] = results.provenance.command.split(" ");
  await cedgen([command, name, ...flags], { cwd: folder });
  await cedgen([command, `../${name}`, ...flags], { cwd: join(folder, "lib") });
  expect(resultsIn(join(folder, "results/c"))).toEqual(resultsIn(results.out));
  expect(resultsIn(join(folder, "lib/results/c"))).toEqual(resultsIn(results.out));
  // This warning names files.
  expect(resultsIn(results.out)[2]).toContain('"dut.v includes inc/step.vh, and not');
});

it("has the hash of the bytes that were simulated, whatever is edited meanwhile", async () => {
  const { path, folder } = project();
  const before = await injected(path);
  const editing = (name, text) => ({
    onProgress: (done) => done === 0 && writeFileSync(join(folder, name), text),
  });
  const during = await injected(path, editing("image.bin", "efgh"));
  expect(resultsIn(during.out)).toEqual(resultsIn(before.out));

  const after = await injected(path);
  expect(diffResults(before.out, after.out)).toMatchObject({
    comparable: false,
    differences: [{ name: "memory image image.bin" }],
  });
  // Each run reads this file again. The edit leaves its words as they are.
  await expect(injected(path, editing("table.hex", "01 02 03 04\n"))).rejects.toThrow(
    "table.hex changed during the campaign",
  );
});

it("names a recording or a testbench, and knows when both give the same inputs", async () => {
  const keys = { top: "mixer", defines: { DELAY: "" }, alarms: ["error"], cycles: 200 };
  const bench = mixerBench({ more: 'reg [7:0] data[0:0]; initial $readmemh("tb.hex", data);' });
  const recording = icarusDump([MIXER, mixerBench()]);
  const files = { "tb.v": bench, "tb.hex": "0\n", "run.vcd": recording };
  const [filed, benched] = [
    { file: "run.vcd", scope: "tb.dut" },
    { testbench: ["tb.v"], top: "tb", simulator: "icarus" },
  ].map((stimulus) => campaignOn(MIXER, { ...keys, stimulus }, files));
  const [first, second] = [await injected(filed), await injected(benched)];
  expect((await checked(first, dirname(filed))).slice(2)).toEqual(["recording: run.vcd"]);
  expect((await checked(second, dirname(benched))).slice(2)).toEqual([
    ...["testbench: tb.hex", "testbench: tb.v"],
  ]);
  expect(second.tools.icarus).toMatch(/^Icarus Verilog/);
  expect(first.caveats.map(({ kind }) => kind)).toContain("replay");
  // The second run of the testbench comes from the cache.
  expect(resultsIn((await injected(benched)).out)).toEqual(resultsIn(second.out));
  expect(diffResults(first.out, second.out).comparable).toBe(true);
});
