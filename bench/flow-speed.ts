/** How analysis grows with the code, and replay with the trace. */

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { indices } from "../base/math/bits.js";
import { Random } from "../base/math/random.js";
import { compile } from "../index.js";
import { runJobs } from "../studies/executors/jobs.js";
import { inScratch } from "../system/files.js";
import { against, type Row, show } from "./section.js";
import { measure } from "./speed.js";

const FUNCTIONS_PER_MEGABYTE = 4600;

/** Functions with a loop, a jump table, calls and a call through a pointer. */
function largeProgram(count: number): string {
  const random = new Random(1);
  const functions = indices(count).map((i) => {
    const effects = indices(8).map(() =>
      random.pick([
        `a += v[${random.below(64)}] ^ ${random.below(5000)};`,
        `if (a & ${random.below(99)}) v[${random.below(64)}] = a; else a *= v[1];`,
        `a = f${random.below(i + 1)}(a + ${random.below(99)});`,
        `a ^= all[v[${random.below(64)}]](a);`,
      ]),
    );
    const cases = effects.map((effect, n) => `case ${n}: ${effect} break;`).join(" ");
    return `int f${i}(int a) { while (v[0]) switch (v[a & 63]) { ${cases} } return a; }`;
  });
  const names = indices(count).map((i) => `f${i}`);
  return [
    "volatile int v[64]; extern int (*const all[])(int);",
    ...functions,
    `int (*const all[])(int) = { ${names.join(", ")} };`,
    "int main(void) { return all[v[0]](0); }\n",
  ].join("\n");
}

async function analysisRows(cwd: string): Promise<Row[]> {
  const sizes = [2, 1, 0.5, 0.25];
  const build = async (megabytes: number): Promise<void> => {
    const source = join(cwd, `${megabytes}.c`);
    await writeFile(source, largeProgram(megabytes * FUNCTIONS_PER_MEGABYTE));
    await compile([source], join(cwd, `${megabytes}.elf`), { optimise: "1" });
  };
  await runJobs(sizes, build, {});
  const rows: Row[] = [];
  for (const megabytes of sizes.toReversed()) {
    const analysed = await measure(cwd, `analyse ${megabytes}.elf --json`);
    const generated = await measure(cwd, `generate flow-monitor --elf ${megabytes}.elf`);
    const { codeBytes, blocks } = JSON.parse(analysed.stdout);
    const cells = [analysed, generated].flatMap(({ seconds, mb }) => [
      against(seconds.toFixed(1), seconds <= 5 * Math.max(1, megabytes)),
      against(mb.toFixed(0), mb <= 500 * Math.max(1, megabytes)),
    ]);
    rows.push([codeBytes, blocks, ...cells]);
  }
  return rows;
}

async function replayRows(cwd: string): Promise<Row[]> {
  const counts = [500, 4000];
  for (const count of counts) {
    await compile(["sort"], join(cwd, `sort${count}.elf`), { flags: [`-DCOUNT=${count}`] });
    await measure(cwd, `run sort${count}.elf --interrupts 500 --trace sort${count}.csv.gz`);
  }
  const rows: Row[] = [];
  for (const sim of ["model", "verilator"]) {
    let first: number | undefined;
    for (const count of counts) {
      const files = `--elf sort${count}.elf --trace sort${count}.csv.gz`;
      const { seconds, mb, stdout } = await measure(
        cwd,
        `replay flow-monitor ${files} --sim ${sim} --json`,
      );
      first ??= mb;
      rows.push([
        sim,
        JSON.parse(stdout).retired,
        seconds.toFixed(1),
        against(mb.toFixed(0), mb <= first + 16),
      ]);
    }
  }
  return rows;
}

export function benchFlowSpeed(): Promise<void> {
  return inScratch([], async (cwd) => {
    const head = ["bytes of code", "blocks", "analyse: seconds", "MB", "generate: seconds", "MB"];
    show("Large programs", head, await analysisRows(cwd));
    show("cedgen replay", ["on", "retirements", "seconds", "MB"], await replayRows(cwd));
  });
}
