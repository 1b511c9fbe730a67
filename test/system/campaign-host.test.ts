import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readCampaign, rerunFault } from "../../index.js";
import { resultOf } from "../../studies/campaign/outcome.js";
import { EXAMPLES, injected } from "../support/campaigns.js";
import { scratch } from "../support/index.js";

describe("the flow monitor's campaign", () => {
  it("has the same rows without shortcuts, and classes that fit their registers", async () => {
    const path = join(EXAMPLES, "flow-monitor.yaml");
    const { rows, cycles, classes, alarms, warnings, provenance, tools } = await injected(path, {
      count: 1000,
    });
    expect([cycles > 100_000, warnings]).toEqual([true, []]);
    expect([provenance.sources[1].role, tools.gcc]).toEqual([
      "program",
      expect.stringContaining("riscv64"),
    ]);
    expect((await injected(path, { count: 100, shortcuts: false })).rows).toEqual(
      rows.slice(0, 100),
    );

    const classesOf = (name) =>
      [
        ...new Set(rows.filter((row) => row.register.endsWith(name)).map((row) => row.class)),
      ].sort();
    expect(classesOf("mcycle_q")).toEqual(["none"]);
    expect(classesOf("rvfi_pc_rdata_o")).toContain("controlFlow");
    expect(classesOf("registers.x")).toContain("data");
    const { controlFlow, data } = classes;
    expect(controlFlow.injections).toBeGreaterThan(50);
    expect(controlFlow.outcomes.detected).toBe(controlFlow.injections);
    expect(data.outcomes.silent).toBeGreaterThan(50);
    expect(alarms[0].values.map(({ cause }) => cause)).toContain("trap");

    const row = rows.find(
      (one) => one.register.endsWith("rvfi_pc_rdata_o") && one.class === "controlFlow",
    );
    const again = await rerunFault(await readCampaign(path), Number(row.fault), scratch());
    expect(again).toMatchObject({ alarmCycle: Number(row.alarmCycle), alarmValue: row.alarmValue });
    expect(again.rightPc).toMatch(/^0x8000/);
  });
});

describe("SafeDE's campaign", () => {
  it("finds what the comparison of two cores in step cannot", async () => {
    const apart = await injected(join(EXAMPLES, "safede.yaml"), { count: 600 });
    const together = await injected(join(EXAMPLES, "safede-unstaggered.yaml"), { count: 600 });
    expect(together.alarms[0]).toMatchObject({ name: "disagree", first: 0 });
    expect(together.outcomes.silent).toBeGreaterThan(25);
    expect(apart.alarms[0].first).toBeGreaterThan(50);
    expect(apart.outcomes.silent).toBeLessThan(together.outcomes.silent / 10);
  });
});

describe("the class of an error", () => {
  const [BRANCH, CALL, RETURN, ADD] = [0x00b50463, 0x000780e7, 0x00008067, 0x00b50533];

  it.each([
    ["a branch's other side", "newEdge", BRANCH, 0x108, "other"],
    ["neither side of a branch", "newEdge", BRANCH, 0x10c, "controlFlow"],
    ["another of a call's targets", "knownEdge", CALL, 0x200, "other"],
    ["a call to a new place", "newEdge", CALL, 0x200, "controlFlow"],
    ["a return to another caller", "knownEdge", RETURN, 0x200, "controlFlow"],
    ["a jump after a sum", "newEdge", ADD, 0x108, "controlFlow"],
    ["a spurious trap", "trap", ADD, 0x104, "controlFlow"],
    ["a wrong access", "access", ADD, 0x104, "data"],
    ["an interrupt at another time", "interrupt", ADD, 0x200, "other"],
  ])("%s", (_, divergence, fromInsn, pc, errorClass) => {
    expect(resultOf({ divergence, fromPc: 0x100, fromInsn, pc }).errorClass).toBe(errorClass);
  });
});

describe("a campaign on the host system refuses", () => {
  it.each([
    ["host: {cores: 2}", "program is missing"],
    ["host: {program: a.elf, optimise: 1}", "optimise has no use with an ELF"],
    ["host: {program: sort}\ntop: dut", "top cannot be used with host"],
    ["host: {program: absent}", "nor one of the built-in workloads"],
    ["host: {program: sort, blocks: [{block: flow}]}", "host: block 1:"],
  ])("%j", async (text, message) => {
    const path = join(scratch({ "c.yaml": `${text}\ncycles: 100` }), "c.yaml");
    await expect(injected(path)).rejects.toThrow(message);
  });
});

it("runs a campaign whose program is linked more than once", async () => {
  const { outcomes } = await injected(join(EXAMPLES, "rse.yaml"), { count: 20 });
  expect(outcomes.masked).toBe(20);
});
