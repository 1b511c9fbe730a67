import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it, vi } from "vitest";
import { area, InputError, instantiate, readStudy, sweep } from "../../index.js";
import { runJobs } from "../../studies/executors/jobs.js";
import { markPareto } from "../../studies/sweep/results.js";
import { cedgen, filesIn, pathOf, ROOT, scratch } from "../support/index.js";

const FILES = ["report.html", "results.csv", "results.json"];

const studyOf = (text) => readStudy(join(scratch({ "s.yaml": text }), "s.yaml"));

/** A folder with a study, its own cache, and a Yosys that logs each run and first does `before`. */
function workshop(study, before = "") {
  const cwd = scratch({
    "s.yaml": study,
    yosys: `#!/bin/sh\nif [ "$1" != -V ]; then echo run >> "$RUNS"\n${before}\nfi\nexec ${pathOf("yosys")} "$@"\n`,
  });
  chmodSync(join(cwd, "yosys"), 0o755);
  const log = join(cwd, "runs");
  const env = {
    PATH: `${cwd}:${process.env.PATH}`,
    CEDGEN_CACHE_DIR: join(cwd, "cache"),
    RUNS: log,
  };
  return {
    cwd,
    start: (flags = "") => cedgen(`sweep s.yaml --out out ${flags}`.trim(), { cwd, env }),
    runs: () => (existsSync(log) ? readFileSync(log, "utf8").split("\n").length - 1 : 0),
    read: (name) => readFileSync(join(cwd, "out", name), "utf8"),
  };
}

describe("a study", () => {
  it("crosses lists, ranges, blocks and devices", async () => {
    const { points } = await studyOf(`
      axes: { dataWidth: { from: 8, to: 0x20, times: 2 } }
      blocks:
        - { block: crc, axes: { width: [{ width: 8, poly: 7 }, { width: 16, poly: 0x1021 }] } }
        - { block: misr, axes: { dataWidth: { from: 1, to: 8, step: 3 } } }
        - { block: misr, params: { dataWidth: 5 } }
      devices: [ice40, xc7]`);
    const shown = points
      .filter(({ device }) => device === "xc7")
      .map((p) => `${p.label} ${Object.values(p.params)}`);
    expect(points).toHaveLength(20);
    expect(shown).toEqual([
      ...["8,7", "16,0x1021"].flatMap((crc) => [8, 16, 32].map((bits) => `crc ${crc},${bits}`)),
      ...["misr #2 1", "misr #2 4", "misr #2 7", "misr #3 5"],
    ]);
  });

  it("of a million points is refused at once, naming the limit", async () => {
    const axes =
      "{ width: {from: 1, to: 100}, dataWidth: {from: 1, to: 100}, init: {from: 1, to: 100} }";
    const shop = workshop(`block: misr\naxes: ${axes}`);
    const { exitCode, stderr } = await shop.start();
    expect(stderr).toContain("1,000,000 points. The limit is 10,000");
    expect([exitCode, shop.runs(), existsSync(join(shop.cwd, "out"))]).toEqual([2, 0, false]);
  });

  it.each([
    ["block: misr\naxes: {init: {from: 0, to: 0xFFFFFFFFFFFFFFFF}}", "The limit is 10,000"],
    [Buffer.from("title: Größe\nblock: crc", "latin1"), "Save the file as UTF-8"],
    ["block: crc\naxis: {}", "Did you mean axes?"],
    ["block: crc\naxes: {datawidth: [8]}", "Did you mean dataWidth?"],
    ["block: crc\naxes: {dataWidth: []}", "at least one value"],
    ["block: crc\naxes: {dataWidth: {from: 9, to: 8}}", "is empty"],
    ["block: crc\naxes: {dataWidth: {from: 1, to: 8, step: 0}}", "step must be"],
    ["block: crc\naxes: {dataWidth: {from: 0, to: 8, times: 2}}", "times must be"],
    ["block: crc\naxes: {dataWidth: {to: 8}}", "axis dataWidth: from"],
    ["block: crc\naxes: {width: [{poly: 7}]}", "include width"],
    ["block: crc\nparams: {keep: true}\naxes: {keep: [false]}", "both params and axes"],
    ["block: crc\nparams: {target: lut5}", "not one of"],
    ["block: crc\ndevices: [ice41]", "Did you mean ice40?"],
    ["block: crc\ndevices: xc7\ntiming: true", "timing needs ice40"],
    ["block: crc\nparams: {preset: crc-33}", "No point of the study is legal"],
  ])("is refused by name: %j", async (text, cause) => {
    const error = await studyOf(text)
      .then(sweep)
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(cause);
  });

  it("of the paper has its 40 sizes for each of six designs", async () => {
    expect((await readStudy(join(ROOT, "examples/crc-vs-fletcher.yaml"))).points).toHaveLength(240);
  });
});

describe("sweep", () => {
  it("gives the figures of area, and lists illegal combinations with their reason", async () => {
    const out = scratch();
    const study = await studyOf(
      "block: fletcher\nparams: {width: 16}\naxes: {dataWidth: [12, 16]}\ntiming: true\nseeds: 2",
    );
    const { points } = await sweep(study, { out });
    const instance = instantiate("fletcher", { width: 16, dataWidth: 16 });
    const { luts, fmaxMHz } = await area(instance, { timing: true, seeds: 2 });
    expect(points[0]).toMatchObject({
      status: "illegal",
      reason: expect.stringContaining("8-bit blocks"),
    });
    expect(points[1]).toMatchObject({
      luts,
      fmaxMHz,
      throughputGbps: expect.closeTo(0.016 * fmaxMHz, 2),
    });
    expect(filesIn(out)).toEqual(FILES);
    expect(JSON.parse(readFileSync(join(out, "results.json"), "utf8")).points).toEqual(points);
    const rows = parse(readFileSync(join(out, "results.csv")), { columns: true });
    expect(rows.map((row) => [row.dataWidth, row.status, row.luts])).toEqual([
      ["12", "illegal", ""],
      ["16", "ok", `${luts}`],
    ]);
  });

  it("killed half-way and restarted equals an unbroken one, and repeated synthesizes nothing", async () => {
    const study = "block: misr\naxes: {width: {from: 4, to: 11}}";
    const [whole, broken] = [workshop(study), workshop(study)];
    await whole.start();
    expect(whole.runs()).toBe(8);

    const victim = broken.start("--jobs 1");
    await vi.waitUntil(() => broken.runs() >= 5, { timeout: 300_000, interval: 20 });
    victim.kill("SIGKILL");
    await victim;
    const before = broken.runs();
    expect(filesIn(join(broken.cwd, "out"))).toEqual([expect.stringMatching(/^\.cedgen-lock-/)]);
    await broken.start();
    expect(broken.runs() - before).toBeLessThanOrEqual(4);
    for (const name of FILES) expect(broken.read(name) === whole.read(name), name).toBe(true);

    expect((await whole.start()).stdout).toContain("0 synthesized");
    expect(whole.runs()).toBe(8);
  });

  it("records a point that fails or times out, and goes on", async () => {
    const trouble =
      "[ -f misr5_d5.v ] && { echo ERROR: broken; exit 1; }; [ -f misr6_d6.v ] && exec sleep 600";
    const shop = workshop("block: misr\naxes: {width: [5, 6, 7]}\ntimeout: 15", trouble);
    const { exitCode, stdout } = await shop.start("--json");
    const { points } = JSON.parse(stdout);
    expect([exitCode, ...points.map(({ status }) => status)]).toEqual([
      3,
      "failed",
      "timeout",
      "ok",
    ]);
    expect(shop.read("report.html")).toContain("ERROR: broken");
  });

  it("finds out before it starts that a file is in the way", async () => {
    const out = scratch({ "results.csv": "mine" });
    const onProgress = vi.fn();
    await expect(sweep(await studyOf("block: misr"), { out, onProgress })).rejects.toThrow(
      "results.csv",
    );
    expect(onProgress).not.toHaveBeenCalled();
  });
});

it("marks the Pareto front within each device and width", () => {
  const rows = [
    [8, 10, 8],
    [8, 10, 4],
    [8, 20, 8],
    [8, 30, 16],
    [8, 30, 16],
    [16, 99, 1],
  ];
  const points = rows.map(([width, luts, bitsPerClock]) => ({
    device: "ice40",
    parameters: { width },
    luts,
    bitsPerClock,
  }));
  const marked = markPareto([...points, { ...points[2], device: "xc7" }]);
  expect(marked.map(({ pareto }) => pareto)).toEqual([true, false, false, true, true, true, true]);
});

it("runs as many jobs at once as it is told, and keeps their order", async () => {
  let [running, most] = [0, 0];
  async function work(delay) {
    most = Math.max(most, ++running);
    await new Promise((resolve) => setTimeout(resolve, delay));
    running--;
    return delay;
  }
  expect([await runJobs([30, 1, 20, 2, 3], work, { jobs: 3 }), most]).toEqual([
    [30, 1, 20, 2, 3],
    3,
  ]);
});
