import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { area, InputError, instantiate, readStudy, sweep } from "../../index.js";
import { ROOT, scratch } from "../support/index.js";

const TOP = `module top #(parameter W = 4, parameter depth = 1)
    (input clk, input rst_n, input [W-1:0] d, output [W-1:0] q);
  stage #(W) u (clk, rst_n, d, q); endmodule`;
const stage = (bits) => `module stage #(parameter W = 1)
    (input clk, input rst_n, input [W-1:0] d, output [W-1:0] q);
  reg [${bits}-1:0] r; always @(posedge clk) if (!rst_n) r <= 0; else r <= {r, d};
  assign q = r[${bits}-1 -: W]; endmodule`;

function workshop(study) {
  const folder = scratch({ "s.yaml": study, "top.v": TOP });
  const setStage = (bits) => writeFileSync(join(folder, "lib/stage.v"), stage(bits));
  mkdirSync(join(folder, "lib"));
  setStage("W");
  const out = join(folder, "out");
  return {
    ...{ folder, out, setStage },
    run: async (options) => sweep(await readStudy(join(folder, "s.yaml")), { out, ...options }),
    read: (name) => readFileSync(join(out, name), "utf8"),
  };
}

const DESIGN = "files: [top.v]\nlibraries: [lib]\n";

describe("a study of a user's design", () => {
  it("gives a wrapper's overhead against the bare module of the same width", async () => {
    const shop = workshop(
      `${DESIGN}axes: {W: [4, 0x8]}\nblocks: [{block: lockstep, params: {delay: 0}}]\nbaseline: top`,
    );
    const { points } = await shop.run();
    const wrapper = instantiate("lockstep", {
      ...{ module: join(shop.folder, "top.v"), library: join(shop.folder, "lib") },
      ...{ delay: 0, parameters: "W=8" },
    });
    const { flipFlops } = await area(wrapper);
    expect(flipFlops).toBeGreaterThan(16);
    const percent = (100 * (flipFlops - 8)) / 8;
    expect(points).toMatchObject([
      { label: "top", block: "design", top: "top", parameters: { W: 4 }, flipFlops: 4 },
      { label: "top", parameters: { W: 8 }, flipFlops: 8 },
      { label: "lockstep", parameters: { W: 4 }, baselinePoint: 0 },
      { label: "lockstep", flipFlops, baselinePoint: 1, flipFlopsOverheadPercent: percent },
    ]);
    const rows = parse(shop.read("results.csv"), { columns: true });
    expect(rows[3]).toMatchObject({ W: "8", dsps: "0", flipFlopsOverheadPercent: `${percent}` });
    expect(JSON.parse(shop.read("results.json"))).toMatchObject({ baseline: "top" });
    expect(shop.read("report.html")).toContain("Flip-flop overhead (%) against W");
  });

  it("counts a block that wraps nothing as added, and another design as a difference", async () => {
    const shop = workshop(`${DESIGN}parameters: {W: 16}\nbaseline: bare
blocks: [{label: bare}, {label: wide, parameters: {W: 24}}, {block: misr, params: {width: 4}}]`);
    const { points } = await shop.run();
    expect(points.map((point) => point.flipFlopsOverheadPercent)).toEqual([undefined, 50, 25]);
  });

  it("repeats from the cache, until a library's file is edited", async () => {
    const shop = workshop(`${DESIGN}axes: {W: [2, 3]}`);
    const sizes = ({ points }) => points.map(({ flipFlops }) => flipFlops);
    expect(sizes(await shop.run())).toEqual([2, 3]);
    expect((await shop.run()).synthesized).toBe(0);
    shop.setStage("2*W");
    expect(sizes(await shop.run({ force: true }))).toEqual([4, 6]);
  });

  it("writes no results if a file is edited while it runs", async () => {
    const shop = workshop(`${DESIGN}axes: {W: [2, 3]}`);
    const onProgress = (done) => done === 1 && shop.setStage("2*W");
    await expect(shop.run({ jobs: 1, onProgress })).rejects.toThrow("changed while the sweep ran");
    expect(existsSync(join(shop.out, "results.json"))).toBe(false);
  });

  it("keeps a parameter apart from the figure of the same name", async () => {
    const shop = workshop(`${DESIGN}axes: {depth: [77]}`);
    await shop.run();
    const [row] = parse(shop.read("results.csv"), { columns: true });
    expect([row.parameter_depth, Number(row.depth) < 3]).toEqual(["77", true]);
  });

  it("shows DSP cells", async () => {
    const shop = workshop("files: m.v\ndevices: [ecp5]");
    const text = "module m (input [15:0] a, b, output [31:0] p); assign p = a * b; endmodule";
    writeFileSync(join(shop.folder, "m.v"), text);
    expect((await shop.run()).points[0].dsps).toBe(1);
    expect(parse(shop.read("results.csv"), { columns: true })[0].dsps).toBe("1");
    expect(shop.read("report.html")).toContain(">DSPs<");
  });

  it("records a missing module as a failure, with no figure", async () => {
    const [point] = (await workshop("files: top.v").run()).points;
    expect(point).toMatchObject({ status: "failed", reason: expect.stringContaining('"stage"') });
    expect(point.luts).toBeUndefined();
  });

  it.each([
    ["files: absent.v\nblocks: [{block: misr}]", "Cannot read"],
    [`${DESIGN}axes: {w: [1]}`, "Did you mean W?"],
    [`${DESIGN}params: {W: 1}`, "go in parameters"],
    [`${DESIGN}block: misr`, "list it under blocks"],
    [`${DESIGN}parameters: {W: 1}\naxes: {W: [2]}`, "both parameters and axes"],
    [`${DESIGN}baseline: tpo`, 'none of the labels "top"'],
    ["top: top\nblocks: [{block: misr}]", "names none in files"],
    ["blocks: [{block: lockstep, files: top.v}]", "files is for a design"],
    [
      `${DESIGN}axes: {delay: [1]}\nblocks: [{block: lockstep}]`,
      "delay is a parameter of lockstep",
    ],
    [`${DESIGN}blocks: [{axes: {W: [1, 2]}}, {block: misr}]\nbaseline: top`, "several values of W"],
    [
      `${DESIGN}blocks: [{block: lockstep, axes: {W: [8]}}]\nbaseline: top`,
      "has the same parameters",
    ],
  ])("is refused by name: %j", async (text, cause) => {
    const error = await workshop(text)
      .run()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(cause);
  });

  it("of the example pairs each wrapper with the bare module of its width", async () => {
    const { points } = await readStudy(join(ROOT, "examples/overhead/study.yaml"));
    expect(points.slice(3).map(({ baselinePoint }) => baselinePoint)).toEqual([0, 1, 2, 0, 1, 2]);
  });
});
