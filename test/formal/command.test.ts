/** `verify --formal`, as a user runs it. */

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { cedgen, onlyTools, scratch } from "../support/index.js";

const VERIFY = "verify misr --width 8 --name m --out out --sim icarus --formal";

function workplace() {
  const cwd = scratch();
  const run = (more = "") =>
    cedgen(`${VERIFY}${more}`, { cwd, env: { CEDGEN_CACHE_DIR: join(cwd, "cache") } });
  function edit(name, from, to) {
    const path = join(cwd, "out", name);
    const text = readFileSync(path, "utf8");
    expect(text).toMatch(from);
    writeFileSync(path, text.replace(from, to));
  }
  return { cwd, run, edit };
}

it("proves the files on disk, keeps the result, and finds a fault that simulation misses", async () => {
  const { cwd, run, edit } = workplace();
  const first = await run();
  expect(first.stdout).toMatch(/^PASS m on z3: (\d+) of \1 properties proved$/m);
  expect(first.stdout).toMatch(/holds_when_idle +proved by induction/);
  const { formal } = JSON.parse((await run(" --json")).stdout).modules[0];
  expect(formal).toMatchObject({ passed: true, cached: true, timedOut: false });

  const rare = "valid_i || {sum_q, data_i} == 16'hC35A";
  edit("m.v", "else if (valid_i)", `else if (${rare})`);
  const { stdout, exitCode } = await run();
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/^PASS m on icarus/m);
  expect(stdout).toMatch(/holds_when_idle +FAIL in cycle 3 after the reset/);
  const waveform = join(cwd, /waveform: (.*)/.exec(stdout)[1]);
  expect(readFileSync(waveform, "utf8")).toContain("b01011010 ");

  expect((await run(" --force")).exitCode).toBe(0);
  expect(existsSync(waveform)).toBe(false);
});

it("proves an assertion that was added, and fails if one was taken out or made vacuous", async () => {
  const { run, edit } = workplace();
  await run();
  const add = (text) => edit("m_properties.sva", "endmodule", `${text}\nendmodule`);
  add("always @(posedge clk_i) if (has_past && $past(clear_i)) mine: assert (sum_o == 0);");
  expect((await run()).stdout).toMatch(/^PASS m on z3[\s\S]*mine +proved by induction/m);

  edit("m_properties.sva", /holds_when_idle: assert .*/, "");
  expect(await run()).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/holds_when_idle +FAIL: it is not in the file/),
  });

  add("always @(posedge clk_i) if (checking) never: assume (valid_i && !valid_i);");
  const { stdout } = await run();
  expect(stdout).toMatch(/mine +FAIL: the assumptions contradict each other/);
  expect(stdout).not.toContain("proved by induction");
});

it("fails, with the depth that it reached, if time runs out", async () => {
  const { run, edit } = workplace();
  await run();
  const hard = `reg [63:0] seen_q;
always @(posedge clk_i) seen_q <= {seen_q[55:0], data_i};
always @(posedge clk_i) if (checking)
  hard: assert (64'(seen_q[63:32]) * 64'(seen_q[31:0]) != 64'd9223372036854775783);
endmodule`;
  edit("m_properties.sva", "endmodule", hard);
  const { stdout, exitCode } = await run(" --proof-seconds 2");
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/hard +FAIL: out of time at depth 0 of 12/);
});

it("says that z3 is missing, before it writes anything", async () => {
  const cwd = scratch();
  const { stderr, exitCode } = await cedgen(VERIFY, { cwd, env: onlyTools("yosys") });
  expect(stderr).toMatch(/z3 is not on PATH.*verify --formal.*doctor --install/);
  expect([exitCode, existsSync(join(cwd, "out"))]).toEqual([3, false]);
});

it("refuses the limits of a proof without --formal", async () => {
  const { stderr } = await cedgen("verify misr --proof-depth 5", { cwd: scratch() });
  expect(stderr).toContain("--proof-depth limits a proof, so it needs --formal");
});
