import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { generate, instantiate, verify } from "../../index.js";
import { randomVectors } from "../../sim/verify/model-run.js";
import { cedgen, filesIn, onlyTools, scratch } from "../support/index.js";

const FLAGS = "crc --preset xmodem --data-width 16 --effort low --name dut --out .";
const dut = instantiate("crc", { preset: "xmodem", dataWidth: 16, effort: "low" }, "dut");

function edit(path, from, to) {
  const text = readFileSync(path, "utf8");
  expect(text).toMatch(from);
  writeFileSync(path, text.replace(from, to));
}

async function editedFolder(file, from, to) {
  const out = scratch();
  await generate(dut, { out });
  edit(join(out, file), from, to);
  return out;
}

describe("verify", () => {
  it.each([
    ["a dropped XOR term", "dut_next.v", / \^ data_i\[\d+\]/, ""],
    ["a stuck output", "dut.v", /sum_o = sum_q/, "sum_o = {1'b0, sum_q[14:0]}"],
  ])("fails on both simulators for %s", async (_, file, from, to) => {
    const cwd = await editedFolder(file, from, to);
    const { exitCode, stdout } = await cedgen(`verify ${FLAGS} --seed 77`, { cwd });
    expect(exitCode).toBe(1);
    for (const simulator of ["verilator", "icarus"]) {
      const failure = `FAIL dut on ${simulator}: cycle \\d+: sum_o is 0x\\w{4}, expected 0x\\w{4} \\(seed 77\\)`;
      expect(stdout).toMatch(new RegExp(failure));
      expect(readFileSync(join(cwd, `tb/dut.${simulator}.vcd`), "utf8")).toMatch(/\$var .* sum_q/);
    }
  });

  it.each([
    ["X", /sum_o = sum_q/, "sum_o = {sum_q[15:4], 4'bx}", /x$/],
    ["Z", /sum_o = sum_q/, "sum_o = {sum_q[15:4], 4'bz}", /z$/],
    ["a missing reset", /!rst_ni \|\| /, "", /^0xxxxx$/],
  ])("takes %s for a mismatch", async (_, from, to, shown) => {
    const [{ runs }] = await verify(dut, { out: await editedFolder("dut.v", from, to) });
    expect(runs.map(({ passed }) => passed)).toEqual([false, false]);
    expect(runs[1].mismatch.actual).toMatch(shown);
  });

  it("fails when the design ends the simulation early", async () => {
    const out = await editedFolder("dut.v", /endmodule/, "initial #50 $finish;\nendmodule");
    const [{ passed, runs }] = await verify(dut, { out, sim: "icarus" });
    expect([passed, runs[0].reason]).toEqual([false, expect.stringContaining("ended before")]);
  });

  it("passes, and drops the waveform, once --force has restored the RTL", async () => {
    const cwd = await editedFolder("dut_next.v", / \^ data_i\[\d+\]/, "");
    expect((await cedgen(`verify ${FLAGS} --sim icarus`, { cwd })).exitCode).toBe(1);
    expect((await cedgen(`verify ${FLAGS} --sim icarus --force`, { cwd })).exitCode).toBe(0);
    expect(existsSync(join(cwd, "tb/dut.icarus.vcd"))).toBe(false);
  });

  it("fails when the stimulus misses a situation", async () => {
    const result = await cedgen(`verify ${FLAGS} --sim icarus --cycles 5 --json`, {
      cwd: scratch(),
    });
    const [{ missed, runs }] = JSON.parse(result.stdout).modules;
    expect([result.exitCode, runs[0].passed]).toEqual([1, true]);
    expect(missed).toContain("clear_i with valid_i");
  });

  it("reaches every situation with any seed", () => {
    const instance = instantiate("crc", { dataWidth: 32, keep: true, last: true, match: true });
    for (let seed = 0; seed < 100; seed++)
      expect(randomVectors(instance, seed, 300).missed).toEqual([]);
  });

  it("builds once, whatever the seed", async () => {
    const cwd = scratch();
    const options = { cwd, env: { CEDGEN_CACHE_DIR: join(cwd, "cache"), TMPDIR: cwd } };
    const cached = async (seed) => {
      const { stdout } = await cedgen(`verify ${FLAGS} --json --seed ${seed}`, options);
      return JSON.parse(stdout).modules[0].runs.map((run) => [run.passed, run.cached]);
    };
    expect(await cached(1)).toEqual([
      [true, false],
      [true, false],
    ]);
    expect(await cached(2)).toEqual([
      [true, true],
      [true, true],
    ]);
  });

  it("ends with status 3, and writes nothing, without a simulator", async () => {
    const cwd = scratch();
    const { exitCode, stderr } = await cedgen(`verify ${FLAGS}`, {
      cwd,
      env: onlyTools("iverilog", "vvp"),
    });
    expect([exitCode, filesIn(cwd)]).toEqual([3, []]);
    expect(stderr).toContain("is not on PATH");
  });
});

describe("the testbench", () => {
  it("runs by the command in its header, and its status tells the result", async () => {
    const out = scratch();
    await verify(dut, { out, sim: "icarus" });
    const [command] = readFileSync(join(out, "tb/dut_tb.v"), "utf8").match(/iverilog .*/);
    const run = () => execa("sh", ["-c", command], { cwd: join(out, "tb"), reject: false });
    expect(await run()).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("PASS dut") });

    edit(join(out, "tb/dut_tb.hex"), /[^\n]*\n$/, "");
    expect(await run()).toMatchObject({
      exitCode: 1,
      stdout: expect.stringContaining("vectors end"),
    });
    edit(join(out, "dut.v"), /Init = 16'h0000/, "Init = 16'h0001");
    expect(await run()).toMatchObject({
      exitCode: 1,
      stdout: expect.stringContaining("cycle 0: sum_o"),
    });
  });

  it("is removed when the RTL that it checked is replaced", async () => {
    const out = scratch();
    await verify(dut, { out, sim: "icarus" });
    await generate(dut, { out });
    expect(existsSync(join(out, "tb/dut_tb.v"))).toBe(true);
    await generate(instantiate("misr", {}, "dut"), { out });
    expect(filesIn(out)).toEqual(
      [".core", ".f", ".json", ".md", ".v", ".xml", "_properties.sva"].map((end) => `dut${end}`),
    );
  });
});
