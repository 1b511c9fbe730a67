/** Output folders, results, tables and signed programs that the release wrote open whole. */

import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import * as api from "../../index.js";
import { scratch } from "../support/index.js";
import { keyFacts, valueFacts } from "./facts/data.js";
import { lost, readFixture } from "./fixtures.js";
import { interruptCampaign, project } from "./project.js";

const { files, journal } = readFixture("stored.json.gz");

/** A new project folder with all that the release wrote. `at` gives a path in it. */
function stored() {
  const folder = project(scratch(), files);
  const at = (path) => join(folder, path);
  return { at, read: (path) => readFileSync(at(path), "latin1") };
}

function rowsOf(csv) {
  return parse(csv, { columns: true });
}

describe("an output folder", () => {
  test("is generated over without force, and its manifest keeps its keys and values", async () => {
    const { at, read } = stored();
    const modules = await api.generate(await api.readDesign(at("design.yaml")), {
      out: at("rtl-out"),
    });
    expect(modules.flatMap(({ removed }) => removed)).toEqual([]);
    for (const module of ["summer_lockstep", "frame_crc", "flow_monitor"]) {
      const path = `rtl-out/${module}/${module}.json`;
      const [before, after] = [JSON.parse(files[path]), JSON.parse(read(path))];
      const { generator, files: hashes, ...settled } = before;
      expect(lost(keyFacts(before), keyFacts(after))).toEqual([]);
      expect(lost(valueFacts(settled), valueFacts(after))).toEqual([]);
    }
  });

  test("has its files replaced or removed when the parameters change", async () => {
    const { at } = stored();
    const monitor = api.instantiate("flow-monitor", { elf: at("derived/signed.elf") });
    const [{ removed }] = await api.generate(monitor, { out: at("rtl-out/flow_monitor") });
    expect(removed).toEqual(expect.arrayContaining(["flow_monitor_table.hex", "flow_monitor.svd"]));
  });

  test("has its testbench replaced", async () => {
    const { at } = stored();
    const wider = api.instantiate("misr", { width: 8 }, "checked");
    const options = { out: at("rtl-out/checked"), sim: "icarus", cycles: 400 };
    expect(await api.verify(wider, options)).toMatchObject([{ passed: true, edited: [] }]);
  });

  test("keeps a file that the user edited", async () => {
    const { at, read } = stored();
    const path = "rtl-out/frame_crc/frame_crc.v";
    appendFileSync(at(path), "// Reviewed.\n");
    const design = await api.readDesign(at("design.yaml"));
    await expect(api.generate(design, { out: at("rtl-out") })).rejects.toThrow(api.InputError);
    expect(read(path)).toBe(`${files[path]}// Reviewed.\n`);
  });

  test("has parameters that give the same block again", () => {
    const { at } = stored();
    for (const module of ["summer_lockstep", "frame_crc", "flow_monitor", "checked"]) {
      const { block, parameters, ports } = JSON.parse(files[`rtl-out/${module}/${module}.json`]);
      const paths = ["module", "elf", "hints"].filter((key) => key in parameters);
      const located = Object.fromEntries(paths.map((key) => [key, at(parameters[key])]));
      const again = api.instantiate(block, { ...parameters, ...located }, module);
      expect(again).toMatchObject({ parameters, ports });
    }
  });
});

test("a monitor's table is, word for word, the one that its program gets", async () => {
  const { at, read } = stored();
  await api.generate(await api.readDesign(at("design.yaml")), { out: at("new") });
  const wordsOf = (text) => text.replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "").match(/[\da-f]{8}/gi);
  for (const name of ["flow_monitor_table.hex", "flow_monitor_table.h"]) {
    const released = wordsOf(files[`rtl-out/flow_monitor/${name}`]);
    expect(released.length).toBeGreaterThan(100);
    expect(wordsOf(read(`new/flow_monitor/${name}`))).toEqual(released);
  }
});

describe("the results", () => {
  test("of a sweep are written over, with the same keys, columns and points", async () => {
    const { at, read } = stored();
    await api.sweep(await api.readStudy(at("study.yaml")), { out: at("results/study") });
    const [json, csv] = ["results/study/results.json", "results/study/results.csv"];
    expect(lost(keyFacts(JSON.parse(files[json])), keyFacts(JSON.parse(read(json))))).toEqual([]);
    const [before, after] = [rowsOf(files[csv]), rowsOf(read(csv))];
    expect(lost(Object.keys(before[0]), Object.keys(after[0]))).toEqual([]);
    // The figures depend on the versions of Yosys and nextpnr.
    const pointOf = ({ label, block, device, poly, status }) => [
      label,
      block,
      device,
      poly,
      status,
    ];
    expect(after.map(pointOf)).toEqual(before.map(pointOf));
  });

  const [json, csv] = ["results/campaign/results.json", "results/campaign/results.csv"];

  test("of a campaign are written over, with the same faults and outcomes", async () => {
    const { at, read } = stored();
    await api.inject(await api.readCampaign(at("campaign.yaml")), { out: at("results/campaign") });
    const [before, after] = [JSON.parse(files[json]), JSON.parse(read(json))];
    const { generator, tools, files: hashes, ...findings } = before;
    expect(lost(keyFacts(before), keyFacts(after))).toEqual([]);
    expect(lost(valueFacts(findings), valueFacts(after))).toEqual([]);
    expect(rowsOf(read(csv))).toMatchObject(rowsOf(files[csv]));
  });

  // The journal's folder is named for a hash of the tools' versions, so the test asks for its name.
  test("of a killed campaign are resumed from its journal", async () => {
    const { at, read } = stored();
    const campaign = await api.readCampaign(at("campaign.yaml"));
    const unfinished = await interruptCampaign(api, campaign, at("killed"), 0);
    writeFileSync(join(unfinished, "released.journal"), journal, "latin1");
    const { run } = await api.inject(campaign, { out: at("killed") });
    expect(run.resumed).toBe(25);
    expect(rowsOf(read("killed/results.csv"))).toMatchObject(rowsOf(files[csv]));
  });
});

describe.each(["derived", "assigned"])("a program with %s signatures", (scheme) => {
  test("is signed again to the same bytes, and its signed assembly is replaced", async () => {
    const { at, read } = stored();
    await api.signElf(at(`${scheme}/linked.elf`), at("again.elf"));
    expect(read("again.elf") === files[`${scheme}/signed.elf`], "the same bytes").toBe(true);
    const signed = await api.signAssembly([at("program.s")], at(scheme), { scheme });
    expect(signed.functions).toBe(2);
  });

  test("passes the signature monitor's RTL, which sees a wrong jump in its trace", async () => {
    const { at } = stored();
    const monitor = api.instantiate("signature-monitor", { scheme });
    const run = await api.runProgram(at(`${scheme}/signed.elf`), {
      sim: "icarus",
      attach: [monitor],
    });
    expect(run).toMatchObject({ passed: true, alarms: [], cores: [{ status: 0 }] });

    const rows = [];
    for await (const some of api.readTrace(at(`${scheme}/trace.csv`))) rows.push(...some);
    expect(rows).toMatchObject(
      rowsOf(files[`${scheme}/trace.csv`]).map(({ insn, pc_rdata }) => ({
        insn: Number.parseInt(insn, 16),
        pc_rdata: Number.parseInt(pc_rdata, 16),
      })),
    );
    const alarmsOn = async (trace) => (await api.replay(monitor, trace, { sim: "icarus" })).alarms;
    expect(await alarmsOn(rows)).toEqual([]);
    // The program's HINTs are `slti x0` and `sltiu x0`. This skips from the third to the fifth.
    const hints = [...rows.keys()].filter((i) => (rows[i].insn & 0x6fff) === 0x2013);
    const skipping = rows.toSpliced(hints[2], hints[4] - hints[2]);
    expect(await alarmsOn(skipping)).toMatchObject([{ cause: "signature" }]);
  });
});
