import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { campaignOn, injected, RESULT_FILES } from "../support/campaigns.js";
import { cedgen, filesIn, scratch } from "../support/index.js";

/**
 * Each register has one kind of fault. Nothing writes them after the reset, so a flip stays. The
 * fault-free run has transfers in cycles 20 and 30, and is done in cycle 40.
 */
const KNOWN = `
module bank #(parameter W = 1) (input clk, input rst_n, output reg [W-1:0] q, output bad);
  always @(posedge clk) q <= rst_n ? q : 0;
  assign bad = |q;
endmodule

module known (input clk, input rst_n, output valid, output data, output first, output second,
              output done);
  reg [6:0] now;
  always @(posedge clk) now <= rst_n ? now + 1 : 0;
  wire [9:0] bad;
  bank #(1) early    (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[0]));  // wrong at 20, alarm at once
  bank #(2) slow     (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[1]));  // wrong at 20, alarm at 25
  bank #(4) dropping (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[2]));  // none at 30, alarm at 36
  bank #(8) endless  (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[3]));  // not done, alarm at 47
  bank #(3) frozen   (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[4]));  // none from 20, alarm at 28
  bank #(5) bare     (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[5]));  // wrong at 20
  bank #(2) hanging  (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[6]));  // not done
  bank #(6) needless (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[7]));  // only an alarm
  bank #(7) unread   (.clk(clk), .rst_n(rst_n), .q(), .bad(bad[8]));
  reg [8:0] fleeting;
  always @(posedge clk) fleeting <= 0;

  assign valid  = !bad[4] && (now == 20 || (now == 30 && !bad[2]));
  assign data   = bad[0] || bad[1] || bad[5];
  assign done   = now == 40 && !bad[3] && !bad[4] && !bad[6];
  assign first  = bad[0] || bad[7] || (bad[1] && now == 25) || (bad[2] && now == 36);
  assign second = bad[0] || (bad[1] && now == 26) || (bad[3] && now == 47) || (bad[4] && now == 28);
endmodule`;

/** Ten faults for each bit, of which 25 bits are dangerous. */
function known(keys = {}, faults = {}) {
  return campaignOn(KNOWN, {
    ...{ top: "known", outputs: ["data"], valid: "valid", alarms: ["first", "second"] },
    ...{ done: "done", cycles: 100, ...keys },
    faults: {
      exclude: "now",
      window: [0, 9],
      ...(!faults.count && { exhaustive: true }),
      ...faults,
    },
  });
}

function exactly(detected, dangerous) {
  return { dangerous, detected, value: detected / dangerous, lower: detected / dangerous };
}

function byName(parts) {
  return Object.fromEntries(parts.map(({ name, coverage }) => [name, coverage]));
}

describe("coverage that is known by construction", () => {
  it.each([
    [0, 1],
    [4, 1],
    [5, 3],
    [6, 7],
    [7, 15],
    [8, 18],
    [undefined, 18],
  ])("with a deadline of %s, is %i of 25 bits", async (deadline, bits) => {
    const { coverage } = await injected(known({ deadline }));
    expect(coverage).toEqual(exactly(10 * bits, 250));
  });

  it("is given for each instance, register and alarm, with and without shortcuts", async () => {
    const path = known({ deadline: 7 });
    const { instances, registers, alarms, effects, rows } = await injected(path);
    expect(effects).toEqual({ safe: 150, latent: 70, detected: 150, late: 30, undetected: 70 });
    expect(byName(instances)).toMatchObject({
      "known.endless": exactly(80, 80),
      "known.frozen": exactly(0, 30),
      "known.needless": { dangerous: 0, detected: 0, value: null, lower: 0 },
    });
    expect(byName(registers)["known.dropping.q"]).toEqual(exactly(40, 40));
    // Both alarms count for `early`, and only the earlier one for `slow`.
    expect(byName(alarms)).toEqual({ first: exactly(70, 250), second: exactly(90, 250) });
    const missing = rows.filter((row) => row.missingCycle !== "");
    expect(
      new Set(missing.map((row) => `${row.register} ${row.missingCycle} ${row.effect}`)),
    ).toEqual(
      new Set([
        ...["known.dropping.q 30 detected", "known.endless.q 40 detected"],
        ...["known.frozen.q 20 late", "known.hanging.q 40 undetected"],
      ]),
    );
    expect((await injected(path, { shortcuts: false })).rows).toEqual(rows);
  });

  it("is the same when every fault is drawn per register", async () => {
    const { coverage } = await injected(known({ deadline: 6 }, { sampling: "per-register" }));
    expect(coverage).toEqual(exactly(70, 250));
  });
});

describe("the command", () => {
  it("gates on the coverage, and the flag overrides the key", async () => {
    const args = ["inject", known({ minCoverage: "72.01%" }), "--out", scratch()];
    const failed = await cedgen(args);
    expect(failed.exitCode).toBe(1);
    expect(failed.stdout).toContain("coverage: 72.00% (180 of 250 dangerous faults detected).");
    expect(failed.stdout).toContain("FAIL: the diagnostic coverage of 72.00% is below 72.01%.");
    const { exitCode, stdout } = await cedgen([...args, "--min-coverage", "72%", "--json"]);
    expect([exitCode, JSON.parse(stdout).coverage]).toEqual([0, exactly(180, 250)]);
  });

  it("fails a gate if an alarm is compared as an output", async () => {
    const path = known({ outputs: ["data", "known.first"], minCoverage: "1%" });
    const { passed, gates, warnings } = await injected(path);
    expect([passed, gates[0].reason]).toEqual([false, expect.stringContaining("alarm first is")]);
    expect(warnings).toContainEqual(expect.stringContaining("overstates the coverage"));
  });

  it("warns of registers that the count does not reach", async () => {
    const path = known({ maxSilent: "100%" }, { sampling: "per-register", count: 9 });
    const { passed, notSampled, warnings } = await injected(path);
    expect([passed, notSampled]).toEqual([false, ["known.early.q"]]);
    expect(warnings).toContainEqual(expect.stringContaining("1 of the 10 registers"));
  });
});

describe("fmeda.csv", () => {
  const tableIn = (out) => parse(readFileSync(join(out, "fmeda.csv")), { columns: true });
  const FITS = ["fit", "safe", "dangerousDetected", "dangerousUndetected", "latent", "unknown"];
  const fitsOf = (row) => FITS.map((key) => row[key]).join(" ");

  it("splits each element's rate, and never calls an excluded one safe", async () => {
    const { out } = await injected(known({ deadline: 7, fitPerMegabit: { register: "2e6" } }));
    const rows = tableIn(out);
    expect(Object.fromEntries(rows.map((row) => [row.element, fitsOf(row)]))).toMatchObject({
      "known.endless.q": "16 0 16 0 0 0",
      "known.frozen.q": "6 0 0 6 0 0",
      "known.needless.q": "12 12 0 0 0 0",
      "known.unread.q": "14 0 0 0 14 0",
      "known.fleeting": "18 18 0 0 0 0",
      "known.now": "14     14",
      total: "108 30 30 20 14 14",
    });
    expect(rows.at(-2)).toMatchObject({ bits: "7", faults: "0", note: "excluded" });
    expect(rows.at(-1)).toMatchObject({
      ...{ bits: "54", faults: "470", dangerousFaults: "250", coverage: "0.6" },
      ...{ coverageLower: String(30 / 64), dangerousUndetectedUpper: "34" },
    });
  });

  it("is guarded and removed like the other files", async () => {
    const [path, out] = [known({ fitPerMegabit: 100 }), scratch({ "fmeda.csv": "mine\n" })];
    await expect(injected(path, { out })).rejects.toThrow("fmeda.csv was not generated by cedgen");
    await injected(path, { out, force: true });
    appendFileSync(join(out, "fmeda.csv"), "my note\n");
    await expect(injected(path, { out })).rejects.toThrow("fmeda.csv was edited");
    await injected(path, { out, force: true });
    writeFileSync(path, readFileSync(known(), "utf8"));
    await injected(path, { out });
    expect(filesIn(out)).toEqual(RESULT_FILES);
  });

  it.each([
    [{ memory: 70 }, "has no rate for register"],
    [{ register: "1,200" }, 'register "1,200" is not a number'],
    [{ registers: 1 }, "Did you mean"],
    ["-3", "is not a number from 0"],
    [{}, "needs a rate"],
  ])("refuses the rates %j", async (fitPerMegabit, message) => {
    await expect(injected(known({ fitPerMegabit }))).rejects.toThrow(message);
  });
});
