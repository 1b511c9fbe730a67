/** No command replaces another run's results or a user's file without --force. */

import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readFileSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { campaignOn, VAULT, VAULT_KEYS } from "../support/campaigns.js";
import { cedgen, filesIn, scratch } from "../support/index.js";

const ASSEMBLY =
  "\t.text\n\t.globl main\n\t.type main, @function\nmain:\n\tret\n\t.size main, .-main\n";

function project(files = {}, env = {}) {
  const cwd = scratch(files);
  const at = (path) => join(cwd, path);
  const read = (path) => readFileSync(at(path), "latin1");
  async function passes(args) {
    const { exitCode, stderr, stdout } = await cedgen(args, { cwd, env });
    expect(exitCode, `${args}: ${stderr}`).toBe(0);
    return stdout;
  }
  /** The command is refused and leaves `path` alone; with --force it replaces it, and then repeats. */
  async function protects(path, args, cause) {
    const before = read(path);
    const { exitCode, stderr } = await cedgen(args, { cwd });
    expect([exitCode, read(path) === before], stderr).toEqual([2, true]);
    expect(stderr).toContain(cause);
    await passes(`${args} --force`);
    expect(read(path) === before).toBe(false);
    await passes(args);
  }
  return { cwd, at, read, passes, protects };
}

function withCampaigns() {
  const made = project();
  for (const folder of ["a", "b"]) {
    const path = campaignOn(VAULT, { ...VAULT_KEYS, faults: { count: 10 } });
    cpSync(join(path, ".."), made.at(folder), { recursive: true });
  }
  return made;
}

describe("a user's file", () => {
  it("is safe from compile, run --trace and sign", async () => {
    const mine = Object.fromEntries(["p.elf", "q.elf", "t.csv", "t.gz"].map((n) => [n, "mine"]));
    const { protects } = project({ ...mine, "v.c": "int main(void) { return 0; }" });
    await protects("p.elf", "compile v.c --sign --out p.elf", "not a program that cedgen compiled");
    await protects("q.elf", "sign p.elf --out q.elf", "not a signed program");
    for (const trace of ["t.csv", "t.gz"])
      await protects(trace, `run p.elf --sim icarus --trace ${trace}`, "not a trace");
  });

  it("includes signed assembly that was edited", async () => {
    const { at, read, passes, protects } = project({ "f.s": ASSEMBLY });
    await passes("sign f.s");
    writeFileSync(at("signed/f.s"), read("signed/f.s").replaceAll("\n", "\r\n"));
    await passes("sign f.s");
    appendFileSync(at("signed/f.s"), "# mine\n");
    await protects("signed/f.s", "sign f.s", "not the unedited output");
  });

  it("is safe from waveforms", async () => {
    const { at, passes, protects, cwd } = withCampaigns();
    mkdirSync(at("m/tb"), { recursive: true });
    for (const path of ["m/fault-1-free.vcd", "m/tb/m.icarus.vcd"]) writeFileSync(at(path), "mine");
    await protects("m/fault-1-free.vcd", "inject a/c.yaml --fault 1 --out m", "not a waveform");
    const verify = "verify misr --name m --out m --sim icarus";
    expect((await cedgen(verify, { cwd })).stderr).toContain("m.icarus.vcd exists");
    await passes(`${verify} --force`);
  });

  it("includes an edited manifest, which verify keeps", async () => {
    const { at, read, passes, protects } = project();
    await passes("generate misr --name m --out m");
    writeFileSync(at("m/m.json"), read("m/m.json").replace('"misr"', '"mine"'));
    await passes("verify misr --name m --out m --sim icarus");
    await protects("m/m.json", "generate misr --name m --out m", "m.json was edited");
  });
});

describe("results", () => {
  it("are replaced only by the same campaign file, however it was edited or moved", async () => {
    const { at, read, cwd, passes, protects } = withCampaigns();
    await passes("inject a/c.yaml");
    await passes("inject a/c.yaml --fault 1");
    writeFileSync(at("a/c.yaml"), read("a/c.yaml").replace("{", '{"title": "New",'));
    appendFileSync(at("a/dut.v"), "// Reviewed.\n");
    const moved = scratch();
    cpSync(cwd, moved, { recursive: true });
    const again = await cedgen("inject c.yaml --out ../results/c", { cwd: join(moved, "a") });
    expect(again.exitCode, again.stderr).toBe(0);

    expect((await cedgen("inject b/c.yaml --fault 1", { cwd })).stderr).toContain(
      "another campaign",
    );
    appendFileSync(at("b/dut.v"), "// A copy.\n");
    await protects(
      "results/c/results.json",
      "inject b/c.yaml",
      'another campaign, "c" from "a/c.yaml"',
    );
    writeFileSync(at("c.yaml"), "block: misr");
    await protects("results/c/results.json", "sweep c.yaml", "results of a campaign");
  });

  it("are replaced only by the same study file", async () => {
    const { at, passes, protects } = project({ "s.yaml": "block: misr", "t.yaml": "block: misr" });
    await passes("sweep s.yaml --out out");
    writeFileSync(at("s.yaml"), "title: New\nblock: fletcher");
    await passes("sweep s.yaml --out out");
    await protects("out/results.json", "sweep t.yaml --out out", "another sweep");
  });
});

it("every kind of cache entry is built again when it is damaged", async () => {
  const cache = scratch();
  const path = campaignOn(VAULT, { ...VAULT_KEYS, faults: { count: 10 } });
  const { passes } = project({}, { CEDGEN_CACHE_DIR: cache });
  const all = async () => [
    await passes("verify misr --width 4 --sim icarus"),
    await passes("area misr --width 4"),
    (await passes(["inject", path, "--no-shortcuts"])).split("\n").slice(0, 4),
  ];
  const sound = await all();
  const entries = filesIn(cache).filter((name) => name.includes("/"));
  const kinds = new Set(entries.map((name) => name.split("/")[0]));
  expect([...kinds]).toEqual(expect.arrayContaining(["area", "builds", "engines", "runtime"]));
  for (const name of entries) truncateSync(join(cache, name), 80);
  expect(await all()).toEqual(sound);
});

it("verify BLOCK leaves what generate wrote with other parameters, but replaces its own", async () => {
  const { cwd, read, passes } = project();
  const verify = (flags) => `verify misr --name m --sim icarus ${flags}`;
  await passes("generate misr --name m --width 8");
  await passes(verify("--width 8"));
  const generated = read("rtl-out/m/m.v");
  const { exitCode, stderr } = await cedgen(verify("--width 16"), { cwd });
  expect([exitCode, stderr]).toEqual([0, expect.stringContaining("is not verified")]);
  expect(read("rtl-out/m/m.v")).toBe(generated);
  expect(read("rtl-out/m/tb/other/m.v")).toContain("--width 16");
  await passes(verify("--width 16 --out rtl-out/m"));
  expect(read("rtl-out/m/m.v")).toContain("--width 16");

  const own = project();
  for (const width of [8, 16]) await own.passes(verify(`--width ${width}`));
  expect(own.read("rtl-out/m/m.v")).toContain("--width 16");
});
