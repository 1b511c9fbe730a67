/** The shipped assertions in a simulator, as a user binds them. */

import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { modelled } from "../../generators/contract/instance.js";
import { renderTemplate, template } from "../../generators/contract/templates.js";
import { propertiesFile } from "../../generators/export/properties.js";
import { instantiate, readDesign } from "../../index.js";
import { buildCached, SIMULATORS } from "../../sim/drivers/simulators.js";
import { defaultCycles, randomVectors } from "../../sim/verify/model-run.js";
import { testbenchFile } from "../../sim/verify/testbench.js";
import { inScratch } from "../../system/files.js";
import { editedRtl } from "../support/formal.js";
import { ROOT, withoutReport } from "../support/index.js";

const MOST_CYCLES = 6000;

function jobOf(given, edits) {
  const instance = modelled(given);
  return { instance, rtl: editedRtl(given, edits), checker: propertiesFile(given) };
}

const JOBS = [
  ...(await readDesign(join(ROOT, "examples/design.yaml"))),
  instantiate("stagger", { bus: "axi-lite", harden: true, reset: "async-low" }, "on_axi"),
  instantiate("stagger", { bus: "wishbone", statistics: false, reset: "sync-high" }, "on_wishbone"),
].map((instance) => jobOf(instance));
const SOUND = JOBS.filter(({ checker }) => checker);

it("every block ships assertions", () =>
  expect(JOBS.filter(({ checker }) => !checker).map(({ instance }) => instance.block)).toEqual([]));

it.each(SOUND)("the assertions of $instance.module pass lint", async ({ rtl, checker }) => {
  const files = [...rtl, checker];
  const args = ["--lint-only", "-Wall", "--assert", ...files.map(({ path }) => path)];
  const { all } = await inScratch(files, (cwd) =>
    execa("verilator", args, { cwd, all: true, reject: false }),
  );
  expect(withoutReport(all)).toBe("");
});

it("no assertion fires under a block's own stimulus, and one fires in a broken block", async () => {
  const edit = ["else if (valid_i)", "else if (valid_i || data_i[0])"];
  const jobs = [...SOUND, jobOf(instantiate("misr", { width: 16 }, "broken"), [edit])];
  const modules = jobs.map(({ instance }) => instance.module);
  const sources = [
    ...jobs.flatMap(({ instance, rtl, checker }) => [...rtl, checker, testbenchFile(instance)]),
    { path: "suite.v", text: renderTemplate(template("sim/suite")({ suite: "suite", modules })) },
  ];
  const vectors = jobs.map(
    ({ instance }) =>
      randomVectors(instance, 1, Math.min(MOST_CYCLES, defaultCycles(instance))).vectors,
  );
  const log = await inScratch([...sources, ...vectors], async (folder) => {
    const args = ["--assert", ...sources.map(({ path }) => path)];
    await buildCached("verilator", sources, { folder, top: "suite", waves: false }, args);
    const [command, ...rest] = SIMULATORS.verilator.command(folder, 1);
    const options = { cwd: folder, all: true, reject: false };
    return (await execa(command, [...rest, "+verilator+error+limit+100000"], options)).all;
  });
  const fired = [...log.matchAll(/(\w+)_properties\.sva:\d+: Assertion failed in \S*\.(\w+):/g)];
  const labels = fired.map(([, module, label]) => `${module}: ${label}`);
  expect([...new Set(labels)]).toEqual(["broken: holds_when_idle"]);
  const passed = [...log.matchAll(/^PASS (\w+):/gm)].map(([, module]) => module);
  expect(passed.sort()).toEqual(modules.slice(0, -1).sort());
});
