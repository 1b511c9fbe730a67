import { describe, expect, it } from "vitest";
import { area, instantiate, render } from "../../index.js";
import { areaOfVerilog } from "../../synth/area.js";
import { cedgen, onlyTools, scratch } from "../support/index.js";

describe("area", () => {
  it.each([
    ["ice40", "lut4"],
    ["xc7", "lut6"],
  ])("keeps the designed network through synthesis for %s", async (device, target) => {
    const instance = instantiate("crc", { dataWidth: 32, target });
    const [, gates, depth] = render(instance)[1]
      .text.match(/(\d+) gates in (\d+) levels/)
      .map(Number);
    const result = await area(instance, { device });
    expect(result).toMatchObject({ depth, flipFlops: 32, carries: 0, rams: 0 });
    // The rest is the enable and the reset.
    expect(result.luts - gates).toBeOneOf([1, 2]);
    // 0.75 of the best open generator's 177 LUT4, and 0.55 of its 194 LUT6.
    expect(result.luts).toBeLessThanOrEqual(device === "ice40" ? 132 : 106);
  });

  it.each(["ice40", "ecp5", "xc7"])("counts carries and RAMs on %s", async (device) => {
    const text = `module m (input clk, input [8:0] a, b, input [7:0] d, output reg [7:0] q, output reg [31:0] n);
      reg [7:0] ram [0:511];
      always @(posedge clk) begin ram[a] <= d; q <= ram[b]; n <= n + d; end
    endmodule`;
    const { rams, carries, flipFlops } = await areaOfVerilog("m", [{ path: "m.v", text }], device);
    expect(rams).toBeGreaterThanOrEqual(1);
    expect(carries).toBeOneOf([31, 32]);
    expect(flipFlops).toBeGreaterThanOrEqual(32);
  });

  it("uses the embedded Yosys when none is on PATH, and says which", async () => {
    const env = { CEDGEN_CACHE_DIR: scratch() };
    const embedded = await cedgen("area misr --width 8", { env: { ...env, ...onlyTools() } });
    expect(embedded.stdout).toMatch(/misr8_d8 +ice40 +10 +8 +0 +0 +[12]\n\nYosys .* embedded/);
    expect((await cedgen("area misr --width 8", { env })).stdout).toContain("from PATH");
  });

  it("times a block with more inputs than the device has pins", async () => {
    const instance = instantiate("misr", { width: 4, dataWidth: 256 });
    const { fmaxMHz, seedsMHz } = await area(instance, { timing: true, seeds: 3 });
    expect(fmaxMHz).toBe(seedsMHz.toSorted((a, b) => a - b)[1]);
    // Four levels of LUTs: the inputs' paths count.
    expect(fmaxMHz).toBeGreaterThan(80);
    expect(fmaxMHz).toBeLessThan(300);
  });

  it("times a netlist of the embedded Yosys too", async () => {
    const { stdout } = await cedgen("area misr --width 8 --timing --json", {
      env: onlyTools("nextpnr-ice40"),
    });
    expect(JSON.parse(stdout).modules[0]).toMatchObject({
      yosys: { source: "embedded" },
      fmaxMHz: expect.any(Number),
    });
  });

  it("ends with status 3 when --timing finds no nextpnr", async () => {
    const { exitCode, stderr } = await cedgen("area misr --timing", { env: onlyTools() });
    expect([exitCode, stderr]).toEqual([3, expect.stringContaining("nextpnr-ice40")]);
  });
});

it("leaves --timeout to a block that has that flag", async () => {
  const { stderr, exitCode } = await cedgen("area activity-watchdog --timeout 100000000");
  expect([stderr, exitCode]).toEqual(["", 0]);
});
