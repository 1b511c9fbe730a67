/** `diff` on stored results, which needs no simulator. */

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { diffResults, writeDiff } from "../../index.js";
import { manifestText } from "../../project/manifest.js";
import { changeOf } from "../../studies/campaign/diff/change.js";
import { wilson } from "../../studies/campaign/statistics.js";
import { readFixture } from "../release/fixtures.js";
import { cedgen, scratch } from "../support/index.js";

const { files } = readFixture("stored.json.gz");
const RELEASED = files["results/campaign/results.json"];

function estimate(hits, trials) {
  return { value: hits / trials, interval: wilson(hits, trials, 0.95) };
}

function part(name, silent, injections) {
  const outcomes = { masked: injections - silent, detected: 0, silent, hang: 0 };
  const intervals = Object.entries(outcomes).map(([key, n]) => [key, wilson(n, injections, 0.95)]);
  return { name, injections, outcomes, intervals: Object.fromEntries(intervals), bits: 1 };
}

/** A folder with the release's results, changed by `facts` and given a provenance. */
function stored(facts = {}, provenance = {}) {
  const { files: hashes, ...released } = JSON.parse(RELEASED);
  const usual = { sources: [], generated: [], stimulus: { inputs: { word: "random" } } };
  const all = { ...released, provenance: { ...usual, ...provenance }, ...facts };
  return scratch({ "results.json": manifestText(all, hashes) });
}

describe("the sampling error", () => {
  // R. G. Newcombe, Interval estimation for the difference between independent proportions, 1998,
  // method 10. These are the lower ends of its intervals.
  it.each([
    [[48, 80], [56, 70], 0.0524],
    [[3, 10], [9, 10], 0.1705],
    [[0, 29], [5, 56], -0.0381],
    [[0, 20], [10, 10], 0.6791],
  ])("of %j and %j is the published one", (a, b, low) => {
    const { difference, error, isSignificant } = changeOf(estimate(...a), estimate(...b), [1, 1]);
    expect([Number((difference - error).toFixed(4)), isSignificant]).toEqual([low, low > 0]);
    expect(changeOf(estimate(...b), estimate(...a), [1, 1]).error).toBe(error);
  });

  it("of a register allows for the number of registers", () => {
    const [few, many] = [0, 200].map((count) => {
      const others = Array.from({ length: count }, (_, i) => part(`system.r${i}`, 5, 10));
      const [a, b] = [48, 64].map((n) =>
        stored({ registers: [...others, part("system.x", n, 80)] }),
      );
      return diffResults(a, b).registers[0];
    });
    expect([few, many]).toMatchObject([
      { name: "x", silent: { isSignificant: true } },
      { name: "x", silent: { isSignificant: false } },
    ]);
  });
});

describe("two results are comparable", () => {
  const file = (role, path, sha256) => ({ sources: [{ role, path, sha256 }] });
  const replay = (inputsSha256) => ({ stimulus: { inputs: {}, replay: { inputsSha256 } } });
  const inputs = (values) => ({ stimulus: { inputs: values } });

  it.each([
    [true, file("source", "a.v", "1"), file("source", "a.v", "2"), ["source a.v"]],
    [true, file("program", "a.c", "1"), file("program", "b.c", "1"), []],
    [false, file("program", "a.c", "1"), file("program", "a.c", "2"), ["program a.c"]],
    [false, replay("1"), replay("2"), ["hash of the replayed inputs"]],
    [true, { compared: { outputs: ["x", "y"] } }, { compared: { outputs: ["y", "x"] } }, []],
    [
      false,
      { compared: { outputs: ["x", "y"] } },
      { compared: { outputs: ["x"] } },
      ["compared outputs"],
    ],
    [true, { alarms: [] }, { alarms: [{ port: "error" }] }, ["alarms"]],
    [true, inputs({}), inputs({ enable: "0x1" }), ["input enable"]],
    [false, inputs({ enable: "0x0" }), inputs({ enable: "0x1" }), ["input enable"]],
  ])("(%s) with %j and %j", (comparable, a, b, names) => {
    const diff = diffResults(stored({}, a), stored({}, b));
    expect([diff.comparable, diff.warnings.length]).toEqual([comparable, comparable ? 0 : 1]);
    expect(diff.differences.map(({ name }) => name)).toEqual(names);
  });
});

it("a design is matched with its instance in a wrapper", () => {
  const bare = stored({ top: "summer", registers: [part("summer.sum", 9, 10)] });
  const { wrapped, registers } = diffResults(bare, stored());
  expect(wrapped).toEqual({ side: "b", instance: "pair.u_main" });
  expect(registers[0]).toMatchObject({ name: "pair.u_main.sum", silent: { difference: -0.9 } });
});

it("the command takes the release's results, and says what it cannot check", async () => {
  const edited = readFileSync(join(stored(), "results.json"), "utf8").replace(
    '"campaign"',
    '"mine"',
  );
  const cwd = scratch({ "old.json": RELEASED, "new.json": edited });
  const { exitCode, stdout, stderr } = await cedgen(["diff", "old.json", "new.json", "--json"], {
    cwd,
  });
  expect(stderr).toMatch(/warning: A has no provenance.*\n.*results.json of B was edited/);
  expect([exitCode, JSON.parse(stdout)]).toMatchObject([
    0,
    {
      ...{ page: "results/diff/diff.html", comparable: null, coverage: {} },
      a: { verdict: expect.stringMatching(/^PASS against maxSilent 50%: of 60 faults in 56 bits/) },
      outcomes: { detected: { difference: 0, isSignificant: false } },
    },
  ]);
});

it("a page replaces only one that cedgen wrote", async () => {
  const [folder, out] = [stored(), scratch()];
  const diff = diffResults(folder, folder);
  const path = await writeDiff(diff, out);
  await writeDiff(diff, out);
  writeFileSync(path, "mine");
  await expect(writeDiff(diff, out)).rejects.toThrow("is not a page that cedgen wrote");
  expect(readFileSync(path, "utf8")).toBe("mine");
});

it.each([
  [undefined, "has no results.json"],
  [RELEASED.slice(0, 500), "is cut short"],
  ["null", "is not a results.json of cedgen"],
  [files["results/study/results.json"], "holds a sweep's results"],
  [files["rtl-out/frame_crc/frame_crc.json"], "describes generated files"],
  [RELEASED.replace('"formatVersion": 1', '"formatVersion": 2'), "Use a newer one"],
  [RELEASED.replace('"masked": 20', '"masked": "x"'), "outcomes.masked is missing or wrong"],
])("anything else is refused (%#)", (text, message) => {
  const folder = scratch(text === undefined ? {} : { "results.json": text });
  expect(() => diffResults(stored(), folder)).toThrow(message);
  expect(() => diffResults(join(folder, "absent"), folder)).toThrow("no such file");
});
