import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { commaListOf, spacedListOf } from "../../base/document.js";
import { locate } from "../../base/inputs.js";
import { parseYaml } from "../../base/yaml.js";
import { readCampaign, readStudy } from "../../index.js";
import { manifestText, parseManifest } from "../../project/manifest.js";
import { isSameOrigin, originOfResults } from "../../studies/report/origin.js";
import { scratch } from "../support/index.js";

describe("YAML and JSON", () => {
  it.each([
    ["---\na: b\n---\n", "b"],
    ["---\n# Title\n---\na: b\n...\n", "b"],
    ['// One\n{"a": /* two */ "b//c", // three\n}', "b//c"],
    ["{a: rtl/*/*.v}", "rtl/*/*.v"],
    [String.raw`{"a": "rtl\dma.kiss2"}`, String.raw`rtl\dma.kiss2`],
    [String.raw`a: "rtl\top.v"`, String.raw`rtl\top.v`],
    [String.raw`a: "rtl\\top.v"`, String.raw`rtl\top.v`],
    [String.raw`a: "one\ttwo"`, "one\ttwo"],
    ["```yaml\na: b\n```\n", "b"],
    ["b: &x c\na: *x", "c"],
  ])("%j is read", (text, a) => {
    expect(parseYaml(text)).toMatchObject({ a });
  });

  it.each([
    ["a: b\n---\nc: d", "second document begins at line 2"],
    ["a: b\nscope: *.bare", /"\*.bare" at line 2 .* in quotes/],
    ["scope: *", "in quotes"],
    ["reset: !rst_n", "in quotes"],
    ["a:\n\tb: c", "Indent with spaces"],
    ["a: b\n// Note\nc: d", "begins with #"],
    ["title: One: two", "needs quotes"],
    ["<<<<<<< ours\na: b\n=======\na: c\n>>>>>>> theirs", "merge conflict"],
  ])("%j is refused with its cause", (text, cause) => {
    expect(() => parseYaml(text)).toThrow(cause);
  });
});

describe("commas", () => {
  it("make a list in a campaign", async () => {
    const text = `files: a.v, rtl\\b.sv\ndefines: A, B=1\ntop: t\nclock: clk\noutputs: plain, compared
alarms: one,two\ncycles: 9\nfaults:\n  model: flip, stuck-at-1\n  scope: a.*, b\n  window: 2, 5`;
    const { target, faults } = await readCampaign(join(scratch({ "c.yaml": text }), "c.yaml"));
    expect({ ...target, ...faults }).toMatchObject({
      ...{ files: ["a.v", "rtl/b.sv"], defines: { A: "", B: "1" }, outputs: ["plain", "compared"] },
      ...{ alarms: [{ port: "one" }, { port: "two" }], scope: ["a.*", "b"] },
      ...{ models: [{ kind: "flip" }, { kind: "stuck-at-1" }], window: { from: 2, to: 5 } },
    });
  });

  it("make a list in a study", async () => {
    const text = "block: misr\naxes:\n  width: 8, 16\ndevices: ice40, xc7";
    const { points } = await readStudy(join(scratch({ "s.yaml": text }), "s.yaml"));
    expect(points.map(({ params, device }) => `${params.width} ${device}`).join()).toBe(
      "8 ice40,8 xc7,16 ice40,16 xc7",
    );
  });

  it("make none where they may mean something else", () => {
    expect(commaListOf("rtl/{a,b}.v")).toEqual(["rtl/{a,b}.v"]);
    expect(commaListOf("old, unused.v", /\.v$/)).toEqual(["old, unused.v"]);
    expect(spacedListOf("1,024")).toEqual(["1,024"]);
  });
});

it("a backslash separates folders, unless a file has it in its name", () => {
  const folder = scratch();
  mkdirSync(join(folder, "rtl"));
  writeFileSync(join(folder, "rtl\\odd"), "");
  expect(locate("rtl\\dma.kiss2", folder)).toBe(join(folder, "rtl/dma.kiss2"));
  expect(locate("rtl\\odd", folder)).toBe(join(folder, "rtl\\odd"));
});

describe("a manifest", () => {
  const document = JSON.parse(manifestText({ block: "misr" }, []));
  const { sha256, ...released } = document;

  it.each([
    ["reformatted", document, false],
    ["with a changed value", { ...document, block: "mine" }, true],
    ["of 0.1.0", released, false],
    ["of 0.1.0 with a user's key", { ...released, owner: "me" }, true],
  ])("%s", (_, changed, isEdited) => {
    expect(parseManifest(JSON.stringify(changed)).isEdited).toBe(isEdited);
  });

  it("of 0.1.0 belongs to the campaign with its title and top module", () => {
    const stored = originOfResults({ title: "One", top: "t" });
    const own = { ...stored, source: { file: "c.yaml", folder: "." } };
    const others = [{}, { title: "Two" }, { subjects: ["u"] }, { kind: "sweep" }];
    const verdicts = others.map((change) => isSameOrigin(stored, { ...own, ...change }));
    expect(verdicts).toEqual([true, false, false, false]);
  });
});
