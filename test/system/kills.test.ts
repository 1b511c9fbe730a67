/** A command is killed before each of its changes to the output folder in turn. */

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { generate, inject, instantiate, readCampaign } from "../../index.js";
import { campaignOn, VAULT, VAULT_KEYS } from "../support/campaigns.js";
import { cedgen, filesIn, scratch } from "../support/index.js";

const KILLER = new URL("../support/kill-at-step.js", import.meta.url).href;

const contentsOf = (out) =>
  Object.fromEntries(filesIn(out).map((name) => [name, readFileSync(join(out, name), "utf8")]));

/** Runs the command on a copy of `before` for each step, and returns the number of steps. */
async function atEachStep(args, before, signal, check) {
  for (let step = 1; ; step++) {
    const [out, temporary] = [scratch(), scratch()];
    cpSync(before, out, { recursive: true });
    const env = {
      ...{ NODE_OPTIONS: `--import=${KILLER}`, TMPDIR: temporary },
      ...{ KILL_FOLDER: out, KILL_STEP: String(step), KILL_SIGNAL: signal },
    };
    const ended = await cedgen([...args, "--out", out], { env, timeout: 120_000 });
    if (ended.exitCode === 0) return step - 1;
    expect(ended.signal ?? ended.exitCode, ended.stderr).toBe(signal === "SIGINT" ? 130 : signal);
    await check(out, `step ${step}`);
  }
}

describe("generate", () => {
  const crc = (params) => instantiate("crc", { effort: "low", ...params }, "c");
  const args = "generate crc --effort low --name c --data-width 16".split(" ");

  it("that is killed leaves a folder that takes any other parameters", async () => {
    const [before, wanted] = [scratch(), scratch()];
    await generate(crc({ target: "lut4" }), { out: before });
    await generate(crc({ dataWidth: 4 }), { out: wanted });
    const steps = await atEachStep(args, before, "SIGKILL", async (out, step) => {
      await generate(crc({ dataWidth: 4 }), { out });
      expect(contentsOf(out), step).toEqual(contentsOf(wanted));
    });
    expect(steps).toBeGreaterThan(15);
  });

  it("that is interrupted leaves no temporary file, and still protects an edit", async () => {
    await atEachStep(args, scratch(), "SIGINT", async (out, step) => {
      const hidden = filesIn(out).filter((name) => name.startsWith("."));
      expect(["", ".c.json.pending"], step).toContain(hidden.join());
      writeFileSync(join(out, "c.v"), "mine");
      await expect(generate(crc({}), { out }), step).rejects.toThrow("c.v was");
    });
  });
});

it.each([
  ["a new folder", 0],
  ["its earlier results", 20],
])("a campaign that is killed over %s resumes", async (_, earlier) => {
  const path = campaignOn(VAULT, { ...VAULT_KEYS, faults: { count: 50 } });
  const [campaign, before, wanted] = [await readCampaign(path), scratch(), scratch()];
  if (earlier > 0) await inject(campaign, { out: before, count: earlier });
  await inject(campaign, { out: wanted });
  const resumed = [];
  await atEachStep(["inject", path], before, "SIGKILL", async (out, step) => {
    resumed.push((await inject(campaign, { out })).run.resumed);
    expect(contentsOf(out), step).toEqual(contentsOf(wanted));
  });
  expect(resumed.filter((count) => count === 50).length).toBeGreaterThan(8);
});
