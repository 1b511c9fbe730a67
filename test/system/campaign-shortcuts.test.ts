import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { readCampaign } from "../../index.js";
import { scoped, setUp } from "../../studies/campaign/setup.js";
import { campaignOn, injected } from "../support/campaigns.js";
import { scratch } from "../support/index.js";
import { STATION, STATION_KEYS } from "../support/station.js";

const FLIPS = { count: 1200, exclude: ["history", "log"] };
const on = (faults, keys = {}) => campaignOn(STATION, { ...STATION_KEYS, faults, ...keys });

/** The campaign with shortcuts, once its rows are known to be those without. */
async function checked(path) {
  const [fast, slow] = [await injected(path), await injected(path, { shortcuts: false })];
  const differing = fast.rows.filter(
    (row, i) => JSON.stringify(row) !== JSON.stringify(slow.rows[i]),
  );
  expect([fast.rows.length, differing.slice(0, 3)]).toEqual([slow.rows.length, []]);
  return { ...fast, gain: slow.run.simulatedCycles / fast.run.simulatedCycles };
}

/** What the engine says of the shortcuts that need its copies of the model. */
async function inEffect(path) {
  const [campaign, folder] = [await readCampaign(path), scratch()];
  await setUp(campaign, await scoped(campaign), { folder, shortcuts: true });
  const { stdout } = await execa(join(folder, "engine"), ["shortcuts", join(folder, "plan")]);
  return stdout.split("\n").slice(1).join(", ");
}

function verdictsOf(rows, register, isWanted = () => true) {
  const own = rows.filter((row) => row.register === `station.${register}` && isWanted(row));
  return [...new Set(own.map(({ outcome, latent }) => `${outcome} ${latent}`))].sort();
}

describe("with steady inputs", () => {
  it("flips have the same rows with shortcuts, and the known answers", async () => {
    const { rows, gain } = await checked(on(FLIPS));
    expect([gain > 2, await inEffect(on(FLIPS))]).toEqual([true, "probes 1, fused 1"]);
    const [early, late] = [(end) => (row) => row.cycle <= end, (end) => (row) => row.cycle > end];
    const inBit = (bit) => (row) => Number(row.bit) === bit;
    expect({
      ticks: [early(511), late(511)].map((when) => verdictsOf(rows, "ticks", when)),
      cleared: [early(2500), late(2500)].map((when) => verdictsOf(rows, "cleared", when)),
      leaky: [(row) => row.bit < 4, (row) => row.bit >= 4 && row.cycle <= 2700].map((which) =>
        verdictsOf(rows, "leaky", which),
      ),
      unread: verdictsOf(rows, "mode", (row) => row.bit >= 2),
      copy: verdictsOf(rows, "copy"),
      trouble: [0, 1, 4].map((bit) => verdictsOf(rows, "trouble", inBit(bit))),
    }).toEqual({
      ticks: [["silent true"], ["masked true"]],
      cleared: [["masked false"], ["masked true"]],
      leaky: [["masked true"], ["masked false"]],
      unread: ["masked true"],
      copy: ["detected false"],
      trouble: [["hang true"], expect.not.arrayContaining(["hang true"]), ["detected false"]],
    });
  });

  it("so have faults that last", async () => {
    const model = ["flip", "stuck-at-0", "stuck-at-1"];
    const { rows } = await checked(on({ ...FLIPS, model, duration: [40, "permanent"] }));
    const isHarmless = (row) => row.outcome === "masked" && row.model.endsWith("good");
    expect(new Set(rows.filter(isHarmless).map(({ latent }) => latent))).toEqual(new Set(["true"]));
  });

  // Without its shortcut, each of these runs for about 1,000 cycles, and each hang for 100,000.
  it.each([
    ["a counter that is not read again", { scope: "ticks", window: [600, 2900] }, 40],
    ["a monitor that is not read again", { scope: "copy", window: [1100, 2900] }, 120],
  ])("a run ends early if it differs only in %s", async (_, faults, most) => {
    const { run } = await injected(on({ ...faults, count: 1000 }), { jobs: 1 });
    expect(run.simulatedCycles / 1000).toBeLessThan(most);
  });

  it("a hang ends early although counters run on", async () => {
    const path = on(
      { scope: "trouble", window: [2000, 2000], exhaustive: true },
      { cycles: 1_000_000 },
    );
    const { rows, run } = await injected(path);
    expect(rows.filter(({ outcome }) => outcome === "hang").length).toBeGreaterThanOrEqual(4);
    expect(run.simulatedCycles).toBeLessThan(100_000);
  });
});

it("a loop that makes the right transfers runs on until it makes one too many", async () => {
  const verilog = `
    module ticker (input clk, input rst_n, output valid, output out, output done);
      reg [12:0] step;
      reg [3:0] phase;
      reg stopped;
      always @(posedge clk) {step, phase, stopped} <= rst_n ? {step + 13'(!stopped), phase + 4'd1, stopped} : 0;
      assign {valid, out, done} = {phase == 0, 1'b1, step == 8000};
    endmodule`;
  const keys = { top: "ticker", outputs: ["out"], valid: "valid", done: "done", cycles: 1_000_000 };
  const faults = { scope: "stopped", window: [0, 9], exhaustive: true };
  const { rows, run } = await injected(campaignOn(verilog, { ...keys, faults }));
  const verdicts = new Set(rows.map(({ outcome, wrongCycle }) => `${outcome} ${wrongCycle}`));
  expect([verdicts, run.simulatedCycles < 200_000]).toEqual([new Set(["hang 8016"]), true]);
});

const TWO_CLOCKS = [
  { port: "clk", period: 48 },
  { port: "aux_clk", period: 47 },
];

describe("the rows stay the same where a shortcut's premise fails", () => {
  const faults = { count: 1000, scope: ["trouble", "mode", "ticks", "copy"] };

  it.each([
    ["a random input ends a stall", { inputs: { noise: "random" } }],
    ["a second clock does", { defines: { SECOND_CLOCK: 1 }, clock: undefined, clocks: TWO_CLOCKS }],
  ])("%s", async (_, keys) => {
    const { rows } = await checked(on(faults, { ...keys, cycles: 20_000 }));
    const woken = verdictsOf(rows, "trouble", (row) => row.bit === "3");
    expect(woken.filter((verdict) => !verdict.startsWith("hang"))).not.toEqual([]);
  });

  it.each(["FALLING_EDGE", "CLOCK_AS_DATA", "DERIVED_CLOCK", "TIME_AS_DATA"])(
    "%s, which only a fault brings into play",
    async (name) => {
      const path = on({ count: 1000, scope: "mode" }, { defines: { [name]: 1 } });
      await checked(path);
      expect(await inEffect(path)).toBe("probes 1, fused 0");
    },
  );
});
