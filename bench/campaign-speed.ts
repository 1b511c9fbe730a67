/** How fast the example campaign runs, and in how much memory. */

import { readFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { indices } from "../base/math/bits.js";
import { PACKAGE_ROOT } from "../base/package.js";
import { type Campaign, type Injection, inject } from "../index.js";
import { scoped } from "../studies/campaign/setup.js";
import { percent } from "../studies/report/wording.js";
import { inScratch } from "../system/files.js";
import { run } from "../system/tools.js";
import { example, examplePath } from "./campaigns.js";
import { against, show } from "./section.js";

const PLAIN_RUNS = 300;
/** Also the faults that run without shortcuts, and so the rows that are compared. */
const FEW = 2000;
const MILLION = 1_000_000;

/** Runs per second, on every core. It injects nothing and compares nothing. */
async function plainRate(campaign: Campaign, cycles: number): Promise<number> {
  const { target } = await scoped(campaign);
  const [image] = Object.values(target.memories);
  const sources = target.generated.map(({ path, text }) => ({
    path,
    text: text.replace('.Image("")', '.Image("ram.hex")'),
  }));
  const main = {
    path: "plain.cpp",
    text: await readFile(new URL("bench/plain.cpp", PACKAGE_ROOT), "utf8"),
  };
  const hex = { path: "ram.hex", text: typeof image === "string" ? "" : image.hex };
  return inScratch([...sources, main, hex], async (cwd) => {
    const flags =
      "--cc --exe --build -O3 --x-assign fast --x-initial fast -Wno-fatal --top-module host";
    const names = [...sources, main].map(({ path }) => path);
    await run("verilator", [...flags.split(" "), "-MAKEFLAGS", "OPT_FAST=-O2", ...names], { cwd });
    const started = performance.now();
    const said = await Promise.all(
      indices(availableParallelism()).map(() =>
        run(join(cwd, "obj_dir/Vhost"), [String(PLAIN_RUNS)], { cwd }),
      ),
    );
    if (Number(said[0]) !== PLAIN_RUNS * (cycles - 1))
      throw new Error("The plain build runs another program.");
    return (1000 * PLAIN_RUNS * said.length) / (performance.now() - started);
  });
}

export async function benchCampaignSpeed(): Promise<void> {
  const campaign = await example("flow-monitor");
  const measure = (shortcuts: boolean, count?: number): Promise<[Injection, string]> =>
    inScratch([], async (out) => [
      await inject(campaign, { out, shortcuts, count }),
      await readFile(join(out, "results.csv"), "utf8"),
    ]);
  const [[fast, fastRows], [few, fewRows], [slow, slowRows]] = [
    await measure(true),
    await measure(true, FEW),
    await measure(false, FEW),
  ];
  const rateOf = ({ injections, run: { seconds } }: Injection): number => injections / seconds;
  const plain = await plainRate(campaign, fast.cycles);
  const rowOf = (
    name: string,
    one: Injection,
    isSame: boolean,
    least: number,
  ): (string | number)[] => [
    ...[
      name,
      one.injections,
      Math.round(Number(one.run.simulatedCycles) / one.injections),
      Math.round(rateOf(one)),
    ],
    against((rateOf(one) / rateOf(slow)).toFixed(1), rateOf(one) >= least * rateOf(slow)),
    ...[(rateOf(one) / plain).toFixed(1), against(isSame ? "yes" : "no", isSame)],
  ];
  show(
    `flow-monitor.yaml: a fault-free run of ${fast.cycles} cycles (target: 30 times --no-shortcuts)`,
    ["", "faults", "cycles each", "per second", "x no-shortcuts", "x plain", "same rows"],
    [
      rowOf("shortcuts", fast, fastRows.startsWith(slowRows), 30),
      rowOf("shortcuts", few, fewRows === slowRows, 0),
      rowOf("--no-shortcuts", slow, true, 0),
      ["plain Verilator", "", fast.cycles, Math.round(plain), "", "", ""],
    ],
  );
}

/** In MB, of the process's children. */
async function childrenPeak(pid?: number): Promise<number> {
  const read = (path: string): Promise<string> => readFile(path, "utf8").catch(() => "");
  const children = (await read(`/proc/${pid}/task/${pid}/children`)).split(" ").filter(Boolean);
  const statuses = await Promise.all(children.map((child) => read(`/proc/${child}/status`)));
  const engines = statuses.filter((status) => /^Name:\s+engine$/m.test(status));
  return Math.max(
    0,
    ...engines.map((status) => Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? 0) / 1000),
  );
}

export async function benchCampaignMillion(): Promise<void> {
  const [main, probe] = ["cli/main.js", "bench/peak-memory.js"].map(
    (path) => new URL(`dist/${path}`, PACKAGE_ROOT),
  );
  await inScratch([], async (out) => {
    const args = [
      "inject",
      examplePath("flow-monitor"),
      "--count",
      String(MILLION),
      "--out",
      out,
      "--json",
    ];
    const child = execa(process.execPath, ["--import", probe.href, fileURLToPath(main), ...args]);
    let worker = 0;
    const timer = setInterval(async () => {
      worker = Math.max(await childrenPeak(child.pid), worker);
    }, 500);
    const { stdout, stderr } = await child.finally(() => clearInterval(timer));
    const { run: timing, classes }: Injection = JSON.parse(stdout);
    const own = Number(/peak (\d+)/.exec(stderr)?.[1]) / 1000;
    const [errors, caught] = [
      Number(classes?.controlFlow.injections),
      Number(classes?.controlFlow.outcomes.detected),
    ];
    show(
      "A million faults of flow-monitor.yaml (target: 500 MB per worker)",
      ["per second", "MB, a worker", "MB, the command", "control-flow errors", "detected"],
      [
        [
          Math.round(MILLION / timing.seconds),
          ...[worker, own].map((size) => against(size.toFixed(0), size > 0 && size <= 500)),
          ...[errors, against(percent(caught / errors), caught >= 0.995 * errors)],
        ],
      ],
    );
    const rows = (await readFile(join(out, "results.csv"), "utf8")).split("\n");
    const escapes = rows.filter(
      (row) => row.includes(",controlFlow,") && !row.includes(",detected,"),
    );
    console.log(`\nThose that escape:\n\n${[rows[0], ...escapes].join("\n")}`);
  });
}
