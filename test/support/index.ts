import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa, execaSync } from "execa";
import { expect, onTestFinished } from "vitest";
import { render, runModel } from "../../index.js";
import { SIMULATOR_NAMES } from "../../sim/drivers/simulators.js";
import { randomVectors } from "../../sim/verify/model-run.js";
import { simulate } from "../../sim/verify/simulate.js";
import { vectorFile } from "../../sim/verify/testbench.js";
import { inScratch } from "../../system/files.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A small program from a real core, with a jump table, function pointers and a trap handler. */
export const FIRMWARE = join(ROOT, "test/traces/interp-hazard3.elf");

/** A new folder, with a space in its name, that lasts as long as the test. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "cedgen test "));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function filesIn(folder) {
  return readdirSync(folder, { recursive: true }).sort();
}

/** Runs the compiled command. `args` is a list, or words with spaces between them. */
export function cedgen(args, options = {}) {
  const words = Array.isArray(args) ? args : args.split(" ");
  const main = join(ROOT, "dist/cli/main.js");
  return execa(process.execPath, [main, ...words], { reject: false, ...options });
}

/** An environment whose PATH has only these programs. */
export function onlyTools(...names) {
  const bin = join(scratch(), "bin");
  mkdirSync(bin);
  for (const name of names) {
    symlinkSync(pathOf(name), join(bin, name));
  }
  return { PATH: bin };
}

/** A newer Verilator ends each run with statistics, which are no warning. */
export function withoutReport(output) {
  return output.replace(/^- (V e r i l a t i o n|Verilator:) .*\n?/gm, "");
}

export function pathOf(program) {
  return execaSync("sh", ["-c", `command -v ${program}`]).stdout;
}

/** The model's cycles for these inputs, followed by idle ones until the last shows. */
export function cyclesFor(instance, words) {
  const inputs = instance.ports.filter((port) => port.direction === "input");
  const idle = Object.fromEntries(inputs.map(({ name }) => [name, 0n]));
  const drives = [
    ...words.map((word) => ({ inputs: { ...idle, valid_i: 1n, ...word } })),
    ...new Array(instance.latency).fill({ inputs: idle }),
  ];
  return [...runModel(instance, drives.values(), Number.POSITIVE_INFINITY)];
}

export function outputsAfter(instance, words) {
  return cyclesFor(instance, words).at(-1).outputs;
}

async function expectJobsPass(jobs, simulators = SIMULATOR_NAMES) {
  for (const simulator of simulators) {
    const { verdicts } = await simulate(jobs, simulator);
    const failures = jobs.flatMap(({ instance }, i) =>
      verdicts[i].passed ? [] : [`${instance.command.join(" ")}: ${verdicts[i].reason}`],
    );
    expect(failures, simulator).toEqual([]);
  }
}

/** By default on both simulators, each run's RTL goes through its cycles. */
export function expectRtlRuns(runs, simulators) {
  return expectJobsPass(
    runs.map(({ instance, cycles }) => ({
      instance,
      rtl: render(instance),
      vectors: vectorFile(instance, cycles, 0),
    })),
    simulators,
  );
}

/** On both simulators, each case's RTL ends its `words` with the outputs `expected`. */
export function expectRtlGives(cases) {
  const runs = cases.map(({ instance, words, expected }) => {
    const cycles = cyclesFor(instance, words);
    const last = cycles.pop();
    return {
      instance,
      cycles: [...cycles, { ...last, outputs: { ...last.outputs, ...expected } }],
    };
  });
  return expectRtlRuns(runs);
}

/** On both simulators, the RTL follows its model through every situation, and keeps its claims. */
export function expectRtlFollowsModel(instances, cycles) {
  const jobs = instances.map((instance, seed) => {
    const { vectors, missed, oracle } = randomVectors(
      instance,
      seed,
      cycles ?? instance.cycles ?? 600,
    );
    expect([...missed, ...oracle.broken], instance.command.join(" ")).toEqual([]);
    return { instance, rtl: render(instance), vectors };
  });
  return expectJobsPass(jobs);
}

/** Newer versions of Icarus add a line that says where the run ended. */
export function withoutFinish(printed) {
  return printed.replace(/\n?.*: \$finish called at .*/, "");
}

/** The lines that this bench prints on Icarus, beside the instance's RTL. */
export function printedBy(instance, text) {
  const files = [...render(instance), { path: "bench.v", text }];
  return inScratch(files, async (cwd) => {
    await execa("iverilog", ["-o", "bench.vvp", ...files.map(({ path }) => path)], { cwd });
    const { stdout } = await execa("vvp", ["-n", "bench.vvp"], { cwd });
    return withoutFinish(stdout).split("\n");
  });
}

/** Both linters are silent, and no line is past 100 columns. */
export async function expectCleanRtl(instances) {
  for (const instance of instances) {
    const files = render(instance);
    const names = files.map(({ path }) => path);
    const said = await inScratch(files, async (cwd) => {
      const options = { cwd, all: true, reject: false };
      const results = await Promise.all([
        execa("verilator", ["--lint-only", "-Wall", ...names], options),
        execa("iverilog", ["-g2005", "-Wall", "-o", "out.vvp", ...names], options),
      ]);
      return results
        .map((result) => (result.failed ? result.message : withoutReport(result.all)))
        .join("");
    });
    const long = files.flatMap(({ text }) => text.split("\n").filter((line) => line.length > 100));
    expect({ said, long }, instance.command.join(" ")).toEqual({ said: "", long: [] });
  }
}
