import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { RECORD_BYTES } from "../../studies/campaign/journal.js";
import { indicesIn, shardsOf } from "../../studies/executors/ranges.js";
import {
  campaignOn,
  injected,
  RESULT_FILES,
  resultsIn,
  VAULT,
  VAULT_KEYS,
} from "../support/campaigns.js";
import { startCluster } from "../support/cluster.js";
import { cedgen, filesIn, onlyTools, scratch } from "../support/index.js";
import { icarusDump, MIXER, mixerBench } from "../support/recordings.js";

const COUNT = 3000;
const WAIT = { timeout: 300_000, interval: 10 };
const vault = () => campaignOn(VAULT, { ...VAULT_KEYS, faults: { count: COUNT } });

function replayed() {
  const stimulus = { file: "run.vcd", scope: "tb.dut" };
  const keys = { top: "mixer", defines: { DELAY: "" }, alarms: ["error"], faults: { count: 1500 } };
  const files = { "run.vcd": icarusDump([MIXER, mixerBench()]) };
  return campaignOn(MIXER, { ...keys, stimulus }, files);
}

function journalsIn(out) {
  const names = existsSync(out) ? readdirSync(out, { recursive: true }) : [];
  return names.filter((name) => name.endsWith(".journal")).map((name) => join(out, name));
}

function finishedIn(out) {
  return journalsIn(out).reduce(
    (sum, path) => sum + Math.floor(statSync(path).size / RECORD_BYTES),
    0,
  );
}

/** Starts a campaign that is slow enough to be disturbed, and waits for its first results. */
async function underWay(path, out, flags = [], options = {}) {
  const child = cedgen(
    ["inject", path, "--out", out, "--no-shortcuts", "--json", ...flags],
    options,
  );
  await vi.waitUntil(() => finishedIn(out) >= 100 || child.exitCode !== null, WAIT);
  if (child.exitCode !== null) throw new Error(`It ended first: ${(await child).stderr}`);
  return { child };
}

const expected = async () => resultsIn((await injected(vault(), { jobs: 1 })).out);

describe("a campaign's results", () => {
  it("do not depend on the number of workers", async () => {
    expect(resultsIn((await injected(vault(), { jobs: 5 })).out)).toEqual(await expected());
  });

  it("nor on a worker that is killed", async () => {
    const out = scratch();
    const { child } = await underWay(vault(), out, ["--jobs", "2"]);
    const [worker] = readdirSync(`/proc/${child.pid}/task`)
      .map((thread) => readFileSync(`/proc/${child.pid}/task/${thread}/children`, "utf8"))
      .join("")
      .split(" ");
    expect(readFileSync(`/proc/${worker}/cmdline`, "utf8")).toContain("engine");
    process.kill(Number(worker), "SIGKILL");
    expect((await child).exitCode).toBe(0);
    expect(resultsIn(out)).toEqual(await expected());
  });

  it("nor on a kill of it all, after which it resumes only with the same sources", async () => {
    const [path, out] = [vault(), scratch()];
    const { child } = await underWay(path, out, [], { env: { TMPDIR: scratch() } });
    child.kill("SIGKILL");
    await child;
    const finished = finishedIn(out);
    expect(finished).toBeLessThan(COUNT);
    // As a power cut may leave it.
    appendFileSync(journalsIn(out)[0], Buffer.alloc(RECORD_BYTES + 5));

    const source = join(dirname(path), "dut.v");
    writeFileSync(source, VAULT.replace("== 77", "== 78"));
    await expect(injected(path, { out, shortcuts: false })).rejects.toThrow("have changed since");
    writeFileSync(source, VAULT);
    const { run } = await injected(path, { out, shortcuts: false });
    expect([run.resumed, filesIn(out)]).toEqual([finished, RESULT_FILES]);
    expect(resultsIn(out)).toEqual(await expected());
  });

  it("nor on a kill of a replay, which resumes only with the same inputs", async () => {
    const [path, out] = [replayed(), scratch()];
    const { child } = await underWay(path, out, [], { env: { TMPDIR: scratch() } });
    child.kill("SIGKILL");
    await child;
    const recording = join(dirname(path), "run.vcd");
    const original = readFileSync(recording, "utf8");
    // Only the time of the last edge differs, so the fault-free outputs are the same.
    writeFileSync(recording, original.replace("#2035", "#2036"));
    await expect(injected(path, { out, shortcuts: false })).rejects.toThrow("have changed since");
    writeFileSync(recording, original);
    expect((await injected(path, { out, shortcuts: false })).run.resumed).toBeGreaterThan(0);
    expect(resultsIn(out)).toEqual(resultsIn((await injected(path)).out));
  });

  it("replace neither other work nor an edited file, unless told to", async () => {
    const [path, out] = [vault(), scratch()];
    const { child } = await underWay(path, out);
    child.kill();
    await child;
    const other = campaignOn(VAULT, { ...VAULT_KEYS, faults: { count: 10, seed: 2 } });
    await expect(injected(other, { out })).rejects.toThrow("--restart");
    expect((await injected(other, { out, restart: true })).run.resumed).toBe(0);
    appendFileSync(join(out, "results.csv"), "my note\n");
    await expect(injected(other, { out })).rejects.toThrow("results.csv was edited");
    expect((await injected(other, { out, force: true })).rows).toHaveLength(10);
  });
});

describe("on Slurm", () => {
  const SLURM = ["--executor", "slurm", "--shards", "4"];
  const cluster = {};
  beforeAll(async () => {
    Object.assign(cluster, await startCluster());
  });
  afterAll(() => cluster.stop?.());
  const queue = async (...flags) =>
    (await cluster.ask("squeue", "--noheader", "--array", "--format=%i", ...flags))
      .split("\n")
      .filter(Boolean);

  it("a campaign equals the local one, though tasks are cancelled", async () => {
    const out = join(scratch(), "100%a $(x) 'µ'");
    const flags = [...SLURM, "--", "--job-name=mine"];
    const { child } = await underWay(vault(), out, flags, { env: cluster.env });
    await cluster.ask("scancel", "--name=mine");
    const { exitCode, stderr } = await child;
    expect([exitCode, filesIn(out)], stderr).toEqual([0, RESULT_FILES]);
    expect(resultsIn(out)).toEqual(await expected());
    const tasks = await queue("--states=all", "--name=mine");
    expect(new Set(tasks.map((task) => task.split("_")[0])).size).toBe(2);
  });

  it("a sweep equals the local one", async () => {
    const cwd = scratch({
      "s.yaml": "block: fletcher\nparams: {width: 16}\naxes: {dataWidth: [8, 12, 16]}",
    });
    const { exitCode, stderr } = await cedgen(["sweep", "s.yaml", "--out", "far", ...SLURM], {
      cwd,
      env: cluster.env,
    });
    expect([exitCode, filesIn(join(cwd, "far"))], stderr).toEqual([0, RESULT_FILES]);
    await cedgen("sweep s.yaml --out near", { cwd });
    expect(resultsIn(join(cwd, "far"))).toEqual(resultsIn(join(cwd, "near")));
    expect(await queue("--states=all", "--name=cedgen-sweep")).toHaveLength(3);
  });

  it("a sweep of a user's design against its wrapper equals the local one", async () => {
    const cwd = scratch({
      "m.v": `module m #(parameter W = 1) (input clk, rst_n, input [W-1:0] d, output reg [W-1:0] q);
        always @(posedge clk) if (!rst_n) q <= 0; else q <= d; endmodule`,
      "s.yaml": "files: m.v\naxes: {W: [2, 4]}\nblocks: [{block: lockstep}]\nbaseline: m",
    });
    const { exitCode, stderr } = await cedgen(["sweep", "s.yaml", "--out", "far", ...SLURM], {
      cwd,
      env: cluster.env,
    });
    expect(exitCode, stderr).toBe(0);
    await cedgen("sweep s.yaml --out near", { cwd });
    expect(resultsIn(join(cwd, "far"))).toEqual(resultsIn(join(cwd, "near")));
  });

  it("a replay equals the local one", async () => {
    const [path, out] = [replayed(), scratch()];
    const { exitCode, stderr } = await cedgen(["inject", path, "--out", out, ...SLURM], {
      env: cluster.env,
    });
    expect(exitCode, stderr).toBe(0);
    expect(resultsIn(out)).toEqual(resultsIn((await injected(path)).out));
  });

  it("an interrupt cancels the array", async () => {
    const child = cedgen(["inject", vault(), "--out", scratch(), ...SLURM, "--", "--hold"], {
      env: cluster.env,
    });
    await vi.waitUntil(async () => (await queue("--states=pending")).length === 4, WAIT);
    child.kill("SIGINT");
    expect([(await child).exitCode, await queue("--states=pending")]).toEqual([130, []]);
  });

  it.each([
    ["--partition=none", /sbatch refused the job:.*partition/s],
    [
      "--export=ALL,NODE_OPTIONS=--absent",
      /3 job arrays in a row gave no result.*--absent is not allowed/s,
    ],
  ])("with %s, the failure is named", async (flag, message) => {
    const args = [
      "inject",
      vault(),
      "--out",
      scratch(),
      "--executor=slurm",
      "--shards=1",
      "--",
      flag,
    ];
    const { exitCode, stderr } = await cedgen(args, { env: cluster.env });
    expect([exitCode, stderr]).toEqual([3, expect.stringMatching(message)]);
  });

  it.each([
    [["--executor", "slurm"], 3, "sbatch is not on PATH"],
    [["--executor", "slurm", "--", "--array=0-5"], 2, "cannot be passed to sbatch"],
    [["--", "--time=5"], 2, "needs --executor slurm"],
    [["--shards", "1001"], 2, "out of range"],
  ])("%j is refused", async (flags, status, message) => {
    const { exitCode, stderr } = await cedgen(["inject", vault(), "--out", scratch(), ...flags], {
      env: onlyTools(),
    });
    expect([exitCode, stderr]).toEqual([status, expect.stringContaining(message)]);
  });

  it("shards hold each index once", () => {
    const shards = shardsOf(
      [
        [0, 2],
        [5, 11],
        [20, 21],
      ],
      4,
    );
    expect(shards.map((shard) => [...indicesIn(shard)])).toEqual([
      [0, 1, 5],
      [6, 7, 8],
      [9, 10, 20],
    ]);
  });
});
